"""From statistics and their nulls to p-values, and to a test result."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..core.status import Status
from . import pvalues
from .drawing import Drawing, Process
from .inputs.panel import Panel
from .limits import Draws
from .results.test import Hypotheses, TestResult
from .running import gather, report


class Null(NamedTuple):
    """One group's statistics, and the process that draws them under the null."""

    members: np.ndarray
    observed: Any
    """It has a ``status``, and a ``stat`` that is one number per member or an array of them."""
    process: Process
    source: np.ndarray | None = None
    """Which of the process's states serves each member, if they share."""


class Outcome(NamedTuple):
    """For all datasets. Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""

    observed: Any
    status: np.ndarray
    tail: pvalues.Tail
    draws: np.ndarray | None
    source: np.ndarray


def _at_least(draw: Array, stat: Array) -> tuple[Array, Array]:
    return draw >= stat, ~jnp.isnan(draw)


def _at_most(draw: Array, stat: Array) -> tuple[Array, Array]:
    return draw <= stat, ~jnp.isnan(draw)


def simulate(drawing: Drawing, nulls: Sequence[Null], left_tail: bool = False) -> Outcome:
    panel, draws = drawing.panel, drawing.draws
    count, members = len(panel.status), [null.members for null in nulls]
    observed = gather(count, members, [null.observed for null in nulls])
    status = np.maximum(panel.status, observed.status)
    if panel.layout.single and status[0] >= Status.NOT_CONVERGED:
        report(panel.layout, status, drawing.title, refuse=True)
    tails, source = [], np.full(count, -1)
    kept: list[np.ndarray] = []
    for part, null in enumerate(nulls):
        stat = np.asarray(null.observed.stat)
        if draws.n == 0:
            tails.append(pvalues.Tail.unknown(stat.shape))
        elif null.source is None and not draws.kept(count):
            exceedances, valid = drawing.counts(
                part, null.process, _at_most if left_tail else _at_least, stat
            )
            tails.append(pvalues.from_counts(stat, exceedances, valid, draws.n))
        else:
            values = drawing.values(part, null.process)
            rows = np.arange(len(stat)) if null.source is None else null.source
            tails.append(pvalues.from_draws(stat, values, rows, -1 if left_tail else 1))
            if draws.keep is not False:
                source[null.members] = sum(map(len, kept)) + rows
                kept.append(values)
    tail = gather(count, members, tails)
    status = pvalues.flag_failures(status, tail.n_failed.reshape(count, -1).max(1), draws.n)
    report(panel.layout, status, drawing.title)
    if len(kept) > 1:
        kept = [np.concatenate(kept)]
    return Outcome(observed, status, tail, kept[0] if kept else None, source)


def simulated_test(
    panel: Panel,
    nulls: Sequence[Null],
    draws: Draws,
    hypotheses: Hypotheses,
    options: Mapping[str, Any],
    fit_options: Mapping[str, Any] | None = None,
    starts: Any = None,
) -> TestResult:
    identity = options if fit_options is None else {**options, "options of the fit": fit_options}
    found = simulate(Drawing(panel, draws, hypotheses.title, identity, starts), nulls, hypotheses.left_tail)
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    return TestResult(
        panel.layout, found.status, shown, hypotheses, found.observed, found.tail, found.draws, found.source
    )
