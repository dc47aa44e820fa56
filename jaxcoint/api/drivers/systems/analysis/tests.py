"""Tests on a fitted system: restrictions on its long run, and Granger causality."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np

from ..... import options as opt
from .....core import corrections
from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import Statistic, Status, bits
from .....core.systems.causality import Causality, Regressions
from .....core.systems.likelihood_ratio import LikelihoodRatio, RestrictedDgp
from .....core.systems.roots import doubt_beyond_correction
from .....engine import Job, run
from .....errors import InputError, Position
from .....options.signatures import given
from .....work import Work
from ...general.flags import Flags
from ...general.simulation import pvalues
from ...general.simulation.draws import Draws
from ...general.simulation.nulls import Hypotheses, Null, TestRecord, simulated_test
from ...general.tasks import KEY, Each, Fixed, compute, gather, task
from ...general.wald import chi_square_test
from ..grouping import notes_on_idle_terms, padded_system
from ..vecm import VecmPart, VecmRecord, gaussian_fit
from .constraints import held_entries, series_positions, spanned

_NOWHERE_NEAR = 0.1
"""A rejection is inconclusive if the chi-square test with more lags has a larger p-value."""


def for_imposed_null(fit: VecmRecord, scheme: str, roots: str) -> VecmRecord:
    """With the flags that a bootstrap under the null leaves, such as that of a root far below one."""
    fit = fit.corrected(corrections.of_system_test(scheme, plausible_roots=roots != "unit"))
    if roots == "unit":
        return fit

    def uncorrected(part: VecmPart) -> np.ndarray:
        estimator = part.estimator
        return compute(
            doubt_beyond_correction, Fixed(estimator.system), Fixed(estimator.rank), *padded_system(part.x)
        )

    status, doubts = Flags.of(fit.status, fit.flags.doubts | fit.over_parts(uncorrected))
    return dataclasses.replace(fit, status=status, doubts=doubts)


def require_free(fit: VecmRecord) -> None:
    fit.require_estimate("test")
    if fit.estimator.rank == 0:
        raise InputError("With rank=0 there is no beta or alpha to test.")
    if "restriction" in fit.options:
        raise InputError("This fit is already restricted. State all restrictions together, on the free fit.")


def _tested(
    fit: VecmRecord,
    prepare: Callable[[VecmPart], Job],
    null_of: Callable[[VecmPart, Statistic, PyTree], Null],
    hypotheses: Hypotheses,
    df: np.ndarray | int,
    draws: Draws | None,
    roots: str = "unit",
) -> TestRecord:
    """``prepare`` gives a part's statistics, and the state of its null. No ``draws`` is chi-square."""
    prepared = [run(prepare(part)) for part in fit.parts]
    if draws is None:
        members = [part.members for part in fit.parts]
        observed = gather(len(fit.status), members, [statistic for statistic, _ in prepared])
        return chi_square_test(fit, hypotheses, observed, df)
    nulls = [
        null_of(part, *results)._replace(lags_before_signs=part.estimator.system.lags)
        for part, results in zip(fit.parts, prepared, strict=True)
    ]
    options = {"fit": fit.title, "null": hypotheses.null, "bootstrap": "wild", **given()}
    return simulated_test(fit.panel, nulls, draws, hypotheses, options, for_imposed_null(fit, "wild", roots))


def restriction_test(
    fit: VecmRecord,
    restriction: opt.Entries,
    beta: opt.BetaSpace,
    alpha: opt.AlphaSpace,
    draws: Draws | None,
    null: str = "",
    roots: str = "unit",
) -> TestRecord:
    require_free(fit)
    if restriction is not None and not (beta is None and alpha is None):
        raise InputError("Pass either {name: value}, or beta= and alpha=, not both.")
    stated = spanned(fit, beta, alpha) if restriction is None else held_entries(fit, restriction)
    constraint, df, in_words = stated

    def test_of(part: VecmPart) -> LikelihoodRatio:
        return LikelihoodRatio(part.estimator.system, part.estimator.rank)

    def prepare(part: VecmPart) -> Job:
        return task(LikelihoodRatio.prepare, test_of(part), *padded_system(part.x), constraint, Fixed(roots))

    def null_of(part: VecmPart, observed: Statistic, dgps: RestrictedDgp) -> Null:
        def check_of_lags(rejects: np.ndarray) -> np.ndarray:
            stat = compute(LikelihoodRatio.with_more_lags, test_of(part), *padded_system(part.x), constraint)
            fragile = rejects & (pvalues.chi_square(stat, df).pvalue > _NOWHERE_NEAR)
            return np.where(fragile, bits(Status.INCONCLUSIVE), 0)

        process = task(LikelihoodRatio.draw, test_of(part), KEY, Each(dgps), work=Work.REGRESSION)
        return Null(part.members, observed, process, check_of_rejection=check_of_lags)

    notes = ("The likelihood is the Gaussian one.",) if fit.estimator.has_kernel else ()
    hypotheses = Hypotheses("LR test", null or in_words, notes, reports=())
    record = _tested(fit, prepare, null_of, hypotheses, df, draws, roots)
    return dataclasses.replace(record, restricted=gaussian_fit(fit, constraint))


def causality_test(
    fit: VecmRecord, caused: opt.Causing, causing: opt.Causing, draws: Draws | None
) -> TestRecord:
    fit.require_estimate("test")
    names = fit.panel.series
    targets = series_positions(fit, "caused", caused)
    if causing is None:
        causing = [Position(position) for position in range(len(names)) if position not in targets]
    sources = series_positions(fit, "causing", causing)
    if set(sources) & set(targets):
        raise InputError("A series cannot be both caused and causing.")

    def test_of(part: VecmPart) -> Causality:
        return Causality(part.estimator.system, caused=targets, causing=sources)

    def prepare(part: VecmPart) -> Job:
        return task(Causality.prepare, test_of(part), *padded_system(part.x))

    def null_of(part: VecmPart, observed: Statistic, fits: Regressions) -> Null:
        return Null(
            part.members, observed, task(Causality.draw, test_of(part), KEY, Each(fits), work=Work.REGRESSION)
        )

    def listed(positions: Sequence[int]) -> str:
        return ", ".join(names[position] for position in positions)

    hypotheses = Hypotheses(
        title="Granger causality test",
        null=f"no Granger causality from {listed(sources)} to {listed(targets)}",
        notes=notes_on_idle_terms(fit.panel, fit.estimator.system, fit.scalars()["lags"] + 1),
        reports=(),
    )
    df = fit.over_parts(lambda part: np.full(len(part.members), test_of(part).df))
    at_any_rank = fit.corrected(corrections.GRANGER_CAUSALITY)
    return _tested(at_any_rank, prepare, null_of, hypotheses, df, draws)
