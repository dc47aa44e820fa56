"""The sequential p-values of Besag and Clifford (1991), which stop drawing once a null is safe."""

import dataclasses
from typing import NamedTuple

import numpy as np

from .....engine import Job
from ..tasks import take
from . import pvalues
from .draws import Drawing

_FIRST_ROUND = 128  # one call of a program; later rounds are multiples of it
_MOST_VALUES_IN_A_ROUND = 2**24  # 128 MB


class Stopped(NamedTuple):
    tail: pvalues.Tail
    n_draws: np.ndarray
    """For each statistic, the number of the draw at which it stopped."""
    draws: np.ndarray | None
    """A row for each dataset, with NaN after each statistic's stop."""


def stopped_early(
    drawing: Drawing, part: int, process: Job, source: np.ndarray, stat: np.ndarray, sign: int
) -> Stopped:
    """Draw in rounds that double. Each statistic stops at its own draw, whatever the rounds are.

    ``stat[i]``, a number or an array, is judged by the state ``source[i]`` of the process.
    """
    total = drawing.draws.n
    enough = drawing.draws.stop_after or total
    process = process.in_rounds(process.n_members * total)
    exceedances, valid, used = (np.zeros(stat.shape, int) for _ in range(3))
    kept = np.full((len(stat), total, *stat.shape[1:]), np.nan) if drawing.draws.keep else None
    done = 0
    while done < total:
        going = ~np.isnan(stat) & (exceedances < enough)
        active = np.flatnonzero(going.reshape(len(stat), -1).any(1))
        if not len(active):
            break
        affordable = _MOST_VALUES_IN_A_ROUND // stat[active].size // _FIRST_ROUND * _FIRST_ROUND
        size = max(min(done, affordable), _FIRST_ROUND)
        numbers = range(done, min(done + size, total))
        states, rows = np.unique(source[active], return_inverse=True)
        job = dataclasses.replace(process, members=take(process.members, states))
        values = drawing.values(part, job, numbers)[rows]
        beyond = sign * values >= sign * stat[active, None]
        exceedances_before = exceedances[active, None] + beyond.cumsum(1) - beyond
        counted = going[active, None] & (exceedances_before < enough)
        exceedances[active] += np.sum(beyond & counted, 1)
        valid[active] += np.sum(~np.isnan(values) & counted, 1)
        used[active] += counted.sum(1)
        if kept is not None:
            kept[active, done : numbers.stop] = np.where(counted, values, np.nan)
        done = numbers.stop
    early = enough / np.maximum(valid, 1)
    pvalue = np.where(exceedances >= enough, early, pvalues.pvalue(stat, exceedances, valid))
    return Stopped(
        pvalues.Tail.unknown(stat.shape)._replace(pvalue=pvalue, n_failed=used - valid), used, kept
    )
