"""What the drivers need of a unit root test."""

import abc
from typing import Self

from jax import Array

from ..numerics.pytrees import PyTree
from ..numerics.status import Statistic


class UnitRootTest(abc.ABC):
    """Subclasses are pytrees. Time is the last axis, and ``rows`` masks any padding."""

    scheme: str
    robust: bool

    @property
    def shares_null(self) -> bool:
        """Whether the draws depend on nothing but the number of rows."""
        return self.scheme == "gaussian" and not self.robust

    @property
    def carries_sums(self) -> bool:
        """Whether a draw is one loop over time, which a CPU should run for many draws side by side."""
        return False

    @property
    @abc.abstractmethod
    def n_terms(self) -> int: ...

    @property
    @abc.abstractmethod
    def rows_needed(self) -> int: ...

    @abc.abstractmethod
    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, PyTree]:
        """The statistic, and the null that the data suggest."""

    @abc.abstractmethod
    def gaussian(self, size: int, length: Array, exog: Array) -> PyTree:
        """The null of Gaussian shocks. ``exog (k, size)`` holds any further terms of the test."""

    @abc.abstractmethod
    def draw(self, key: Array, null: PyTree) -> Array:
        """The statistic of one sample from a null."""

    @abc.abstractmethod
    def doubt(self, y: Array, rows: Array, observed: Statistic) -> Array:
        """A status for a rejection: the broken assumption that may have caused it, if there is one."""

    def relation(self, y: Array, rows: Array) -> Array | None:
        """The cointegrating vector, if the test estimates one."""
        return None

    def roomy(self, size: int) -> Self:
        """The same test, in a program that other lag orders can share."""
        return self

    def for_gaussian_draws(self) -> Self:
        """Without the options that those draws ignore, so that more calls share their program."""
        return self
