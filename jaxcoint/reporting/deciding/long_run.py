"""The two answers that need no verdict: the long-run slope, and the half-life of a gap."""

from ...api.methods.long_run import half_life, long_run_slope
from ...api.results.long_run import HalfLife, LongRunSlope
from ...errors import InputError
from ..findings import LongRun, Step
from .calls import Called
from .inquiry import Inquiry, against

_DRAWS_FOR_EACH_ROOT = 999


def slope_of(inquiry: Inquiry) -> Called[LongRunSlope]:
    """Unless the user rules out a trend, it allows for one: two series that merely drift have no slope."""
    trend = "c" if inquiry.choices.trend == "c" else "ct"
    return inquiry.call(long_run_slope, *inquiry.data, **inquiry.terms(trend, default="ct"))


def half_life_of(inquiry: Inquiry, trend: str) -> Called[HalfLife]:
    draws = inquiry.draws(_DRAWS_FOR_EACH_ROOT, default=_DRAWS_FOR_EACH_ROOT)
    return inquiry.call(half_life, *inquiry.data, **inquiry.terms(trend), **inquiry.vector, **draws)


def moving_together(inquiry: Inquiry) -> Step:
    text, slope = slope_of(inquiry)
    least, threshold = float(slope.pvalues.min()), inquiry.thresholds.slopes(len(slope.pvalues))
    subject = "The long-run slope" if len(slope.pvalues) == 1 else "The clearest long-run slope"
    finding = "differs from zero" if least <= threshold else "may be zero"
    evidence = f"{subject} {finding} ({against(least, threshold)})."
    return inquiry.record(evidence, text, slope, pvalue=least, threshold=threshold)


def long_run(inquiry: Inquiry, trend: str) -> LongRun | None:
    """``None`` if the data cannot give them, in which case the verdict has said why."""
    try:
        slope, persistence = slope_of(inquiry), half_life_of(inquiry, trend)
    except InputError:
        return None
    return LongRun(slope.result, persistence.result, (slope.text, persistence.text))
