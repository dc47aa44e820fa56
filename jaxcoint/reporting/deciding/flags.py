"""The flags that the report reads, words or raises itself."""

from ...core.numerics.status import Status

UNPROVEN = Status.UNPROVEN_COINTEGRATION.name.lower()
STATIONARY_REGRESSOR = Status.STATIONARY_REGRESSOR.name.lower()

_IN_BRIEF = {
    Status.INCONCLUSIVE: "other lags would give the opposite result",
    Status.UNPROVEN_COINTEGRATION: "this test's errors may hold a walk or a shift",
    Status.SPIKE: "one outlying row may be behind that",
    Status.ROOT_NEAR_ONE: "errors so persistent make this test reject too often",
    Status.NEAR_UNIT_ROOT: "the changes are so persistent that the test may be wrong",
}
"""Those that robust tests usually get."""


def in_brief(flag: str) -> str:
    return _IN_BRIEF.get(Status[flag.upper()], "the test is flagged")
