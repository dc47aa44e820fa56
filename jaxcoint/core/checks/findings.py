"""Runs the checks of the table that suit a test or a fit."""

import functools
from collections.abc import Sequence
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics.pytrees import PyTree
from ..numerics.status import Status, bits, succeeded
from ..protocols import Fitter, Test
from .check import Check, Inspected, Rule, When
from .corrections import Correction, made_by
from .table import FLAGS, Flag

_Estimate = TypeVar("_Estimate")
_Codes = TypeVar("_Codes", np.ndarray, Array)

MOST_SEVERE_FIRST = [flag.status for flag in sorted(FLAGS, key=lambda flag: -flag.severity)]


class Row(NamedTuple):
    flag: Flag
    check: Check


ROWS = [Row(flag, check) for flag in FLAGS for check in flag.checks]


class Findings(NamedTuple):
    """An entry for each of some rows."""

    raised: Array
    values: Array


@functools.cache
def corrected_flags(corrections: Correction) -> int:
    """As bits: those that a result which makes these corrections does not inherit."""
    return bits(*(flag.status for flag in FLAGS if flag.corrected_by & corrections))


def most_severe(flags: _Codes, among: Sequence[Status] = MOST_SEVERE_FIRST) -> _Codes:
    """The code of the most severe of the flags, which are given as bits."""
    arrays = flags.__array_namespace__()
    status = arrays.zeros(flags.shape, arrays.int32)
    for flag in reversed(among):
        status = arrays.where(flags & bits(flag) != 0, np.int32(flag), status)
    return status


ROWS_BY_EVIDENCE = {
    evidence: [row for row in ROWS if row.check.rule.evidence is evidence]
    for evidence in (row.check.rule.evidence for row in ROWS)
}


def rows_for(subject: object, when: When) -> list[Row]:
    """Those that run at this point. What needs the workings runs with the statistic, whenever it counts."""
    made, is_robust = made_by(subject), isinstance(subject, Test) and subject.robust
    return [
        Row(flag, check._replace(advice=check.advice or flag.advice_if_robust) if is_robust else check)
        for evidence, rows in ROWS_BY_EVIDENCE.items()
        if evidence.suits(subject)
        for flag, check in rows
        if (When.ALWAYS if evidence.needs_workings else check.when) is when
        and not flag.corrected_by & made
        and (check.only_if is None or check.only_if.holds(subject))
    ]


def inspect(inspected: Inspected, when: When = When.ALWAYS) -> Findings | None:
    """For the rows of :func:`rows_for`, if there are any."""
    return _apply([row.check.rule for row in rows_for(inspected.subject, when)], inspected)


def inspect_workings(positions: tuple[int, ...], workings: PyTree) -> Findings | None:
    """For those of the table's ``ROWS``. Their rules must need nothing else of the fit."""
    return _apply([ROWS[position].check.rule for position in positions], Inspected(None, (), None, workings))


def _apply(rules: Sequence[Rule], inspected: Inspected) -> Findings | None:
    if not rules:
        return None
    evidence = {kind: kind(inspected) for kind in dict.fromkeys(rule.evidence for rule in rules)}
    found = [rule(evidence[rule.evidence]) for rule in rules]
    return Findings(
        jnp.array([own.raised for own in found], bool), jnp.array([own[1:] for own in found], float)
    )


def solve_and_inspect(fitter: Fitter[_Estimate], *data: PyTree) -> tuple[_Estimate, Array, Findings | None]:
    """The estimate, the estimator's own flags as bits, and what the checks found."""
    estimate, own_flags, workings = fitter.solve(*data)
    return estimate, own_flags, inspect(Inspected(fitter, data, estimate, workings))


def checked_fit(fitter: Fitter[_Estimate], *data: PyTree) -> _Estimate:
    """The estimate, whose status is its most severe flag."""
    estimate: PyTree
    estimate, flags, findings = solve_and_inspect(fitter, *data)
    for position, row in enumerate(rows_for(fitter, When.ALWAYS)):
        assert findings is not None
        flags |= jnp.where(findings.raised[position], jnp.int64(bits(row.flag.status)), 0)
    return estimate._replace(
        status=jnp.where(succeeded(estimate.status), most_severe(flags), estimate.status)
    )
