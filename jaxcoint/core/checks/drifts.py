"""The one rule for whether series drift, and that for whether their drift itself wanders."""

from statistics import NormalDist

import jax
import jax.numpy as jnp
from jax import Array

from ..numerics.robust.filters import mean_ratios
from ..unit_roots.adf import Adf
from . import critical_values as points
from .check import Found

_LEVEL = 0.005
"""Two-sided, and shared among the series."""
_MOST_LAGS_OF_DIFFERENCES = 4


def evident_drift(changes: Array, rows: Array) -> Found:
    """By the largest t-ratio of a mean, among these first differences ``(k, T)``."""
    ratio = mean_ratios(changes, rows).max()
    return Found(ratio > NormalDist().inv_cdf(1 - _LEVEL / (2 * len(changes))), ratio)


def some_series_looks_i2(changes: Array, rows: Array) -> Found:
    """Whether ADF fails to reject a unit root in some of these first differences, of such ``rows``."""
    adf = Adf("c", cap=_MOST_LAGS_OF_DIFFERENCES, criterion="bic", limit=_MOST_LAGS_OF_DIFFERENCES)
    ratios = jax.vmap(lambda own: adf.statistic(own[1:], rows[1:]).stat)(changes)
    return Found(jnp.any(ratios > -points.ADF_AT_5_PERCENT), jnp.nanmax(ratios))
