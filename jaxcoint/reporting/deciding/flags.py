"""The flags that the report reads, words or raises itself."""

from ...api.results.base import Result, record_of
from ...core.numerics.status import Status

INCONCLUSIVE = Status.INCONCLUSIVE.name.lower()
LEVEL_SHIFT = Status.LEVEL_SHIFT.name.lower()
NEAR_UNIT_ROOT = Status.NEAR_UNIT_ROOT.name.lower()
STATIONARY_REGRESSOR = Status.STATIONARY_REGRESSOR.name.lower()
UNPROVEN = Status.UNPROVEN_COINTEGRATION.name.lower()


def finding_of(result: Result, flag: str) -> str:
    """What its checks found."""
    return record_of(result).flags.finding(Status[flag.upper()])


def messages_of(result: Result) -> dict[str, str]:
    """By flag: what its checks found, and what to do."""
    return {flag: record_of(result).flags.message(Status[flag.upper()]) for flag in result.flags}
