"""What a two-regime system implies. Its future has no closed form, so it is simulated."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .... import options as opt
from ....options.signatures import check, documented
from ...numerics.algebra.factorisations import whitener
from ...numerics.pytrees import as_columns
from ...numerics.resampling import indices
from ...numerics.robust.volatility import local_variance
from ...numerics.stability import ends_far_outside
from ..system import Length, real_rows, with_further_terms
from .fit import ThresholdEstimate, ThresholdVecm
from .regimes import Regimes

USUAL_MEMORY = 2**28
"""The bytes that a chunk of paths may take, unless the caller says otherwise."""
_BYTES_PER_VALUE = 32
"""A path is held about four times over, between its shocks and its summary."""


def paths_at_once(values_each: int, memory: int) -> int:
    return max(memory // (_BYTES_PER_VALUE * values_each), 1)


def _history(estimator: ThresholdVecm, x: Array, last: Array | int) -> Array:
    """The ``lags + 1`` rows of the series up to ``last``."""
    lags = estimator.system.lags
    return estimator.system.split(x)[0][last - lags + np.arange(lags + 1)]


def future_path(
    estimator: ThresholdVecm,
    key: Array,
    x: Array,
    length: Length,
    estimate: ThresholdEstimate,
    future: Array,
    robust: bool,
) -> tuple[Array, Array]:
    """One path of the levels after the sample, from resampled residuals; and whether it runs away.

    ``future`` has the rows of ``exog``. If ``robust``, each residual is scaled from the variance of its own
    date to that of the last.
    """
    system, resid = estimator.system, estimate.resid
    n_rows, nobs = real_rows(x, length), system.nobs(x, length)
    rows = jnp.arange(len(resid)) < nobs
    if robust:
        spread = jnp.sqrt(local_variance(resid.T**2, rows)).T
        resid = resid * spread[nobs - 1] / spread
    shocks = resid[indices(key, len(future), nobs)]
    of_terms = estimator.shared_terms(estimate, n_rows + np.arange(len(future)), future)
    path = estimator.extend(estimate, _history(estimator, x, n_rows - 1), shocks + of_terms)
    return path, ends_far_outside(path[-1] @ estimate.beta, estimate.error, rows, len(path))


def generalised_responses(
    estimator: ThresholdVecm,
    key: Array,
    x: Array,
    length: Length,
    estimate: ThresholdEstimate,
    steps: int,
    n_paths: int,
    regime: str,
    size: ArrayLike,
    orthogonal: bool,
    memory: int = USUAL_MEMORY,
) -> tuple[Array, Array]:
    """``[step, response, shock]``: the mean of a shocked path less the same path without the shock.

    After Koop, Pesaran and Potter (1996). Each pair of paths starts from a row of the sample that is in the
    ``regime``, and shares its resampled residuals. Seasons and ``exog`` are at their means. The second result
    is whether some path runs away.
    """
    system, n_series = estimator.system, len(estimate.sigma)
    nobs = system.nobs(x, length)
    rows = jnp.arange(len(estimate.resid)) < nobs
    is_upper = estimate.above_threshold(estimate.error) > 0
    eligible = {"any": rows, "lower": rows & ~is_upper, "upper": rows & is_upper}[regime]

    of_terms = estimator.shared_terms(
        estimate, np.arange(system.lags + 1, len(x)), system.split(x)[1][system.lags + 1 :]
    )
    usual = jnp.mean(of_terms, 0, where=rows[:, None])
    impacts = jnp.triu(whitener(estimate.sigma) @ estimate.sigma) if orthogonal else jnp.eye(n_series)
    none_and_each = jnp.vstack([jnp.zeros(n_series), size * impacts])

    push = jnp.abs(none_and_each @ estimate.beta).max()

    def differences(start: Array, number: Array) -> tuple[Array, Array]:
        shocks = usual + estimate.resid[indices(jax.random.fold_in(key, number), steps + 1, nobs)]
        history = _history(estimator, x, start)

        def path(impact: Array) -> Array:
            return estimator.extend(estimate, history, shocks.at[0].add(impact))

        paths = jax.vmap(path, out_axes=-1)(none_and_each)
        return paths[..., 1:] - paths[..., :1], estimate.beta @ paths[-1]

    shape = steps + 1, n_series, n_series
    n_chunks = math.ceil(n_paths / paths_at_once((steps + 1) * none_and_each.size, memory))
    in_a_chunk = math.ceil(n_paths / n_chunks)

    def add_chunk(chunk: Array, so_far: tuple[Array, Array]) -> tuple[Array, Array]:
        total, ran_away = so_far
        numbers = chunk * in_a_chunk + jnp.arange(in_a_chunk)
        # The paths take the eligible rows in turn, which adds no noise of its own. A constant divisor would
        # become a product, and its rounding would move some of them to the next row.
        turns = (numbers + 0.5) / jnp.maximum(n_paths, numbers + 1) * eligible.sum()
        starts = jnp.searchsorted(jnp.cumsum(eligible), turns, side="right") + system.lags
        each, last_errors = jax.vmap(differences)(starts, numbers)
        is_wanted = (numbers < n_paths)[:, None]
        last_errors = jnp.where(is_wanted, last_errors, estimate.threshold)
        ran_away |= ends_far_outside(last_errors, estimate.error, rows, steps + 1, push)
        return total + jnp.sum(each, 0, where=is_wanted[..., None, None]), ran_away

    total, ran_away = lax.fori_loop(0, n_chunks, add_chunk, (jnp.zeros(shape), jnp.asarray(False)))
    return total / n_paths, ran_away


def _as_fitted(
    x: ArrayLike, estimate: ThresholdEstimate, seasons: int, exog: ArrayLike | None
) -> tuple[ThresholdVecm, Array]:
    lags = len(as_columns(x)) - len(estimate.resid) - 1
    system, values = with_further_terms(x, exog, None, lags, "co", seasons)
    return ThresholdVecm(Regimes(system)), values


@documented(exog="over the sample and the forecasts", seasons="those of the fit")
def threshold_path(
    key: Array,
    x: ArrayLike,
    estimate: ThresholdEstimate,
    steps: int,
    *,
    seasons: int = 0,
    exog: ArrayLike | None = None,
    robust: opt.LatestVariance = False,
) -> Array:
    """One simulated future ``(steps, q)`` of a threshold fit to ``x``. A forecast is their mean over keys."""
    n_rows = len(as_columns(x))
    terms = jnp.zeros((n_rows + steps, 0)) if exog is None else as_columns(exog)
    estimator, values = _as_fitted(x, estimate, seasons, terms[:n_rows])
    return future_path(estimator, key, values, None, estimate, terms[n_rows:][:steps], robust)[0]


@documented(exog="that of the fit", seasons="those of the fit")
def threshold_irf(
    key: Array,
    x: ArrayLike,
    estimate: ThresholdEstimate,
    steps: int,
    *,
    regime: opt.RegimeOfShock = "any",
    size: opt.ShockSize = 1.0,
    orthogonal: opt.Orthogonal = True,
    n_paths: opt.SimulatedPaths = 10_000,
    seasons: int = 0,
    exog: ArrayLike | None = None,
) -> Array:
    """Generalised responses of a threshold fit to ``x``, ``[step, response, shock]``, from step 0 on."""
    estimator, values = _as_fitted(x, estimate, seasons, exog)
    regime = check("regime", regime, opt.RegimeOfShock)
    return generalised_responses(
        estimator, key, values, None, estimate, steps, n_paths, regime, size, orthogonal
    )[0]
