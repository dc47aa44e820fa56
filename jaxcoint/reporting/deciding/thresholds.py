"""How the tests of a report share its level, by Bonferroni's rule.

A wrong finding needs a false rejection. If the series have unit roots, it can come from the unit root
tests, and from one more family: the tests of cointegration if there is none, or of linearity if there is.
So each family gets half of the level, and divides it among its tests.
"""

import math
from typing import NamedTuple

from ...errors import InputError

_FAMILIES_AT_RISK = 2
_TESTS_OF_COINTEGRATION = 2


class Thresholds(NamedTuple):
    """A test rejects if its p-value is at most its threshold."""

    level: float
    n_regressors: int

    @property
    def _of_a_family(self) -> float:
        return self.level / _FAMILIES_AT_RISK

    @property
    def unit_root(self) -> float:
        """It is not divided, since the verdict "stationary" needs every series to reject."""
        return self._of_a_family

    @property
    def cointegration(self) -> float:
        return self._of_a_family / _TESTS_OF_COINTEGRATION

    @property
    def linearity(self) -> float:
        """There is a test by time, and one by each regressor."""
        return self._of_a_family / (1 + self.n_regressors)

    def slopes(self, count: int, y_is_stationary: bool) -> float:
        """If ``y`` looks stationary, this test alone stands between its errors and a false relation."""
        return (self.cointegration if y_is_stationary else self.level) / count

    @property
    def fewest_draws(self) -> int:
        """The least p-value is ``1 / (draws + 1)``, and it must reach the strictest threshold."""
        strictest = self.slopes(2 * self.n_regressors, y_is_stationary=True)
        return math.ceil(1 / strictest)

    def require_enough(self, n_boot: int) -> None:
        if n_boot < self.fewest_draws:
            raise InputError(
                f"n_boot={n_boot} is too few: at a level of {self.level:g}, shared among the tests, "
                f"some could never reject. Use {self.fewest_draws:,} or more."
            )
