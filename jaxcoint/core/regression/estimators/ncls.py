"""Nonlinear cointegration least squares, from Bae and de Jong (2005)."""

from collections.abc import Mapping
from typing import ClassVar, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ...numerics import series
from ...numerics.algebra.least_squares import gram, invert, regress
from ...numerics.longrun import LongRun
from ...numerics.pytrees import pytree, static
from ...numerics.solvers.marquardt import Solution
from ...numerics.status import Status, as_bits, flag, worst
from ..problem import Problem
from .base import Demands, Estimator, Stage
from .fmols import long_run_projection

_WEAK_BELOW = 10.0
"""The usual rule for the first-stage F (Staiger and Stock 1997)."""
_PAPERS_BLOCK = 5
_EXACT_INSTRUMENT = 1 - 1e-12
"""The R-squared from which F is infinite, as with blocks of one row."""


def _automatic_block(length: Array) -> Array:
    """The length of ``5 T^0.3`` blocks: their number must grow, but slower than ``T^(1/3)``."""
    return jnp.round(length**0.7 / 5).astype(int).clip(1)


class _InstrumentalFit(NamedTuple):
    theta: Array
    ols_inverse: Array
    iv_inverse: Array
    first_stage_f: Array
    status: Array


def _instrument(
    problem: Problem, y: Array, regressors: Array, skip: int, block: ArrayLike
) -> _InstrumentalFit:
    """Two-stage least squares with an intercept, without the first ``skip`` rows."""
    rows = series.trim(problem.rows, skip)
    nobs, count = rows.sum(), len(regressors)
    n_integrated = problem.model.n_regressors
    optional = problem.optional[1:]
    time = jnp.arange(len(y))
    first_of_block = jnp.maximum(time - (time - skip) % block, 0)
    instruments = regressors.at[:n_integrated].set(regressors[:n_integrated, first_of_block])

    centre = series.mean(regressors, rows)
    centred = series.demean(regressors, rows)
    first = regress(centred, series.demean(instruments, rows), rows, optional=optional)
    second = regress(series.demean(y, rows), centred - first.resid, rows, optional=optional)
    intercept = series.mean(y, rows) - second.coef @ centre

    def with_intercept(inverse: Array) -> Array:
        lift = jnp.vstack([-centre, jnp.eye(count)])
        return (lift @ inverse @ lift.T).at[0, 0].add(1 / nobs)

    ols_inverse = invert(gram(centred), optional=optional)
    # Shea's (1997) partial R-squared, which for one regressor is the usual one.
    r_squared = jnp.min((jnp.diagonal(ols_inverse) / jnp.diagonal(second.inverse))[:n_integrated])
    unexplained = jnp.where(r_squared < _EXACT_INSTRUMENT, 1 - r_squared, 0.0)
    return _InstrumentalFit(
        theta=jnp.concatenate([intercept[None], second.coef]),
        ols_inverse=with_intercept(ols_inverse),
        iv_inverse=with_intercept(second.inverse),
        first_stage_f=(nobs - count - 1) * r_squared / unexplained,
        status=worst(first.status, second.status),
    )


@pytree
class Ncls(Estimator):
    """``b = sum_t z_t (y_t - mean y) / sum_t z_t (w_t - mean w)``, for the regressor ``w = ln|x|``.

    The instrument ``z_t`` is ``w`` at the first row of the block that holds ``t``. The fully modified form
    takes ``y - omega_ux Omega_xx^-1 dx`` for ``y``. The model is linear, with the intercept first.
    """

    block: ArrayLike | None
    """Rows in each. ``None`` sets them by the sample's length."""
    fully_modified: bool = static(default=True)
    covariance: str = static(default="ols")

    minimises_squares = False
    reports: ClassVar[Mapping[str, str]] = {"first_stage_f": "first_stage_f"}

    def demands(self, n_params: int, n_regressors: int) -> Demands:
        block = _PAPERS_BLOCK if self.block is None else int(np.asarray(self.block))
        columns = max(n_params, block * n_regressors)
        return Demands(columns=columns, lost_rows=1, long_run_series=1 + n_regressors)

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        _, design = problem.linearize(jnp.zeros(len(problem.names)), y, problem.rows)
        regressors = design[1:]
        block = self.block
        if block is None:
            block = _automatic_block(problem.rows.sum())
        fit = _instrument(problem, y, regressors, 0, block)
        variance = removed = None
        if self.fully_modified:
            rows = series.trim(problem.rows, 1)
            changes = problem.differences()
            shocks = jnp.vstack([problem.residual(fit.theta, y, rows), series.demean(changes, rows)])
            omega = long_run(shocks, rows, error_first=True)
            coef, conditional_variance = long_run_projection(omega.cov)
            removed = coef @ changes
            fit = _instrument(problem, y - removed, regressors, 1, block)
            variance = (conditional_variance, omega.bandwidth)
        resid = problem.residual(fit.theta, y, problem.rows)
        inverse = fit.ols_inverse if self.covariance == "ols" else fit.iv_inverse
        return Stage(
            theta=fit.theta,
            resid=resid,
            rows=problem.rows,
            inverse=inverse,
            status=worst(flag(fit.first_stage_f < _WEAK_BELOW, Status.WEAK_INSTRUMENT), fit.status),
            variance=variance,
            first_stage_f=fit.first_stage_f,
            removed=removed,
            errors=None if removed is None else resid - removed,
            shortfall=jnp.nanmax(jnp.diagonal(fit.iv_inverse) / jnp.diagonal(inverse)),
            flags=as_bits(fit.status),
        )
