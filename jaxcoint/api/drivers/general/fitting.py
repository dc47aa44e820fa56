"""The one driver of every fit: a regression, a system or an ARDL model, over a batch.

A program runs on padded data. A part keeps its data and its estimate without that padding, and pads them
again for each later program.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np
from jax import Array

from ....core.checks.check import When
from ....core.checks.findings import ROWS, Findings, Row, inspect_workings, rows_for, solve_and_inspect
from ....core.numerics.pytrees import PyTree
from ....core.protocols import Fitter
from ....core.regression.pipeline import Estimate, Regression
from ....core.regression.workings import Workings
from ....engine import Job, defers_checks, precompile, run
from ....options.signatures import Options
from ....work import Work
from ...inputs.panel import Panel
from .flags import DeferredFlags, Flags, findings_of
from .records import FitPart, FitRecord, plain, variances_of
from .tasks import Each, Fixed, gather, task

_Estimate = TypeVar("_Estimate")
_Record = TypeVar("_Record", bound=FitRecord)
Places = tuple[np.ndarray, np.ndarray]
"""The positions of some parameters among a part's, and among the whole batch's."""


def _solve(fitter: Fitter[_Estimate], *data: PyTree) -> tuple[_Estimate, Array, None]:
    return *fitter.solve(*data)[:2], None


def _solve_for_shared_checks(regression: Regression, *data: PyTree) -> tuple[Estimate, Array, Workings]:
    estimate, own_flags, workings = regression.solve(*data)
    return estimate, own_flags, workings.for_any_model()


_Solved = tuple[PyTree, Array, Callable[[], Findings | None]]
"""The estimate, the estimator's own flags, and a function that gives what the checks find."""


def _with_own_checks(unchecked: Job, whole: Job, defers: bool, evaluate: Callable[[Job], PyTree]) -> _Solved:
    """Deferred, they fit the data again. Storing a batch's workings would take longer than that."""
    estimate, own_flags, found = evaluate(unchecked if defers else whole)
    return estimate, own_flags, (lambda: run(whole)[2]) if defers else (lambda: found)


def _with_shared_checks(job: Job, rows: Sequence[Row], defers: bool) -> _Solved:
    """For one regression, compiling is the cost. So its checks have a program that serves any model."""

    def checking(workings: Workings) -> Job:
        return task(inspect_workings, Fixed(tuple(map(ROWS.index, rows))), Each(workings)).in_rounds(1)

    if not defers:
        precompile(checking(precompile(job)[2]))
    estimate, own_flags, workings = run(job)
    return estimate, own_flags, lambda: run(checking(workings))


def fit_group(
    fitter: Fitter[_Estimate],
    *data: PyTree,
    work: Work = Work.FIT,
    label: str = "",
    evaluate: Callable[[Job], PyTree] = run,
    status_of: Callable[[PyTree], np.ndarray] = lambda estimate: estimate.status,
    may_defer: bool = True,
) -> tuple[_Estimate, Flags]:
    """The estimates and their checks, for datasets that share a program."""
    rows, defers = rows_for(fitter, When.ALWAYS), may_defer and defers_checks()

    def job(function: Callable[..., PyTree]) -> Job:
        return task(function, fitter, *data, work=work, label=label)

    whole = job(solve_and_inspect)
    if isinstance(fitter, Regression) and fitter.integrated and whole.is_small and whole.n_members == 1:
        estimate, own_flags, findings = _with_shared_checks(job(_solve_for_shared_checks), rows, defers)
    else:
        estimate, own_flags, findings = _with_own_checks(job(_solve), whole, defers, evaluate)
    known = status_of(estimate), own_flags

    def checked() -> Flags:
        return Flags.of(*known, findings_of(rows, findings()))

    return estimate, DeferredFlags(Flags.of(*known), checked) if defers else checked()


class FittedPart(FitPart, Protocol):
    @property
    def estimate(self) -> PyTree:
        """It has ``params`` and ``cov``."""

    @property
    def flags(self) -> Flags | None: ...


def places_among(own: Sequence[str], names: Sequence[str]) -> Places:
    """Of the ``own`` parameters that have one of these names."""
    place = {name: position for position, name in enumerate(names)}
    here = [position for position, name in enumerate(own) if name in place]
    return np.array(here, int), np.array([place[own[position]] for position in here], int)


def _among(part: FittedPart, own: Sequence[str], names: Sequence[str]) -> tuple[np.ndarray, np.ndarray]:
    """Its parameters and their covariance, with zeros for the lags that only other parts have."""
    params, cov = np.asarray(part.estimate.params), np.asarray(part.estimate.cov)
    if tuple(own) == tuple(names):
        return params, cov
    here, there = places_among(own, names)
    all_params, all_cov = np.zeros((len(params), len(names))), np.zeros((len(params), len(names), len(names)))
    all_params[:, there], all_cov[:, there[:, None], there] = params[:, here], cov[:, here[:, None], here]
    return all_params, all_cov


def fit_record(
    kind: type[_Record],
    panel: Panel,
    parts: Sequence[FittedPart],
    names_by_part: Sequence[Sequence[str]],
    names: tuple[str, ...],
    title: str,
    options: Options,
    notes: Sequence[str] = (),
    **own_fields: PyTree,
) -> _Record:
    """One record for groups whose lag orders may differ. A parameter is trusted if it has a variance."""
    members = [part.members for part in parts]
    by_group = [part.flags for part in parts if part.flags is not None]
    flags = Flags.gathered(panel.status, members, by_group).labelled(panel)
    by_part = [
        (*_among(part, own, names), np.count_nonzero(part.residuals().rows, 1))
        for part, own in zip(parts, names_by_part, strict=True)
    ]
    params, cov, nobs = gather(len(panel.status), members, by_part)
    return kind(
        layout=panel.layout,
        flags=flags,
        options=plain(options),
        title=title,
        notes=tuple(notes),
        names=names,
        params=params,
        cov=cov,
        trusted=(variances_of(cov) > 0) & flags.succeeded[:, None],
        nobs=nobs,
        panel=panel,
        parts=tuple(parts),
        **own_fields,
    )
