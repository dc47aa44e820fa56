"""From statistics and their nulls to p-values."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ....core.numerics.status import Status
from ....engine import Job
from ...inputs.panel import Panel
from ..flags import Flags, report
from ..groups import Each, compute, gather, take
from ..records import FitRecord, Numbers, Record
from . import pvalues
from .draws import Drawing, Draws
from .stopping import stopped_early

_REJECTS_AT, _ACCEPTS_ABOVE = 0.1, 0.05
"""Between the two, a reader may take a p-value either way, so both conclusions are checked."""
_HELD_AS = {"leads_lags": "lags", "sieve_lags": "bandwidth"}

Check = Callable[[np.ndarray], np.ndarray]
"""From a mask of the statistics that reach some conclusion, each member's doubts about it."""


class Null(NamedTuple):
    """One group's statistics, and the process that draws them under the null."""

    members: np.ndarray
    observed: Any
    """It has a ``status``, and a ``stat`` that is one number per member or an array of them."""
    process: Job
    source: np.ndarray | None = None
    """Which of the process's states serves each member, if they share."""
    doubts: np.ndarray | int = 0
    """Those that hold whatever the p-values are."""
    check_of_rejection: Check | None = None
    check_of_acceptance: Check | None = None

    def doubts_given(self, pvalues: np.ndarray) -> np.ndarray:
        doubts = np.zeros(len(self.members), np.int64) | self.doubts
        for check, concluded in (
            (self.check_of_rejection, pvalues <= _REJECTS_AT),
            (self.check_of_acceptance, pvalues > _ACCEPTS_ABOVE),
        ):
            if check is not None and concluded.any():
                doubts |= check(concluded)
        return doubts


class Hypotheses(NamedTuple):
    title: str
    null: str
    notes: tuple[str, ...] = ()
    left_tail: bool = False
    reports: tuple[str, ...] = ("lags",)
    """What the test chooses or finds, beside its statistic."""


@dataclasses.dataclass(frozen=True, eq=False)
class TestRecord(Record):
    """Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""

    hypotheses: Hypotheses
    observed: Any
    tail: pvalues.Tail
    draws: np.ndarray | None = None
    source: np.ndarray | None = None
    n_draws: np.ndarray | None = None
    """The draws that each dataset used, if they could stop early."""
    vector: Numbers | None = None
    """The cointegrating vector, by name."""
    restricted: FitRecord | None = None

    def with_vector(self, names: Sequence[str], weights: np.ndarray) -> "TestRecord":
        weights = np.where(self.status[:, None] < Status.NOT_CONVERGED, weights, np.nan)
        return dataclasses.replace(self, vector=dict(zip(names, weights.T, strict=True)))

    def choices(self) -> dict[str, np.ndarray]:
        return {
            name: self._break_dates()
            if name == "break_date"
            else getattr(self.observed, _HELD_AS.get(name, name))
            for name in self.hypotheses.reports
        }

    def _break_dates(self) -> np.ndarray:
        found, layout = np.flatnonzero(self.status < Status.NOT_CONVERGED), self.layout
        dates = np.full(len(self.status), None)
        dates[found] = layout.date(found, (layout.first + self.observed.break_row)[found]).to_numpy(object)
        return dates

    def scalars(self) -> Numbers:
        found = {"stat": self.observed.stat, "pvalue": self.tail.pvalue, "nobs": self.observed.nobs}
        return found | draw_counts(self.tail.n_failed, self.n_draws) | self.choices()

    def numbers(self) -> Numbers:
        critical = {"critical_values": dict(zip(pvalues.LEVELS, self.tail.critical.T, strict=True))}
        return (
            self.scalars() | critical | ({} if self.vector is None else {"cointegrating_vector": self.vector})
        )


def draw_counts(n_failed: np.ndarray, n_draws: np.ndarray | None) -> Numbers:
    return {"n_failed": n_failed} | ({} if n_draws is None else {"n_draws": n_draws})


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
    """The result inherits every doubt that ``fit`` has."""
    identity = options if fit is None else {**options, "options of the fit": fit.options}
    drawing = Drawing(panel, draws, hypotheses.title, identity, fit and fit.starts)
    left_tail = hypotheses.left_tail
    count, members = len(panel.status), [null.members for null in nulls]
    observed = gather(count, members, [null.observed for null in nulls])
    status = np.maximum(panel.status, observed.status)
    if panel.layout.single and status[0] >= Status.NOT_CONVERGED:
        report(panel.layout, Flags.of(status), drawing.title, refuse=True)
    found = [_judged(drawing, part, null, left_tail) for part, null in enumerate(nulls)]
    tail, n_draws = gather(count, members, [(one.tail, one.n_draws) for one in found])
    source, kept = np.full(count, -1), list[np.ndarray]()
    for null, one in zip(nulls, found, strict=True):
        if one.draws is not None:
            source[null.members] = sum(map(len, kept)) + one.source
            kept.append(one.draws)
    doubts = gather(
        count, members, [null.doubts_given(one.tail.pvalue) for null, one in zip(nulls, found, strict=True)]
    )
    flags = Flags.of(status, doubts if fit is None else doubts | fit.flags.doubts)
    flags = flags.joined(pvalues.failed_draws(tail.n_failed.reshape(count, -1).max(1), n_draws))
    report(panel.layout, flags, drawing.title)
    if len(kept) > 1:
        kept = [np.concatenate(kept)]
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    stored = kept[0] if kept else None, source, None if draws.stop_after is None else n_draws
    return TestRecord(
        panel.layout, flags.status, shown, hypotheses, observed, tail, *stored, doubts=flags.doubts
    )


class _Judged(NamedTuple):
    tail: pvalues.Tail
    n_draws: np.ndarray
    source: np.ndarray
    draws: np.ndarray | None = None


def _judged(drawing: Drawing, part: int, null: Null, left_tail: bool) -> _Judged:
    draws, stat, sign = drawing.draws, np.asarray(null.observed.stat), -1 if left_tail else 1
    own, every = np.arange(len(stat)), np.full(len(stat), draws.n)
    source = own if null.source is None else null.source
    if draws.n == 0:
        return _Judged(pvalues.Tail.unknown(stat.shape), every, source)
    if draws.stop_after is not None:
        tail, used, kept = stopped_early(drawing, part, null.process, source, stat, sign)
        return _Judged(tail, used.reshape(len(stat), -1).max(1), own, kept)
    if null.source is None and not draws.kept(len(drawing.panel.status)):
        counts = drawing.counts(part, null.process, _at_most if left_tail else _at_least, stat)
        return _Judged(pvalues.from_counts(stat, counts[0], counts[1], draws.n), every, source)
    values = drawing.values(part, null.process)
    tail = pvalues.from_draws(stat, values, source, sign)
    return _Judged(tail, every, source, None if draws.keep is False else values)


def checking(function: Callable[..., Array], *arguments: Any) -> Check:
    """It runs ``function(*arguments, concluded)`` on just the datasets that reach the conclusion."""

    def check(concluded: np.ndarray) -> np.ndarray:
        doubts, suspects = np.zeros(len(concluded), np.int64), np.unique(np.nonzero(concluded)[0])
        own = [
            take(item, suspects) if isinstance(item, Each) else item for item in (*arguments, Each(concluded))
        ]
        doubts[suspects] = compute(function, *own, lanes=16)
        return doubts

    return check


def draws_by_dataset(draws: np.ndarray | None, source: np.ndarray) -> np.ndarray:
    """Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""
    if draws is None:
        return np.empty((len(source), 0))
    if not source.any():
        return np.broadcast_to(draws[:1], (len(source), *draws.shape[1:]))
    picked = draws[source]
    picked[source < 0] = np.nan
    return picked
