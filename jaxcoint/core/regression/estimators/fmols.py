"""Fully modified OLS, from Phillips and Hansen (1990), with the conventions of arch."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...numerics import series
from ...numerics.linalg import LeastSquares, invert, regress
from ...numerics.longrun import LongRun, LongRunCovariance
from ...numerics.pytrees import pytree
from ...numerics.solvers.marquardt import Solution
from ..problem import Problem
from .base import Nls, Stage


def long_run_projection(cov: Array) -> tuple[Array, Array]:
    """From the covariance of ``(u, dx)``: the coefficients of ``u`` on ``dx``, and what is left."""
    coef = invert(cov[1:, 1:]) @ cov[1:, 0]
    return coef, cov[0, 0] - cov[0, 1:] @ coef


@pytree
class FullyModified(Nls):
    """For a linear model. Its exogenous terms are treated as the deterministic ones are."""

    def corrected(
        self,
        target: Array,
        design: Array,
        rows: Array,
        own: np.ndarray,
        shocks: Array,
        omega: LongRunCovariance,
    ) -> LeastSquares:
        """The step from OLS. ``own`` are the integrated rows of ``design``, and ``shocks`` is ``(u, dx)``."""
        fit, coef = regress(target, design, rows), long_run_projection(omega.cov)[0]
        bias = omega.one_sided[0, 1:] - coef @ omega.one_sided[1:, 1:]
        return fit._replace(coef=fit.coef - rows.sum() * fit.inverse[:, own] @ bias)

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        resid, design = problem.linearize(first.theta, y, problem.rows)
        model = problem.model.bare
        own = np.arange(len(model.names) - model.n_regressors, len(model.names))
        rows = series.trim(problem.rows, 1)
        detrended = regress(design[own], jnp.delete(design, own, 0), problem.rows).resid
        changes = problem.less_drift(series.difference(detrended, problem.rows))
        omega = long_run(shocks := jnp.vstack([resid, changes]), rows, error_first=True)
        coef, variance = long_run_projection(omega.cov)
        fit = self.corrected(resid - coef @ changes, design, rows, own, shocks, omega)
        theta = first.theta + fit.coef
        return Stage(
            theta,
            problem.residual(theta, y, problem.rows),
            problem.rows,
            fit.inverse,
            fit.status,
            variance=(variance, omega.bandwidth),
            removed=coef @ changes,
        )
