"""Tests of residuals for autocorrelation, ARCH and normality, for one series or a system."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...signatures import documented
from . import series
from .factorisations import whitener
from .linalg import gram, regress
from .pytrees import as_columns


class Diagnostics(NamedTuple):
    """Each has three entries: autocorrelation, ARCH, normality. The statistics are chi-square."""

    stat: Array
    df: Array


def ljung_box(white: Array, nobs: Array, lags: int) -> Array:
    """Of whitened series ``(q, T)``; for several, Hosking's form."""
    squares = jnp.sum((series.lag_stack(white, lags) @ white.T / nobs).reshape(lags, -1) ** 2, 1)
    return nobs * (nobs + 2 * (len(white) == 1)) * jnp.sum(squares / (nobs - np.arange(1, lags + 1)))


def robust_autocorrelations(white: Array, lags: int) -> Array:
    """For each lag, the sum of the ``q^2`` squared t-ratios of whitened series' autocorrelations.

    Each has White's variance, as in Lobato, Nankervis and Savin (2001), so a changing variance does not
    pass for serial correlation. Unused rows hold zeros.
    """
    past = series.lag_stack(white, lags)
    squared_ratios = (past @ white.T) ** 2 / (past**2 @ (white**2).T + 1e-300)
    return squared_ratios.reshape(lags, -1).sum(1)


def diagnose(
    resid: Array, rows: Array, lags: int, fitted: ArrayLike = 0, robust: bool = False
) -> Diagnostics:
    """``resid`` is ``(q, T)`` over one run of rows, and ``fitted`` counts a VAR's dynamic coefficients.

    The tests are Ljung and Box's (for a system, Hosking's), Engle's on the squared whitened norm, and
    Jarque and Bera's on each whitened series. If ``robust``, the first takes White's form.
    """
    centred, count, nobs = series.demean(resid, rows), len(resid), rows.sum()
    white = whitener(gram(centred) / nobs) @ centred
    portmanteau = robust_autocorrelations(white, lags).sum() if robust else ljung_box(white, nobs, lags)
    size, later = jnp.sum(white**2, 0), rows & series.lag(rows, lags)
    now, past = series.demean(size, later), series.demean(series.lag_stack(size, lags), later)
    arch = later.sum() * (1 - jnp.sum(regress(now, past, later).resid ** 2) / (now @ now))
    normality = nobs * jnp.sum(
        series.mean(white**3, rows) ** 2 / 6 + (series.mean(white**4, rows) - 3) ** 2 / 24
    )
    df = jnp.stack([count**2 * lags - jnp.asarray(fitted), lags, 2 * count])
    return Diagnostics(jnp.stack([jnp.where(df[0] > 0, portmanteau, jnp.nan), arch, normality]), df)


@documented(lags="of the residuals and of their squares")
def diagnostics(resid: ArrayLike, *, lags: int = 4, robust: opt.WhitesForm = False) -> Diagnostics:
    """Tests of residuals ``(T,)`` or ``(T, q)``, for autocorrelation, ARCH and normality."""
    at_least(1, lags=lags)
    values = as_columns(resid).T
    return diagnose(values, jnp.ones(values.shape[1], bool), lags, robust=robust)
