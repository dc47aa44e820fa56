"""How much of a relation's errors the changes in its regressors explain."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from .. import series
from ..algebra.least_squares import regress
from ..recursions import autoregress

_LEAST_REVERSION = 0.1
"""One less the sum of an autoregression's coefficients is kept above this, where it is a divisor."""
_SHIFTS = (-1, 0, 1, 2)
"""The lags of ``dx``: one lead, the present, and as many as the errors have."""
_ERROR_LAGS = 2


class Endogeneity(NamedTuple):
    """From ``a(L) u_t = b(L) dx_{t+1} + e_t``, by least squares."""

    loadings: Array
    """``b(1) / a(1)``, for each regressor."""
    own_errors: Array
    """``e_t / a(L)``: the errors without what ``dx`` does to them."""
    variance: Array
    """Their long-run variance."""

    @classmethod
    def of(cls, errors: Array, x: Array, rows: Array) -> "Endogeneity":
        """``x`` is ``(k, T)``, and ``rows`` any one run."""
        changes = series.demean(series.difference(x, rows), rows & series.lag(rows, 1))
        terms = jnp.vstack([series.lag(changes, periods) for periods in _SHIFTS])
        regressors = jnp.vstack([jnp.ones(len(rows)), series.lag_stack(errors, _ERROR_LAGS), terms])
        used = series.lag(rows, max(_SHIFTS) + 1) & series.lag(rows, min(_SHIFTS))
        fit = regress(errors, regressors, used)
        _, on_lags, on_changes = jnp.split(fit.coef, [1, 1 + _ERROR_LAGS])
        multiplier = 1 / jnp.maximum(1 - on_lags.sum(), _LEAST_REVERSION)
        return cls(
            loadings=multiplier * on_changes.reshape(len(_SHIFTS), -1).sum(0),
            own_errors=errors - autoregress(on_lags, on_changes @ terms),
            variance=multiplier**2 * series.mean(fit.resid**2, used),
        )
