"""The augmented Dickey-Fuller test."""

import dataclasses
import math
from typing import Any, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import InputError, at_least, choose
from ...signatures import check, documented
from ..numerics import series, tracing
from ..numerics.linalg import gram, nested_moments, regress, sweep
from ..numerics.pytrees import PyTree, as_series, pytree, static
from ..numerics.robust import moving_averages
from ..numerics.robust.volatility import inflation, steadied
from ..numerics.series import TREND_NAMES, deterministic_terms, detrend
from ..numerics.status import Statistic, Status, doubt, flag, flag_not_finite, nan_if_failed, worst
from .nulls.filtered_walks import FilteredWalks
from .nulls.random_walk import RandomWalk
from .protocol import TestedSeries, UnitRootTest

_AS_LIKELY = 5.4
"""A likelihood ratio that nine in ten unit roots with a moving average of -0.8 stay below."""
_ROWS_PER_TERM = 6
_FEWEST_DEGREES_OF_FREEDOM = 15


def safe_ratio(n_fitted: int) -> float:
    """About the 1% point of the t-ratio, without its sign, after so many terms were fitted."""
    return 3.0 + 0.5 * n_fitted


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
    robust: bool = static(default=False)

    @classmethod
    def of(
        cls,
        trend: str,
        lags: int | str,
        most: int | None,
        size: int,
        joint: bool = False,
        scheme: str = "gaussian",
        robust: bool = False,
    ) -> "Adf":
        check("trend", trend, opt.Trend)
        if joint and trend == "n":
            raise InputError("The joint test needs a deterministic term: use trend='c' or 'ct'.")
        if not isinstance(lags, str):
            at_least(0, lags=lags)
            return cls(trend, lags, None, lags, joint, scheme, robust)
        choose("lags", lags, (*series.CRITERIA, "maic", "auto"))
        at_least(0, max_lags=most)
        return cls(trend, _by_rule(size) if most is None else most, lags, most, joint, scheme, robust)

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

    def _variables(self, y: Array, rows: Array) -> Array:
        changes, level, fixed = self.terms(y, rows)
        return jnp.vstack([series.lag_stack(changes, self.cap), fixed, series.lag(level, 1), changes])

    def statistic(self, y: Array, rows: Array, lags: ArrayLike | None = None) -> Statistic:
        lags = self.chosen_lags(y, rows) if lags is None else lags
        variables = self._variables(y, rows)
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

    def chosen_lags(self, y: Array, rows: Array) -> Array:
        if self.criterion is None:
            return self.limit
        y = lax.stop_gradient(y)
        variables = self._variables(steadied(y, rows, self.trend) if self.robust else y, rows)
        n_fixed, limit = len(variables) - self.cap - 2, self.limit
        if limit is None:
            affordable = jnp.maximum((rows.sum() - 1) // 2 - 1 - n_fixed, 0)
            affordable = jnp.minimum(affordable, rows.sum() // 5) if self.robust else affordable
            limit = jnp.minimum(jnp.ceil(series.growing_lags(rows.sum(), 12)).astype(int), affordable)
        common = series.trim(rows, limit + 1)
        variables = variables[np.r_[self.cap : self.cap + n_fixed, : self.cap, -2, -1]]
        guard = moving_averages.guard_of(self.criterion, self.robust, rows.sum(), common.sum())
        if guard is not None:
            variables = jnp.vstack([variables, moving_averages.innovations(variables[-1], guard.roots)])
        watched = len(variables) - n_fixed - self.cap
        nested, nobs = (
            nested_moments(gram(jnp.where(common, variables, 0.0)), watched)[n_fixed:],
            common.sum(),
        )
        slope = nested[:, 0, 1] / nested[:, 0, 0]
        ssr = nested[:, 1, 1] - slope * nested[:, 0, 1]
        extra = slope**2 * nested[0, 0, 0] * nobs / ssr if self.criterion in ("maic", "auto") else 0.0
        lags = series.best_order(ssr, nobs, 1, limit, self.criterion, extra)
        if guard is None:
            return lags
        # Alone, the modified AIC gives a plainly stationary series so many lags that the test cannot tell.
        aic, bic = (series.best_order(ssr, nobs, 1, limit, criterion) for criterion in ("aic", "bic"))
        rivals = jnp.diagonal(nested[bic])[2:, None, None]
        needed = guard.lags_needed(rivals, ssr[bic, None, None])
        return jnp.maximum(aic, jnp.minimum(lags, needed))

    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, PyTree]:
        observed = self.statistic(y, rows)
        if self.robust:
            level, drift = detrend(y, rows, self.trend), self.trend == "ct"
            return observed, FilteredWalks.fit(y[None], level, rows, self.cap, observed.lags, drift)
        null = RandomWalk.fit(y, rows, self.cap, observed.lags, self.trend == "ct")
        return observed, (null, jnp.asarray(observed.lags))

    def gaussian(self, size: int, length: Array, exog: Array) -> tuple[RandomWalk, Array]:
        return RandomWalk.gaussian(size, 0, length), jnp.zeros((), int)

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: PyTree) -> Array:
        if self.robust:
            walks, rows = null.draw(key, self.scheme)
            return self.statistic(walks[0], rows).stat
        walk, lags = null
        test = dataclasses.replace(self, cap=len(walk.coef))
        rows = jnp.arange(len(walk.resid)) < walk.nobs + lags + 1
        return test.statistic(walk.path(key, self.scheme, lags), rows, lags).stat

    def tested_series(self, y: Array, rows: Array, observed: Statistic) -> TestedSeries:
        return TestedSeries(detrend(y, rows, self.trend), len(TREND_NAMES[self.trend]), y[None])

    def _regression(self, y: Array, rows: Array, lags: Array) -> tuple[Array, Array, Array, Array]:
        """The variables, the rows used, which regressors are in use, and the residuals."""
        variables, used = self._variables(y, rows), series.trim(rows, lags + 1)
        positions = jnp.arange(len(variables) - 1)
        in_use = (positions < lags) | (positions >= self.cap)
        return variables, used, in_use, regress(variables[-1], variables[:-1], used, in_use).resid

    def against_moving_average(self, y: Array, rows: Array, lags: Array, roots: Array) -> Array:
        """This regression's likelihood ratio against a unit root with the best of these moving averages."""
        variables, used, in_use, resid = self._regression(y, rows, lags)
        errors = moving_averages.innovations(variables[-1], roots)
        kept = np.r_[: self.cap + (self.trend == "ct" and len(variables) > self.cap + 2)]

        def rival(error: Array, root: Array) -> Array:
            regressors = jnp.vstack([variables[kept], root ** np.arange(len(rows))])
            return jnp.sum(regress(error, regressors, used, jnp.append(in_use[kept], True)).resid ** 2)

        return used.sum() * jnp.log(jax.vmap(rival)(errors, roots).min() / (resid @ resid))

    def doubt(
        self,
        y: Array,
        rows: Array,
        observed: Statistic,
        n_regressors: int = 0,
        slack: float = 0.0,
        reach: float = 1.0,
    ) -> Array:
        """``n_regressors`` counts the terms fitted to ``y``. A search flatters the fit by ``slack``.

        ``reach`` widens the range of statistics that a changing variance could explain.
        """
        lags = jnp.asarray(observed.lags)
        _, used, in_use, resid = self._regression(y, rows, lags)
        ratio = self.against_moving_average(y, rows, lags, moving_averages.roots(rows.sum()))
        squared = 2 * observed.stat if self.joint else observed.stat**2
        safe = safe_ratio(n_regressors + len(TREND_NAMES[self.trend])) ** 2
        mimicked = ratio < _AS_LIKELY + 0.8 * n_regressors + slack * (squared < 2 * safe)
        factor = inflation(resid, used) if self.scheme != "wild" else 1.0
        crowded = (self.criterion is not None) & (lags > 0) & (used.sum() < _ROWS_PER_TERM * (lags + 2))
        # A variance from very few residuals can be small by chance, which makes any statistic large.
        starved = used.sum() - in_use.sum() < _FEWEST_DEGREES_OF_FREEDOM
        return (
            doubt((factor > 1) & (squared < reach * factor * safe), Status.CHANGING_VARIANCE)
            | doubt(mimicked, Status.SHORT_RUN_DYNAMICS)
            | doubt(crowded & (starved | (squared < 2 * safe)), Status.SMALL_SAMPLE)
        )


@documented()
def adf(
    y: ArrayLike,
    *,
    trend: opt.Trend = "c",
    lags: opt.TestLags = "bic",
    max_lags: int | None = None,
    joint: bool = False,
) -> Statistic:
    """The ADF t-ratio; with ``joint``, the F statistic of the root and the last deterministic term."""
    values = as_series(y)
    return Adf.of(trend, lags, max_lags, len(values), joint).statistic(values, jnp.ones(len(values), bool))
