"""The one driver that fits any regression to a panel."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ... import options as opt
from ...core.numerics.longrun import LongRun
from ...core.numerics.pytrees import PyTree, Sample
from ...core.numerics.series import modest_order
from ...core.regression import bootstrap
from ...core.regression.estimators.base import Nls
from ...core.regression.estimators.ennls import Ennls
from ...core.regression.estimators.fmols import FullyModified
from ...core.regression.estimators.leads_lags import Dnls, LeadsLags
from ...core.regression.estimators.ncls import Ncls
from ...core.regression.models.base import Model
from ...core.regression.models.exogenous import with_time
from ...core.regression.models.user import UserModel
from ...core.regression.pipeline import Estimate, Regression
from ...errors import position_of
from ..inputs import limits
from ..inputs.panel import Group, Panel
from ..inputs.parameters import Names
from ..inputs.pinning import has_own_function, pinned
from . import buckets
from .analysis import left_out
from .flags import Flags, report
from .groups import KEY, Each, Fixed, compute, gather, take, task
from .records import FitRecord, Numbers, plain
from .simulation.draws import Draws
from .simulation.refits import Refits

_MOST_ROWS_WITH_SPARE_LAGS = 4096
_MOST_DRAWN_ROWS_WITH_SPARE_LAGS = 2_000_000


class Part(NamedTuple):
    """A group of datasets with what was fitted to it."""

    members: np.ndarray
    regression: Regression
    sample: Sample
    start: dict[str, np.ndarray] | None
    estimate: Estimate

    def padded(self, bucket: Callable[[int, int], int]) -> tuple[Each, Each]:
        """The sample and the estimate."""
        size, found = rows_to_run(self.regression.model, self.sample, bucket), self.estimate
        resid, rows = (buckets.padded(values, size, "constant") for values in (found.resid, found.rows))
        return Each(padded_sample(self.sample, size)), Each(found._replace(resid=resid, rows=rows))

    def residuals(self) -> tuple[Any, Any, int]:
        """``(datasets, rows, 1)``, the rows in use, and the number of dynamic coefficients fitted."""
        return self.estimate.resid[..., None], self.estimate.rows, 0

    def left_out(self) -> np.ndarray:
        return left_out.of_regression(self.regression.model, self.estimate, list(self.regression.fixed))

    def run(self, function: Callable[..., PyTree], *options: PyTree) -> PyTree:
        return compute(function, self.regression, *self.padded(buckets.for_one_run), *options)


def rows_to_run(model: Model, sample: Sample, bucket: Callable[[int, int], int]) -> int:
    """Padding could leak into a user's function that looks across rows."""
    count, rows = sample.y.shape
    return rows if has_own_function(model) else bucket(rows, count)


def padded_sample(sample: Sample, size: int) -> Sample:
    return Sample(buckets.padded(sample.y, size), buckets.padded(sample.x, size), sample.length)


@dataclasses.dataclass(frozen=True, eq=False)
class RegressionRecord(FitRecord):
    regressors: tuple[str, ...]
    estimate: Estimate
    rows_needed: int

    ssr = property(lambda self: self.estimate.ssr)
    starts = property(lambda self: [part.start for part in self.parts])

    @property
    def regression(self) -> Regression:
        return self.parts[0].regression

    @property
    def locations_in_time(self) -> tuple[str, ...]:
        if not self.layout.single or isinstance(self.layout.index, range):
            return ()
        time = len(self.panel.series) - 1 + self.panel.n_outside
        return self.regression.model.bare.locations_along(time)

    def position(self, role: str, regressor: str | int) -> int:
        return position_of(role, regressor, self.regressors, self.panel.labels[1:])

    def leads_lags_params(self) -> tuple[np.ndarray, list[str]]:
        """With their names, from the last lead that any dataset uses to the last lag."""
        most = int(self.estimate.order.max())

        def of(part: Part) -> np.ndarray:
            found = part.run(bootstrap.leads_lags_coefficients)
            found = np.pad(found, ((0, 0), (most, most), (0, 0)), constant_values=np.nan)
            return found[:, found.shape[1] // 2 - most :][:, : 2 * most + 1].reshape(len(found), -1)

        shifts = [*(f".F{lead}" for lead in range(most, 0, -1)), "", *(f".L{lag + 1}" for lag in range(most))]
        own = self.regressors[: len(self.panel.series) - 1]
        return self.over_parts(of), [f"d({name}){shift}" for shift in shifts for name in own]

    def scalars(self) -> Numbers:
        method, found = self.regression.method, self.estimate
        own = {
            LeadsLags: {"leads_lags": found.order},
            Dnls: {"leads_lags": found.order},
            Ennls: {"var_lags": found.order},
            Ncls: {"first_stage_f": found.first_stage_f},
        }.get(type(method), {})
        orders = self.over_parts(lambda part: np.full(len(part.members), part.regression.long_run.prewhiten))
        common = {"ssr": found.ssr, "long_run_variance": found.variance, "bandwidth": found.bandwidth}
        return {"nobs": self.nobs, **own, **common, "prewhiten": orders}


class Variance(NamedTuple):
    """The options of a long-run variance."""

    kernel: str
    bandwidth: float | str | None
    prewhiten: int | None

    def at(self, size: int = 0) -> LongRun:
        order = modest_order(size) if self.prewhiten is None else self.prewhiten
        return LongRun.of(self.kernel, self.bandwidth, order)


def rows_needed(regression: Regression, n_regressors: int) -> int:
    """Enough for the estimator's regression and its long-run variance, with a row to spare."""
    method = regression.method
    columns = len(regression.model.names) - len(regression.fixed) - len(regression.profile)
    lost, series = 0, 1
    if isinstance(method, LeadsLags):
        lost = 1 + 2 * (0 if method.cap_by_rule and method.order is None else method.cap)
        columns += lost * n_regressors
    elif isinstance(method, Ennls):
        lags = 1 if method.by_rule else method.cap
        lost, columns = lags + 2, max(columns + n_regressors, (lags + 1) * n_regressors)
    elif isinstance(method, FullyModified | Ncls):
        lost, series = 1, 1 + n_regressors
        if isinstance(method, Ncls):
            columns = max(
                columns, int(np.asarray(5 if method.block is None else method.block)) * n_regressors
            )
    return lost + 1 + max(columns, (series + 1) * regression.long_run.prewhiten + series + 1)


def _lanes(regression: Regression, searches: bool) -> int:
    """A vmap waits for its slowest fit, and iterations vary more the more there is to solve for."""
    model = regression.model
    n_nonlinear = len(set(model.names) - {*model.linear, *regression.fixed, *regression.profile})
    return 32 if n_nonlinear + searches <= 1 else 8


def sample_of(panel: Panel, group: Group, model: Model) -> Sample:
    x = with_time(model, panel.stacked(group, slice(1, None)))
    arrays: Any = (panel.stacked(group, slice(1))[..., 0], x, panel.layout.lengths[group.members])
    return Sample(*arrays)


def fit_regression(
    panel: Panel,
    names: Names,
    build: Callable[[int], Regression],
    title: str,
    options: Mapping[str, Any],
    *,
    start: opt.Start = None,
    notes: Sequence[str] = (),
    drift: bool = False,
) -> RegressionRecord:
    """``build`` gives the regression for a number of rows, on which some defaults depend."""
    count, n_regressors = len(panel.status), len(panel.series) - 1
    smallest = build(int(panel.layout.lengths[panel.status == 0].min()))
    needed = rows_needed(smallest, n_regressors)
    own = isinstance(names.model.bare, UserModel)
    panel = panel.screened(needed, stochastic_x=not (own and type(smallest.method) is Nls))
    starts = names.start(start, panel.layout, [*smallest.fixed, *smallest.profile])
    parts = []
    for group in panel.groups(pad=not has_own_function(names.model)):
        sample, begin = sample_of(panel, group, names.model), take(starts, group.members)
        regression = build(size := rows_to_run(names.model, sample, buckets.for_one_run))
        method = regression.method
        limits.check_design(
            group.size, len(names.labels) + n_regressors * (2 * getattr(method, "cap", 0) + 1)
        )
        if buckets.is_padded(group.size, len(group.members)) and size <= _MOST_ROWS_WITH_SPARE_LAGS:
            method = method.roomy(size)
        regression = dataclasses.replace(
            regression, model=pinned(names.model, *sample.x.shape[1:]), method=method, drift=drift
        )
        part = _fitted(group, regression, sample, begin, size, title)
        if (idle := part.left_out()).any():
            # A first stage may still have seen those terms, so the fit is repeated without them.
            part = _fitted(group, regression, _without(idle, regression.model, sample), begin, size, title)
        parts.append(part)
    members = [part.members for part in parts]
    found, idle = gather(count, members, [(part.estimate, part.left_out()) for part in parts])
    flags = Flags.of(np.maximum(panel.status, found.status), found.doubts)
    report(panel.layout, flags, title)
    return RegressionRecord(
        layout=panel.layout,
        status=flags.status,
        doubts=flags.doubts,
        options=plain(options),
        title=title,
        notes=(*notes, *left_out.notes_on(names.labels, idle)),
        names=names.labels,
        params=np.where(idle, np.nan, found.params),
        cov=np.asarray(found.cov),
        trusted=np.asarray(found.trusted),
        nobs=np.count_nonzero(found.rows, 1),
        panel=panel,
        parts=tuple(parts),
        regressors=names.regressors,
        estimate=found,
        rows_needed=needed,
    )


def _fitted(
    group: Group,
    regression: Regression,
    sample: Sample,
    start: dict[str, np.ndarray] | None,
    size: int,
    title: str,
) -> Part:
    """``size`` is the number of rows to which the sample is padded."""
    data, lanes = (Each(padded_sample(sample, size)), Each(start)), _lanes(regression, start is None)
    estimate = compute(Regression.fit, regression, *data, lanes=lanes, label=title)
    estimate = estimate._replace(resid=estimate.resid[:, : group.size], rows=estimate.rows[:, : group.size])
    return Part(group.members, regression, sample, start, estimate)


def _without(idle: np.ndarray, model: Model, sample: Sample) -> Sample:
    """With zeros in the columns of the further terms whose coefficients are ``idle``."""
    count, stop = len(model.terms), sample.x.shape[2] - model.timed
    kept = np.ones((len(idle), 1, sample.x.shape[2]))
    kept[:, 0, stop - count : stop] = ~idle[:, -count:]
    return sample._replace(x=sample.x * kept)


def refits(part: Part, draws: Draws, scheme: str, sieve_lags: int | None) -> Refits:
    regression, method = part.regression, part.regression.method
    first = task(bootstrap.build_world, regression, *part.padded(buckets.for_draws), Fixed(sieve_lags))
    if isinstance(method, LeadsLags):
        # Each world has its own K. A long job repays a program without most of the spare leads and lags.
        needed = 1 << (max(int(part.estimate.order.max()), 1) - 1).bit_length()
        cap = (
            min(method.cap, needed)
            if draws.n * part.sample.y.size > _MOST_DRAWN_ROWS_WITH_SPARE_LAGS
            else method.cap
        )
        regression = regression.using(dataclasses.replace(method.with_order(0), cap=cap))
    _, process = draws.prepared(
        first, lambda worlds: task(bootstrap.replicate, KEY, regression, Each(worlds), Fixed(scheme))
    )
    return Refits(part.members, process, np.arange(len(regression.model.names)))


def _box(regression: Regression, sample: Sample) -> Array:
    limits = {**regression.model.bounds(sample.x, sample.rows), **regression.bounds}
    return jnp.array([limits.get(name, (-np.inf, np.inf)) for name in regression.model.names], float)


def search_box(part: Part) -> np.ndarray:
    return compute(_box, part.regression, part.padded(buckets.for_one_run)[0])
