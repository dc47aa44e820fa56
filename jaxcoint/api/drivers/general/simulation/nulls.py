"""From statistics and their nulls to p-values."""

import dataclasses
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import succeeded
from .....engine import Job
from .....options.signatures import Options
from .....work import Work
from ....inputs.layout import Layout
from ....inputs.panel import Panel
from ..flags import Flags, report
from ..records import FitRecord, Numbers, Record
from ..tasks import Each, compute, gather, take
from . import pvalues
from .draws import Drawing, Draws
from .stopping import stopped_early
from .together import SignedNull

REJECTS_AT, _ACCEPTS_ABOVE = 0.1, 0.05
"""Between the two, a reader may take a p-value either way, so both conclusions are checked."""
_HELD_AS = {"leads_lags": "lags", "sieve_lags": "bandwidth"}
"""The fields of a ``Statistic`` in which a regression's test keeps these."""

Check = Callable[[np.ndarray], np.ndarray]
"""From a mask of the statistics that reach some conclusion, each member's doubts about it."""


class Null(NamedTuple):
    """One group's statistics, and the process that draws them under the null."""

    members: np.ndarray
    observed: PyTree
    """It has a ``status``, and a ``stat`` that is one number per member or an array of them."""
    process: Job
    source: np.ndarray | None = None
    """Which of the process's states serves each member, if they share."""
    doubts: np.ndarray | int = 0
    """Those that hold whatever the p-values are."""
    check_of_rejection: Check | None = None
    check_of_acceptance: Check | None = None
    lags_before_signs: np.ndarray | int = 0
    """For each member, the lags that come before the first row to which a wild draw gives a sign."""
    for_joint_draws: Callable[[PyTree], PyTree] | None = None
    """Turns the process's states into those for a joint test, if that needs others."""
    check_of_draws: Callable[[np.ndarray, np.ndarray | None, int], np.ndarray] | None = None
    """Each member's doubts, from the p-values, all the draws if those were kept, and the seed."""

    def doubts_given(self, pvalues: np.ndarray) -> np.ndarray:
        doubts = np.zeros(len(self.members), np.int64) | self.doubts
        for check, concluded in (
            (self.check_of_rejection, pvalues <= REJECTS_AT),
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
    robust_choices: str = ""
    """What ``robust=True`` does, if the options do not tell."""
    null_has_trends: bool = False
    """Whether the null is one of unit roots, which the datasets of a batch might share."""
    has_common_shocks: bool = False
    """Whether the statistic's draws rest on shocks, beside the signs, that all datasets get alike."""


@dataclasses.dataclass(frozen=True, eq=False)
class TestRecord(Record):
    """Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""

    hypotheses: Hypotheses
    observed: PyTree
    tail: pvalues.Tail
    draws: np.ndarray | None = None
    source: np.ndarray | None = None
    n_draws: np.ndarray | None = None
    """The draws that each dataset used, if they could stop early."""
    vector: Numbers | None = None
    """The cointegrating vector, by name."""
    restricted: FitRecord | None = None
    signed_nulls: tuple[SignedNull, ...] = ()
    """For a batch with wild draws: what a joint test needs to make them again."""
    draws_serve_jointly: bool = False
    """Whether the record's own draws, if it kept them, are those that a joint test would make."""
    adjusted: np.ndarray | None = None
    """P-values adjusted for multiple testing, if a table should show them."""

    def __getstate__(self) -> dict[str, object]:
        """Without the processes, which would tie a pickle to this release's inner functions."""
        return {name: value for name, value in vars(self).items() if name != "signed_nulls"}

    def with_vector(self, names: Sequence[str], weights: np.ndarray) -> "TestRecord":
        weights = np.where(self.succeeded[:, None], weights, np.nan)
        return dataclasses.replace(self, vector=dict(zip(names, weights.T, strict=True)))

    def choices(self) -> dict[str, np.ndarray]:
        def choice(name: str) -> np.ndarray:
            if name == "break_date":
                return self._break_dates()
            return getattr(self.observed, _HELD_AS.get(name, name))

        return {name: choice(name) for name in self.hypotheses.reports}

    def _break_dates(self) -> np.ndarray:
        tested = np.flatnonzero(self.succeeded)
        rows = (self.layout.first + self.observed.break_row)[tested]
        dates = np.full(len(self.status), None)
        dates[tested] = self.layout.date(tested, rows).to_numpy(object)
        return dates

    def scalars(self) -> Numbers:
        scalars = {"stat": self.observed.stat, "pvalue": self.tail.pvalue, "nobs": self.observed.nobs}
        if self.adjusted is not None:
            scalars["adjusted_pvalue"] = self.adjusted
        return scalars | draw_counts(self.tail.n_failed, self.n_draws) | self.choices()

    def numbers(self) -> Numbers:
        numbers = self.scalars()
        numbers["critical_values"] = dict(zip(pvalues.LEVELS, self.tail.critical.T, strict=True))
        if self.vector is not None:
            numbers["cointegrating_vector"] = self.vector
        return numbers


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
    options: Options,
    fit: FitRecord | None = None,
) -> TestRecord:
    """The result inherits every doubt that ``fit`` has."""
    count = len(panel.status)
    members = [null.members for null in nulls]
    observed = gather(count, members, [null.observed for null in nulls])
    status = np.maximum(panel.status, observed.status)
    if panel.layout.single and not succeeded(status[0]):
        report(panel.layout, Flags.of(status), hypotheses.title, refuse=True)

    if fit is None:
        drawing = Drawing(panel, draws, hypotheses.title, options)
    else:
        drawing = Drawing(
            panel, draws, hypotheses.title, {**options, "options of the fit": fit.options}, fit.starts
        )
    judged = [_judged(drawing, part, null, hypotheses.left_tail) for part, null in enumerate(nulls)]
    tail, n_draws = gather(count, members, [(group.tail, group.n_draws) for group in judged])
    kept, source = _joined_draws(count, members, judged)

    by_group = [_doubts(null, group, draws) for null, group in zip(nulls, judged, strict=True)]
    doubts = gather(count, members, by_group)
    flags = Flags.of(status, doubts if fit is None else doubts | fit.flags.doubts)
    flags = flags.joined(pvalues.failed_draws(tail.n_failed.reshape(count, -1).max(1), n_draws))
    report(panel.layout, flags, hypotheses.title)
    signed = _signed_nulls(panel.layout, nulls) if options.get("bootstrap") == "wild" else ()
    need_others = any(null.first_sign.any() or null.for_joint_draws for null in signed)
    return TestRecord(
        layout=panel.layout,
        status=flags.status,
        doubts=flags.doubts,
        options={**options, "n_boot": draws.n, "seed": draws.seed},
        hypotheses=hypotheses,
        observed=observed,
        tail=tail,
        draws=kept,
        source=source,
        n_draws=None if draws.stop_after is None else n_draws,
        signed_nulls=signed,
        draws_serve_jointly=bool(signed) and not need_others and draws.stop_after is None,
    )


def _signed_nulls(layout: Layout, nulls: Sequence[Null]) -> tuple[SignedNull, ...]:
    if layout.single:
        return ()
    first_signs = [layout.beginnings[null.members] + np.asarray(null.lags_before_signs) for null in nulls]
    earliest = min(first.min() for first in first_signs)
    return tuple(
        SignedNull(null.members, null.process, first - earliest, null.for_joint_draws)
        for null, first in zip(nulls, first_signs, strict=True)
    )


class _Judged(NamedTuple):
    tail: pvalues.Tail
    n_draws: np.ndarray
    source: np.ndarray
    draws: np.ndarray | None = None


def _doubts(null: Null, judged: _Judged, draws: Draws) -> np.ndarray:
    doubts = null.doubts_given(judged.tail.pvalue)
    if null.check_of_draws is None or draws.n == 0:
        return doubts
    kept = judged.draws if draws.stop_after is None else None
    return doubts | null.check_of_draws(judged.tail.pvalue, kept, draws.seed)


def _joined_draws(
    count: int, members: Sequence[np.ndarray], judged: Sequence[_Judged]
) -> tuple[np.ndarray | None, np.ndarray]:
    """All groups' draws, and each dataset's row among them."""
    source = np.full(count, -1)
    kept: list[np.ndarray] = []
    for chosen, group in zip(members, judged, strict=True):
        if group.draws is not None:
            source[chosen] = sum(map(len, kept)) + group.source
            kept.append(group.draws)
    if not kept:
        return None, source
    return kept[0] if len(kept) == 1 else np.concatenate(kept), source


def _judged(drawing: Drawing, part: int, null: Null, left_tail: bool) -> _Judged:
    draws, stat = drawing.draws, np.asarray(null.observed.stat)
    sign = -1 if left_tail else 1
    one_each = np.arange(len(stat))
    all_draws = np.full(len(stat), draws.n)
    source = one_each if null.source is None else null.source
    if draws.n == 0:
        return _Judged(pvalues.Tail.unknown(stat.shape), all_draws, source)
    if draws.stop_after is not None:
        stopped = stopped_early(drawing, part, null.process, source, stat, sign)
        return _Judged(stopped.tail, stopped.n_draws.reshape(len(stat), -1).max(1), one_each, stopped.draws)
    if null.source is None and not draws.kept(len(drawing.panel.status)):
        exceedances, valid = drawing.counts(part, null.process, _at_most if left_tail else _at_least, stat)
        return _Judged(pvalues.from_counts(stat, exceedances, valid, draws.n), all_draws, source)
    values = drawing.values(part, null.process)
    tail = pvalues.from_draws(stat, values, source, sign)
    return _Judged(tail, all_draws, source, None if draws.keep is False else values)


def checking(function: Callable[..., Array], *arguments: PyTree, work: Work = Work.STATISTIC) -> Check:
    """It runs ``function(*arguments, concluded)`` on just the datasets that reach the conclusion."""

    def check(concluded: np.ndarray) -> np.ndarray:
        suspects = np.unique(np.nonzero(concluded)[0])
        of_suspects = [take(item, suspects) if isinstance(item, Each) else item for item in arguments]
        doubts = np.zeros(len(concluded), np.int64)
        doubts[suspects] = compute(function, *of_suspects, Each(concluded[suspects]), work=work)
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
