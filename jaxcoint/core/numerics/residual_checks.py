"""Tests on residuals that decide whether a fit deserves a flag."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from . import series
from .linalg import quadratic_form

_LJUNG_BOX_LAGS = 4
_CHI2_4_AT_HALF_PERCENT = 14.860


def serial_correlation(resid: Array, rows: Array) -> Array:
    """Whether a Ljung-Box test rejects at 0.5%, a level that seldom flags a sound fit."""
    nobs = rows.sum()
    rho = series.lag_stack(resid, _LJUNG_BOX_LAGS) @ resid / (resid @ resid)
    statistic = nobs * (nobs + 2) * jnp.sum(rho**2 / (nobs - np.arange(1, _LJUNG_BOX_LAGS + 1)))
    return statistic > _CHI2_4_AT_HALF_PERCENT


def asymmetry(white: Array, nobs: ArrayLike) -> Array:
    """A test at 0.1% on a bounded odd function, since heavy tails may leave no third moment.

    Rows beyond ``nobs`` hold zeros.
    """
    bounded = jnp.tanh(white)
    # Taking out the linear part makes it indifferent to an estimated mean.
    odd = bounded - (1 - jnp.sum(bounded**2, 0) / nobs) * white
    count = white.shape[1]
    critical = count * (1 - 2 / (9 * count) + 3.09 * math.sqrt(2 / (9 * count))) ** 3  # Wilson-Hilferty
    return quadratic_form(odd.sum(0), odd.T @ odd) > critical
