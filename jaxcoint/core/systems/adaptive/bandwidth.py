"""The bandwidth of Hsieh and Manski (1987): the least mean squared error over redrawn samples."""

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..vecm import Vecm, VecmEstimate

MULTIPLES_OF_THE_RULE = np.array([0.5, 0.7, 1.0, 1.4, 2.0, 2.8])
"""The candidates, each about ``2^(1/2)`` times the last."""
ERROR_OF_A_FAILURE = 100.0
"""A failed refit counts as an error of ten standard errors."""


def squared_errors(estimator: Vecm, key: Array, x: Array, pilot: VecmEstimate, bandwidths: Array) -> Array:
    """For each bandwidth, one redrawn sample's error in the cointegrating vectors, in standard errors."""
    # Resampling would repeat residuals, and ties make a narrow kernel look better than it is.
    sample = estimator.redraw(key, x, pilot, "wild", None)
    n_judged = (len(pilot.sigma) - estimator.rank) * estimator.rank or len(pilot.params)

    def error(bandwidth: Array) -> Array:
        params = estimator.solve(sample, None, bandwidth).estimate.params
        squares = (params - pilot.params) ** 2 / jnp.diagonal(pilot.cov)
        return jnp.sum(squares[:n_judged])

    return lax.map(error, bandwidths)
