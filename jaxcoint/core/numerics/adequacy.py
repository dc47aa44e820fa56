"""Tests of residuals for autocorrelation, ARCH and normality, for one series or a system."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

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


def diagnose(resid: Array, rows: Array, lags: int, fitted: ArrayLike = 0) -> Diagnostics:
    """``resid`` is ``(q, T)`` over one run of rows, and ``fitted`` counts a VAR's dynamic coefficients.

    The tests are Ljung and Box's (for a system, Hosking's), Engle's on the squared whitened norm, and
    Jarque and Bera's on each whitened series.
    """
    centred, count, nobs = series.demean(resid, rows), len(resid), rows.sum()
    white = whitener(gram(centred) / nobs) @ centred
    portmanteau = ljung_box(white, nobs, lags)
    size, later = jnp.sum(white**2, 0), rows & series.lag(rows, lags)
    now, past = series.demean(size, later), series.demean(series.lag_stack(size, lags), later)
    arch = later.sum() * (1 - jnp.sum(regress(now, past, later).resid ** 2) / (now @ now))
    normality = nobs * jnp.sum(
        series.mean(white**3, rows) ** 2 / 6 + (series.mean(white**4, rows) - 3) ** 2 / 24
    )
    df = jnp.stack([count**2 * lags - jnp.asarray(fitted), lags, 2 * count])
    return Diagnostics(jnp.stack([jnp.where(df[0] > 0, portmanteau, jnp.nan), arch, normality]), df)


@documented(lags="of the residuals and of their squares")
def diagnostics(resid: ArrayLike, *, lags: int = 4) -> Diagnostics:
    """Tests of residuals ``(T,)`` or ``(T, q)``, for autocorrelation, ARCH and normality."""
    at_least(1, lags=lags)
    values = as_columns(resid).T
    return diagnose(values, jnp.ones(values.shape[1], bool), lags)
