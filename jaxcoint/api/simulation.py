"""The one driver that turns a statistic and its null into a test result."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..core.statistic import Statistic
from ..engine import Job, run
from . import pvalues
from .inputs.panel import Panel
from .limits import Draws
from .results.test import Hypotheses, TestResult
from .running import checkpoint_for, gather, report


class Null(NamedTuple):
    """One group's statistics, and ``draw(shared, state, key)`` with a state per null."""

    members: np.ndarray
    observed: Statistic
    draw: Callable[..., Array]
    shared: Any
    states: Any
    lanes: int
    source: np.ndarray | None = None
    """Which state serves each member, if they share."""


@functools.cache
def _counting(draw: Callable[..., Array]) -> Callable[..., tuple[Array, Array]]:
    def count(shared: tuple[Any, Array], member: tuple[Any, Array], key: Array) -> tuple[Array, Array]:
        (inner, sign), (state, stat) = shared, member
        value = draw(inner, state, key)
        return sign * value >= sign * stat, ~jnp.isnan(value)

    return count


def simulated_test(
    panel: Panel, nulls: Sequence[Null], draws: Draws, hypotheses: Hypotheses, options: Mapping[str, Any]
) -> TestResult:
    count, members = len(panel.status), [null.members for null in nulls]
    observed = gather(count, members, [null.observed for null in nulls])
    status, sign = np.maximum(panel.status, observed.status), -1 if hypotheses.left_tail else 1
    if panel.layout.single and np.isnan(observed.stat[0]):
        report(panel.layout, status, hypotheses.title, refuse=True)
    tails, source = [], np.full(count, -1)
    kept: list[np.ndarray] = []
    for part, null in enumerate(nulls):
        stat = np.asarray(null.observed.stat)
        if draws.n == 0:
            tails.append(pvalues.Tail.unknown(len(stat)))
            continue
        checkpoint = checkpoint_for(draws, panel, hypotheses.title, options, part)
        job = functools.partial(Job, draws=draws.n, seed=draws.seed, lanes=null.lanes, label=hypotheses.title)
        if null.source is None and not draws.kept(count):
            tally = run(
                job(_counting(null.draw), (null.shared, sign), (null.states, stat), tally=True), checkpoint
            )
            tails.append(pvalues.from_counts(stat, tally[0], tally[1], draws.n))
            continue
        values = run(job(null.draw, null.shared, null.states), checkpoint)
        rows = np.arange(len(stat)) if null.source is None else null.source
        tails.append(pvalues.from_draws(stat, values, rows, sign))
        if draws.keep is not False:
            source[null.members] = sum(map(len, kept)) + rows
            kept.append(values)
    tail = gather(count, members, tails)
    status = pvalues.flag_failures(status, tail.n_failed, draws.n)
    report(panel.layout, status, hypotheses.title)
    stored = None if not kept else kept[0] if len(kept) == 1 else np.concatenate(kept)
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    return TestResult(panel.layout, status, shown, hypotheses, observed, tail, stored, source)
