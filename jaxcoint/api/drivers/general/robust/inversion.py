"""Inverts a test: a ladder of values on each side of an estimate, then a search for the last crossing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Margin = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From sets' numbers and values to try, a number that is negative or NaN where the test rejects."""

_STANDARD_ERRORS = np.array([1, 2, 3, 4.5, 7, 12, 25, 60, 300])
"""The rungs on each side of an estimate: close where an end is likely, then far enough to call it open."""
_ALONG_THE_BOX = np.r_[-3, -0.5, np.linspace(0, 1, 14), 1.5, 4]
"""Further rungs, as shares of the range that the fit searched, for a set that lies in pieces."""
_TOLERANCE = 1e-4
"""In standard errors, or relative to the distance from the estimate if that is larger."""
_MOST_ROUNDS = 40
_ROUNDS_TO_HALVE = 3
"""A bracket that has not halved in so many rounds is bisected."""


class Guide(NamedTuple):
    """Where to look for each set."""

    estimate: np.ndarray
    scale: np.ndarray
    box: np.ndarray
    """A range to cover evenly, where it is finite."""
    walls: np.ndarray
    """The least and the greatest possible value."""
    also: np.ndarray
    """One more value to try, or NaN."""


class Sets(NamedTuple):
    hull: np.ndarray
    in_pieces: np.ndarray
    """Whether some value inside the hull was found to be rejected."""


def _along_the_box(guide: Guide) -> np.ndarray:
    """Evenly spaced values; on a log scale for a parameter that must be positive."""
    low, high = guide.box[:, :1], guide.box[:, 1:]
    with np.errstate(all="ignore"):
        even = low + (high - low) * _ALONG_THE_BOX
        geometric = np.exp(np.log(low) + (np.log(high) - np.log(low)) * _ALONG_THE_BOX)
    return np.where((guide.walls[:, :1] == 0) & (low > 0), geometric, even)


def _ladder(guide: Guide) -> np.ndarray:
    """Distances ``(sets, side, rungs)`` from the estimate: 0, then rising, and NaN after the last."""
    estimate = guide.estimate[:, None]
    sides = np.array([[-1.0], [1.0]])
    usual = np.repeat(guide.scale[:, None, None] * _STANDARD_ERRORS, 2, 1)
    further = sides * (np.column_stack([_along_the_box(guide), guide.also]) - estimate)[:, None]
    rungs = np.concatenate([usual, further], -1)
    to_the_wall = sides * (guide.walls - estimate)[..., None]
    rungs = np.minimum(np.where(np.isfinite(rungs), rungs, np.nan), to_the_wall)
    rungs = np.sort(np.where(rungs > 0, rungs, np.nan))
    distinct = np.sort(np.where(np.diff(rungs, prepend=0) > 0, rungs, np.nan))
    return np.pad(distinct, ((0, 0), (0, 0), (1, 1)), constant_values=((0, 0), (0, 0), (0, np.nan)))


def invert(margin: Margin, guide: Guide) -> Sets:
    """The hull of each set, inside its ``walls``. A set that reaches the last rung is taken to go on."""

    def value(sets: np.ndarray, sides: np.ndarray, distance: np.ndarray) -> np.ndarray:
        low, high = guide.walls[sets].T
        return np.clip(guide.estimate[sets] + np.where(sides == 1, distance, -distance), low, high)

    rungs = _ladder(guide)
    tried = rungs > 0
    sets, sides, _ = np.nonzero(tried)
    margins = np.full(rungs.shape, np.nan)
    margins[tried] = margin(sets, value(sets, sides, rungs[tried]))
    margins[..., 0] = np.inf  # the estimate itself
    accepted = margins >= 0
    last_accepted = rungs.shape[-1] - 1 - accepted[..., ::-1].argmax(-1)
    in_pieces = (accepted.sum(-1) <= last_accepted).any(1)

    # Each end lies between the last accepted rung and the next. It is sought on the scale of arcsinh.
    around_the_end = last_accepted[..., None] + np.arange(2)
    brackets = np.take_along_axis(rungs, around_the_end, -1)
    margins = np.take_along_axis(margins, around_the_end, -1)
    closed = ~np.isnan(brackets[..., 1])
    sets, sides = np.nonzero(closed)
    scale = guide.scale[sets]

    def margin_at(ends: np.ndarray, points: np.ndarray) -> np.ndarray:
        return margin(sets[ends], value(sets[ends], sides[ends], scale[ends] * np.sinh(points)))

    crossings = _crossing(margin_at, np.arcsinh(brackets[closed] / scale[:, None]), margins[closed])
    hull = guide.walls.copy()
    hull[closed] = value(sets, sides, scale * np.sinh(crossings))
    return Sets(hull, in_pieces)


def _crossing(margin: Margin, brackets: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Narrow each (accepted, rejected) pair by the Illinois method, or by halving where that is slow."""
    last_moved = np.full(len(brackets), -1)
    past_widths = [np.full(len(brackets), np.inf)] * _ROUNDS_TO_HALVE
    for _ in range(_MOST_ROUNDS):
        width = brackets[:, 1] - brackets[:, 0]
        going = np.flatnonzero(width > _TOLERANCE)
        if not len(going):
            break
        with np.errstate(all="ignore"):
            by_secant = margins[:, 0] / (margins[:, 0] - margins[:, 1])
        makes_progress = np.isfinite(margins).all(1) & (2 * width < past_widths[-_ROUNDS_TO_HALVE])
        past_widths.append(width)
        step = np.where(makes_progress, by_secant, 0.5) * width
        points = (brackets[:, 0] + np.clip(step, _TOLERANCE / 2, width - _TOLERANCE / 2))[going]

        new_margins = margin(going, points)
        moved = np.where(new_margins >= 0, 0, 1)
        # If the same end moves twice, the other's margin is halved, which draws the next point towards it.
        margins[going, 1 - moved] /= np.where(last_moved[going] == moved, 2, 1)
        brackets[going, moved] = points
        margins[going, moved] = new_margins
        last_moved[going] = moved
    return brackets[:, 0]
