"""Critical values from no more draws than it takes to tell on which side of them the statistics lie."""

import dataclasses
import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from .....engine import Job, run
from ..simulation import pvalues
from ..simulation.draws import Draws
from ..tasks import take

_FIRST_DRAWS, _FIRST_SIZE = 128, 0.0499
"""Enough to tell most values from the edge of a 95% set. A higher level takes a multiple."""
_STANDARD_DEVIATIONS = 2.6
"""Of a count of exceedances. Right at the edge, all the draws would contradict about one verdict in 200."""


class Critical(NamedTuple):
    """Square roots of critical values, between bounds on what all the draws would give."""

    low: np.ndarray
    estimate: np.ndarray
    high: np.ndarray


def monte_carlo_error(n_draws: int, size: float) -> float:
    """Of the root of a critical value, as if the statistic were chi-square with one degree of freedom."""
    normal = NormalDist()
    density = 2 * normal.pdf(normal.inv_cdf(size / 2))
    return math.sqrt(size * (1 - size) / n_draws) / density


def _bounded(draws: np.ndarray, size: float, n_in_all: int) -> Critical:
    """The root of a count has a standard deviation of about a half; less as the draws to come run out."""
    roots, valid = np.sqrt(np.sort(draws)), np.sum(~np.isnan(draws), 1)
    estimate = pvalues.critical_value(roots, valid, size)
    share_to_come = 1 - draws.shape[1] / n_in_all
    if share_to_come == 0:
        return Critical(low=estimate, estimate=estimate, high=estimate)
    expected, leeway = np.sqrt(size * valid), _STANDARD_DEVIATIONS / 2 * math.sqrt(share_to_come)
    fewest = np.ceil(np.maximum(expected - leeway, 0) ** 2).astype(int)
    most = np.ceil((expected + leeway) ** 2).astype(int)

    def from_the_top(rank: np.ndarray) -> np.ndarray:
        return roots[np.arange(len(roots)), np.clip(valid - rank, 0, roots.shape[1] - 1)]

    return Critical(
        low=np.where(most <= valid, from_the_top(most), -np.inf),
        estimate=estimate,
        high=np.where(fewest > 0, from_the_top(fewest), np.inf),
    )


def critical_values(process: Job, roots: np.ndarray, draws: Draws, size: float) -> Critical:
    """For each state of the process, in growing rounds until its statistic's root is outside the bounds."""
    critical = Critical(*np.full((3, len(roots)), np.nan))
    going = np.flatnonzero(~np.isnan(roots))
    so_far = np.empty((len(going), 0))
    first_round = _FIRST_DRAWS * math.ceil(_FIRST_SIZE / size)
    while len(going) and so_far.shape[1] < draws.n:
        done = so_far.shape[1]
        count = min(max(done // 2 // first_round, 1) * first_round, draws.n - done)
        states = take(process.members, going)
        more, _ = run(
            dataclasses.replace(process, members=states, seed=draws.seed, draws=count, first_draw=done)
        )
        so_far = np.hstack([so_far, more])
        bounds = _bounded(so_far, size, draws.n)
        for known, new in zip(critical, bounds, strict=True):
            known[going] = new
        unclear = (bounds.low < roots[going]) & (roots[going] <= bounds.high)
        going, so_far = going[unclear], so_far[unclear]
    return critical
