"""Park's (1992) canonical cointegrating regression, with the conventions of arch."""

import jax.numpy as jnp
from jax import Array

from ...numerics.algebra.least_squares import LeastSquares, gram, invert, regress
from ...numerics.longrun import LongRunCovariance
from ...numerics.pytrees import pytree
from ..problem import Problem
from .fmols import FullyModified, slopes_of


@pytree
class Canonical(FullyModified):
    """OLS of ``y - b' m - omega_ux Omega_xx^-1 dx`` on ``x - m``, where ``m = Lambda_x' Sigma^-1 (u, dx)``.

    ``b`` is from OLS, ``Sigma`` is the covariance of ``(u, dx)``, and ``Lambda_x`` has the columns for ``dx``
    of its one-sided long-run covariance. Where FMOLS subtracts a bias, this removes its cause from ``x``.
    """

    def corrected(
        self,
        problem: Problem,
        target: Array,
        design: Array,
        rows: Array,
        shocks: Array,
        omega: LongRunCovariance,
    ) -> LeastSquares:
        shocks = jnp.where(rows, shocks, 0.0)
        moved = omega.one_sided[:, 1:].T @ invert(gram(shocks) / rows.sum()) @ shocks
        return regress(target, design.at[slopes_of(problem)].add(-moved), rows, optional=problem.optional)
