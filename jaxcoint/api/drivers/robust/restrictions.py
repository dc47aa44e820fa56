"""Runs tests that impose the null on a fit's groups of datasets."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np

from ....core.numerics.pytrees import Held, PyTree, Sample
from ....core.numerics.status import Statistic, Status, bits
from ....core.regression import restrictions
from ....core.regression.estimators.leads_lags import LeadsLags, default_cap
from ....core.regression.pipeline import Estimate
from ....core.regression.robust.imposed import NullImposed
from ....core.regression.robust.roots import RootBias
from ....engine import Job, run
from ....errors import InputError
from .. import buckets
from ..analysis import left_out
from ..flags import Flags
from ..groups import KEY, Each, compute, take, task
from ..hypotheses import Restriction, hypothesis_of
from ..records import FitRecord
from ..regressions import Part, RegressionRecord, search_box
from ..simulation.draws import Draws
from ..simulation.nulls import Hypotheses, Null, TestRecord, simulated_test

_LANES = 128  # a whole call, so that its draws share the work that depends on x alone
_FARTHEST_LOCATION = 3  # ranges beyond its box
_SPARE_ROWS = 10
PLAUSIBLE_ROOTS = "A value is accepted if it fits at any plausible root of the regressors, up to 1."
_CURED_BY_IMPOSING_THE_NULL = (
    Status.SMALL_SAMPLE,
    Status.STEP_SHORTENED,
    Status.WEAK_INSTRUMENT,
    Status.WEAKLY_IDENTIFIED,
    Status.AT_BOUND,
)
"""These doubt a standard error or a Gauss-Newton step, and the test uses neither."""


@dataclasses.dataclass(frozen=True, eq=False)
class Prepared:
    """One group of datasets, fitted as the tests need."""

    members: np.ndarray
    test: NullImposed
    sample: Sample
    estimate: Estimate
    box: np.ndarray
    """Where the search looks, ``(datasets, parameters, 2)``."""
    roots: RootBias | None = None
    """``None`` if the regressors' roots are taken as 1."""

    n_rows = property(lambda self: self.sample.y.shape[1])
    statistic = property(lambda self: "Wald statistic" if self.test.keeps_estimator else "likelihood ratio")

    @property
    def cures(self) -> list[Status]:
        """The doubts about a fit that this test allows for."""
        test, cured = self.test, [*_CURED_BY_IMPOSING_THE_NULL, Status.DRIFT]
        if test.scheme == "wild":
            cured.append(Status.CHANGING_VARIANCE)
        if test.filters_errors:
            cured += [Status.SHORT_RUN_DYNAMICS, Status.SERIAL_CORRELATION]
        if self.roots is not None:
            cured.append(Status.STATIONARY_REGRESSOR)
        return cured

    @property
    def doubts(self) -> np.ndarray:
        """Those of its own estimate that it does not allow for, and any of a root that it cannot."""
        doubts, biased = np.asarray(self.estimate.doubts), bits(Status.STATIONARY_REGRESSOR)
        uncured = doubts & ~bits(*self.cures)
        if self.roots is None:
            return uncured
        uncured |= np.where(self.roots.absorbed.all(1), 0, doubts & biased)
        return uncured | np.where(self.roots.evident.any(1), biased, 0)

    @property
    def free(self) -> np.ndarray:
        regression = self.test.regression
        return ~np.isin(regression.model.names, list(regression.fixed))

    @property
    def params(self) -> np.ndarray:
        """NaN for a term that is left out."""
        regression = self.test.regression
        idle = left_out.of_regression(regression.model, self.estimate, list(regression.fixed))
        return np.where(idle, np.nan, self.estimate.params)

    @property
    def notes(self) -> tuple[str, ...]:
        how = "" if self.test.keeps_estimator else ", by least squares with leads and lags"
        if not self.test.regression.integrated:
            return ()
        drift = f"Estimates allow for drift{how}."
        return (drift, PLAUSIBLE_ROOTS) if self.roots is not None and self.roots.absorbed.any() else (drift,)

    def facts(self) -> dict[str, Any]:
        return {"Leads and lags": self.estimate.order[0]}

    @classmethod
    def of(cls, part: Part, kind: str, scheme: str, sieve_lags: int | None, roots: str) -> "Prepared":
        regression, (sample, fit) = NullImposed.form(part.regression), part.padded(buckets.for_draws)
        method, searches = regression.method, part.start is None
        cap = method.cap if isinstance(method, LeadsLags) else max(default_cap(sample.values.y.shape[1]), 1)
        test = NullImposed(regression, cap, searches, kind, scheme, sieve_lags)
        found, bias = compute(NullImposed.estimate, dataclasses.replace(test, kind="LR"), sample, fit)
        terms = (
            len(regression.model.names)
            + (2 * found.order + 1) * (regression.model.n_regressors or 1) * regression.integrated
        )
        short = found.rows.sum(1) < terms + _SPARE_ROWS + 2 * (sieve_lags or 0)
        status = np.where(part.estimate.status >= Status.NOT_CONVERGED, part.estimate.status, found.status)
        doubts = found.doubts | Flags.of(part.estimate.status, part.estimate.doubts).doubts
        found = found._replace(status=np.where(short, Status.TOO_SHORT, status), doubts=doubts)
        box = search_box(part._replace(regression=regression))
        return cls(part.members, test, sample.values, found, box, bias if roots == "plausible" else None)

    def walls(self) -> np.ndarray:
        """The values that parameters can take, ``(parameters, 2)``: a user's bounds, and positive slopes."""
        regression = self.test.regression
        names, slopes = regression.model.names, sum(regression.model.slope_groups, ())
        positive = np.isin(names, slopes) & (self.box[..., 0] > 0).all(0)
        natural = [(0.0 if sign else -np.inf, np.inf) for sign in positive]
        return np.array(
            [regression.bounds.get(name, box) for name, box in zip(names, natural, strict=True)], float
        )

    def held(self, rows: np.ndarray, mask: np.ndarray, values: np.ndarray) -> Each:
        """Far beyond the data, a transition's location only scales its tail, until that underflows."""
        model = self.test.regression.model
        placed = np.isin(model.names, getattr(model.bare, "locations", ()))
        low, high = np.moveaxis(self.box[rows], -1, 0)
        reach = np.where(placed, _FARTHEST_LOCATION * (high - low), np.inf)
        return Each(Held(mask, np.clip(values, low - reach, high + reach)))

    def impose(self, rows: np.ndarray, restriction: PyTree, draw: Any) -> tuple[Statistic, Job]:
        """The statistics of the group's datasets ``rows``, and the process of their draws."""
        own = take((self.sample, self.estimate, self.roots), rows)
        first = task(NullImposed.prepare_for_roots, self.test, *map(Each, own), restriction)
        observed, worlds = run(dataclasses.replace(first, steady=True))
        status = np.asarray(self.estimate.status)[rows]
        status = np.where(status >= Status.NOT_CONVERGED, status, np.maximum(status, observed.status))
        stat = np.where(status < Status.NOT_CONVERGED, observed.stat, np.nan)
        model = self.test.regression.model  # a search scores its grid for all lanes in one product
        process = task(
            draw, self.test, KEY, Each(worlds), lanes=_LANES, fused=set(model.linear) == set(model.names)
        )
        return observed._replace(stat=stat, status=status), dataclasses.replace(process, steady=True)


def require_testable(fit: FitRecord, group: Any, values: Mapping[str, float]) -> None:
    walls = group.walls()
    for name, value in values.items():
        position = fit.names.index(name)
        if not group.free[position]:
            raise InputError(f"{name} is fixed, so it cannot be tested. Fit again with it free.")
        fitted = fit.layout.single and group.estimate.status[0] < Status.NOT_CONVERGED
        if fitted and np.isnan(group.params[0, position]):
            raise InputError(f"{name} cannot be tested, as it adds nothing on the rows that the test uses.")
        low, high = walls[position]
        if not low <= value <= high:
            raise InputError(
                f"{name} = {value:g} cannot be tested: the model keeps it from {low:g} to {high:g}."
            )


def robust_test(
    fit: RegressionRecord, kind: str, restriction: Restriction, draws: Draws, options: Mapping[str, Any]
) -> TestRecord:
    """``kind`` is Wald, LR or LM."""
    if kind != "Wald":
        restrictions.require_objective(fit.regression)
    fit.require_estimate("test")
    hypothesis, nulls = hypothesis_of(fit, restriction), []
    for part in fit.parts:
        group, count = Prepared.of(part, kind, "wild", None, options.get("roots", "unit")), len(part.members)
        imposed: PyTree = hypothesis
        if hypothesis.function is None:
            mask, values = np.zeros((count, len(fit.names)), bool), np.zeros((count, len(fit.names)))
            mask[:, hypothesis.positions], values[:, hypothesis.positions] = True, hypothesis.values
            require_testable(fit, group, {fit.names[at]: values[0, at] for at in hypothesis.positions})
            imposed = group.held(np.arange(count), mask, values)
        observed, process = group.impose(np.arange(count), imposed, NullImposed.draw)
        untestable = np.isnan(group.params[:, list(hypothesis.positions)]).any(1)
        observed = observed._replace(stat=observed.stat + np.where(untestable, np.nan, 0.0))
        nulls.append(Null(part.members, observed, process, doubts=group.doubts))
    null = hypothesis.describe(fit.names)
    hypotheses = Hypotheses(f"{kind} test", null, reports=("leads_lags", "sieve_lags"))
    shown = {"fit": fit.title, "null": null, "bootstrap": "wild", **options}
    return simulated_test(fit.panel, nulls, draws, hypotheses, shown, fit.without(*group.cures))
