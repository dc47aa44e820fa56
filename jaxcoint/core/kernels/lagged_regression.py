"""The regression of a first difference on its own lags and on other terms, from cross-products alone.

The plain form stacks a matrix of lags, and takes ``T p^2`` operations. In a draw this takes ``T p``.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.algebra.lagged import lagged_gram
from ..numerics.algebra.least_squares import EXACT_SHARE
from ..numerics.algebra.nested import nested
from ..numerics.status import Status, flag, flag_not_finite, worst


class LaggedRegression(NamedTuple):
    """The regressors are the lags that the program holds, and then the others."""

    gains: Array
    """For each, given those before it: the root of the sum of squares that it explains, with its sign."""
    ssrs: Array
    """After each."""
    taken: Array
    """Which are in use, and not redundant."""
    ssr: Array
    nobs: Array
    status: Array

    @property
    def variance(self) -> Array:
        return self.ssr / (self.nobs - self.taken.sum())


def in_use(cap: int, lags: Array | int, n_regressors: int) -> Array:
    """The mask that switches off those of ``cap`` lags beyond ``lags``."""
    positions = np.arange(n_regressors)
    return (jnp.asarray(lags) > positions) | (positions >= cap)


def lagged_regression(
    changes: Array, cap: int, lags: Array | int, others: Array, rows: Array
) -> LaggedRegression:
    """With ``lags`` of the ``cap`` lags, on all the rows that they leave."""
    moments = lagged_gram(others[:0], changes, cap, others, rows, lags)
    uses_all = isinstance(lags, int) and lags == cap
    fit = nested(moments, 1, None if uses_all else in_use(cap, lags, len(moments) - 1))
    ssr = fit.left[0, 0]
    exact = flag(ssr <= EXACT_SHARE * moments[-1, -1], Status.EXACT_FIT)
    return LaggedRegression(
        gains=fit.projections[:, 0],
        ssrs=fit.path[1:, 0, 0],
        taken=fit.taken,
        ssr=ssr,
        nobs=series.trim(rows, lags + 1).sum(),
        status=worst(fit.status, flag_not_finite(moments), exact),
    )
