"""Tests of residuals for autocorrelation, ARCH and normality, for one series or a system."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...options.signatures import documented
from . import series
from .algebra.factorisations import whitener
from .algebra.least_squares import gram, regress
from .critical_values import chi_square_point
from .pytrees import TINY, as_columns

_MOST_LAGS, _ROWS_PER_LAG = 12, 10
LEVEL_OF_OMITTED_LAGS = 0.01
"""Of the test at the next lag, and of those at any of the first twelve."""


class Diagnostics(NamedTuple):
    """Each has three entries: autocorrelation, ARCH, normality. The statistics are chi-square."""

    stat: Array
    df: Array


def ljung_box(white: Array, nobs: Array, lags: int) -> Array:
    """``Q = T (T + 2) sum_j r_j^2 / (T - j)``, from Ljung and Box (1978), for a whitened series ``(1, T)``.

    For several series it is Hosking's (1980) ``T^2 sum_j tr(R_j' R_j) / (T - j)``.
    """
    autocorrelations = series.lag_stack(white, lags) @ white.T / nobs
    squares = jnp.sum(autocorrelations.reshape(lags, -1) ** 2, 1)
    factor = nobs + 2 if len(white) == 1 else nobs
    return nobs * factor * jnp.sum(squares / (nobs - np.arange(1, lags + 1)))


def robust_autocorrelations(white: Array, lags: int) -> Array:
    """For each lag ``j``, ``(sum_t a_t b_{t-j})^2 / sum_t a_t^2 b_{t-j}^2``, summed over pairs of series.

    These are squared t-ratios with White's variance, as in Lobato, Nankervis and Savin (2001), so a changing
    variance does not pass for serial correlation. The series are whitened, and unused rows hold zeros.
    """
    past = series.lag_stack(white, lags)
    squared_ratios = (past @ white.T) ** 2 / (past**2 @ (white**2).T + TINY)
    return squared_ratios.reshape(lags, -1).sum(1)


def is_correlated_at_some_lag(white: Array, rows: Array) -> Array:
    """Whether any one of up to twelve such statistics rejects, at a level that they share."""
    most = max(min(_MOST_LAGS, len(rows) // _ROWS_PER_LAG), 1)
    affordable = np.arange(1, most + 1) * _ROWS_PER_LAG <= rows.sum()
    point = chi_square_point(len(white) ** 2, LEVEL_OF_OMITTED_LAGS / _MOST_LAGS)
    return jnp.any(affordable & (robust_autocorrelations(white, most) > point))


def _arch(white: Array, rows: Array, lags: int) -> Array:
    """Engle's (1982) ``T R^2``, from the regression of the squared norm on its lags."""
    squares = jnp.sum(white**2, 0)
    used = rows & series.lag(rows, lags)
    now = series.demean(squares, used)
    past = series.demean(series.lag_stack(squares, lags), used)
    r_squared = 1 - regress(now, past, used).ssr / (now @ now)
    return used.sum() * r_squared


def _jarque_bera(white: Array, rows: Array) -> Array:
    """Jarque and Bera's (1987) ``T (S^2 / 6 + (K - 3)^2 / 24)``, summed over the whitened series."""
    skewness = series.mean(white**3, rows)
    kurtosis = series.mean(white**4, rows)
    return rows.sum() * jnp.sum(skewness**2 / 6 + (kurtosis - 3) ** 2 / 24)


def diagnose(
    resid: Array, rows: Array, lags: int, fitted: ArrayLike = 0, robust: bool = False
) -> Diagnostics:
    """``resid`` is ``(q, T)`` over one run of rows, and ``fitted`` counts a VAR's dynamic coefficients."""
    n_series, nobs = len(resid), rows.sum()
    centred = series.demean(resid, rows)
    white = whitener(gram(centred) / nobs) @ centred
    portmanteau = robust_autocorrelations(white, lags).sum() if robust else ljung_box(white, nobs, lags)
    df = jnp.stack([n_series**2 * lags - jnp.asarray(fitted), lags, 2 * n_series])
    stat = [jnp.where(df[0] > 0, portmanteau, jnp.nan), _arch(white, rows, lags), _jarque_bera(white, rows)]
    return Diagnostics(stat=jnp.stack(stat), df=df)


@documented(lags="of the residuals and of their squares")
def diagnostics(resid: ArrayLike, *, lags: int = 4, robust: opt.WhitesForm = False) -> Diagnostics:
    """Tests of residuals ``(T,)`` or ``(T, q)``, for autocorrelation, ARCH and normality.

    They are those of Ljung and Box (1978; for a system, Hosking 1980), Engle (1982), and Jarque and
    Bera (1987).
    """
    at_least(1, lags=lags)
    values = as_columns(resid).T
    return diagnose(values, series.all_rows(values), lags, robust=robust)
