"""Fits ARDL models to groups of datasets."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ....core.distributed_lags.estimate import columns_of_parameters, parameter_names
from ....core.distributed_lags.fit import ArdlEstimate, fit_and_doubts
from ....core.distributed_lags.model import Ardl
from ....core.distributed_lags.specification import Specification
from ....core.numerics.series import season_names
from ....core.numerics.status import succeeded
from ....options.signatures import Options
from ....work import Work
from ...inputs import limits
from ...inputs.arguments.asymmetry import one_sided_regressors
from ...inputs.panel import Group, Panel, distinct
from ..general import buckets
from ..general.flags import Flags, report
from ..general.left_out import notes_on
from ..general.records import FitRecord, Numbers, Residuals, plain, variances_of
from ..general.tasks import Each, Fixed, compute, gather


class ArdlPart(NamedTuple):
    """A group of datasets of one length. Its estimate keeps the padding."""

    members: np.ndarray
    estimate: ArdlEstimate
    names: tuple[str, ...]

    @property
    def model(self) -> Ardl:
        return self.estimate.model

    @property
    def size(self) -> int:
        """Rows, padding included."""
        return self.estimate.rows.shape[1]

    @property
    def used(self) -> np.ndarray:
        after_lags = np.arange(self.size) >= np.max(self.estimate.order, 1, keepdims=True)
        return np.asarray(self.estimate.rows) & after_lags

    def residuals(self) -> Residuals:
        return Residuals(np.asarray(self.estimate.resid)[..., None], self.used, n_dynamic=0)

    def has_parameter(self) -> np.ndarray:
        """By dataset, which parameters its orders include."""
        of_series, lags = self.model.lagged_changes
        in_use = np.ones((len(self.members), self.model.columns.size), bool)
        in_use[:, self.model.columns.changes] = lags < np.asarray(self.estimate.order)[:, of_series]
        return in_use[:, columns_of_parameters(self.model)]

    def places_among(self, names: tuple[str, ...]) -> tuple[np.ndarray, np.ndarray]:
        """The positions of the parameters that have one of these names: here, and among those."""
        here = np.flatnonzero(np.isin(self.names, names))
        return here, np.array([names.index(self.names[position]) for position in here], int)


@dataclasses.dataclass(frozen=True, eq=False)
class ArdlRecord(FitRecord[ArdlPart]):
    """It has the lags that any dataset uses. Those beyond a dataset's own orders are zero."""

    @property
    def model(self) -> Ardl:
        """Of the first group. The others differ only in their largest orders."""
        return self.parts[0].model

    @property
    def is_robust(self) -> bool:
        return bool(self.options["robust"])

    @property
    def terms(self) -> list[str]:
        """The regressors, with rises and falls apart."""
        return self.model.term_names(self.panel.series[1:])

    @property
    def orders(self) -> np.ndarray:
        return self.over_parts(lambda part: np.asarray(part.estimate.order))

    @property
    def ssr(self) -> np.ndarray:
        return self.over_parts(lambda part: np.sum(np.asarray(part.estimate.resid) ** 2, 1))

    @property
    def starts(self) -> None:
        return None

    def scalars(self) -> Numbers:
        with np.errstate(all="ignore"):
            llf = -self.nobs / 2 * np.log(2 * np.pi * np.e * self.ssr / self.nobs)
        return {"nobs": self.nobs, "adjustment": self.params[:, 0], "llf": llf}

    def numbers(self) -> Numbers:
        return super().numbers() | {"order": self.orders}


def _fit(model: Ardl, values: Array, length: Array, robust: bool) -> tuple[ArdlEstimate, Array]:
    return fit_and_doubts(model, values.T, jnp.arange(len(values)) < length, robust)


def _fitted_part(panel: Panel, group: Group, model: Ardl, robust: bool) -> tuple[ArdlPart, np.ndarray]:
    limits.check_design(group.size, len(model.caps) * (max(model.caps) + 1) + model.n_exog + model.seasons)
    values = buckets.padded(panel.stacked(group), buckets.for_draws(group.size, len(group.members)))
    estimate, doubts = compute(
        _fit, model, Each(values), group.size, Fixed(robust), work=Work.LARGE_FIT, label="ARDL"
    )
    y, *others = distinct(panel.names, ("adjustment", "const", "trend", *season_names(model.seasons)))
    names = parameter_names(model, y, others[: panel.n_regressors], others[panel.n_regressors :])
    return ArdlPart(group.members, estimate, distinct(names, ())), doubts


def fit_ardl(panel: Panel, specification: Specification, options: Options) -> ArdlRecord:
    panel = dataclasses.replace(panel, names=distinct(panel.names, ()))
    panel = panel.screened(specification.rows_needed, first_regressor=0)
    panel = panel.without(one_sided_regressors(panel, specification.split))
    fitted = [
        _fitted_part(panel, group, specification.model(group.size), options["robust"])
        for group in panel.groups(pad=False)
    ]
    parts = tuple(part for part, _ in fitted)

    in_use = {name for part in parts for name in np.compress(part.has_parameter().any(0), part.names)}
    widest = max(parts, key=lambda part: len(part.names))
    names = tuple(name for name in widest.names if name in in_use)
    count = len(panel.status)
    params, cov = np.full((count, len(names)), np.nan), np.zeros((count, len(names), len(names)))
    for part in parts:
        here, there = part.places_among(names)
        params[part.members] = 0.0
        params[np.ix_(part.members, there)] = part.estimate.params[:, here]
        cov[np.ix_(part.members, there, there)] = part.estimate.cov[:, here[:, None], here]

    by_part = [(part.estimate.status, doubts, part.used.sum(1)) for part, doubts in fitted]
    status, doubts, nobs = gather(count, [part.members for part in parts], by_part)
    flags = Flags.of(np.maximum(status, panel.status), doubts)
    has_estimate = succeeded(flags.status)[:, None]
    first_exog = len(names) - panel.n_exog
    idle = has_estimate & (variances_of(cov) == 0) & (np.arange(len(names)) >= first_exog)
    title = "Nonlinear ARDL model" if any(specification.split) else "ARDL model"
    report(panel.layout, flags, title, refuse=True)
    return ArdlRecord(
        layout=panel.layout,
        status=flags.status,
        doubts=flags.doubts,
        options=plain(options),
        title=title,
        notes=notes_on(names, idle),
        names=names,
        params=np.where(has_estimate & ~idle, params, np.nan),
        cov=cov,
        trusted=(variances_of(cov) > 0) & has_estimate,
        nobs=nobs,
        panel=panel,
        parts=parts,
    )
