"""What a two-regime system implies. Its future has no closed form, so it is simulated."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from .... import options as opt
from ....options.signatures import check, documented
from ...numerics.algebra.factorisations import whitener
from ...numerics.pytrees import as_columns
from ...numerics.resampling import indices
from ...numerics.robust.volatility import local_variance
from ..system import Length, real_rows, with_further_terms
from .fit import ThresholdEstimate, ThresholdVecm
from .regimes import Regimes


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
) -> Array:
    """One path of the levels after the sample, from resampled residuals. ``future`` has the rows of ``exog``.

    If ``robust``, each residual is scaled from the variance of its own date to that of the last.
    """
    system, resid = estimator.system, estimate.resid
    n_rows, nobs = real_rows(x, length), system.nobs(x, length)
    if robust:
        spread = jnp.sqrt(local_variance(resid.T**2, jnp.arange(len(resid)) < nobs)).T
        resid = resid * spread[nobs - 1] / spread
    shocks = resid[indices(key, len(future), nobs)]
    of_terms = estimator.shared_terms(estimate, n_rows + np.arange(len(future)), future)
    return estimator.extend(estimate, _history(estimator, x, n_rows - 1), shocks + of_terms)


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
) -> Array:
    """``[step, response, shock]``: the mean of a shocked path less the same path without the shock.

    After Koop, Pesaran and Potter (1996). Each pair of paths starts from a row of the sample that is in the
    ``regime``, and shares its resampled residuals. Seasons and ``exog`` are at their means.
    """
    system, n_series = estimator.system, len(estimate.sigma)
    nobs = system.nobs(x, length)
    rows = jnp.arange(len(estimate.resid)) < nobs
    is_upper = estimate.error > estimate.threshold
    eligible = {"any": rows, "lower": rows & ~is_upper, "upper": rows & is_upper}[regime]
    # The paths take the eligible rows in turn, which adds no noise of its own.
    turns = (np.arange(n_paths) + 0.5) / n_paths * eligible.sum()
    starts = jnp.searchsorted(jnp.cumsum(eligible), turns, side="right") + system.lags

    of_terms = estimator.shared_terms(
        estimate, np.arange(system.lags + 1, len(x)), system.split(x)[1][system.lags + 1 :]
    )
    usual = jnp.mean(of_terms, 0, where=rows[:, None])
    impacts = jnp.triu(whitener(estimate.sigma) @ estimate.sigma) if orthogonal else jnp.eye(n_series)
    none_and_each = jnp.vstack([jnp.zeros(n_series), size * impacts])

    def differences(start: Array, number: Array) -> Array:
        shocks = usual + estimate.resid[indices(jax.random.fold_in(key, number), steps + 1, nobs)]
        history = _history(estimator, x, start)

        def path(impact: Array) -> Array:
            return estimator.extend(estimate, history, shocks.at[0].add(impact))

        paths = jax.vmap(path, out_axes=-1)(none_and_each)
        return paths[..., 1:] - paths[..., :1]

    return jax.vmap(differences)(starts, jnp.arange(n_paths)).mean(0)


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
    return future_path(estimator, key, values, None, estimate, terms[n_rows:][:steps], robust)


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
    )
