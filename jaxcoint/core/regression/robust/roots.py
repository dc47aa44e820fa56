"""What local-to-unity roots in the regressors may do to a regression, and how a test allows for them."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ...numerics.algebra.least_squares import regress
from ...numerics.robust.endogeneity import Endogeneity
from ...numerics.robust.near_roots import reversions
from ...numerics.series import detrend
from ..problem import Problem

_IN_THE_SPAN = 1e-12
"""The share of a regressor's sum of squares that rounding leaves, if the model has a slope on it."""


def endogeneity_of(problem: Problem, errors: Array, rows: Array) -> Endogeneity:
    return Endogeneity.of(errors, problem.model.integrated(problem.x).T, rows)


class RootBias(NamedTuple):
    """Each array leads with the regressor, whose root is taken at its lowest plausible value."""

    shifts: Array
    """What that root adds to ``y``."""
    biases: Array
    """What the shift adds to the parameters."""
    absorbed: Array
    """Whether the model has a free slope on the regressor, which takes up the whole shift."""
    suspect: Array
    """Whether the root seems below one, and the bias is large enough to matter."""
    evident: Array
    """Whether the root is far below one."""

    @classmethod
    def of(
        cls, x: Array, slopes: Array, rows: Array, trend: str, loadings: Array, variance: Array
    ) -> "RootBias":
        """``slopes`` are the mean's derivatives, and ``variance`` is the errors' long-run one."""
        x = detrend(x, rows, trend)
        roots = reversions(x, rows, trend)
        largest = (loadings * roots.gap)[:, None]
        fit = regress(x, slopes, rows)
        shift_in_fit = jnp.linalg.norm(largest * (x - fit.resid), axis=1)
        absorbed = jnp.sum(fit.resid**2, 1) < _IN_THE_SPAN * jnp.sum(x**2, 1)
        return cls(
            shifts=largest * x,
            biases=largest * fit.coef,
            absorbed=absorbed,
            suspect=roots.spoils_slope(shift_in_fit, variance),
            evident=roots.evident,
        )
