"""When a broken assumption could have caused a rejection by a Dickey-Fuller t-ratio.

A rejection's ``strength`` is its squared t-ratio over the square of :func:`safe_ratio`. The rules were set
so that few false rejections go unflagged in the designs of ``benchmarks/robust``.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

_PLAIN_STRENGTH = 2
"""A rejection so strong survives the milder faults."""
_AS_LIKELY = 5.4
"""A likelihood ratio that nine in ten unit roots with a moving average of -0.8 stay below."""
_AS_LIKELY_PER_TERM = 0.8
_AS_LIKELY_PER_SEARCHED_TERM = 2.0
"""Each term that was fitted, and still more one that was searched for, flatters the autoregression."""
_ROWS_PER_TERM = 6
_FEWEST_DEGREES_OF_FREEDOM = 15
"""A regression is crowded below the first, and its variance is unreliable below the second."""


class Context(NamedTuple):
    """What was done to a series before Dickey and Fuller's regression."""

    n_fitted: int = 0
    n_searched: int = 0
    reach: float = 1.0
    """It widens the range of statistics that a changing variance could explain."""


PLAIN = Context()


def safe_ratio(n_fitted: int) -> float:
    """About the 1% point of the t-ratio, without its sign, after so many terms were fitted."""
    return 3.0 + 0.5 * n_fitted


def moving_average_explains(likelihood_ratio: Array, strength: Array, context: Context) -> Array:
    """Whether a unit root with a moving average fits about as well as the test's autoregression."""
    for_search = jnp.where(strength < _PLAIN_STRENGTH, _AS_LIKELY_PER_SEARCHED_TERM * context.n_searched, 0.0)
    return likelihood_ratio < _AS_LIKELY + _AS_LIKELY_PER_TERM * context.n_fitted + for_search


def variance_explains(inflation: Array, strength: Array, context: Context) -> Array:
    """Whether the variance changes, and by enough to have inflated the statistic past a safe value."""
    return (inflation > 1) & (strength < context.reach * inflation)


def choice_of_lags_explains(lags: Array, nobs: Array, n_regressors: Array, strength: Array) -> Array:
    """Whether a criterion took lags that the sample can hardly afford, and so picked a lucky regression."""
    crowded = (lags > 0) & (nobs < _ROWS_PER_TERM * (lags + 2))
    # A variance from very few residuals can be small by chance, which makes any statistic large.
    starved = nobs - n_regressors < _FEWEST_DEGREES_OF_FREEDOM
    return crowded & (starved | (strength < _PLAIN_STRENGTH))
