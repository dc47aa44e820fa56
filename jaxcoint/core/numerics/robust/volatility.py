"""Heteroskedasticity: its path, and the evidence for it."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from .. import series
from ..recursions import running_sum
from ..tracing import only_if, stored

MOST_VARIANCE_RATIO = 1.25
"""A variance that is understated by this factor makes a 5% test reject 8%. More than that is flagged."""
_BANDWIDTH = 0.1
"""As a share of the sample."""
_KNOTS = np.linspace(0, 1, 16)
"""They lie closer together than the bandwidth, so the result is smooth."""
_FLOOR = 1e-12
"""As a share of the mean variance, for a stretch in which a series does not move."""
_KOLMOGOROV_AT_1_PERCENT = 1.63


def smoothing_weights(rows: Array) -> tuple[Array, Array]:
    """``(knots, T)``: those that take the squares to a few knots, and those that take them back."""
    position = jnp.minimum((jnp.arange(len(rows)) - jnp.argmax(rows) + 0.5) / rows.sum(), 1.0)
    kernel = jnp.exp(-(((position - _KNOTS[:, None]) / _BANDWIDTH) ** 2))
    to_knots = kernel * rows
    return to_knots / to_knots.sum(1, keepdims=True), kernel / kernel.sum(0) + _FLOOR / len(_KNOTS)


def local_variance(squares: Array, rows: Array) -> Array:
    """A Gaussian kernel average of the squares, over a tenth of the sample either way.

    Smoothing to a few knots and back, each with half the kernel's variance, takes linear time.
    """
    to_knots, from_knots = smoothing_weights(rows)
    return jnp.inner(jnp.where(rows, squares, 0.0), to_knots) @ from_knots


def rescaled_by_volatility(y: Array, rows: Array, trend: str) -> Array:
    """The series whose changes are those of ``y`` over their local standard deviation."""
    differenced = series.trim(rows, 1)
    changes = series.difference(y, rows)
    if trend == "ct":
        changes = series.demean(changes, differenced)
    start = y[0] if trend == "n" else 0.0
    changes = stored(changes)
    variance = local_variance(changes**2, differenced)
    return running_sum(stored((changes + start * (np.arange(len(y)) == 0)) / jnp.sqrt(variance)))


def variance_changes(resid: Array, rows: Array) -> Array:
    """Whether a CUSUM test of the absolute residuals rejects at 1%. Heavy tails do not mislead it."""
    size = stored(series.demean(jnp.abs(resid), rows))
    return jnp.max(jnp.cumsum(size, -1) ** 2, -1) > _KOLMOGOROV_AT_1_PERCENT**2 * jnp.sum(size**2, -1)


def inflation(resid: Array, rows: Array) -> Array:
    """About the most by which heteroskedasticity multiplies a squared t-ratio; 1 without evidence of it.

    It is the number of rows over the number that effectively carry the variance; of several series, the most.
    """

    def factor() -> Array:
        squares = resid**2 / series.mean(resid**2, rows)[..., None]
        return jnp.maximum(series.mean(squares * local_variance(squares, rows), rows), 1.0)

    changes = variance_changes(resid, rows)
    return only_if(changes.any(), lambda: jnp.where(changes, factor(), 1.0).max(), 1.0)


def inflation_by_a_fall(resid: Array, rows: Array) -> Array:
    """About the factor by which a falling variance multiplies Dickey and Fuller's t-ratio.

    It rises as the mean date of the squares moves before mid-sample. A later burst does little harm.
    """
    position = (jnp.cumsum(rows) - 0.5) / rows.sum()
    return jnp.sqrt(jnp.maximum(jnp.sum(resid**2) / (2 * jnp.sum(position * resid**2)), 1.0))
