"""Inverts a test: a ladder of values on each side of an estimate, then a search for the last crossing."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Margin = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From sets' numbers and values to try, a number that is negative or NaN where the test rejects."""

_STANDARD_ERRORS = np.array([1, 2, 3, 4.5, 7, 12, 25, 60, 300])
_ALONG_THE_BOX = np.r_[-3, -0.5, np.linspace(0, 1, 14), 1.5, 4]
_TOLERANCE = 1e-4
_MOST_ROUNDS = 40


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


def _ladder(guide: Guide) -> np.ndarray:
    """Distances ``(sets, side, rungs)`` from the estimate, rising, and NaN after the last."""
    estimate, scale, box, walls, also = guide
    with np.errstate(all="ignore"):
        even, geometric = (
            back(forth(box[:, :1]) + np.diff(forth(box)) * _ALONG_THE_BOX)
            for forth, back in ((np.positive, np.positive), (np.log, np.exp))
        )
    in_box = np.where((walls[:, :1] == 0) & (box[:, :1] > 0), geometric, even)
    offsets = np.column_stack([in_box, also]) - estimate[:, None]
    sides = np.array([[-1.0], [1.0]])
    usual = np.broadcast_to(scale[:, None, None] * _STANDARD_ERRORS, (len(scale), 2, len(_STANDARD_ERRORS)))
    rungs = np.concatenate([usual, sides * offsets[:, None]], -1)
    rungs = np.minimum(
        np.where(np.isfinite(rungs), rungs, np.nan), sides * (walls - estimate[:, None])[..., None]
    )
    rungs = np.sort(np.where(rungs > 0, rungs, np.nan))
    return np.sort(np.where(np.diff(rungs, prepend=0) > 0, rungs, np.nan))


def invert(margin: Margin, guide: Guide) -> Sets:
    """The hull of each set, inside its ``walls``. A set that reaches the last rung is taken to go on."""
    estimate, scale, _, walls, _ = guide
    rungs = np.pad(_ladder(guide), ((0, 0), (0, 0), (1, 0)))
    rungs = np.pad(rungs, ((0, 0), (0, 0), (0, 1)), constant_values=np.nan)

    def value(which: np.ndarray, side: np.ndarray, distance: np.ndarray) -> np.ndarray:
        return np.clip(estimate[which] + (2 * side - 1) * distance, *walls[which].T)

    margins = np.full(rungs.shape, np.nan)
    which, side, _ = tried = np.nonzero(rungs > 0)
    margins[tried] = margin(which, value(which, side, rungs[tried]))
    margins[..., 0] = np.inf  # the estimate itself
    accepted = margins >= 0
    last = rungs.shape[-1] - 1 - accepted[..., ::-1].argmax(-1)
    in_pieces = (accepted.sum(-1) <= last).any(1)
    ends = last[..., None] + np.arange(2)
    bracket, margins = (np.take_along_axis(values, ends, -1) for values in (rungs, margins))
    hull = walls.copy()
    which, side = closed = np.nonzero(~np.isnan(bracket[..., 1]))

    def along(chosen: np.ndarray, point: np.ndarray) -> np.ndarray:
        return margin(
            which[chosen], value(which[chosen], side[chosen], scale[which[chosen]] * np.sinh(point))
        )

    inner = _crossing(along, np.arcsinh(bracket[closed] / scale[which, None]), margins[closed])
    hull[closed] = value(which, side, scale[which] * np.sinh(inner))
    return Sets(hull, in_pieces)


def _crossing(margin: Margin, bracket: np.ndarray, margins: np.ndarray) -> np.ndarray:
    """Narrow each (accepted, rejected) pair by the Illinois method, or by halving where that is slow."""
    moved, widths = np.full(len(bracket), -1), [np.full(len(bracket), np.inf)] * 3
    for _ in range(_MOST_ROUNDS):
        widths.append(width := bracket[:, 1] - bracket[:, 0])
        if not len(going := np.flatnonzero(width > _TOLERANCE)):
            break
        with np.errstate(all="ignore"):
            share = margins[:, 0] / (margins[:, 0] - margins[:, 1])
        share = np.where(np.isfinite(margins).all(1) & (2 * width < widths[-4]), share, 0.5)
        step = np.clip(share * width, _TOLERANCE / 2, width - _TOLERANCE / 2)
        point = (bracket[:, 0] + step)[going]
        found = margin(going, point)
        end = np.where(found >= 0, 0, 1)
        margins[going, 1 - end] /= np.where(moved[going] == end, 2, 1)
        bracket[going, end], margins[going, end], moved[going] = point, found, end
    return bracket[:, 0]
