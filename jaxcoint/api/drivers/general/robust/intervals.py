"""The confidence sets that invert the tests of single parameters."""

import dataclasses
import math
from typing import Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import Statistic, succeeded
from .....engine import Job, run
from ..simulation import pvalues
from ..simulation.draws import Draws
from ..tasks import take
from .inversion import Guide, Sets, invert
from .tester import Tester

_PILOT_DRAWS, _PILOT_SIZE = 128, 0.0499
"""Enough to tell most values from the edge of a 95% set. A higher level takes a multiple."""
_CLEARLY_BEYOND = 2
"""A statistic so many times the pilot's largest is rejected without further draws."""
_MOST_VALUES_AT_ONCE = 2**22
_STEPS_ACROSS_A_BOX = 10
"""A standard error is trusted as a step only up to this part of the range that the fit searched."""


class _Replicates(Protocol):
    def replicate(self, key: Array, world: PyTree) -> tuple[Array, Array]: ...


def _replicate(test: _Replicates, key: Array, world: PyTree) -> tuple[Array, Array]:
    """The statistic, and the estimate of the one parameter tested."""
    stat, params = test.replicate(key, world)
    return stat, jnp.sum(jnp.where(world.restriction.mask, params, 0.0))


def impose_each(
    group: Tester, rows: np.ndarray, columns: np.ndarray, values: np.ndarray
) -> tuple[Statistic, Job]:
    """One test for each dataset, parameter and value."""
    mask = columns[:, None] == np.arange(len(group.free))
    return group.impose(rows, group.held(rows, mask, np.where(mask, values[:, None], 0.0)), _replicate)


def testable(group: Tester, positions: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The datasets and parameters, in pairs."""
    wanted = group.free & np.isin(np.arange(len(group.free)), positions)
    rows, columns = np.nonzero(succeeded(group.estimate.status)[:, None] & ~np.isnan(group.params) & wanted)
    return rows, columns


def _margin(stat: np.ndarray, process: Job, draws: Draws, size: float) -> np.ndarray:
    """The root of the critical value less the statistic's. A pilot settles the values that are not close."""

    def drawn(chosen: np.ndarray, numbers: range) -> np.ndarray:
        job = dataclasses.replace(process, members=take(process.members, chosen), seed=draws.seed)
        statistics, _ = run(dataclasses.replace(job, draws=len(numbers), first_draw=numbers.start))
        return statistics

    def margin(chosen: np.ndarray, values: np.ndarray) -> np.ndarray:
        critical = pvalues.critical_value(np.sort(values), np.sum(~np.isnan(values), 1), size)
        return np.sqrt(critical) - np.sqrt(stat[chosen])

    margins = np.full(len(stat), np.nan)
    known = np.flatnonzero(~np.isnan(stat))
    if not len(known):
        return margins
    n_pilot = min(_PILOT_DRAWS * math.ceil(_PILOT_SIZE / size), draws.n)
    pilot = drawn(known, range(n_pilot))
    margins[known] = margin(known, pilot)
    accepted = np.sum(pilot >= stat[known, None], 1) > size * (draws.n + 1)
    rejected = stat[known] > _CLEARLY_BEYOND * np.fmax.reduce(pilot, 1)
    close = ~accepted & ~rejected
    if n_pilot < draws.n and close.any():
        rest = drawn(known[close], range(n_pilot, draws.n))
        margins[known[close]] = margin(known[close], np.hstack([pilot[close], rest]))
    return margins


def _guide(group: Tester, rows: np.ndarray, columns: np.ndarray, also: np.ndarray) -> Guide:
    estimate = np.asarray(group.estimate.params)[rows, columns]
    box = group.box[rows, columns]
    std_error = np.sqrt(np.abs(group.estimate.cov[rows, columns, columns]))
    scale = np.fmin(np.where(std_error > 0, std_error, np.nan), np.diff(box)[:, 0] / _STEPS_ACROSS_A_BOX)
    scale = np.where(np.isfinite(scale) & (scale > 0), scale, np.where(estimate == 0, 1.0, np.abs(estimate)))
    return Guide(estimate=estimate, scale=scale, box=box, walls=group.walls()[columns], also=also)


def confidence_sets(
    group: Tester, positions: list[int], draws: Draws, level: float, accepted: np.ndarray
) -> Sets:
    """``accepted`` has, by dataset and parameter, a value that the test is known not to reject, or NaN."""
    sets = Sets(hull=np.full(group.box.shape, np.nan), in_pieces=np.zeros(group.box.shape[:2], bool))
    at_once = max(_MOST_VALUES_AT_ONCE // max(draws.n, group.n_rows), 1)

    def search(rows: np.ndarray, columns: np.ndarray, also: np.ndarray) -> None:
        def margin(which: np.ndarray, values: np.ndarray) -> np.ndarray:
            margins = np.empty(len(which))
            for first in range(0, len(which), at_once):
                part = slice(first, first + at_once)
                observed, process = impose_each(group, rows[which[part]], columns[which[part]], values[part])
                margins[part] = _margin(np.asarray(observed.stat), process, draws, 1 - level)
            return margins

        if len(rows):
            sets.hull[rows, columns], sets.in_pieces[rows, columns] = invert(
                margin, _guide(group, rows, columns, also)
            )

    rows, columns = testable(group, positions)
    search(rows, columns, np.full(len(rows), np.nan))
    rows, columns = np.nonzero((accepted < sets.hull[..., 0]) | (accepted > sets.hull[..., 1]))
    search(rows, columns, accepted[rows, columns])  # a piece that lay between two rungs
    return sets
