"""Autoregressions that stand in for short-run dynamics."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .. import series
from ..algebra.least_squares import regress
from ..pytrees import TINY
from ..resampling import Sieve, burg

LARGEST_ROOT = 0.98
"""A bootstrap's filter is kept below it, so that its draws have no unit root beyond the null's."""
DRIFT_KEPT_FROM = 2.5
"""The t-ratio from which a bootstrap keeps a drift. One that is only noise would give its draws a trend."""
_SQUARINGS = 24
"""They reach the power ``2^24``, which gives a root to six digits."""
_LEAST_REVERSION = 0.03
"""One less the sum of an autoregression's coefficients is kept above this, where it is a divisor."""


def largest_root(coef: Array) -> Array:
    """Of an autoregression ``(order,)``, or a VAR ``(m, m * order)`` ordered by lag.

    It is the limit of ``|A^k|^(1/k)`` for the companion matrix ``A``. Repeated squaring gives it to six
    digits, on any device.
    """
    coef = jnp.atleast_2d(coef)
    n_series, size = coef.shape
    if size == 0:
        return jnp.zeros(())

    def square(power: Array, _: None) -> tuple[Array, Array]:
        norm = jnp.abs(power).max() + TINY
        return (power / norm) @ (power / norm), jnp.log(norm)

    companion = jnp.vstack([coef, np.eye(size - n_series, size)])
    _, log_norms = lax.scan(square, companion, length=_SQUARINGS)
    return jnp.exp(log_norms @ 0.5 ** np.arange(_SQUARINGS))


def capped(coef: Array, most: ArrayLike = LARGEST_ROOT) -> Array:
    """The coefficients with all roots shrunk in proportion, until none exceeds ``most``."""
    n_series = len(jnp.atleast_2d(coef))
    lags = 1 + np.arange(coef.shape[-1]) // n_series
    shrinkage = jnp.minimum(most / (largest_root(coef) + TINY), 1.0)
    return coef * shrinkage**lags


def stationary_boundary(length: ArrayLike) -> Array:
    """The largest root to allow a stationary null, after Sul, Phillips and Choi (2005)."""
    return 1 - 1 / jnp.sqrt(length)


def less_biased(coef: Array, nobs: Array, n_fitted: int = 1) -> Array:
    """Each fitted level or integrated regressor shrinks a large estimated root by about ``3 / nobs``."""
    return coef * (1 + 3 * n_fitted / nobs) ** np.arange(1, len(coef) + 1)


def stationary_sieve(errors: Array, rows: Array, most: ArrayLike, n_fitted: int) -> tuple[Sieve, Array]:
    """The errors' autoregression with its root capped, and whether the cap binds.

    The innovations are those of the fit, which the cap would leave serially correlated.
    """
    coef = burg(errors, rows, series.modest_order(len(rows)), "aic")
    sieve = Sieve.of(errors, rows, coef)
    coef = less_biased(coef, rows.sum(), n_fitted)
    return sieve._replace(coef=capped(coef, most)), largest_root(coef) > most


def autoregressive_variance(values: Array, rows: Array, cap: int, order: ArrayLike, along: Array) -> Array:
    """``sigma^2 / (1 - sum of coefficients)^2``, from ``order`` of ``cap`` lags of a series of mean zero.

    In ``sigma^2`` rows count by the square of ``along``, as in White's variance of the product with it.
    """
    past = series.lag_stack(values, cap)
    used = rows & (jnp.arange(len(rows)) >= jnp.argmax(rows) + order)
    coef = regress(values, past, used, np.arange(cap) < order).coef
    weights = jnp.where(rows, along**2 + TINY, 0.0)
    sigma2 = weights @ (values - coef @ past) ** 2 / weights.sum()
    return sigma2 / jnp.maximum(1 - coef.sum(), _LEAST_REVERSION) ** 2


def memory(values: Array) -> Array:
    """The long-run variance over the variance, by Yule and Walker's AR(2). Unused rows hold zeros."""
    squares = values @ values + TINY
    rho1 = series.lag(values, 1) @ values / squares
    rho2 = series.lag(values, 2) @ values / squares
    partial = (rho2 - rho1**2) / (1 - rho1**2)
    return (1 + rho1) * (1 + partial) / ((1 - rho1) * (1 - partial))


def variance_of_mean(values: Array, rows: Array) -> Array:
    centred = series.demean(values, rows)
    return memory(centred) * (centred @ centred) / rows.sum() ** 2


def mean_ratio(values: Array, rows: Array) -> Array:
    """The size of the t-ratio of a serially correlated series' mean."""
    return jnp.abs(series.mean(values, rows)) / jnp.sqrt(variance_of_mean(values, rows))


def mean_ratios(values: Array, rows: Array) -> Array:
    """The same for each of several series."""
    return jax.vmap(mean_ratio, (0, None))(values, rows)
