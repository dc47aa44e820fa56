"""Fully modified OLS, from Phillips and Hansen (1990), with the conventions of arch."""

import jax.numpy as jnp
from jax import Array

from ...numerics import series
from ...numerics.algebra.least_squares import LeastSquares, invert, regress
from ...numerics.longrun import LongRun, LongRunCovariance
from ...numerics.pytrees import pytree
from ...numerics.solvers.marquardt import Solution
from ..problem import Problem
from .base import Demands, Estimator, Stage


def long_run_projection(cov: Array) -> tuple[Array, Array]:
    """From the covariance of ``(u, dx)``: the coefficients of ``u`` on ``dx``, and what is left."""
    coef = invert(cov[1:, 1:]) @ cov[1:, 0]
    return coef, cov[0, 0] - cov[0, 1:] @ coef


def slopes_of(problem: Problem) -> slice:
    """Where the integrated regressors stand among a linear model's parameters."""
    model = problem.model.without_exog
    return slice(len(model.names) - model.n_regressors, len(model.names))


@pytree
class FullyModified(Estimator):
    """``(Z'Z)^-1 (Z'y+ - T lambda+)``, where ``y+ = y - g' dx`` and ``g = Omega_xx^-1 omega_xu``.

    The bias ``lambda+ = lambda_ux - g' Lambda_xx`` is from the one-sided long-run covariance of ``(u, dx)``.
    The model is linear, and its parameters are the trend's, the slopes, and then any exogenous regressors.
    """

    minimises_squares = False

    def demands(self, n_params: int, n_regressors: int) -> Demands:
        return Demands(columns=n_params, lost_rows=1, long_run_series=1 + n_regressors)

    def corrected(
        self,
        problem: Problem,
        target: Array,
        design: Array,
        rows: Array,
        shocks: Array,
        omega: LongRunCovariance,
    ) -> LeastSquares:
        """The step from OLS. ``shocks`` is ``(u, dx)``."""
        fit = regress(target, design, rows, optional=problem.optional)
        coef, _ = long_run_projection(omega.cov)
        bias = omega.one_sided[0, 1:] - coef @ omega.one_sided[1:, 1:]
        return fit._replace(coef=fit.coef - rows.sum() * fit.inverse[:, slopes_of(problem)] @ bias)

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        resid, design = problem.linearize(first.theta, y, problem.rows)
        slopes = slopes_of(problem)
        rows = series.trim(problem.rows, 1)
        # Only the trend is taken out of x. Taking out a dummy or a covariate would put it into dx.
        detrended = regress(design[slopes], design[: slopes.start], problem.rows).resid
        changes = problem.less_drift(series.difference(detrended, problem.rows))
        shocks = jnp.vstack([resid, changes])
        omega = long_run(shocks, rows, error_first=True)
        coef, variance = long_run_projection(omega.cov)
        removed = coef @ changes
        fit = self.corrected(problem, resid - removed, design, rows, shocks, omega)
        theta = first.theta + fit.coef
        resid = problem.residual(theta, y, problem.rows)
        return Stage(
            theta=theta,
            resid=resid,
            rows=problem.rows,
            inverse=fit.inverse,
            status=fit.status,
            variance=(variance, omega.bandwidth),
            removed=removed,
            errors=resid - removed,
        )
