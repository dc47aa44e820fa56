"""How the tests of a report share its level.

A false relation needs a false rejection of no cointegration, so those tests share the whole level, by
Bonferroni's rule. The combined test gets most of it. A shift, a bend and a slope are claimed only after a
relation, as in a fixed sequence of tests, so they take none of that level.
"""

import math
from typing import NamedTuple

from ...errors import InputError

_SHARE_OF_EACH_HIDDEN = 1 / 8
"""For a relation that only a trend reveals, one that only a shift does, and one that only a bend does."""
_KINDS_OF_HIDDEN = 3
_NEAR_MISS = 2
"""A p-value within this multiple of its threshold is no evidence for its null."""


class Thresholds(NamedTuple):
    """A test rejects if its p-value is at most its threshold."""

    level: float
    n_regressors: int

    @property
    def unit_root(self) -> float:
        """It is not divided, since the verdict "stationary" needs every series to reject."""
        return self.level / 2

    @property
    def hidden(self) -> float:
        return self.level * _SHARE_OF_EACH_HIDDEN

    @property
    def hidden_bend(self) -> float:
        return self.hidden / self.n_regressors

    @property
    def cointegration(self) -> float:
        return self.level - _KINDS_OF_HIDDEN * self.hidden

    @property
    def linearity(self) -> float:
        """There is a test by time, and one by each regressor. A line is kept unless the evidence is clear."""
        return self.level / 2 / (1 + self.n_regressors)

    def slopes(self, count: int) -> float:
        return self.level / count

    @staticmethod
    def near_miss(threshold: float) -> float:
        return _NEAR_MISS * threshold

    @property
    def fewest_draws(self) -> int:
        """The least p-value is ``1 / (draws + 1)``, and it must reach the strictest threshold."""
        return math.ceil(1 / self.hidden_bend)

    def require_enough(self, n_boot: int) -> None:
        if n_boot < self.fewest_draws:
            raise InputError(
                f"n_boot={n_boot} is too few: at a level of {self.level:g}, shared among the tests, "
                f"some could never reject. Use {self.fewest_draws:,} or more."
            )
