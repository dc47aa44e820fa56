"""A single row far from both its neighbours. It reverts at once, which passes for error correction."""

import jax.numpy as jnp
from jax import Array

from .. import series
from .volatility import local_variance

_LEAST_SPIKE = 4.0
"""In local mean absolute changes. Both changes around a row of a Gaussian walk reach it once in a million."""
_HARMFUL_SPIKE = 1.1
"""Times ``T^(1/4)``, it moves the changes' autocorrelation by about a standard error."""


def has_spike(changes: Array, rows: Array) -> Array:
    """Whether any of the series with these changes ``(k, T)`` has a harmful one."""
    into = series.demean(changes, rows)
    out_of = series.lag(into, -1)
    reverts = into * out_of < 0
    height = jnp.minimum(jnp.abs(into), jnp.abs(out_of))
    usual_change = local_variance(jnp.abs(into), rows)
    harmful_multiple = jnp.maximum(_HARMFUL_SPIKE * rows.sum() ** 0.25, _LEAST_SPIKE)
    return jnp.any(reverts & (height > harmful_multiple * usual_change))
