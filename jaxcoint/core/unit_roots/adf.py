"""The augmented Dickey-Fuller test."""

import dataclasses
import math
from typing import NamedTuple, Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import InputError, at_least, choose
from ...options.signatures import check, documented
from ..numerics import series, tracing
from ..numerics.algebra.lagged import lagged_gram
from ..numerics.algebra.least_squares import EXACT_SHARE, regress
from ..numerics.algebra.nested import nested
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.robust import moving_averages
from ..numerics.robust.volatility import inflation, rescaled_by_volatility
from ..numerics.series import TREND_NAMES, deterministic_terms, detrend
from ..numerics.status import Statistic, Status, doubt, flag, flag_not_finite, worst
from .checks.rules import (
    PLAIN,
    Context,
    choice_of_lags_explains,
    moving_average_explains,
    safe_ratio,
    variance_explains,
)
from .nulls.filtered_walks import FilteredWalks
from .nulls.random_walk import RandomWalk
from .protocol import Observed, TestedSeries, UnitRootTest, statistic_of

_SCHWERT_FACTOR = 12
_ROWS_PER_ROBUST_LAG = 5
"""A robust test chooses its lags again in each draw, where more would leave too few rows."""


def _by_rule(size: int) -> int:
    return math.ceil(_SCHWERT_FACTOR * (size / 100) ** 0.25)


class WalkAndLags(NamedTuple):
    """The default null, whose draws keep the data's number of lags."""

    walk: RandomWalk
    lags: Array


class AdfFit(NamedTuple):
    variables: Array
    rows: Array
    in_use: Array
    resid: Array


@pytree
class Adf(UnitRootTest[WalkAndLags | FilteredWalks]):
    """The t-ratio of ``rho`` in ``dy_t = d_t + rho y_{t-1} + sum_j g_j dy_{t-j} + e_t``.

    From Said and Dickey (1984). ``joint`` gives the F statistic of ``rho`` and the last term of ``d`` (Dickey
    and Fuller 1981).

    It has ``limit`` lags; or, given a ``criterion``, the best number up to that. No ``limit`` is Schwert's
    rule. The program holds ``cap`` lags, and switches the surplus off.
    """

    trend: str = static(default="c")
    cap: int = static(default=0)
    criterion: str | None = static(default=None)
    limit: int | None = 0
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
    ) -> Self:
        check("trend", trend, opt.Trend)
        if joint and trend == "n":
            raise InputError("The joint test needs a deterministic term: use trend='c' or 'ct'.")
        if not isinstance(lags, str):
            at_least(0, lags=lags)
            return cls(trend, cap=lags, limit=lags, joint=joint, scheme=scheme, robust=robust)
        choose("lags", lags, (*series.CRITERIA, "maic", "auto"))
        at_least(0, max_lags=most)
        cap = _by_rule(size) if most is None else most
        return cls(trend, cap=cap, criterion=lags, limit=most, joint=joint, scheme=scheme, robust=robust)

    @property
    def n_terms(self) -> int:
        return self.cap + 3

    @property
    def rows_needed(self) -> int:
        return 2 * (self.limit or 0) + len(TREND_NAMES[self.trend]) + 4

    @property
    def signs_follow_lags(self) -> bool:
        return not self.robust

    def with_spare_lags(self, size: int) -> Self:
        return dataclasses.replace(self, cap=max(self.cap, _by_rule(size)))

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, cap=0, criterion=None, limit=0)

    def terms(self, y: Array, rows: Array) -> tuple[Array, Array, Array]:
        """The changes, the level whose lag is tested, and the deterministic terms."""
        y = y if self.trend == "n" else series.demean(y, rows)
        return series.difference(y, rows), y, deterministic_terms(self.trend, len(y))

    def _in_use(self, n_regressors: int, lags: Array) -> Array:
        positions = np.arange(n_regressors)
        return (lags > positions) | (positions >= self.cap)

    def statistic(self, y: Array, rows: Array, lags: Array | None = None) -> Statistic:
        lags = self.chosen_lags(y, rows) if lags is None else lags
        changes, level, fixed = self.terms(y, rows)
        used = series.trim(rows, lags + 1)
        others = jnp.vstack([fixed, series.lag(level, 1)])
        moments = lagged_gram(fixed[:0], changes, self.cap, others, rows, lags)
        fit = nested(moments, 1, self._in_use(len(moments) - 1, lags))
        explained, ssr = fit.projections[:, 0], fit.left[0, 0]
        variance = ssr / (used.sum() - fit.taken.sum())
        stat = jnp.mean(explained[-2:] ** 2) / variance if self.joint else explained[-1] / jnp.sqrt(variance)
        exact = ssr <= EXACT_SHARE * moments[-1, -1]
        status = worst(fit.status, flag_not_finite(moments), flag(exact, Status.EXACT_FIT))
        return Statistic.of(stat, nobs=used.sum(), status=status, lags=lags)

    def _most_lags(self, length: Array, n_fixed: int) -> Array | int:
        if self.limit is not None:
            return self.limit
        affordable = jnp.maximum((length - 1) // 2 - 1 - n_fixed, 0)
        if self.robust:
            affordable = jnp.minimum(affordable, length // _ROWS_PER_ROBUST_LAG)
        return jnp.minimum(jnp.ceil(series.growing_lags(length, _SCHWERT_FACTOR)).astype(int), affordable)

    def chosen_lags(self, y: Array, rows: Array) -> Array:
        """On the rows that all orders share. The modified AIC is Ng and Perron's (2001)."""
        if self.criterion is None:
            return jnp.asarray(self.limit)
        y = lax.stop_gradient(y)
        changes, level, fixed = self.terms(
            rescaled_by_volatility(y, rows, self.trend) if self.robust else y, rows
        )
        limit = self._most_lags(rows.sum(), len(fixed))
        nobs = series.trim(rows, limit + 1).sum()

        # For each order: the cross-products of any innovations, the level and the change, given its lags.
        others = series.lag(level, 1)[None]
        guard = moving_averages.guard_of(self.criterion, self.robust, rows.sum(), nobs)
        if guard is not None:
            others = jnp.vstack([moving_averages.innovations(changes, guard.roots), others])
        moments = lagged_gram(fixed, changes, self.cap, others, rows, limit)
        fits = nested(moments, len(others) + 1)
        by_order = fits.of(slice(-2, None)).path[len(fixed) :]
        rho = by_order[:, 0, 1] / by_order[:, 0, 0]
        ssr = by_order[:, 1, 1] - rho * by_order[:, 0, 1]

        def best(criterion: str, extra: ArrayLike = 0.0) -> Array:
            return series.best_order(ssr, nobs, 1, limit, criterion, extra)

        if self.criterion not in ("maic", "auto"):
            return best(self.criterion)
        maic = best("maic", extra=rho**2 * by_order[0, 0, 0] * nobs / ssr)
        if guard is None:
            return maic
        # Alone, the modified AIC gives a plainly stationary series so many lags that the test cannot tell.
        bic = best("bic")
        rivals = jnp.diagonal(fits.of(slice(-2)).given(len(fixed) + bic))[:, None, None]
        needed = guard.lags_needed(rivals, ssr[bic, None, None])
        return jnp.maximum(best("aic"), jnp.minimum(maic, needed))

    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, WalkAndLags | FilteredWalks]:
        observed = self.statistic(y, rows)
        lags, drift = jnp.asarray(observed.lags), self.trend == "ct"
        if self.robust:
            level = detrend(y, rows, self.trend)
            return observed, FilteredWalks.fit(y[None], level, rows, self.cap, lags, drift)
        return observed, WalkAndLags(RandomWalk.fit(y, rows, self.cap, lags, drift), lags)

    def gaussian(self, size: int, length: Array, exog: Array) -> WalkAndLags:
        return WalkAndLags(RandomWalk.gaussian(size, 0, length), jnp.zeros((), int))

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: WalkAndLags | FilteredWalks) -> Array:
        if isinstance(null, FilteredWalks):
            walks, rows = null.draw(key, self.scheme)
            return self.statistic(walks[0], rows).stat
        test = dataclasses.replace(self, cap=len(null.walk.coef))
        y, rows = null.walk.path(key, self.scheme, null.lags)
        return test.statistic(y, rows, null.lags).stat

    def tested_series(self, y: Array, rows: Array, observed: Observed) -> TestedSeries:
        errors = detrend(y, rows, self.trend)
        return TestedSeries(errors=errors, n_fitted=len(TREND_NAMES[self.trend]), walks=y[None])

    def fit(self, y: Array, rows: Array, lags: Array) -> AdfFit:
        changes, level, fixed = self.terms(y, rows)
        variables = jnp.vstack([series.lag_stack(changes, self.cap), fixed, series.lag(level, 1), changes])
        used = series.trim(rows, lags + 1)
        in_use = self._in_use(len(variables) - 1, lags)
        resid = regress(variables[-1], variables[:-1], used, in_use).resid
        return AdfFit(variables=variables, rows=used, in_use=in_use, resid=resid)

    def against_moving_average(self, fit: AdfFit, roots: Array) -> Array:
        """The fit's likelihood ratio against a unit root with the best of these moving averages."""
        has_drift = self.trend == "ct" and len(fit.variables) > self.cap + 2
        n_kept = self.cap + 1 if has_drift else self.cap

        def rival(innovations: Array, root: Array) -> Array:
            presample = root ** np.arange(len(fit.rows))
            regressors = jnp.vstack([fit.variables[:n_kept], presample])
            return regress(innovations, regressors, fit.rows, jnp.append(fit.in_use[:n_kept], True)).ssr

        rivals = jax.vmap(rival)(moving_averages.innovations(fit.variables[-1], roots), roots)
        return fit.rows.sum() * jnp.log(rivals.min() / (fit.resid @ fit.resid))

    def doubt(self, y: Array, rows: Array, observed: Observed, context: Context = PLAIN) -> Array:
        lags = jnp.asarray(observed.lags)
        fit = self.fit(y, rows, lags)
        squared = 2 * observed.stat if self.joint else observed.stat**2
        strength = squared / safe_ratio(context.n_fitted + len(TREND_NAMES[self.trend])) ** 2
        ratio = self.against_moving_average(fit, moving_averages.roots(rows.sum()))
        doubts = doubt(moving_average_explains(ratio, strength, context), Status.SHORT_RUN_DYNAMICS)
        if self.scheme != "wild":
            factor = inflation(fit.resid, fit.rows)
            doubts |= doubt(variance_explains(factor, strength, context), Status.CHANGING_VARIANCE)
        if self.criterion is not None:
            crowded = choice_of_lags_explains(lags, fit.rows.sum(), fit.in_use.sum(), strength)
            doubts |= doubt(crowded, Status.SMALL_SAMPLE)
        return doubts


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
    return statistic_of(Adf.of(trend, lags, max_lags, len(values), joint), values)
