"""From statistics and their nulls to p-values."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ....core.numerics.status import Status
from ....engine import Job
from ...inputs.panel import Panel
from ..flags import report
from ..groups import gather
from ..records import FitRecord, Numbers, Record
from . import pvalues
from .draws import Drawing, Draws


class Null(NamedTuple):
    """One group's statistics, and the process that draws them under the null."""

    members: np.ndarray
    observed: Any
    """It has a ``status``, and a ``stat`` that is one number per member or an array of them."""
    process: Job
    source: np.ndarray | None = None
    """Which of the process's states serves each member, if they share."""


class Hypotheses(NamedTuple):
    title: str
    null: str
    notes: tuple[str, ...] = ()
    left_tail: bool = False
    reports: tuple[str, ...] = ("lags",)
    """Which of ``lags``, ``leads_lags`` and ``bandwidth`` the test uses."""


@dataclasses.dataclass(frozen=True, eq=False)
class TestRecord(Record):
    """Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""

    hypotheses: Hypotheses
    observed: Any
    tail: pvalues.Tail
    draws: np.ndarray | None = None
    source: np.ndarray | None = None

    def choices(self) -> dict[str, np.ndarray]:
        lags, bandwidth = self.observed.lags, self.observed.bandwidth
        return {name: bandwidth if name == "bandwidth" else lags for name in self.hypotheses.reports}

    def scalars(self) -> Numbers:
        found = {"stat": self.observed.stat, "pvalue": self.tail.pvalue, "nobs": self.observed.nobs}
        return found | {"n_failed": self.tail.n_failed} | self.choices()

    def numbers(self) -> Numbers:
        return self.scalars() | {
            "critical_values": dict(zip(pvalues.LEVELS, self.tail.critical.T, strict=True))
        }


def _at_least(draw: Array, stat: Array) -> tuple[Array, Array]:
    return draw >= stat, ~jnp.isnan(draw)


def _at_most(draw: Array, stat: Array) -> tuple[Array, Array]:
    return draw <= stat, ~jnp.isnan(draw)


def simulated_test(
    panel: Panel,
    nulls: Sequence[Null],
    draws: Draws,
    hypotheses: Hypotheses,
    options: Mapping[str, Any],
    fit: FitRecord | None = None,
) -> TestRecord:
    identity = options if fit is None else {**options, "options of the fit": fit.options}
    drawing = Drawing(panel, draws, hypotheses.title, identity, fit and fit.starts)
    left_tail = hypotheses.left_tail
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
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    return TestRecord(
        panel.layout, status, shown, hypotheses, observed, tail, kept[0] if kept else None, source
    )


def draws_by_dataset(draws: np.ndarray | None, source: np.ndarray) -> np.ndarray:
    """Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""
    if draws is None:
        return np.empty((len(source), 0))
    if not source.any():
        return np.broadcast_to(draws[:1], (len(source), *draws.shape[1:]))
    picked = draws[source]
    picked[source < 0] = np.nan
    return picked
