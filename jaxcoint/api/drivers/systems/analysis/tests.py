"""Tests on a fitted system: restrictions on its long run, and Granger causality."""

import dataclasses
from collections.abc import Callable, Sequence

import numpy as np
from jax import Array

from ..... import options as opt
from .....core.checks import corrections
from .....core.checks.check import Inspected, When
from .....core.checks.findings import Findings, inspect, rows_for
from .....core.systems.causality import Causality
from .....core.systems.likelihood_ratio import LikelihoodRatio
from .....core.systems.roots import PlausibleRoots
from .....core.systems.system import Length
from .....errors import InputError, Position
from .....options.signatures import given
from ...general.flags import Flags, findings_of
from ...general.simulation.cases import Case, on_fit
from ...general.simulation.draws import Draws
from ...general.simulation.outcomes import Hypotheses, TestRecord
from ...general.simulation.runner import run_test, statistics
from ...general.tasks import compute
from ...general.wald import chi_square_test
from ..grouping import notes_on_idle_terms, padded_system, system_case
from ..vecm import VecmPart, VecmRecord, gaussian_fit
from .constraints import held_entries, series_positions, spanned


def _inspect_roots(roots: PlausibleRoots, x: Array, length: Length) -> Findings | None:
    return inspect(Inspected(roots, (x, length), result=None))


def for_imposed_null(fit: VecmRecord, scheme: str, roots: str) -> VecmRecord:
    """With the flags that a bootstrap under the null leaves, such as that of a root far below one."""
    fit = fit.corrected(corrections.of_system_test(scheme, plausible_roots=roots != "unit"))
    if roots == "unit":
        return fit

    def uncorrected(part: VecmPart) -> Flags:
        subject = PlausibleRoots(part.estimator.system, part.estimator.rank)
        found = compute(_inspect_roots, subject, *padded_system(part.x))
        return Flags.of(
            np.zeros(len(part.x), np.int32), findings=findings_of(rows_for(subject, When.ALWAYS), found)
        )

    far = Flags.gathered(
        fit.panel.status, [part.members for part in fit.parts], [*map(uncorrected, fit.parts)]
    )
    return dataclasses.replace(fit, flags=fit.flags.joined(far))


def require_free(fit: VecmRecord) -> None:
    fit.require_estimate("test")
    if fit.estimator.rank == 0:
        raise InputError("With rank=0 there is no beta or alpha to test.")
    if "restriction" in fit.options:
        raise InputError("This fit is already restricted. State all restrictions together, on the free fit.")


def _tested(
    fit: VecmRecord,
    case_of: Callable[[VecmPart], Case],
    hypotheses: Hypotheses,
    df: np.ndarray | int,
    draws: Draws | None,
    roots: str = "unit",
) -> TestRecord:
    """No ``draws`` is chi-square."""
    if draws is None:
        return chi_square_test(fit, hypotheses, statistics(on_fit(fit, case_of)), df)
    options = {"fit": fit.title, "null": hypotheses.null, "bootstrap": "wild", **given()}
    return run_test(on_fit(for_imposed_null(fit, "wild", roots), case_of), draws, hypotheses, options)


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

    def case_of(part: VecmPart) -> Case:
        test = LikelihoodRatio(part.estimator.system, part.estimator.rank, roots=roots)
        return system_case(part.members, test, part.x, constraint)

    notes = ("The likelihood is the Gaussian one.",) if fit.estimator.has_kernel else ()
    hypotheses = Hypotheses("LR test", null or in_words, notes, reports=())
    record = _tested(fit, case_of, hypotheses, df, draws, roots)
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

    def case_of(part: VecmPart) -> Case:
        return system_case(part.members, test_of(part), part.x)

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
    return _tested(at_any_rank, case_of, hypotheses, df, draws)
