"""Deterministic terms."""

import jax.numpy as jnp
from jax import Array

from . import series

TREND_NAMES = {"n": (), "c": ("const",), "ct": ("const", "trend")}


def deterministic_terms(trend: str, size: int) -> Array:
    return jnp.stack([jnp.ones(size), jnp.arange(1.0, size + 1)])[: len(TREND_NAMES[trend])]


def detrend(values: Array, rows: Array, trend: str) -> Array:
    """Residuals of series (time last) from their deterministic terms."""
    if trend == "n":
        return jnp.where(rows, values, 0.0)
    values = series.demean(values, rows)
    if trend == "c":
        return values
    time = series.demean(jnp.arange(len(rows), dtype=float), rows)
    return values - (values @ time / (time @ time))[..., None] * time
