"""Unit roots with negative moving average errors, which few lags take for stationarity."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ..factorisations import whitener
from ..recursions import linear_scan

_POWERS = np.array([4.0, 2.0, 1.0])
_NEGLIGIBLE = 0.1


def roots(length: Array) -> Array:
    """A few that span the harmful range. The largest nears 1 as the sample grows: it is 0.8 at 100 rows."""
    return jnp.maximum(1 - 2 / jnp.sqrt(length), 0.5) ** _POWERS


def innovations(changes: Array, rates: Array) -> Array:
    """For each root, along a new first axis, the ``e`` of ``changes_t = e_t - root e_{t-1}``."""

    def step(total: Array, value: Array) -> tuple[Array, Array]:
        return (total * rates + value[..., None],) * 2

    sums = linear_scan(step, jnp.zeros((*changes.shape[:-1], len(rates))), jnp.moveaxis(changes, -1, 0))
    return sums.swapaxes(0, -1)


def plausible(rivals: Array, resid: Array, ratio: ArrayLike) -> Array:
    """For each root, whether some combination of the series fits it about as well as an autoregression.

    ``rivals`` are its innovations' cross-products, and ``resid`` the autoregression's. They may be
    larger by the log ``ratio``.
    """
    scale = jnp.sqrt(jnp.outer(jnp.diagonal(resid), jnp.diagonal(resid)))
    return jnp.isnan(jax.vmap(whitener)((rivals - jnp.exp(ratio) * resid) / scale)).any((1, 2))


def lags_needed(rivals: Array, resid: Array, rates: Array, nobs: Array) -> Array:
    """Enough for the powers of every root that the data do not clearly rule out to die away."""
    needed = jnp.ceil(np.log(_NEGLIGIBLE) / jnp.log(rates)).astype(int)
    return jnp.max(needed * plausible(rivals, resid, 1 / jnp.sqrt(nobs)))
