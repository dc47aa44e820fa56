"""What the tests of a unit root, of stationarity and of no cointegration share."""

import abc
import functools
from typing import NamedTuple, Protocol, Self, TypeVar, cast

import jax
import jax.numpy as jnp
from jax import Array

from ...work import Work
from ..numerics import series, tracing
from ..numerics.pytrees import pytree
from ..numerics.status import AdjustmentStatistic, BreakStatistic, Statistic
from ..protocols import Drawer, Prepared, Test
from .nulls.filtered_walks import with_restricted_residuals

Observed = Statistic | BreakStatistic | AdjustmentStatistic
_Dgp = TypeVar("_Dgp")
_Observed = TypeVar("_Observed", covariant=True)


class TestedSeries(NamedTuple):
    errors: Array
    """The series whose unit root is the null, less everything that was fitted to it."""
    n_fitted: int
    """So many terms were fitted, or would move the critical values as far."""
    walks: Array
    """The data ``(k, T)``, without what any exogenous regressors do to them."""
    n_exog: int = 0
    """Those that were fitted too. Each may move the critical values as far as a term, or not at all."""


def stacked(blocks: list[Array], length: Array) -> tuple[Array, Array]:
    """From blocks of columns: the one series or the several, with time last; and the mask of their rows."""
    values = jnp.vstack([block.T for block in blocks])
    return values[0] if len(values) == 1 else values, jnp.arange(values.shape[1]) < length


class UnitRootTest(Test[_Dgp, list[Array], Array]):
    """Time is the last axis, and ``rows`` masks any padding."""

    n_exog: int = 0
    null_has_trends = True

    @property
    @abc.abstractmethod
    def n_terms(self) -> int:
        """About the values that its program holds for each row."""

    @property
    @abc.abstractmethod
    def rows_needed(self) -> int: ...

    @abc.abstractmethod
    def fit_null(self, y: Array, rows: Array) -> tuple[Observed, _Dgp]:
        """The statistic, and the DGP that the data suggest."""

    def gaussian(self, size: int, length: Array, exog: Array) -> _Dgp:
        """The DGP of Gaussian shocks, if it ``shares_null``. ``exog (k, size)`` holds the test's own."""
        raise NotImplementedError

    def tested_series(self, y: Array, rows: Array, observed: Observed) -> TestedSeries:
        """For the checks, if the null is a unit root."""
        raise NotImplementedError

    def relation(self, y: Array, rows: Array, observed: Observed) -> Array | None:
        """The cointegrating vector, if the test estimates one: the data's weights, then the other terms'."""
        return None

    def prepare(self, blocks: list[Array], length: Array) -> Prepared:
        values, rows = stacked(blocks, length)
        observed, fitted = self.fit_null(values, rows)
        exog = blocks[-1][:, blocks[-1].shape[1] - self.n_exog :]
        dgp = (length, exog) if self.shares_null else fitted
        return Prepared(observed, dgp, estimates=self.relation(values, rows, observed), workings=fitted)

    @property
    def prepare_work(self) -> Work:
        return Work.STATISTIC

    @property
    def takes_padding(self) -> bool:
        """Whether its statistic heeds ``rows``."""
        return True

    @property
    def shares_null(self) -> bool:
        return self.scheme == "gaussian" and not self.robust

    def for_draws(self) -> Drawer:
        return GaussianDraws(self.for_gaussian_draws()) if self.shares_null else self

    def for_gaussian_draws(self) -> Self:
        """Without the options that those draws ignore."""
        return self

    def for_joint_test(self, dgps: _Dgp) -> _Dgp | None:
        return with_restricted_residuals(dgps)

    def with_spare_lags(self, size: int) -> Self:
        """The same test, in a program that other lag orders can share."""
        return self


@pytree
class GaussianDraws:
    """They depend on nothing but the number of rows, and any exogenous regressors."""

    test: UnitRootTest

    def draw(self, key: Array, dgp: tuple[Array, Array]) -> Array:
        length, exog = dgp
        return self.test.draw(key, self.test.gaussian(len(exog), length, exog.T))


class _HasStatistic(Protocol[_Observed]):
    def statistic(self, values: Array, rows: Array, /) -> _Observed: ...


def statistic_of(test: _HasStatistic[_Observed], values: Array) -> _Observed:
    """For a pure function's unpadded data. Under ``jit``, its callers are quick to trace again."""
    return cast(_Observed, _traced_once(test, values, tracing.style()))


@functools.partial(jax.jit, static_argnums=2)
def _traced_once(test: _HasStatistic[_Observed], values: Array, _style: tracing.Style) -> _Observed:
    return test.statistic(values, series.all_rows(values))
