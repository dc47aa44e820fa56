"""The one function that runs any test: from its statistics and their nulls, to p-values and flags."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from .....core.checks.check import When
from .....core.checks.findings import rows_for
from .....core.checks.outcomes import ACCEPTS_ABOVE, REJECTS_AT, DrawCounts
from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import succeeded
from .....core.own_tests import OwnTest
from .....engine import Job, defers_checks, run
from .....options.signatures import Options
from ....inputs.layout import Layout
from ....inputs.panel import distinct
from ..flags import DeferredFlags, Finding, Flags, findings_of, report
from ..tasks import gather
from . import pvalues
from .cases import Case, Cases, Observation
from .combining import Parts, combined
from .draws import Drawing, Draws
from .outcomes import Hypotheses, TestRecord
from .spread import flags_of_spread
from .stopping import stopped_early
from .together import SignedNull, in_blocks


class _Null(NamedTuple):
    """One group's statistics, and the process that draws them under the null."""

    case: Case
    observation: Observation
    process: Job
    source: np.ndarray | None
    """Which of the process's states serves each member, if they share."""

    @classmethod
    def of(cls, case: Case, draws: Draws, defers: bool) -> "_Null":
        if (found := case.observation) is not None:
            process = dataclasses.replace(case.drawing(found.dgps), rows=case.rows)
        else:
            observing = case.observing(checks=not defers)
            found, process = draws.prepared(observing, lambda found: case.drawing(found.dgps), case.rows)
        sharing = case.sharing(found.dgps)
        observation = found._replace(observed=case.without_failures(found.observed))
        return cls(case, observation, process, None if sharing is None else sharing[1])


class _Judged(NamedTuple):
    tail: pvalues.Tail
    n_draws: np.ndarray
    source: np.ndarray
    draws: np.ndarray | None = None
    combination: tuple[np.ndarray, Parts] | None = None
    """If the test has parts: the statistic that combines them, and themselves."""


def statistics(cases: Cases) -> PyTree:
    """Without draws, for a chi-square test."""
    observed = [run(case.observing()).observed for case in cases.groups]
    return gather(len(cases.panel.status), [case.members for case in cases.groups], observed)


def run_test(cases: Cases, draws: Draws, hypotheses: Hypotheses, options: Options) -> TestRecord:
    """``options`` are whatever decides the draws, beside the data and the seed."""
    panel, groups, fit = cases
    if groups[0].test.parts:
        groups = [block for case in groups for block in _in_blocks(case, draws.n)]
    count, members = len(panel.status), [case.members for case in groups]
    defers = defers_checks() and fit is None
    nulls = [_Null.of(case, draws, defers) for case in groups]
    observed = gather(count, members, [null.observation.observed for null in nulls])
    if panel.layout.single and not succeeded(observed.status[0]):
        report(panel.layout, Flags.of(observed.status), hypotheses.title, refuse=True)

    identity = options if fit is None else {**options, "options of the fit": fit.options}
    drawing = Drawing(panel, draws, hypotheses.title, identity, None if fit is None else fit.starts)
    judged = [_judged(drawing, part, null, hypotheses.left_tail) for part, null in enumerate(nulls)]
    tail, n_draws = gather(count, members, [(group.tail, group.n_draws) for group in judged])
    kept, source = _joined_draws(count, members, judged)
    parts = None
    if names := groups[0].test.parts:
        stat, found = gather(count, members, [group.combination for group in judged if group.combination])
        observed = observed._replace(stat=stat)
        parts = {
            name: {"stat": found.stat[:, at], "pvalue": found.pvalue[:, at]} for at, name in enumerate(names)
        }

    def checked() -> Flags:
        by_group = [_flags(*own, draws) for own in zip(nulls, judged, strict=True)]
        flags = Flags.gathered(panel.status, members, by_group).labelled(panel)
        return flags if fit is None else flags.inheriting(fit.flags)

    if defers:
        by_group = [
            _with_failed_draws(Flags.of(null.observation.observed.status), own)
            for null, own in zip(nulls, judged, strict=True)
        ]
        flags: Flags = DeferredFlags(Flags.gathered(panel.status, members, by_group), checked)
    else:
        flags = checked()
    report(panel.layout, flags, hypotheses.title)

    is_signed = options.get("bootstrap") == "wild" and not panel.layout.single
    signed, are_the_same = _signed_nulls(panel.layout, nulls) if is_signed else ((), False)
    record = TestRecord(
        layout=panel.layout,
        flags=flags,
        options={**options, "n_boot": draws.n, "seed": draws.seed},
        hypotheses=hypotheses._replace(null_has_trends=groups[0].test.null_has_trends),
        observed=observed,
        tail=tail,
        draws=kept,
        source=source,
        n_draws=None if draws.stop_after is None else n_draws,
        parts=parts,
        signed_nulls=signed,
        draws_serve_jointly=are_the_same and draws.stop_after is None,
    )
    terms = groups[0].test.vector_terms(panel.series[1:])
    if terms is None:
        return record
    weights = gather(count, members, [null.observation.estimates for null in nulls])
    return record.with_vector((*distinct(panel.names, terms), *terms), weights)


def _at_least(draw: Array, stat: Array) -> tuple[Array, Array]:
    return draw >= stat, ~jnp.isnan(draw)


def _at_most(draw: Array, stat: Array) -> tuple[Array, Array]:
    return draw <= stat, ~jnp.isnan(draw)


def _judged(drawing: Drawing, part: int, null: _Null, left_tail: bool) -> _Judged:
    draws, stat = drawing.draws, np.asarray(null.observation.observed.stat)
    sign = -1 if left_tail else 1
    one_each = np.arange(len(stat))
    all_draws = np.full(len(stat), draws.n)
    source = one_each if null.source is None else null.source
    if null.case.test.parts:
        return _judged_together(drawing, part, null.process, stat)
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


def _in_blocks(case: Case, n_draws: int) -> list[Case]:
    """Ranks need all of a dataset's draws at once, so a large batch takes a few datasets at a time."""
    blocks = list(in_blocks(np.arange(len(case.members)), max(n_draws, 1)))
    return [case] if len(blocks) == 1 else [*map(case.of_some, blocks)]


def _judged_together(drawing: Drawing, part: int, process: Job, stats: np.ndarray) -> _Judged:
    draws, one_each = drawing.draws, np.arange(len(stats))
    values = drawing.values(part, process) if draws.n else np.empty((len(stats), 0, stats.shape[1]))
    stat, values, parts = combined(stats, values)
    tail = pvalues.from_draws(stat, values, one_each) if draws.n else pvalues.Tail.unknown(stat.shape)
    kept = values if draws.kept(len(drawing.panel.status)) else None
    return _Judged(tail, np.full(len(stat), draws.n), one_each, kept, (stat, parts))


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


def _conclusions(pvalue: np.ndarray) -> dict[When, np.ndarray]:
    return {When.REJECTION: pvalue <= REJECTS_AT, When.ACCEPTANCE: pvalue > ACCEPTS_ABOVE}


def _findings(null: _Null, judged: _Judged) -> list[Finding]:
    """A check that waits for a conclusion runs on just the datasets that reach it."""
    case, observation, pvalue = null.case, null.observation, judged.tail.pvalue
    count = len(pvalue)
    reached = {when: mask.reshape(count, -1).any(1) for when, mask in _conclusions(pvalue).items()}
    concluded = _conclusions(pvalue if judged.combination is None else judged.combination[1].pvalue)
    findings = []
    if rows := rows_for(case.test, When.ALWAYS):
        raised, values = observation.findings or run(case.observing()).findings
        counts = np.column_stack([reached.get(row.check.when, np.ones(count, bool)) for row in rows])
        findings += findings_of(rows, (raised & counts, values))
    for when, mask in reached.items():
        if mask.any() and (rows := rows_for(case.test, when)):
            chosen = np.flatnonzero(mask)
            found = run(case.checking(when, observation, concluded[when], chosen))
            findings += findings_of(rows, gather(count, [chosen], [found]))
    return findings


def _flags(null: _Null, judged: _Judged, draws: Draws) -> Flags:
    case, tail = null.case, judged.tail
    flags = Flags.of(null.observation.observed.status, findings=_findings(null, judged))
    if case.flags is not None:
        flags = flags.inheriting(case.flags)
    if isinstance(case.test, OwnTest) and draws.n:
        kept = judged.draws if draws.stop_after is None else None
        flags = flags.joined(flags_of_spread(case, null.observation.dgps, tail.pvalue, kept, draws.seed))
    return _with_failed_draws(flags, judged)


def _with_failed_draws(flags: Flags, judged: _Judged) -> Flags:
    tail = judged.tail
    if not tail.n_failed.any():
        return flags
    return flags.joined(
        Flags.found_in(DrawCounts(tail.n_failed.reshape(len(tail.pvalue), -1).max(1), judged.n_draws))
    )


def _signed_nulls(layout: Layout, nulls: Sequence[_Null]) -> tuple[tuple[SignedNull, ...], bool]:
    """What a joint test needs to make its draws, and whether those are the test's own."""
    first_signs = [
        layout.beginnings[case.members] + np.asarray(case.test.lags_before_signs(observation.observed))
        for case, observation, *_ in nulls
    ]
    earliest = min(first.min() for first in first_signs)
    signed, are_the_same = [], True
    for (case, observation, process, _), first in zip(nulls, first_signs, strict=True):
        others = case.test.for_joint_test(observation.dgps)
        jointly = process if others is None else dataclasses.replace(case.drawing(others), rows=case.rows)
        signed.append(SignedNull(case.members, jointly, first - earliest))
        are_the_same &= others is None and bool((first == earliest).all())
    return tuple(signed), are_the_same
