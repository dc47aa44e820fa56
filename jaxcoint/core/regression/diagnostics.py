"""Tests on residuals that decide whether a fit deserves a flag."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series

_LJUNG_BOX_LAGS = 4
_CHI2_4_AT_HALF_PERCENT = 14.860


def serial_correlation(resid: Array, rows: Array) -> Array:
    """Whether a Ljung-Box test rejects at 0.5%, a level that seldom flags a sound fit."""
    nobs = rows.sum()
    rho = series.lag_stack(resid, _LJUNG_BOX_LAGS) @ resid / (resid @ resid)
    statistic = nobs * (nobs + 2) * jnp.sum(rho**2 / (nobs - np.arange(1, _LJUNG_BOX_LAGS + 1)))
    return statistic > _CHI2_4_AT_HALF_PERCENT
