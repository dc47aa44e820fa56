"""The report's tests: unit roots, cointegration and linearity. Each records a step, and decides nothing."""

from typing import NamedTuple

from ...api.methods.cointegration import engle_granger, gregory_hansen
from ...api.methods.linearity import linearity_test
from ...api.methods.unit_roots import adf
from ...api.results.test import TestResult
from ..findings import Step
from .calls import Called, changes_of
from .inquiry import Inquiry

TIME = "time"
CLEARLY_NOT_REJECTED = 0.1
"""A p-value above this gives no hint against its null."""


class Cointegration(NamedTuple):
    stable: Step
    """Engle and Granger's test."""
    shifting: Step | None
    """Gregory and Hansen's, which is run only if the first does not settle it."""

    @property
    def steps(self) -> list[Step]:
        return [self.stable] if self.shifting is None else [self.stable, self.shifting]

    @property
    def found(self) -> bool:
        return any(step.clearly_rejects for step in self.steps)

    @property
    def is_hinted_at(self) -> bool:
        return any(step.rejects_at(CLEARLY_NOT_REJECTED) for step in self.steps)

    @property
    def only_with_a_shift(self) -> bool:
        return self.found and not self.stable.rejects


def gives_no_hint(step: Step) -> bool:
    """Whether a test is far from rejecting, and is not flagged."""
    return not step.rejects_at(CLEARLY_NOT_REJECTED) and not step.flags


def unit_roots(inquiry: Inquiry) -> dict[str, Step]:
    """By series. Allowing a trend costs a little power, and spares a pretest that would cost size."""
    inquiry.ask("Does each series have a unit root?")
    steps = {}
    for name in [inquiry.dependent, *inquiry.regressors]:
        steps[name] = inquiry.record_test(
            inquiry.call(adf, inquiry.series(name), trend="ct", **inquiry.draws()),
            inquiry.thresholds.unit_root,
            if_rejected=f"{name} looks stationary about its mean or trend: a unit root is rejected",
            otherwise=f"{name} may have a unit root: the ADF test does not reject one",
        )
    return steps


def second_unit_root(inquiry: Inquiry, name: str) -> Step:
    """A rejection only lets the report go on, so it takes no share of the level."""
    return inquiry.record_test(
        inquiry.call(adf, changes_of(inquiry.series(name)), trend="ct", **inquiry.draws()),
        CLEARLY_NOT_REJECTED,
        if_rejected=f"The changes in {name} are stationary, so it has no second unit root",
        otherwise=f"The changes in {name} may have a unit root too",
    )


def cointegration(inquiry: Inquiry) -> Cointegration:
    inquiry.ask("Are the series cointegrated?")
    options = inquiry.further_terms | inquiry.draws()
    threshold = inquiry.thresholds.cointegration
    stable = inquiry.record_test(
        inquiry.call(engle_granger, *inquiry.data, **options),
        threshold,
        if_rejected="The errors of a straight line are stationary, by the Engle-Granger test",
        otherwise="The Engle-Granger test does not show that the errors of a straight line are stationary",
    )
    if stable.clearly_rejects:
        return Cointegration(stable, None)
    shifting = inquiry.record_test(
        inquiry.call(gregory_hansen, *inquiry.data, shift="regime", **options),
        threshold,
        if_rejected="The errors are stationary if the line may shift once, by the Gregory-Hansen test",
        otherwise="The Gregory-Hansen test, which lets the line shift once, finds no cointegration",
    )
    return Cointegration(stable, shifting)


def linearity_by(inquiry: Inquiry, by: str) -> Called[TestResult]:
    return inquiry.call(
        linearity_test, *inquiry.data, by=by, sup=True, **inquiry.further_terms, **inquiry.draws()
    )


def linearity(inquiry: Inquiry) -> dict[str, Step]:
    """By the variable that the relation might change with. A bend can hide a relation from other tests."""
    inquiry.ask("Does a relation shift in time, or bend?")
    steps = {}
    for by in [TIME, *inquiry.regressors]:
        change = "shifts in time" if by == TIME else f"changes with the level of {by}"
        steps[by] = inquiry.record_test(
            linearity_by(inquiry, by),
            inquiry.thresholds.linearity,
            if_rejected=f"A line that {change} fits better than a fixed one",
            otherwise=f"A line that {change} does not fit clearly better than a fixed one",
        )
    return steps
