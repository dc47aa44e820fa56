"""What a fitted system implies: responses to shocks, variance shares, and forecasts."""

from typing import Protocol

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import documented
from ..numerics.algebra.factorisations import whitener
from ..numerics.pytrees import as_columns
from .system import Coefficients, System, with_further_terms
from .vecm import VecmEstimate


class Dynamics(Protocol):
    """What responses need of an estimate."""

    @property
    def coef(self) -> Coefficients: ...

    @property
    def sigma(self) -> Array: ...


@documented(lags="those of the fit")
def irf(estimate: Dynamics, steps: int, *, lags: int = 1, orthogonal: bool = True) -> Array:
    """Responses of the levels, ``[step, response, shock]``, from step 0 to ``steps``.

    They are ``Phi_h P``, for the moving average matrices ``Phi`` and the Cholesky factor ``P`` of the
    errors' covariance, or ``P = I`` (Lütkepohl 2005).
    """
    alpha, beta, short = estimate.coef
    count = len(estimate.sigma)
    stacked = jnp.hstack([short[:, short.shape[1] - count * lags :], alpha @ beta[:count].T])
    impacts = whitener(estimate.sigma) @ estimate.sigma if orthogonal else jnp.eye(count)

    def after(impact: Array) -> Array:
        shocks = jnp.zeros((steps + 1, count)).at[0].set(impact)
        return System(lags, "n").extend(stacked, jnp.zeros((lags + 1, count)), shocks, 0)

    # Rounding leaves dust where the ordering rules out a response on impact.
    return jax.vmap(after, out_axes=-1)(jnp.triu(impacts))


def _variances(estimate: Dynamics, steps: int, lags: int) -> Array:
    return jnp.cumsum(irf(estimate, steps - 1, lags=lags) ** 2, 0)


@documented(lags="those of the fit")
def fevd(estimate: Dynamics, steps: int, *, lags: int = 1) -> Array:
    """Each orthogonal shock's share of the forecast variance, ``[step - 1, response, shock]``."""
    variances = _variances(estimate, steps, lags)
    return variances / variances.sum(-1, keepdims=True)


def forecast_levels(system: System, x: Array, estimate: VecmEstimate, future: Array) -> tuple[Array, Array]:
    """Forecasts, and their standard errors given the parameters. ``future`` has the rows of ``exog``."""
    observed, further = system.split(x)
    history = observed[len(x) - system.lags - 1 :]
    no_shocks = jnp.zeros((len(future), observed.shape[1]))
    further = jnp.vstack([further[-1:], future])
    levels = system.extend(estimate.coef.stacked(), history, no_shocks, len(x), further)
    return levels, jnp.sqrt(_variances(estimate, len(future), system.lags).sum(-1))


@documented(exog="over the sample and the forecasts", exog_coint="over the same rows")
def forecast(
    x: ArrayLike,
    estimate: VecmEstimate,
    steps: int,
    *,
    lags: opt.FixedLags = 1,
    deterministic: opt.Deterministic = "ci",
    seasons: int = 0,
    exog: ArrayLike | None = None,
    exog_coint: ArrayLike | None = None,
) -> tuple[Array, Array]:
    """Forecasts of the levels ``(steps, q)``, and their standard errors. Options are those of the fit."""
    longer = jnp.pad(as_columns(x), ((0, steps), (0, 0)))
    system, values = with_further_terms(longer, exog, exog_coint, lags, deterministic, seasons)
    return forecast_levels(system, values[:-steps], estimate, system.split(values[-steps:])[1])
