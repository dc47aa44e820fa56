"""The augmented Dickey-Fuller test."""

import dataclasses
import math
from typing import NamedTuple, Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import InputError, at_least, choose
from ...options.signatures import check, documented
from ..kernels.lagged_regression import in_use, lagged_regression
from ..kernels.side_by_side.unit_roots import adf_draw
from ..numerics import series, tracing
from ..numerics.algebra.least_squares import regress
from ..numerics.pytrees import PyTree, as_series, pytree, static
from ..numerics.robust.volatility import rescaled_by_volatility
from ..numerics.series import TREND_NAMES, LagRule, deterministic_terms, detrend
from ..numerics.status import Statistic
from .lag_choice import best_lags
from .nulls.filtered_walks import FilteredWalks
from .nulls.random_walk import RandomWalk
from .protocol import Observed, TestedSeries, UnitRootTest, statistic_of

_MANY_LAGS, _FEW_LAGS = 12, 4
"""In 100 rows, by Schwert's (1989) two rules."""
_ROWS_PER_ROBUST_LAG = 5
"""A robust test chooses its lags again in each draw, where more would leave too few rows."""


def _schwert_factor(parsimonious: bool) -> int:
    return _FEW_LAGS if parsimonious else _MANY_LAGS


def _by_rule(size: int, parsimonious: bool) -> int:
    return math.ceil(_schwert_factor(parsimonious) * (size / 100) ** 0.25)


class WalkAndLags(NamedTuple):
    """The default null, whose draws keep the data's number of lags."""

    walk: RandomWalk
    lags: Array


class AdfFit(NamedTuple):
    variables: Array
    """The lagged differences, the deterministic terms, the lagged level, and last the difference."""
    rows: Array
    in_use: Array
    resid: Array
    ratio: Array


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
    parsimonious: bool = static(default=False)
    """If so, Schwert's rule is his shorter one, and ``"auto"`` starts from BIC's lags in place of AIC's."""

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
        parsimonious: bool = False,
    ) -> Self:
        check("trend", trend, opt.Trend)
        if joint and trend == "n":
            raise InputError("The joint test needs a deterministic term: use trend='c' or 'ct'.")
        if not isinstance(lags, str):
            at_least(0, lags=lags)
            return cls(trend, cap=lags, limit=lags, joint=joint, scheme=scheme, robust=robust)
        choose("lags", lags, (*series.CRITERIA, "maic", "auto"))
        at_least(0, max_lags=most)
        cap = _by_rule(size, parsimonious) if most is None else most
        return cls(
            trend,
            cap=cap,
            criterion=lags,
            limit=most,
            joint=joint,
            scheme=scheme,
            robust=robust,
            parsimonious=parsimonious,
        )

    @property
    def n_terms(self) -> int:
        return self.cap + 3

    @property
    def rows_needed(self) -> int:
        return 2 * (self.limit or 0) + len(TREND_NAMES[self.trend]) + 4

    def lags_before_signs(self, observed: PyTree) -> np.ndarray | int:
        return 0 if self.robust else observed.lags

    def with_spare_lags(self, size: int) -> Self:
        return dataclasses.replace(self, cap=max(self.cap, _by_rule(size, self.parsimonious)))

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, cap=0, criterion=None, limit=0)

    def terms(self, y: Array, rows: Array) -> tuple[Array, Array, Array]:
        """The changes, the level whose lag is tested, and the deterministic terms."""
        y = y if self.trend == "n" else series.demean(y, rows)
        return series.difference(y, rows), y, deterministic_terms(self.trend, len(y))

    def regression(self, y: Array, rows: Array, lags: Array) -> AdfFit:
        """As the paper has it: a matrix of lags, and one regression."""
        changes, level, fixed = self.terms(y, rows)
        variables = jnp.vstack([series.lag_stack(changes, self.cap), fixed, series.lag(level, 1), changes])
        used, active = series.trim(rows, lags + 1), in_use(self.cap, lags, len(variables) - 1)
        fit = regress(variables[-1], variables[:-1], used, active)
        variance = fit.ssr / (used.sum() - active.sum())
        ratio = fit.coef[-1] / jnp.sqrt(variance * fit.inverse[-1, -1])
        return AdfFit(variables=variables, rows=used, in_use=active, resid=fit.resid, ratio=ratio)

    def statistic(self, y: Array, rows: Array, lags: Array | None = None) -> Statistic:
        """The same regression by its kernel, which finds no coefficient and no residual."""
        lags = self.chosen_lags(y, rows) if lags is None else lags
        changes, level, fixed = self.terms(y, rows)
        fit = lagged_regression(changes, self.cap, lags, jnp.vstack([fixed, series.lag(level, 1)]), rows)
        if self.joint:
            stat = jnp.mean(fit.gains[-2:] ** 2) / fit.variance
        else:
            stat = fit.gains[-1] / jnp.sqrt(fit.variance)
        return Statistic.of(stat, nobs=fit.nobs, status=fit.status, lags=lags)

    def lag_rule(self, length: Array, n_fixed: int) -> LagRule:
        limit: Array | int | None = self.limit
        if limit is None:
            affordable = jnp.maximum((length - 1) // 2 - 1 - n_fixed, 0)
            if self.robust:
                affordable = jnp.minimum(affordable, length // _ROWS_PER_ROBUST_LAG)
            by_rule = series.growing_lags(length, _schwert_factor(self.parsimonious))
            limit = jnp.minimum(jnp.ceil(by_rule).astype(int), affordable)
        return LagRule(self.criterion, "bic" if self.parsimonious else "aic", limit, self.cap)

    def chosen_lags(self, y: Array, rows: Array) -> Array:
        if self.criterion is None:
            return jnp.asarray(self.limit)
        y = lax.stop_gradient(y)
        terms = self.terms(rescaled_by_volatility(y, rows, self.trend) if self.robust else y, rows)
        return best_lags(*terms, rows, self.lag_rule(rows.sum(), len(terms[-1])), self.robust)

    def fit_null(self, y: Array, rows: Array) -> tuple[Statistic, WalkAndLags | FilteredWalks]:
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

    def has_kernel(self, size: int) -> bool:
        return self.robust and self.scheme == "wild" and not self.joint

    def draw_in_kernel(self, key: Array, null: FilteredWalks) -> Array:  # type: ignore[override]
        n_fixed = len(TREND_NAMES[self.trend])
        return adf_draw(key, null, self.lag_rule(null.length, n_fixed), n_fixed)

    def tested_series(self, y: Array, rows: Array, observed: Observed) -> TestedSeries:
        errors = detrend(y, rows, self.trend)
        return TestedSeries(errors=errors, n_fitted=len(TREND_NAMES[self.trend]), walks=y[None])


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
