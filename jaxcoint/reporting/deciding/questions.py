"""The report's tests: unit roots, cointegration and linearity. Each records a step, and decides nothing."""

from ...api.methods.cointegration import combined_cointegration, gregory_hansen
from ...api.methods.linearity import linearity_test
from ...api.methods.unit_roots import adf
from ...api.results.test import TestResult
from ..findings import Step
from .calls import Called, changes_of
from .inquiry import Inquiry

TIME = "time"
CLEARLY_NOT_REJECTED = 0.1
"""A p-value above this gives no hint against its null."""


def gives_no_hint(step: Step) -> bool:
    """Whether a test is far from rejecting, and is not flagged."""
    return not step.rejects_at(CLEARLY_NOT_REJECTED) and not step.flags


def unit_roots(inquiry: Inquiry) -> dict[str, Step]:
    """By series. Allowing a trend costs a little power, and spares a pretest that would cost size."""
    inquiry.ask("Does each series have a unit root?")
    steps = {}
    for name in [inquiry.dependent, *inquiry.regressors]:
        steps[name] = inquiry.record_test(
            inquiry.call(adf, inquiry.series(name), **inquiry.terms("ct"), **inquiry.robust()),
            inquiry.thresholds.unit_root,
            if_rejected=f"{name} looks stationary about its mean or trend: a unit root is rejected",
            otherwise=f"{name} may have a unit root: the ADF test does not reject one",
        )
    return steps


def second_unit_root(inquiry: Inquiry, name: str) -> Step:
    """A rejection only spares a flag, so it takes no share of the level."""
    terms = inquiry.terms("ct", differenced=True)
    return inquiry.record_test(
        inquiry.call(adf, changes_of(inquiry.series(name)), **terms, **inquiry.robust()),
        CLEARLY_NOT_REJECTED,
        if_rejected=f"The first differences of {name} are stationary, so it is not I(2)",
        otherwise=f"The first differences of {name} may have a unit root too",
    )


def combined(inquiry: Inquiry, trend: str) -> Called[TestResult]:
    options = inquiry.terms(trend) | inquiry.vector | inquiry.draws()
    return inquiry.call(combined_cointegration, *inquiry.data, **options)


def cointegration(inquiry: Inquiry, trend: str, threshold: float) -> Step:
    line = "a straight line" if inquiry.choices.vector is None else "the given vector"
    errors = f"errors of {line}{' with a trend' if trend == 'ct' else ''}"
    return inquiry.record_test(
        combined(inquiry, trend),
        threshold,
        if_rejected=f"The {errors} are stationary, by the combined test",
        otherwise=f"The combined test does not show that the {errors} are stationary",
    )


def cointegration_with_a_shift(inquiry: Inquiry) -> Step:
    options = inquiry.terms(inquiry.trend) | inquiry.robust()
    return inquiry.record_test(
        inquiry.call(gregory_hansen, *inquiry.data, shift="regime", **options),
        inquiry.thresholds.hidden,
        if_rejected="The errors are stationary if the line may shift once, by the Gregory-Hansen test",
        otherwise="The Gregory-Hansen test, which lets the line shift once, finds no cointegration",
    )


def linearity_by(inquiry: Inquiry, by: str) -> Called[TestResult]:
    options = inquiry.terms_with_trend_in_exog | inquiry.robust()
    return inquiry.call(linearity_test, *inquiry.data, by=by, sup=True, **options)


def linearity(inquiry: Inquiry, by: str, threshold: float) -> Step:
    change = "shifts in time" if by == TIME else f"changes with the level of {by}"
    return inquiry.record_test(
        linearity_by(inquiry, by),
        threshold,
        if_rejected=f"A line that {change} fits better than a fixed one",
        otherwise=f"A line that {change} does not fit clearly better than a fixed one",
    )
