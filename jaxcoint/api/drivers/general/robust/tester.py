"""What a family must offer for its parameters to be tested with the null imposed."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import Statistic, succeeded
from .....engine import Job, precompile, run
from .....errors import InputError
from ..records import FitRecord
from ..tasks import Each

PLAUSIBLE_ROOTS = "A value is accepted if it fits at any plausible root of the regressors, up to 1."
_VALUES_TRIED = 200
"""About so many for one dataset's intervals."""


class Tester(Protocol):
    """A group of fitted datasets, whose parameters can be held at values. Arrays lead with the dataset."""

    @property
    def members(self) -> np.ndarray: ...

    @property
    def estimate(self) -> PyTree:
        """The one that intervals surround. It has ``params``, ``cov`` and ``status``."""

    @property
    def params(self) -> np.ndarray:
        """NaN for a term that is left out."""

    @property
    def free(self) -> np.ndarray:
        """Which parameters can be tested."""

    @property
    def box(self) -> np.ndarray:
        """Where a search looks, ``(datasets, parameters, 2)``."""

    @property
    def doubts(self) -> np.ndarray:
        """Those that it adds to the fit's."""

    @property
    def n_rows(self) -> int: ...

    @property
    def statistic(self) -> str:
        """Its name, for a summary; as are ``notes`` and ``facts``."""

    @property
    def notes(self) -> tuple[str, ...]: ...

    def facts(self) -> dict[str, object]: ...

    def bounds(self) -> np.ndarray:
        """The values that parameters can take, ``(parameters, 2)``."""

    def held(self, rows: np.ndarray, mask: np.ndarray, values: np.ndarray) -> Each:
        """The restriction that holds these parameters of the datasets ``rows``."""

    def imposing(self, rows: np.ndarray, restriction: PyTree) -> Job:
        """The job that gives those datasets' statistics, and the bootstrap DGPs in which their nulls hold."""

    def drawing(self, dgps: PyTree, draw: Callable[..., PyTree]) -> Job:
        """The process of ``draw(test, key, dgp)``."""


def _for_every_round(job: Job, group: Tester) -> Job:
    """One program serves a single test, and every round of a search for an interval."""
    return job.in_rounds(_VALUES_TRIED * len(group.members))


def impose(
    group: Tester, rows: np.ndarray, restriction: PyTree, draw: Callable[..., PyTree]
) -> tuple[Statistic, Job]:
    """The statistics of the datasets ``rows``, and the process of their draws."""
    observed, dgps = run(_for_every_round(group.imposing(rows, restriction), group))
    of_fit = np.asarray(group.estimate.status)[rows]
    status = np.where(succeeded(of_fit), np.maximum(of_fit, observed.status), of_fit)
    observed = observed._replace(stat=np.where(succeeded(status), observed.stat, np.nan), status=status)
    return observed, _for_every_round(group.drawing(dgps, draw), group)


def precompile_test(
    group: Tester, rows: np.ndarray, restriction: PyTree, draw: Callable[..., PyTree]
) -> None:
    """Start compiling both programs of :func:`impose`, side by side. Only the shapes of arrays matter."""
    _, dgps = precompile(_for_every_round(group.imposing(rows, restriction), group))
    precompile(dataclasses.replace(_for_every_round(group.drawing(dgps, draw), group), draws=1))


def require_testable(fit: FitRecord, group: Tester, values: Mapping[str, float]) -> None:
    bounds = group.bounds()
    for name, value in values.items():
        position = fit.names.index(name)
        if not group.free[position]:
            raise InputError(f"{name} is fixed, so it cannot be tested. Fit again with it free.")
        fitted = fit.layout.single and succeeded(group.estimate.status[0])
        if fitted and np.isnan(group.params[0, position]):
            raise InputError(f"{name} cannot be tested, as it adds nothing on the rows that the test uses.")
        low, high = bounds[position]
        if not low <= value <= high:
            raise InputError(
                f"{name} = {value:g} cannot be tested: the model keeps it from {low:g} to {high:g}."
            )
