"""Regressors whose root is local to unity, and the bias that this gives a cointegrating slope.

If ``x`` has the root ``1 - gap``, its shocks are ``dx + gap x``. Errors that load on those shocks by
``delta`` keep ``delta gap x`` once ``dx`` is allowed for, and the slope takes that up (Elliott 1998).
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .. import series
from ..algebra.lagged import lagged_gram
from ..algebra.least_squares import generalised_inverse, regress, sweep
from ..algebra.nested import nested
from ..series import deterministic_terms, detrend
from .filters import memory

LOCAL_ALTERNATIVE = {"c": -7.0, "ct": -13.5}
"""Of the GLS detrending of Elliott, Rothenberg and Stock (1996)."""
_SUSPECT_GLS = {"c": 1.8, "ct": 2.7}
"""About the 9% points of DF-GLS's t-ratio in 200 rows, without their sign."""
_EVIDENT_OLS = {"c": 3.43, "ct": 3.96}
"""The 1% points of ADF's, which sees more if the series starts far from its mean."""
_MEDIAN_OLS = {"c": 1.57, "ct": 2.18}
"""Its medians. Below them its gap is only noise, which a drifting series would magnify."""
_HARMFUL_BIAS = 1.2
"""In standard errors, at the lowest plausible root."""
_GLS_MARGIN, _OLS_MARGIN = 0.8, -0.3
"""In standard errors. Least squares overstates the gap, and a wider margin would cost power for nothing."""
_SWEEPS = 30
"""Rounds of coordinate descent over the shares of the biases."""
_RIDGE = 1e-8
"""Rounding alone must not decide a share whose bias leaves the restriction as it is."""


class Reversion(NamedTuple):
    """The evidence that a series' root is below one."""

    gap: Array
    """The largest plausible distance of the root from one."""
    suspect: Array
    evident: Array
    """The root is so far from one that correcting for it is no longer enough."""

    def spoils_slope(self, bias: Array, variance: Array) -> Array:
        """Whether the root is evident; or suspect, with a ``bias`` that matters beside this variance."""
        harmful = bias**2 > _HARMFUL_BIAS**2 * variance
        return (harmful & self.suspect) | self.evident


def gls_detrended(y: Array, rows: Array, trend: str) -> Array:
    """``y_t - b' z_t``, where ``b`` is from OLS of ``y_t - a y_{t-1}`` on ``z_t - a z_{t-1}``.

    ``z`` holds the deterministic terms, and ``a = 1 + c / T`` (Elliott, Rothenberg and Stock 1996).
    """
    z = deterministic_terms(trend, len(rows))
    a = 1 + LOCAL_ALTERNATIVE[trend] / rows.sum()
    return y - regress(y - a * series.lag(y, 1), z - a * series.lag(z, 1), rows).coef @ z


def reversion(x: Array, rows: Array, trend: str) -> Reversion:
    """The gap is the larger of DF-GLS's and ADF's, each with its margin. ``trend`` is "c" or "ct"."""
    order = series.modest_order(len(rows))
    fixed = deterministic_terms(trend, len(rows))
    x = gls_detrended(detrend(x, rows, trend), rows, trend)
    changes = series.difference(x, rows)
    used = series.trim(rows, order + 1)
    moments = lagged_gram(fixed[:0], changes, order, jnp.vstack([series.lag(x, 1), fixed]), rows, order)
    by_order = nested(moments, len(moments) - order).path
    # Spurious lags would blur the evidence, so BIC chooses among them.
    ssr = by_order[:, -1, -1] - by_order[:, 0, -1] ** 2 / by_order[:, 0, 0]
    lags = series.best_order(ssr, used.sum(), 1, order, "bic")
    # The lags' coefficients would give the factor from a shock to its long-run effect, and so does this.
    centred = series.demean(changes, used)
    long_run = jnp.sqrt(jnp.where(lags > 0, memory(centred) * (centred @ centred) / ssr[lags], 1.0))

    def error_and_ratio(moments: Array) -> tuple[Array, Array]:
        """The gap's standard error and t-ratio, from the level's and the change's cross-products."""
        slope = moments[0, -1] / moments[0, 0]
        std_error = jnp.sqrt((moments[-1, -1] - slope * moments[0, -1]) / (used.sum() * moments[0, 0]))
        return long_run * std_error, -slope / std_error

    gls_error, gls_ratio = error_and_ratio(by_order[lags])
    ols_error, ols_ratio = error_and_ratio(sweep(by_order[lags], 1 + len(fixed), start=1).matrix)
    gls_gap = (gls_ratio + _GLS_MARGIN) * gls_error
    ols_gap = jnp.where(ols_ratio > _MEDIAN_OLS[trend], (ols_ratio + _OLS_MARGIN) * ols_error, 0.0)
    return Reversion(
        gap=jnp.nan_to_num(jnp.clip(jnp.maximum(gls_gap, ols_gap), 0.0, 1.0)),
        suspect=gls_ratio > _SUSPECT_GLS[trend],
        evident=ols_ratio > _EVIDENT_OLS[trend],
    )


def reversions(x: Array, rows: Array, trend: str) -> Reversion:
    """The same for each of several series."""
    return jax.vmap(lambda regressor: reversion(regressor, rows, trend))(x)


def nearest_to_null(restriction: Callable[[Array], Array], params: Array, cov: Array, biases: Array) -> Array:
    """The shares, from 0 to 1, of each row of ``biases`` to take off ``params`` for the least Wald statistic.

    The statistic is quadratic in them, so each share in turn takes its best value until all have settled.
    """
    gradient = jax.jacfwd(restriction)(params)
    weight = generalised_inverse(gradient @ cov @ gradient.T)
    moves = biases @ gradient.T
    curvature = moves @ weight @ moves.T + _RIDGE * np.eye(len(biases))
    pull = moves @ weight @ restriction(params)

    def improve(turn: Array, shares: Array) -> Array:
        j = turn % len(shares)
        best = shares[j] + (pull[j] - curvature[j] @ shares) / curvature[j, j]
        return shares.at[j].set(jnp.clip(best, 0.0, 1.0))

    turns = 1 if len(biases) == 1 else _SWEEPS * len(biases)
    return jnp.nan_to_num(lax.fori_loop(0, turns, improve, jnp.zeros(len(biases))))
