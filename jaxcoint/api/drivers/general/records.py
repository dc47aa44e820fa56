"""What a driver finds, as plain arrays that lead with the dataset. A result is a view of one record."""

import abc
import dataclasses
import math
from collections.abc import Callable, Mapping
from typing import Any, Generic, NamedTuple, Protocol, Self, TypeVar

import numpy as np

from ....core.checks.corrections import Correction
from ....core.numerics.pytrees import PyTree
from ....core.numerics.status import Status
from ....errors import InputError, Position
from ....labels.deferred import pd
from ....options.signatures import Options
from ...inputs.layout import Found, Layout, show_date
from ...inputs.panel import Panel
from .descriptions import described
from .flags import Flags
from .tasks import Tree, gather

Numbers = dict[str, Any]
"""Arrays that lead with the dataset, or dicts of them by name."""


class HasMembers(Protocol):
    """A group of datasets that share a program."""

    @property
    def members(self) -> np.ndarray: ...


class Residuals(NamedTuple):
    values: np.ndarray
    """``(datasets, rows, equations)``."""
    rows: np.ndarray
    """Those in use."""
    n_dynamic: int
    """The coefficients that a portmanteau test must count."""


class FitPart(HasMembers, Protocol):
    def residuals(self) -> Residuals: ...


_Part = TypeVar("_Part", bound=FitPart)


def variances_of(cov: Found) -> np.ndarray:
    """The diagonal for each dataset."""
    return np.einsum("bii->bi", cov)


@dataclasses.dataclass(frozen=True, eq=False)
class Record(abc.ABC):
    layout: Layout
    flags: Flags
    options: Options

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "flags" not in state:  # up to release 0.9.0
            state = dict(state)
            state["flags"] = Flags.of(state.pop("status"), state.pop("doubts", None))
        vars(self).update(state)

    @property
    def status(self) -> np.ndarray:
        return self.flags.status

    @property
    def succeeded(self) -> np.ndarray:
        """Which datasets have a result, flagged or not."""
        return self.flags.succeeded

    @property
    def count(self) -> int:
        """Of the datasets."""
        return len(self.flags.known.status)

    def corrected(self, corrections: Correction) -> Self:
        """With the flags that remain for a result which follows from it, and makes these corrections."""
        return dataclasses.replace(self, flags=self.flags.corrected(corrections))

    @abc.abstractmethod
    def scalars(self) -> Numbers:
        """One number for each dataset, by name."""

    @abc.abstractmethod
    def numbers(self) -> Numbers:
        """What a stored result holds."""


@dataclasses.dataclass(frozen=True, eq=False)
class FitRecord(Record, Generic[_Part]):
    title: str
    notes: tuple[str, ...]
    """Caveats that hold for a bootstrap of the fit too."""
    names: tuple[str, ...]
    params: np.ndarray
    cov: np.ndarray
    trusted: np.ndarray
    nobs: np.ndarray
    panel: Panel
    parts: tuple[_Part, ...]

    @property
    def std_errors(self) -> np.ndarray:
        return np.sqrt(np.where(self.trusted, np.abs(variances_of(self.cov)), np.nan))

    @property
    def tvalues(self) -> np.ndarray:
        return self.params / np.where(self.std_errors > 0, self.std_errors, np.nan)

    @property
    def pvalues(self) -> np.ndarray:
        with np.errstate(invalid="ignore"):
            return np.vectorize(math.erfc, [float])(np.abs(self.tvalues) / math.sqrt(2))

    @property
    @abc.abstractmethod
    def ssr(self) -> np.ndarray: ...

    @property
    @abc.abstractmethod
    def starts(self) -> PyTree:
        """Arrays that decided the fit, and are not among its options."""

    @property
    def locations_in_time(self) -> tuple[str, ...]:
        """The parameters that a summary also shows as dates."""
        return ()

    def interval(self, critical: np.ndarray | float) -> np.ndarray:
        reach = critical * self.std_errors
        return np.stack([self.params - reach, self.params + reach], -1)

    def by_name(self, values: np.ndarray) -> Numbers:
        return dict(zip(self.names, values.swapaxes(0, 1), strict=True))

    def numbers(self) -> Numbers:
        named = {name: self.by_name(getattr(self, name)) for name in ("params", "std_errors", "pvalues")}
        return {**named, **self.scalars()}

    def over_parts(self, task: Callable[[_Part], Tree]) -> Tree:
        """Do a task for each group, and gather the results."""
        return gather(self.count, [part.members for part in self.parts], [*map(task, self.parts)])

    def require_estimate(self, action: str) -> None:
        if not self.succeeded.any():
            raise InputError(
                f"There is no estimate to {action}: {Status(self.flags.known.status[0]).message}."
            )


def plain(value: object) -> Any:
    """Strict JSON's types. It has no NaN or infinity, so those become ``None``."""
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple | pd.Index):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if isinstance(value, Position):
        return int(value)
    if isinstance(value, set | frozenset):
        return described(value)
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    return value if isinstance(value, str | int | None) else show_date(value)
