"""The number of lagged differences, by an information criterion."""

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ..numerics import series
from ..numerics.algebra.factorisations import log_determinant
from ..numerics.algebra.least_squares import gram, sweep
from ..numerics.algebra.nested import nested
from ..numerics.robust import moving_averages
from ..numerics.robust.volatility import local_variance
from .system import Length, System


def best_lags(system: System, x: Array, length: Length, criterion: str, robust: bool = False) -> Array:
    """The order up to ``system.lags`` with the least ``T log|Sigma| + penalty q^2 lags``, on one sample.

    ``Sigma`` is the unrestricted VAR's. ``"maic"`` is Qu and Perron's (2007) for rank zero, and ``"auto"``
    takes it only as far as a moving average calls for. ``robust`` weights rows by their local variance.
    """
    design = system.design(x, length)
    n_series, n_levels, nobs = len(design.changes), len(design.levels), jnp.asarray(design.nobs)
    variables = jnp.vstack([design.short, design.levels, design.changes])
    guard = moving_averages.guard_of(criterion, robust, nobs + system.lags + 1, nobs, n_series)
    if guard is not None:
        all_changes = jnp.diff(system.split(x)[0], axis=0).T
        innovations = moving_averages.innovations(all_changes, guard.roots)[..., system.lags :]
        variables = jnp.vstack([variables, *(innovations * design.rows)])
    if robust:
        shares = design.changes**2 / jnp.sum(design.changes**2, 1, keepdims=True)
        variables /= jnp.sqrt(local_variance(shares.sum(0), design.rows))

    # For each order: the cross-products of the levels and the changes, given its lags.
    moments = gram(variables)
    squares = jnp.diagonal(moments)[len(design.short) :]
    changes = slice(n_levels, n_levels + n_series)
    fits = nested(moments, len(squares))
    by_order = fits.of(slice(changes.stop)).path[system.n_free_terms :: n_series]

    def given_levels(block: Array) -> Array:
        swept = sweep(block, n_levels, reference=squares)
        return swept.matrix[changes, changes]

    def determinant(sigma: Array) -> Array:
        scale = jnp.sqrt(jnp.outer(squares, squares))[changes, changes]
        return jnp.nan_to_num(jnp.exp(log_determinant(sigma / scale)))

    def best(determinants: Array, name: str, extra: ArrayLike = 0.0) -> Array:
        return series.best_order(determinants, nobs, n_series**2, system.lags, name, extra)

    sigmas = jax.vmap(given_levels)(by_order)
    at_full_rank = jax.vmap(determinant)(sigmas)
    if criterion not in ("maic", "auto"):
        return best(at_full_rank, criterion)
    at_rank_zero = jax.vmap(determinant)(by_order[:, changes, changes])
    maic = best(at_rank_zero, "maic", extra=nobs * jnp.log(at_rank_zero / at_full_rank))
    if guard is None:
        return maic
    bic = best(at_full_rank, "bic")
    of_innovations = fits.of(slice(changes.stop, None)).given(system.n_free_terms + n_series * bic)
    rivals = jnp.einsum("aiaj->aij", of_innovations.reshape(-1, n_series, len(guard.roots), n_series))
    needed = guard.lags_needed(rivals, sigmas[bic])
    return jnp.maximum(best(at_full_rank, "hq"), jnp.minimum(needed, maic))
