"""What the drivers need of a unit root test."""

import abc
import functools
from typing import Generic, NamedTuple, Protocol, Self, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array

from ...work import Work
from ..numerics import series, tracing
from ..numerics.status import AdjustmentStatistic, BreakStatistic, Statistic

Observed = Statistic | BreakStatistic | AdjustmentStatistic
_Null = TypeVar("_Null")
_Observed = TypeVar("_Observed", covariant=True)


class TestedSeries(NamedTuple):
    errors: Array
    """The series whose unit root is the null, less everything that was fitted to it."""
    n_fitted: int
    """So many terms were fitted, or would move the critical values as far."""
    walks: Array
    """The data ``(k, T)``, without what any further terms do to them."""


class UnitRootTest(abc.ABC, Generic[_Null]):
    """Subclasses are pytrees. Time is the last axis, and ``rows`` masks any padding."""

    scheme: str
    robust: bool
    null_has_trends = True
    """Whether the null is a unit root, and not stationarity."""

    @property
    def checks_robust_rejections(self) -> bool:
        """Whether ``doubt`` knows of faults that ``robust`` with random signs does not allow for."""
        return False

    @property
    def draw_work(self) -> Work:
        return Work.REGRESSION

    @property
    def signs_follow_lags(self) -> bool:
        """Whether a wild draw keeps the first changes as they are, one for each lag."""
        return False

    @property
    def takes_padding(self) -> bool:
        """Whether its statistic heeds ``rows``."""
        return True

    @property
    def shares_null(self) -> bool:
        """Whether the draws depend on nothing but the number of rows."""
        return self.scheme == "gaussian" and not self.robust

    @property
    @abc.abstractmethod
    def n_terms(self) -> int:
        """About the values that its program holds for each row."""

    @property
    @abc.abstractmethod
    def rows_needed(self) -> int: ...

    @abc.abstractmethod
    def prepare(self, y: Array, rows: Array) -> tuple[Observed, _Null]:
        """The statistic, and the null that the data suggest."""

    @abc.abstractmethod
    def gaussian(self, size: int, length: Array, exog: Array) -> _Null:
        """The null of Gaussian shocks. ``exog (k, size)`` holds any further terms of the test."""

    @abc.abstractmethod
    def draw(self, key: Array, null: _Null) -> Array:
        """The statistic of one sample from a null."""

    @abc.abstractmethod
    def doubt(self, y: Array, rows: Array, observed: Observed) -> Array:
        """The doubts about a rejection: the broken assumptions that may have caused it."""

    @abc.abstractmethod
    def tested_series(self, y: Array, rows: Array, observed: Observed) -> TestedSeries | None:
        """``None`` if the null is not a unit root."""

    def doubt_of_acceptance(self, y: Array, rows: Array) -> Array:
        """For a test whose null is not a unit root."""
        return jnp.int64(0)

    def relation(self, y: Array, rows: Array, observed: Observed) -> Array | None:
        """The cointegrating vector, if the test estimates one: the data's weights, then the other terms'."""
        return None

    def term_names(self, regressors: tuple[str, ...]) -> tuple[str, ...]:
        """Of those other terms."""
        return ()

    def with_spare_lags(self, size: int) -> Self:
        """The same test, in a program that other lag orders can share."""
        return self

    def for_gaussian_draws(self) -> Self:
        """Without the options that those draws ignore, so that more calls share their program."""
        return self


class _HasStatistic(Protocol[_Observed]):
    def statistic(self, values: Array, rows: Array, /) -> _Observed: ...


def statistic_of(test: _HasStatistic[_Observed], values: Array) -> _Observed:
    """For a pure function's unpadded data. Under ``jit``, its callers are quick to trace again."""
    return cast(_Observed, _traced_once(test, values, tracing.style()))


@functools.partial(jax.jit, static_argnums=2)
def _traced_once(test: _HasStatistic[_Observed], values: Array, _style: tracing.Style) -> _Observed:
    return test.statistic(values, series.all_rows(values))
