"""Whether a regression's errors may hold a random walk, judged by their slow movements.

After Müller and Watson (2008, 2013): a few dozen cosine averages of a series are nearly independent normals,
whose variances follow its spectrum near zero. Short-run dynamics and heavy tails hardly touch them.
"""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from .. import series, tracing
from ..algebra.nested import pivots_of_each
from ..pytrees import TINY

_N_COSINES = 64
_N_BLOCKS = 96
"""Enough to resolve the quickest cosine, which then has three blocks to a period."""
_ROWS_PER_PERIOD = 3
"""A short sample does without the cosines that have fewer."""
_FREQUENCIES = np.pi * np.arange(1, _N_COSINES + 1)
_COSINES = np.cos(np.outer(_FREQUENCIES, np.arange(_N_BLOCKS) + 0.5) / _N_BLOCKS)
_REVERSIONS = np.array([np.inf, 160.0, 90.0, 60.0, 40.0, 28.0])
"""Of the stationary part: ``T (1 - root)``. Below 28, tests of no cointegration have little power."""
_SLOWEST_REVERSION = 22.0
"""It is never tried with a walk added. At 18, the check would pass 9% of pure random walks."""
_WALKS = np.array([35.0, 100.0])
"""``T`` times a walk's steps, over the rest's long-run standard deviation. Smaller ones cannot be seen."""
_RIDGE = 1e-10  # for a regressor that is zero or redundant
_ODDS, _STRICT_ODDS = 2.0, 4.0
"""At T=200, the first flags 4% of AR(0.5) errors, and nine in ten of white ones with a walk of 40."""


def cosine_averages(values: Array, rows: Array) -> Array:
    """Of series ``(k, T)`` over one run of rows. Means of equal blocks make the cost linear in ``T``."""
    sums = jnp.pad(jnp.cumsum(series.demean(values, rows), 1), ((0, 0), (1, 0)))
    edges = jnp.argmax(rows) + rows.sum() * np.linspace(0, 1, _N_BLOCKS + 1)
    below = jnp.minimum(edges.astype(int), len(rows) - 1)
    at_edges = sums[:, below] + (edges - below) * (sums[:, below + 1] - sums[:, below])
    return jnp.inner(jnp.diff(at_edges), _COSINES)


def leaves_a_walk(log_odds: Array, strict: bool = False) -> Array:
    """Whether stationary errors fail to be twice as likely as errors that hold a walk. NaN says that too.

    ``strict`` asks for four times. That is fair where other evidence is against them, or where
    stationary errors are themselves the conclusion.
    """
    return ~(log_odds > np.log(_STRICT_ODDS if strict else _ODDS))


def may_hold_a_walk(
    resid: Array, regressors: Array, rows: Array, strict: bool = False, n_regressors: ArrayLike | None = None
) -> Array:
    return leaves_a_walk(log_odds_of_stationarity(resid, regressors, rows, not strict, n_regressors), strict)


def log_odds_of_stationarity(
    resid: Array, regressors: Array, rows: Array, slowly: bool = True, n_regressors: ArrayLike | None = None
) -> Array:
    """The log likelihood ratio of stationary errors, against errors that hold a random walk.

    At the frequency ``w``, stationary errors have the variance ``1 / (1 + (w / c)^2)``, and a walk adds
    ``(g / w)^2``. Each side takes its best ``c`` and ``g``, in the likelihood of what the regressors
    leave. So the ratio allows for their fitting a walk by chance. With ``slowly``, stationary errors may
    revert as slowly as the gaps of real series do. Any regressors beyond ``n_regressors`` are zero.
    """
    nobs = rows.sum()
    variables = jnp.vstack([regressors, resid])
    squares = jnp.sum(jnp.where(rows, variables, 0.0) ** 2, 1, keepdims=True)
    in_use = 2 * np.pi * nobs >= _ROWS_PER_PERIOD * _FREQUENCIES
    averages = in_use * cosine_averages(variables, rows) / jnp.sqrt(nobs * squares + TINY)
    frequencies = tracing.stored(2 * nobs * jnp.sin(jnp.where(in_use, _FREQUENCIES, np.pi) / (2 * nobs)))
    reversions = np.append(_REVERSIONS, _SLOWEST_REVERSION) if slowly else _REVERSIONS
    stationary = 1 / (1 + (frequencies / reversions[:, None]) ** 2)
    with_walk = [stationary[: len(_REVERSIONS)] + (size / frequencies) ** 2 for size in _WALKS]
    walk_alone = (_WALKS[0] / frequencies) ** 2
    variances = jnp.vstack([stationary, *with_walk, walk_alone])
    # With a geometric mean of 1, their determinant drops out of the likelihood.
    variances /= jnp.prod(variances, 1, where=in_use, keepdims=True) ** (1 / in_use.sum())

    # The cross-products of the averages, weighted for each variance in turn along the last axis.
    products = tracing.stored(averages[:, None] * averages)
    moments = jnp.inner(products, tracing.stored(1 / variances)) + _RIDGE * np.eye(len(variables))[..., None]
    log_pivots = jnp.log(pivots_of_each(moments))
    log_determinant_of_regressors, log_ssr = log_pivots[:-1].sum(0), log_pivots[-1]
    df = in_use.sum() - (len(regressors) if n_regressors is None else n_regressors)
    log_likelihoods = -(log_determinant_of_regressors + df * log_ssr) / 2

    if_stationary, if_walk = jnp.split(log_likelihoods, [len(stationary)])
    return if_stationary.max() - if_walk.max()
