"""The one driver of every fit: a regression, a system or an ARDL model, over a batch.

A program runs on padded data. A part keeps its data and its estimate without that padding, and pads them
again for each later program.
"""

from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

import numpy as np

from ....core.checks.check import When
from ....core.checks.findings import rows_for, solve_and_inspect
from ....core.numerics.pytrees import PyTree
from ....core.numerics.status import succeeded
from ....core.protocols import Fitter
from ....engine import Job, run
from ....options.signatures import Options
from ....work import Work
from ...inputs.panel import Panel
from .flags import Flags, findings_of
from .records import FitPart, FitRecord, plain, variances_of
from .tasks import gather, task

_Estimate = TypeVar("_Estimate")
_Record = TypeVar("_Record", bound=FitRecord)
Places = tuple[np.ndarray, np.ndarray]
"""The positions of some parameters among a part's, and among the whole batch's."""


def fit_group(
    fitter: Fitter[_Estimate],
    *data: PyTree,
    work: Work = Work.FIT,
    label: str = "",
    evaluate: Callable[[Job], PyTree] = run,
    status_of: Callable[[PyTree], np.ndarray] = lambda estimate: estimate.status,
) -> tuple[_Estimate, Flags]:
    """The estimates and their checks, for datasets that share a program."""
    estimate, own_flags, found = evaluate(task(solve_and_inspect, fitter, *data, work=work, label=label))
    return estimate, Flags.of(
        status_of(estimate), own_flags, findings_of(rows_for(fitter, When.ALWAYS), found)
    )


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
    flags = Flags.gathered(panel.status, members, [part.flags for part in parts if part.flags is not None])
    by_part = [
        (*_among(part, own, names), np.count_nonzero(part.residuals().rows, 1))
        for part, own in zip(parts, names_by_part, strict=True)
    ]
    params, cov, nobs = gather(len(panel.status), members, by_part)
    return kind(
        layout=panel.layout,
        flags=flags.labelled(panel),
        options=plain(options),
        title=title,
        notes=tuple(notes),
        names=names,
        params=params,
        cov=cov,
        trusted=(variances_of(cov) > 0) & succeeded(flags.status)[:, None],
        nobs=nobs,
        panel=panel,
        parts=tuple(parts),
        **own_fields,
    )
