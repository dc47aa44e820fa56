"""The values at which a test is tried, to find the set that it accepts."""

from typing import NamedTuple

import numpy as np

_STANDARD_ERRORS = np.array([1, 1.5, 2, 2.5, 3, 3.7, 4.5, 5.6, 7, 9, 12, 17, 25, 38, 60, 130, 300])
"""The points on each side of an estimate: close where an end is likely, then far enough to call it open."""
_ALONG_THE_BOX = np.r_[-3, -0.5, np.linspace(0, 1, 14), 1.5, 4]
"""Further points, as shares of the range that the fit searched, for a set that lies in pieces."""
_LEAST_GAP = 1e-6
"""Between the places of two points."""
_LEAST_DIP = 0.1
"""Of the statistic's root below a neighbour's. Less is the solver's noise."""


class Guide(NamedTuple):
    """Where to look for each set."""

    estimate: np.ndarray
    scale: np.ndarray
    box: np.ndarray
    """A range to cover evenly, where it is finite."""
    bounds: np.ndarray
    """The least and the greatest possible value."""
    known: np.ndarray
    """A value that has been tested already, or NaN."""
    accepts: np.ndarray
    """Whether that test accepted it."""
    tries_known: bool = False
    """Whether it is a point. At first it is not, so that the sets do not depend on it."""

    @property
    def tested(self) -> np.ndarray:
        return self.known if self.tries_known else np.full(len(self.known), np.nan)

    def place_of(self, sets: np.ndarray, values: np.ndarray) -> np.ndarray:
        """Near the estimate, a place is in standard errors. Further out it grows as their logarithm."""
        return np.arcsinh((values - self.estimate[sets]) / self.scale[sets])

    def value_at(self, sets: np.ndarray, places: np.ndarray) -> np.ndarray:
        values = self.estimate[sets] + self.scale[sets] * np.sinh(places)
        return np.clip(values, self.bounds[sets, 0], self.bounds[sets, 1])


def _along_the_box(guide: Guide) -> np.ndarray:
    """Evenly spaced values; on a log scale for a parameter that must be positive."""
    low, high = guide.box[:, :1], guide.box[:, 1:]
    with np.errstate(all="ignore"):
        even = low + (high - low) * _ALONG_THE_BOX
        geometric = np.exp(np.log(low) + (np.log(high) - np.log(low)) * _ALONG_THE_BOX)
    return np.where((guide.bounds[:, :1] == 0) & (low > 0), geometric, even)


def _packed(values: np.ndarray) -> np.ndarray:
    """Each row in rising order, without the columns that hold only NaN."""
    values = np.sort(values, 1)
    return values[:, ~np.isnan(values).all(0)]


def first_grid(guide: Guide) -> np.ndarray:
    """Distinct, rising values ``(sets, points)`` with NaN last. The estimate is among them."""
    estimate, scale = guide.estimate[:, None], guide.scale[:, None]
    steps = scale * _STANDARD_ERRORS
    values = np.column_stack([estimate - steps, estimate + steps, _along_the_box(guide), guide.tested])
    values = np.clip(np.where(np.isfinite(values), values, np.nan), guide.bounds[:, :1], guide.bounds[:, 1:])
    values = np.sort(np.hstack([estimate, values]), 1)
    return _packed(np.where(np.diff(values, prepend=-np.inf) > 0, values, np.nan))


def beside_dips(guide: Guide, values: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """The values halfway to both neighbours of each point whose statistic is below theirs.

    A piece of the set may lie between two points, and the statistic then falls towards it from both sides.
    """
    before, here, after = statistics[:, :-2], statistics[:, 1:-1], statistics[:, 2:]
    is_dip = (here > 0) & (here < np.minimum(before, after)) & (here < np.maximum(before, after) - _LEAST_DIP)
    beside = np.pad(is_dip, ((0, 0), (0, 1))) | np.pad(is_dip, ((0, 0), (1, 0)))
    sets = np.arange(len(values))[:, None]
    places = guide.place_of(sets, values)
    halfway = guide.value_at(sets, (places[:, :-1] + places[:, 1:]) / 2)
    return _packed(np.where(beside & (np.diff(places) > _LEAST_GAP), halfway, np.nan))
