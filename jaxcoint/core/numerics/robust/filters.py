"""Autoregressions that stand in for short-run dynamics."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .. import series
from ..linalg import regress
from ..resampling import Sieve, burg

LARGEST_ROOT = 0.98
_SQUARINGS = 24


def largest_root(coef: Array) -> Array:
    """Of an autoregression ``(order,)``, or a VAR ``(m, m * order)`` ordered by lag.

    The norm of a high power of the companion matrix gives it to six digits, on any device.
    """
    coef = jnp.atleast_2d(coef)
    count, size = coef.shape
    if size == 0:
        return jnp.zeros(())

    def square(power: Array, _: None) -> tuple[Array, Array]:
        norm = jnp.abs(power).max() + 1e-300
        return (power / norm) @ (power / norm), jnp.log(norm)

    companion = jnp.vstack([coef, np.eye(size - count, size)])
    return jnp.exp(lax.scan(square, companion, length=_SQUARINGS)[1] @ 0.5 ** np.arange(_SQUARINGS))


def capped(coef: Array, most: ArrayLike = LARGEST_ROOT) -> Array:
    """The coefficients with all roots shrunk in proportion, until none exceeds ``most``."""
    lags = 1 + np.arange(coef.shape[-1]) // len(jnp.atleast_2d(coef))
    return coef * jnp.minimum(most / (largest_root(coef) + 1e-300), 1.0) ** lags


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
    sieve, coef = Sieve.of(errors, rows, coef), less_biased(coef, rows.sum(), n_fitted)
    return sieve._replace(coef=capped(coef, most)), largest_root(coef) > most


def autoregressive_variance(values: Array, rows: Array, cap: int, order: ArrayLike, along: Array) -> Array:
    """The long-run variance of a series of mean zero, from ``order`` of ``cap`` lags.

    Rows count by the square of ``along``, as in White's variance of the series' product with it.
    """
    later = rows & (jnp.arange(len(rows)) >= jnp.argmax(rows) + order)
    fit = regress(values, series.lag_stack(values, cap), later, np.arange(cap) < order)
    weights = jnp.where(rows, along**2 + 1e-300, 0.0)
    resid = values - fit.coef @ series.lag_stack(values, cap)
    return weights @ resid**2 / weights.sum() / jnp.maximum(1 - fit.coef.sum(), 0.03) ** 2


def memory(values: Array) -> Array:
    """The long-run variance over the variance, by Yule and Walker's AR(2). Unused rows hold zeros."""
    first, second = (series.lag(values, lag) @ values / (values @ values + 1e-300) for lag in (1, 2))
    partial = (second - first**2) / (1 - first**2)
    return (1 + first) * (1 + partial) / ((1 - first) * (1 - partial))


def variance_of_mean(values: Array, rows: Array) -> Array:
    centred = series.demean(values, rows)
    return memory(centred) * (centred @ centred) / rows.sum() ** 2


def mean_ratio(values: Array, rows: Array) -> Array:
    """The size of the t-ratio of a serially correlated series' mean."""
    return jnp.abs(series.mean(values, rows)) / jnp.sqrt(variance_of_mean(values, rows))
