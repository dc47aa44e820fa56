"""The ADF regression: its choice of lags, and its t-ratio."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...numerics.algebra.least_squares import EXACT_SHARE
from ...numerics.robust.moving_averages import Guard, guard_of
from ...numerics.series import LagRule
from ...numerics.tracing import stored
from .filters import Volatility
from .lanes import LANES, Reader, Rows
from .products import lagged_products
from .regressions import Fit, on_lags

_LEVEL, _CHANGE = -2, -1
_CRITERIA = ("aic", "bic", "maic")


def _of_level(fit: Fit) -> Fit:
    return Fit(fit.left[-1], fit.squares[-1], fit.n_taken)


def given_lags(rows: Rows, changes: Reader, lags: Array, cap: int, n_fixed: int) -> Fit:
    """Of the deterministic terms, the lagged levels and the changes."""
    products = lagged_products(rows, changes, lags, cap, n_fixed, jnp.ones(1))
    return _of_level(on_lags(products, lags, lambda *_: None, None)[0])


def last_ratio(fit: Fit, level: int, nobs: Array) -> tuple[Array, Array]:
    """The last variable's slope on the ``level``, and its standard error. NaN if the fit is exact."""
    slope, ssr = fit.last_on(level)
    variance = ssr / ((nobs - fit.n_taken - 1) * fit.left[level, level])
    return slope, jnp.where(ssr > EXACT_SHARE * fit.squares[_CHANGE], jnp.sqrt(variance), jnp.nan)


def slope_on_level(rows: Rows, changes: Reader, lags: Array, cap: int, n_fixed: int) -> tuple[Array, Array]:
    """And its standard error, which is NaN if any regressor is redundant."""
    fit = given_lags(rows, changes, lags, cap, n_fixed).given(range(n_fixed))
    slope, std_error = last_ratio(fit, _LEVEL, rows.length - lags - 1)
    return slope, jnp.where(fit.n_taken == lags + n_fixed, std_error, jnp.nan)


class _Best(NamedTuple):
    """By criterion."""

    score: Array
    lags: Array
    at_bic: Array


class LagChoice:
    """``best_lags`` for a robust test, which looks at the changes over their volatility."""

    def __init__(self, rows: Rows, rule: LagRule, n_fixed: int) -> None:
        assert rule.criterion is not None
        self.rows, self.rule, self.criterion, self.n_fixed = rows, rule, rule.criterion, n_fixed
        self.guard = guard_of(rule.criterion, True, rows.length, rows.length - rule.limit - 1)
        self.volatility = Volatility.of(rows)

    def chosen(self, space: Array, changes: Reader) -> tuple[Array, Array]:
        """The ``space``, which now holds the rescaled changes; and each draw's lags."""
        rows, guard, limit = self.rows, self.guard, jnp.asarray(self.rule.limit)
        space = self.volatility.rescaled(rows, space, changes)
        rates = jnp.ones(1) if guard is None else jnp.append(guard.roots, 1.0)
        products = lagged_products(rows, rows.reader(space), limit, self.rule.cap, self.n_fixed, rates)
        nobs, fixed = rows.length - limit - 1.0, range(self.n_fixed)
        unlagged = Fit.of(products.targets)
        level_squares = _of_level(unlagged).given(fixed).left[_LEVEL, _LEVEL]

        def visit(lags: Array, fit: Fit, best: _Best) -> _Best:
            # Each score is the exponential of the criterion over the rows, which spares the logarithms.
            slope, ssr = stored(_of_level(fit).given(fixed).last_on(_LEVEL))
            aic, bic = (ssr * jnp.exp(penalty * lags / nobs) for penalty in (2.0, jnp.log(nobs)))
            score = stored(jnp.stack([aic, bic, aic * jnp.exp(2 * slope**2 * level_squares / ssr)]))
            better = score < best.score
            return jax.tree.map(
                jnp.where, _Best(better, better, better[1]), _Best(score, lags, fit.left), best
            )

        by_criterion = jnp.full((len(_CRITERIA), LANES), np.inf)
        none_yet = _Best(by_criterion, jnp.zeros_like(by_criterion, int), unlagged.left)
        best = on_lags(products, limit + 1, visit, none_yet)[1]
        lags = dict(zip(_CRITERIA, best.lags, strict=True))
        if guard is None:
            return space, lags[self.criterion]
        needed = self._lags_needed(guard, unlagged._replace(left=best.at_bic).given(fixed))
        return space, stored(jnp.maximum(lags[self.rule.at_least], jnp.minimum(lags["maic"], needed)))

    @staticmethod
    def _lags_needed(guard: Guard, fit: Fit) -> Array:
        """A moving average's innovation is its root times the last one, plus the change."""
        roots, left = guard.roots[:, None], fit.left[:-1]
        rivals = (
            roots * (roots * left[:, _LEVEL, _LEVEL] + 2 * left[:, _LEVEL, _CHANGE])
            + left[:, _CHANGE, _CHANGE]
        )
        is_worse = rivals > jnp.exp(guard.ratio) * _of_level(fit).last_on(_LEVEL)[1]
        return jnp.max(jnp.where(is_worse, 0, guard.lags_to_die_away[:, None]), 0)
