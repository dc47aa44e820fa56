"""Finds where a test's statistic crosses its critical value, between a value that it accepts and one not."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

Margin = Callable[[np.ndarray, np.ndarray], np.ndarray]
"""From brackets' numbers and places to try: the critical value less the statistic, or NaN for a rejection."""

_CLOSE_ENOUGH = 0.3
"""A margin within this share of its Monte Carlo error. Interpolation then removes most of the rest."""
_NARROWEST = 1e-3
"""A bracket closes on a jump of the statistic to so many standard errors, or that share of its distance."""
_MOST_ROUNDS = 40
_ROUNDS_TO_HALVE = 3
"""A bracket that has not halved in so many rounds is bisected."""


class Brackets(NamedTuple):
    """Pairs: the accepted side, then the rejected one."""

    places: np.ndarray
    margins: np.ndarray

    @property
    def shares(self) -> np.ndarray:
        """How far along each bracket its secant is zero; NaN if the margins do not tell."""
        accepted, rejected = self.margins.T
        usable = np.isfinite(self.margins).all(1) & (accepted >= 0) & (rejected < 0)
        with np.errstate(all="ignore"):
            return np.where(usable, accepted / (accepted - rejected), np.nan)

    @property
    def crossings(self) -> np.ndarray:
        return self.places[:, 0] + np.nan_to_num(self.shares) * np.diff(self.places)[:, 0]


def narrowed(margin: Margin, brackets: Brackets, noise: float) -> Brackets:
    """By the Illinois method, or by halving where that is slow. ``noise`` is the margins' standard error."""
    places, margins = brackets.places.copy(), brackets.margins.copy()
    weights = np.ones_like(margins)
    last_moved = np.full(len(places), -1)
    is_close = np.zeros(len(places), bool)
    past_widths = [np.full(len(places), np.inf)] * _ROUNDS_TO_HALVE
    for _ in range(_MOST_ROUNDS):
        span = places[:, 1] - places[:, 0]
        width = np.abs(span)
        going = np.flatnonzero(~is_close & (width > _NARROWEST))
        if not len(going):
            break
        shares = Brackets(places, weights * margins).shares
        makes_progress = ~np.isnan(shares) & (2 * width < past_widths[-_ROUNDS_TO_HALVE])
        past_widths.append(width)
        step = np.clip(np.where(makes_progress, shares, 0.5) * width, _NARROWEST / 2, width - _NARROWEST / 2)
        points = (places[:, 0] + np.sign(span) * step)[going]

        new_margins = margin(going, points)
        moved = np.where(new_margins >= 0, 0, 1)
        # If the same side moves twice, the other's margin counts half, which draws the next point towards it.
        weights[going, 1 - moved] /= np.where(last_moved[going] == moved, 2, 1)
        weights[going, moved] = 1.0
        places[going, moved] = points
        margins[going, moved] = new_margins
        last_moved[going] = moved
        is_close[going] = np.abs(new_margins) < _CLOSE_ENOUGH * noise
        is_close &= ~np.isnan(Brackets(places, margins).shares)
    return Brackets(places, margins)
