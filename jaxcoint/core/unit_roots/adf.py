"""The augmented Dickey-Fuller test."""

import dataclasses
import math
from typing import Any, Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import InputError, at_least, choose
from ...signatures import check, documented
from ..numerics import series
from ..numerics.linalg import gram, sweep
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.status import Statistic, Status, flag, flag_not_finite, nan_if_failed, worst
from ..numerics.trends import TREND_NAMES, deterministic_terms
from .protocol import UnitRootTest
from .random_walk import RandomWalk


def _by_rule(size: int) -> int:
    return math.ceil(12 * (size / 100) ** 0.25)


@pytree
class Adf(UnitRootTest):
    """The ADF regression with ``limit`` lags; or, given a ``criterion``, with the best up to it.

    The program holds ``cap`` lags, and switches the surplus off. No ``limit`` is Schwert's rule.
    """

    trend: str = static(default="c")
    cap: int = static(default=0)
    criterion: str | None = static(default=None)
    limit: Any = 0
    joint: bool = static(default=False)
    scheme: str = static(default="gaussian")

    @classmethod
    def of(
        cls,
        trend: str,
        lags: int | str,
        most: int | None,
        size: int,
        joint: bool = False,
        scheme: str = "gaussian",
    ) -> "Adf":
        check("trend", trend, opt.Trend)
        if joint and trend == "n":
            raise InputError("The joint test needs a deterministic term: use trend='c' or 'ct'.")
        if not isinstance(lags, str):
            at_least(0, lags=lags)
            return cls(trend, lags, None, lags, joint, scheme)
        choose("lags", lags, series.CRITERIA)
        at_least(0, max_lags=most)
        return cls(trend, _by_rule(size) if most is None else most, lags, most, joint, scheme)

    n_terms = property(lambda self: self.cap + 3)
    rows_needed = property(lambda self: 2 * (self.limit or 0) + len(TREND_NAMES[self.trend]) + 4)

    def roomy(self, size: int) -> Self:
        return dataclasses.replace(self, cap=max(self.cap, _by_rule(size)))

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, cap=0, criterion=None, limit=0)

    def terms(self, y: Array, rows: Array) -> tuple[Array, Array, Array]:
        """The changes, the level whose lag is tested, and the deterministic terms."""
        y = y if self.trend == "n" else series.demean(y, rows)
        return series.difference(y, rows), y, deterministic_terms(self.trend, len(y))

    def statistic(self, y: Array, rows: Array, lags: ArrayLike | None = None) -> Statistic:
        changes, level, fixed = self.terms(y, rows)
        variables = jnp.vstack([series.lag_stack(changes, self.cap), fixed, series.lag(level, 1), changes])
        if lags is None:
            lags = self.limit if self.criterion is None else self._choose(lax.stop_gradient(variables), rows)
        used, size = series.trim(rows, jnp.asarray(lags) + 1), len(variables) - 1
        moments = gram(jnp.where(used, variables, 0.0))
        swept = sweep(moments, size, active=(np.arange(size) < lags) | (np.arange(size) >= self.cap))
        ssr = swept.path[-1]
        variance = ssr / (used.sum() - swept.taken.sum())
        if self.joint:
            stat = (jnp.append(moments[-1, -1], swept.path)[-3] - ssr) / 2 / variance
        else:
            stat = swept.matrix[-2, -1] / jnp.sqrt(-swept.matrix[-2, -2] * variance)
        status = worst(swept.status, flag_not_finite(moments))
        status = worst(status, flag(ssr <= 1e-13 * moments[-1, -1], Status.EXACT_FIT))
        return Statistic(nan_if_failed(stat, status), used.sum(), status, jnp.asarray(lags))

    def _choose(self, variables: Array, rows: Array) -> Array:
        n_fixed, limit = len(variables) - self.cap - 2, self.limit
        if limit is None:
            affordable = jnp.maximum((rows.sum() - 1) // 2 - 1 - n_fixed, 0)
            limit = jnp.minimum(jnp.ceil(series.growing_lags(rows.sum(), 12)).astype(int), affordable)
        common = series.trim(rows, limit + 1)
        order = np.r_[self.cap : self.cap + n_fixed + 1, : self.cap, len(variables) - 1]
        moments = gram(jnp.where(common, variables, 0.0))[np.ix_(order, order)]
        ssr = sweep(moments, len(moments) - 1).path[n_fixed:]
        return series.best_order(ssr, common.sum(), 1, limit, str(self.criterion))

    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, tuple[RandomWalk, Array]]:
        observed = self.statistic(y, rows)
        null = RandomWalk.fit(y, rows, self.cap, observed.lags, self.trend == "ct")
        return observed, (null, jnp.asarray(observed.lags))

    def gaussian(self, size: int, length: Array) -> tuple[RandomWalk, Array]:
        return RandomWalk.gaussian(size, 0, length), jnp.zeros((), int)

    def draw(self, key: Array, null: tuple[RandomWalk, Array]) -> Array:
        walk, lags = null
        test = dataclasses.replace(self, cap=len(walk.coef))
        rows = jnp.arange(len(walk.resid)) < walk.nobs + lags + 1
        return test.statistic(walk.path(key, self.scheme, lags), rows, lags).stat


@documented()
def adf(
    y: ArrayLike,
    *,
    trend: opt.Trend = "c",
    lags: opt.Lags = "bic",
    max_lags: int | None = None,
    joint: bool = False,
) -> Statistic:
    """The ADF t-ratio; with ``joint``, the F statistic of the root and the last deterministic term."""
    values = as_series(y)
    return Adf.of(trend, lags, max_lags, len(values), joint).statistic(values, jnp.ones(len(values), bool))
