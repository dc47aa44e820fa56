"""Inverts a test. Its statistic is cheap and its critical value is dear, but smooth.

So the statistic is traced along a grid of values, and draws are made only where the two may meet.
"""

from typing import NamedTuple, Protocol

import numpy as np

from .critical import Critical
from .crossing import Brackets, narrowed
from .grid import Guide, beside_dips, first_grid

_WITH_THE_STATISTIC, _AGAINST_IT = 1.0, 0.15
"""From one value to the next, a critical value moves by less than these multiples of the statistic's move.

These limits were set on 145 sets of transitions and DOLS, where they lost no piece and no gap between two.
"""
_LEAST_MOVE = 0.04
"""Where the statistic stays level, it may still move by so much."""
_WIDEST_GAP = 4
"""In points. Far from the estimate the errors persist, and a critical value may rise tenfold over a few."""
_ROUNDS_INTO_A_DIP = 5
_HAIR = 1e-3
"""The share of a bracket by which an end clears a tested value."""


class Tests(Protocol):
    """Of each value, for the set with that number. Statistics and critical values are square roots."""

    @property
    def noise(self) -> float:
        """About the Monte Carlo error of a critical value."""

    def statistics(self, sets: np.ndarray, values: np.ndarray) -> np.ndarray:
        """NaN where the value is impossible."""

    def judged(self, sets: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, Critical]: ...


class Sets(NamedTuple):
    hull: np.ndarray
    in_pieces: np.ndarray
    """Whether some value inside the hull was found to be rejected."""


def invert(test: Tests, guide: Guide) -> Sets:
    """The hull of each set, inside its ``bounds``. A set that reaches the last point is taken to go on."""
    values, statistics = _profile(test, guide)
    margins = _margins(test, values, statistics)
    is_estimate = values == guide.estimate[:, None]
    is_tested = values == guide.tested[:, None]
    accepted = np.where(is_tested, guide.accepts[:, None], margins >= 0) | is_estimate

    first = accepted.argmax(1)
    last = accepted.shape[1] - 1 - accepted[:, ::-1].argmax(1)
    in_pieces = accepted.sum(1) <= last - first

    # Each end lies between the outermost accepted point and the next.
    inner = np.column_stack([first, last])
    outer = inner + np.array([-1, 1])
    closed = (outer >= 0) & (outer < np.sum(~np.isnan(values), 1, keepdims=True))
    sets = np.nonzero(closed)[0]
    pairs = sets[:, None], np.column_stack([inner[closed], outer[closed]])

    def margin_at(ends: np.ndarray, points: np.ndarray) -> np.ndarray:
        statistic, critical = test.judged(sets[ends], guide.value_at(sets[ends], points))
        return critical.estimate - statistic

    brackets = Brackets(guide.place_of(pairs[0], values[pairs]), margins[pairs])
    brackets = narrowed(margin_at, brackets, test.noise)
    hull = guide.bounds.copy()
    hull[closed] = guide.value_at(sets, _agreeing(brackets, guide, sets))
    # Rounding must not leave an accepted point outside.
    outermost = np.take_along_axis(values, inner, 1)
    hull = np.column_stack([np.minimum(hull[:, 0], outermost[:, 0]), np.maximum(hull[:, 1], outermost[:, 1])])
    return Sets(hull, in_pieces)


def _agreeing(brackets: Brackets, guide: Guide, sets: np.ndarray) -> np.ndarray:
    """The crossings, moved inside their brackets if need be, to leave a tested value on its own side."""
    ends, (inner, outer) = brackets.crossings, brackets.places.T
    tested, accepts = guide.place_of(sets, guide.known[sets]), guide.accepts[sets]
    is_between = (tested - inner) * (outer - tested) > 0
    is_held = np.abs(tested) <= np.abs(ends)
    just_past = tested + _HAIR * (np.where(accepts, outer, inner) - tested)
    return np.where(is_between & (is_held != accepts), just_past, ends)


def _profile(test: Tests, guide: Guide) -> tuple[np.ndarray, np.ndarray]:
    """Rising values ``(sets, points)`` with NaN last, and their statistics. It looks closer at every dip."""

    def statistics_at(values: np.ndarray) -> np.ndarray:
        statistics = np.where(values == guide.estimate[:, None], 0.0, np.nan)
        wanted = ~np.isnan(values) & np.isnan(statistics)
        statistics[wanted] = test.statistics(np.nonzero(wanted)[0], values[wanted])
        return statistics

    values = first_grid(guide)
    statistics = statistics_at(values)
    for _ in range(_ROUNDS_INTO_A_DIP):
        further = beside_dips(guide, values, statistics)
        if not further.size:
            break
        values, statistics = np.hstack([values, further]), np.hstack([statistics, statistics_at(further)])
        order = np.argsort(values, 1)
        values, statistics = np.take_along_axis(values, order, 1), np.take_along_axis(statistics, order, 1)
    return values, statistics


def _margins(test: Tests, values: np.ndarray, statistics: np.ndarray) -> np.ndarray:
    """Each point's critical value less its statistic, from its own draws or from its neighbours'."""
    possible = ~np.isnan(statistics)
    known = Critical(*np.full((3, *values.shape), np.nan))
    drawn = np.zeros(values.shape, bool)
    # Nothing bounds the outermost points, and they say whether a set is open.
    wanted = possible & ((possible.cumsum(1) == 1) | (possible[:, ::-1].cumsum(1)[:, ::-1] == 1))
    estimates = known.estimate
    while wanted.any():
        _, critical = test.judged(np.nonzero(wanted)[0], values[wanted])
        for so_far, new in zip(known, critical, strict=True):
            so_far[wanted] = new
        drawn |= wanted
        low, estimates, high = _between_neighbours(known, drawn, statistics)
        accepted = np.where(drawn, statistics <= estimates, statistics <= low) | (statistics == 0)
        rejected = np.where(drawn, ~accepted, statistics > high)
        unclear = possible & ~accepted & ~rejected & ~_without_effect(accepted, rejected)
        wanted = _middle_of_each_gap(unclear, drawn)
    return estimates - statistics


def _between_neighbours(known: Critical, drawn: np.ndarray, statistics: np.ndarray) -> Critical:
    """What the nearest drawn points on both sides leave open for each point's critical value."""
    points = np.arange(drawn.shape[1])
    left = np.maximum.accumulate(np.where(drawn, points, 0), 1)
    right = np.minimum.accumulate(np.where(drawn, points, points[-1])[:, ::-1], 1)[:, ::-1]

    def of_neighbours(values: np.ndarray) -> np.ndarray:
        return np.stack([np.take_along_axis(values, side, 1) for side in (left, right)])

    low, estimate, high = map(of_neighbours, known)
    move = statistics - of_neighbours(statistics)
    most_rise = np.maximum(_WITH_THE_STATISTIC * move, -_AGAINST_IT * move)
    most_fall = np.maximum(-_WITH_THE_STATISTIC * move, _AGAINST_IT * move)
    unknown = np.where(right - left > _WIDEST_GAP, np.inf, 0.0)
    return Critical(
        low=np.min(np.minimum(low, estimate - _LEAST_MOVE) - most_fall, 0) - unknown,
        estimate=np.mean(estimate, 0),
        high=np.max(np.maximum(high, estimate + _LEAST_MOVE) + most_rise, 0) + unknown,
    )


def _without_effect(accepted: np.ndarray, rejected: np.ndarray) -> np.ndarray:
    """The points between accepted ones, in a set that is known to be in pieces already."""
    inside = (accepted.cumsum(1) > 0) & (accepted[:, ::-1].cumsum(1)[:, ::-1] > 0)
    return inside & np.any(inside & rejected, 1, keepdims=True)


def _middle_of_each_gap(unclear: np.ndarray, drawn: np.ndarray) -> np.ndarray:
    """Of the unclear points between any two that are drawn, the middle one."""
    sets, points = np.nonzero(unclear)
    gaps = sets * drawn.shape[1] + drawn.cumsum(1)[sets, points]
    _, first, count = np.unique(gaps, return_index=True, return_counts=True)
    middle = np.zeros_like(unclear)
    middle[sets[first + count // 2], points[first + count // 2]] = True
    return middle
