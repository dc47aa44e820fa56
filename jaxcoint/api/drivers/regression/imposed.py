"""Runs tests that impose the null on a fit's groups of datasets."""

import dataclasses
from collections.abc import Callable
from typing import cast

import numpy as np
from jax import Array

from .... import options as opt
from ....core.corrections import Correction, corrected_flags, of_regression_test
from ....core.numerics.pytrees import Held, PyTree, Sample
from ....core.numerics.status import Status, bits, succeeded
from ....core.regression.pipeline import Estimate
from ....core.regression.robust.imposed import NullImposed
from ....core.regression.robust.roots import RootBias
from ....engine import Job, precompile, run
from ....options.signatures import Options
from ..general import buckets
from ..general.flags import Flags
from ..general.robust.bootstrap import InvertedRecord, robust_bootstrap
from ..general.robust.intervals import precompile_each
from ..general.robust.tester import PLAUSIBLE_ROOTS, impose, precompile_test, require_testable
from ..general.simulation.draws import Draws
from ..general.simulation.nulls import Hypotheses, Null, TestRecord, simulated_test
from ..general.simulation.refits import tested_names
from ..general.tasks import KEY, Each, take, task
from ..general.wald import Hypothesis, UserRestriction
from .chi_square import hypothesis_of
from .fitting import Part, RegressionRecord, box_job, left_out

_FARTHEST_LOCATION = 3
"""In ranges beyond its box. Further out, a location only scales the tail, until that underflows."""


@dataclasses.dataclass(frozen=True, eq=False)
class Prepared:
    """One group of datasets, fitted as the tests need. It is a :class:`Tester`."""

    members: np.ndarray
    test: NullImposed
    sample: Sample
    estimate: Estimate
    box: np.ndarray
    """Where the search looks, ``(datasets, parameters, 2)``."""
    roots: RootBias | None = None
    """``None`` if the regressors' roots are taken as 1."""

    @classmethod
    def of(
        cls,
        part: Part,
        kind: str,
        scheme: str,
        sieve_lags: int | None,
        roots: str,
        evaluate: Callable[[Job], PyTree] = run,
    ) -> "Prepared":
        """With ``precompile`` for ``evaluate`` it waits for nothing, and only its shapes are right."""
        sample, fit = part.padded(buckets.for_draws)
        size = sample.values.y.shape[1]
        test = NullImposed.of(
            part.regression,
            size,
            largest_order=int(fit.values.order.max()),
            searches=part.start is None,
            kind=kind,
            scheme=scheme,
            sieve_lags=sieve_lags,
        )
        # The estimate is the same for every kind of test, so they share its program.
        estimate, bias = evaluate(
            task(NullImposed.estimate, dataclasses.replace(test, kind="LR"), sample, fit)
        )
        status = np.where(succeeded(part.estimate.status), estimate.status, part.estimate.status)
        too_short = estimate.rows.sum(1) < test.rows_needed(estimate.order)
        doubts = estimate.doubts | Flags.of(part.estimate.status, part.estimate.doubts).doubts
        return cls(
            members=part.members,
            test=test,
            sample=sample.values,
            estimate=estimate._replace(status=np.where(too_short, Status.TOO_SHORT, status), doubts=doubts),
            box=evaluate(box_job(part._replace(regression=test.regression))),
            roots=bias if roots == "plausible" else None,
        )

    @property
    def n_rows(self) -> int:
        return self.sample.y.shape[1]

    @property
    def statistic(self) -> str:
        return "Wald statistic" if self.test.keeps_estimator else "likelihood ratio"

    @property
    def corrections(self) -> Correction:
        return of_regression_test(self.test.scheme, self.test.filters_errors, self.roots is not None)

    @property
    def doubts(self) -> np.ndarray:
        """Those of its own estimate that it does not allow for, and any of a root that it cannot."""
        doubts, biased = np.asarray(self.estimate.doubts), bits(Status.STATIONARY_REGRESSOR)
        remaining = doubts & ~corrected_flags(self.corrections)
        if self.roots is None:
            return remaining
        remaining |= np.where(self.roots.absorbed.all(1), 0, doubts & biased)
        return remaining | np.where(self.roots.evident.any(1), biased, 0)

    @property
    def free(self) -> np.ndarray:
        regression = self.test.regression
        return ~np.isin(regression.model.names, list(regression.fixed))

    @property
    def params(self) -> np.ndarray:
        return np.where(left_out(self.test.regression, self.estimate), np.nan, self.estimate.params)

    @property
    def notes(self) -> tuple[str, ...]:
        how = "" if self.test.keeps_estimator else ", by least squares with leads and lags"
        if not self.test.regression.integrated:
            return ()
        drift = f"Estimates allow for drift{how}."
        return (drift, PLAUSIBLE_ROOTS) if self.roots is not None and self.roots.absorbed.any() else (drift,)

    def facts(self) -> dict[str, object]:
        return {"Leads and lags": self.estimate.order[0]}

    def bounds(self) -> np.ndarray:
        """The values that parameters can take, ``(parameters, 2)``: a user's bounds, and positive slopes."""
        regression = self.test.regression
        names, slopes = regression.model.names, sum(regression.model.slope_groups, ())
        positive = np.isin(names, slopes) & (self.box[..., 0] > 0).all(0)
        natural = [(0.0 if sign else -np.inf, np.inf) for sign in positive]
        return np.array(
            [regression.bounds.get(name, box) for name, box in zip(names, natural, strict=True)], float
        )

    def held(self, rows: np.ndarray, mask: np.ndarray, values: np.ndarray) -> Each:
        model = self.test.regression.model
        low, high = np.moveaxis(self.box[rows], -1, 0)
        reach = np.where(
            np.isin(model.names, model.bare.locations), _FARTHEST_LOCATION * (high - low), np.inf
        )
        return Each(Held(mask, np.clip(values, low - reach, high + reach)))

    def imposing(self, rows: np.ndarray, restriction: PyTree) -> Job:
        data = [Each(take(values, rows)) for values in (self.sample, self.estimate, self.roots)]
        return task(NullImposed.prepare_for_roots, self.test, *data, restriction, work=self.test.prepare_work)

    def drawing(self, dgps: PyTree, draw: Callable[..., PyTree]) -> Job:
        return task(draw, self.test, KEY, Each(dgps), work=self.test.draw_work)


def _restriction(group: Prepared, hypothesis: Hypothesis) -> Hypothesis | Each:
    if hypothesis.function is not None:
        return hypothesis
    mask, values = np.zeros(group.params.shape, bool), np.zeros(group.params.shape)
    mask[:, list(hypothesis.positions)] = True
    values[:, list(hypothesis.positions)] = hypothesis.values
    return group.held(np.arange(len(group.members)), mask, values)


def _null(fit: RegressionRecord, group: Prepared, hypothesis: Hypothesis) -> Null:
    rows, positions = np.arange(len(group.members)), list(hypothesis.positions)
    if hypothesis.function is None:
        require_testable(
            fit, group, dict(zip([fit.names[at] for at in positions], hypothesis.values, strict=True))
        )
    observed, process = impose(group, rows, _restriction(group, hypothesis), NullImposed.draw)
    untestable = np.isnan(group.params[:, positions]).any(1)
    observed = observed._replace(stat=cast(Array, np.where(untestable, np.nan, observed.stat)))
    return Null(group.members, observed, process, doubts=group.doubts)


def robust_test(
    fit: RegressionRecord, kind: str, restriction: UserRestriction, draws: Draws, options: Options
) -> TestRecord:
    """``kind`` is Wald, LR or LM."""
    hypothesis = hypothesis_of(fit, kind, restriction)
    roots = options.get("roots", "unit")
    if draws.is_one_plain_job:
        early = Prepared.of(fit.parts[0], kind, "wild", None, roots, precompile)
        precompile_test(
            early, np.arange(len(early.members)), _restriction(early, hypothesis), NullImposed.draw
        )
    groups = [Prepared.of(part, kind, "wild", None, roots) for part in fit.parts]
    nulls = [_null(fit, group, hypothesis) for group in groups]
    null = hypothesis.describe(fit.names)
    tested = fit.names if hypothesis.function is not None else [fit.names[at] for at in hypothesis.positions]
    hypotheses = Hypotheses(
        f"{kind} test",
        null,
        reports=("leads_lags", "sieve_lags"),
        has_common_shocks=fit.regression.integrated and "const" in tested,
    )
    shown = {"fit": fit.title, "null": null, "bootstrap": "wild", **options}
    return simulated_test(fit.panel, nulls, draws, hypotheses, shown, fit.corrected(groups[-1].corrections))


def robust_coefficients(
    fit: RegressionRecord, draws: Draws, null: opt.Null, options: Options
) -> InvertedRecord:
    fit.require_estimate("bootstrap")
    tested = tested_names(options.get("params"), fit.names)
    scheme, sieve_lags, roots = options["scheme"], options["sieve_lags"], options.get("roots", "unit")
    if draws.is_one_plain_job:
        precompile_each(Prepared.of(fit.parts[0], "LR", scheme, sieve_lags, roots, precompile))
    groups = tuple(Prepared.of(part, "LR", scheme, sieve_lags, roots) for part in fit.parts)
    return robust_bootstrap(fit.corrected(groups[0].corrections), groups, tested, draws, null, options)
