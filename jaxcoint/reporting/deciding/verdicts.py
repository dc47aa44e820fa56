"""The rules that lead from one dataset's tests to its verdict. ``benchmarks.report`` measures them."""

from ...api.drivers.general.flags import WORST_FIRST
from ..findings import Conclusion, Model, Step
from . import models, questions
from .flags import STATIONARY_REGRESSOR, UNPROVEN
from .inquiry import Inquiry, listed
from .models import Candidate
from .questions import TIME, Cointegration, gives_no_hint

_ROWS_FOR_POWER = 100
"""In fewer, the tests of no cointegration often miss even a relation whose errors soon die out."""


def inconclusive(reason: str) -> Conclusion:
    return Conclusion("inconclusive", reason, ("inconclusive",))


def conclude(inquiry: Inquiry) -> Conclusion:
    roots = questions.unit_roots(inquiry)
    if all(step.rejects for step in roots.values()):
        return _of_stationary_series(roots)
    for name, step in roots.items():
        if not step.rejects and gives_no_hint(questions.second_unit_root(inquiry, name)):
            return inconclusive(
                f"{name} may have two unit roots, and the later tests assume at most one. Try its changes "
                "in its place, or its logarithm if it grows ever faster."
            )

    cointegration = questions.cointegration(inquiry)
    linearity = questions.linearity(inquiry)

    inquiry.ask("Which model fits?")
    candidates = _candidates(inquiry, cointegration, linearity)
    best = models.best_of(inquiry, candidates)
    if best is None:
        return inconclusive(
            "A straight line does not fit, but the data do not tell what the relation changes with. That "
            "is usual when a regressor trends, as its level then stands for time."
        )
    if best.by is None and not cointegration.found:
        return _without_cointegration(inquiry, best, cointegration)
    conclusion = _of_a_relation(inquiry, best, roots)
    if _lacks_a_test_of_its_own(best, cointegration):
        conclusion = _flagged(conclusion, UNPROVEN)
    if all(roots[name].rejects for name in inquiry.regressors):
        conclusion = _flagged(conclusion, STATIONARY_REGRESSOR)
    return conclusion


def _lacks_a_test_of_its_own(candidate: Candidate, cointegration: Cointegration) -> bool:
    """Whether the test of cointegration that suits this model gave no hint of it. None suits a bend."""
    if candidate.by is None:
        return not cointegration.stable.rejects_at(questions.CLEARLY_NOT_REJECTED)
    return candidate.by == TIME and not cointegration.is_hinted_at


def _flagged(conclusion: Conclusion, flag: str) -> Conclusion:
    """A relation, with one more flag."""
    if conclusion.model is None:
        return conclusion
    names = (own.name.lower() for own in WORST_FIRST)
    return conclusion._replace(flags=tuple(name for name in names if name in (flag, *conclusion.flags)))


def _of_stationary_series(roots: dict[str, Step]) -> Conclusion:
    flagged = [name for name, step in roots.items() if step.flags]
    if flagged:
        return inconclusive(
            f"Every series seems stationary, but the test of {listed(flagged)} is flagged, so a unit root "
            "is not ruled out. The bounds test of ardl needs no answer to that question."
        )
    return Conclusion(
        "stationary",
        f"{listed(list(roots))} are stationary, each about its mean or its trend, so the question of "
        "cointegration does not arise. To relate them, fit ardl, with case=5 if they trend.",
    )


def _candidates(
    inquiry: Inquiry, cointegration: Cointegration, linearity: dict[str, Step]
) -> list[Candidate]:
    """The transitions that the tests call for; or if none, the straight line."""
    bends = [models.fitted(inquiry, name) for name in inquiry.regressors if linearity[name].rejects]
    if bends:
        return [*bends, models.fitted(inquiry, TIME)]
    if linearity[TIME].rejects:
        shift = models.fitted(inquiry, TIME)
        # Unrelated walks often seem to shift, but then the errors still wander.
        if cointegration.found or not shift.errors_may_wander:
            return [shift]
    line = models.fitted(inquiry, None)
    if cointegration.only_with_a_shift and line.errors_may_wander:
        # A large shift can hide from the linearity test, whose draws copy the line's wandering errors.
        return [models.fitted(inquiry, TIME)]
    return [line]


def _without_cointegration(inquiry: Inquiry, line: Candidate, cointegration: Cointegration) -> Conclusion:
    """That no test rejects is not enough: the errors must also look like a walk."""
    if any(step.rejects for step in cointegration.steps):
        return inconclusive("A test finds cointegration, but its flag says that it may be wrong to.")
    if cointegration.stable.rejects_at(inquiry.thresholds.level):
        return inconclusive(
            "The Engle-Granger test hints at cointegration. Alone it would count, but not as one of "
            "several tests."
        )
    if cointegration.stable.flags:
        return inconclusive(
            "No test finds cointegration, but the Engle-Granger test's flag says that it may have missed it."
        )
    if not line.errors_may_wander:
        return inconclusive("No test finds cointegration, yet the errors do not look like a random walk.")
    is_short = len(inquiry.sample.y) < _ROWS_FOR_POWER
    if is_short and not models.stationary_errors(inquiry, line).rejects:
        return inconclusive(
            "No test finds cointegration, and none rules it out. In so few rows, they often miss it."
        )
    return Conclusion(
        "no_cointegration",
        f"No long-run relation of {inquiry.dependent} with {listed(inquiry.regressors)} was found, whether "
        "straight, shifting once, or bent. A regression in levels may be spurious, so relate their changes. "
        "A relation could still be missed if its errors die out very slowly, or it shifts several times.",
    )


def _of_a_relation(inquiry: Inquiry, candidate: Candidate, roots: dict[str, Step]) -> Conclusion:
    """Stationary errors are not enough: a stationary ``y`` has them with any ``x``."""
    if candidate.errors_may_wander and models.stationary_errors(inquiry, candidate).rejects:
        return inconclusive(
            f"The tests point to {candidate.description}, but its errors do not look stationary. The "
            "relation may shift more than once, lack a variable, or be spurious."
        )
    model, slope = models.bootstrapped(inquiry, candidate, y_is_stationary=roots[inquiry.dependent].rejects)
    bends_with_x = candidate.by not in (None, TIME)
    if not slope.rejects and not bends_with_x:
        return _without_a_slope(inquiry, candidate, roots)
    models.check_residuals(inquiry, candidate)
    return _described(inquiry, model)


def _without_a_slope(inquiry: Inquiry, candidate: Candidate, roots: dict[str, Step]) -> Conclusion:
    y, regressors = inquiry.dependent, listed(inquiry.regressors)
    x_has_unit_roots = all(gives_no_hint(roots[name]) for name in inquiry.regressors)
    if candidate.by is None and roots[y].clearly_rejects and x_has_unit_roots:
        return Conclusion(
            "no_cointegration",
            f"{y} is stationary, and shows no sign of following the unit root in {regressors}. So they "
            f"are not cointegrated. {y} may still depend on the changes in {regressors}.",
        )
    about = "a mean that shifts" if candidate.by == TIME else "its mean"
    return inconclusive(
        f"The errors look stationary, but no slope clearly differs from zero. So {y} may just be "
        f"stationary about {about}, with no relation to {regressors}."
    )


def _described(inquiry: Inquiry, model: Model) -> Conclusion:
    opening = f"{inquiry.dependent} is cointegrated with {listed(inquiry.regressors)}"
    flags = model.bootstrap.flags
    if model.by is None:
        text = f"{opening}. No shift or bend in their relation was found, so a straight line describes it."
        return Conclusion("linear", text, flags, model)
    where = models.location_of(model, model.bootstrap.params["c"])
    if model.by == TIME:
        return Conclusion("shift", f"{opening}, and their relation shifts around {where}.", flags, model)
    text = f"{opening}, and their relation changes as {model.by} passes {where}."
    return Conclusion("transition", text, flags, model)
