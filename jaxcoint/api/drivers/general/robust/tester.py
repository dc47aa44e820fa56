"""What a family must offer for its parameters to be tested with the null imposed."""

from collections.abc import Callable, Mapping
from typing import Protocol

import numpy as np

from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import Statistic, succeeded
from .....engine import Job
from .....errors import InputError
from ..records import FitRecord
from ..tasks import Each

PLAUSIBLE_ROOTS = "A value is accepted if it fits at any plausible root of the regressors, up to 1."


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

    def walls(self) -> np.ndarray:
        """The values that parameters can take, ``(parameters, 2)``."""

    def held(self, rows: np.ndarray, mask: np.ndarray, values: np.ndarray) -> Each:
        """The restriction that holds these parameters of the datasets ``rows``."""

    def impose(
        self, rows: np.ndarray, restriction: PyTree, draw: Callable[..., PyTree]
    ) -> tuple[Statistic, Job]:
        """Those datasets' statistics, and the process of ``draw(test, key, world)`` under their nulls."""


def require_testable(fit: FitRecord, group: Tester, values: Mapping[str, float]) -> None:
    walls = group.walls()
    for name, value in values.items():
        position = fit.names.index(name)
        if not group.free[position]:
            raise InputError(f"{name} is fixed, so it cannot be tested. Fit again with it free.")
        fitted = fit.layout.single and succeeded(group.estimate.status[0])
        if fitted and np.isnan(group.params[0, position]):
            raise InputError(f"{name} cannot be tested, as it adds nothing on the rows that the test uses.")
        low, high = walls[position]
        if not low <= value <= high:
            raise InputError(
                f"{name} = {value:g} cannot be tested: the model keeps it from {low:g} to {high:g}."
            )
