"""Nonlinear cointegration least squares, from Bae and de Jong (2005)."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ...numerics import series
from ...numerics.linalg import gram, invert, regress
from ...numerics.longrun import LongRun
from ...numerics.pytrees import pytree, static
from ...numerics.solvers.marquardt import Solution
from ...numerics.status import Status, as_doubts, flag, worst
from ..problem import Problem
from .base import Nls, Stage
from .fmols import long_run_projection

_WEAK_BELOW = 10.0


class _InstrumentalFit(NamedTuple):
    theta: Array
    ols_inverse: Array
    iv_inverse: Array
    first_stage_f: Array
    status: Array


def _instrument(
    problem: Problem, y: Array, regressors: Array, skip: int, block: ArrayLike
) -> _InstrumentalFit:
    """IV with an intercept. The integrated regressors' instruments are their blocks' first values."""
    rows, n_own, optional = series.trim(problem.rows, skip), problem.model.n_regressors, problem.optional[1:]
    time = jnp.arange(len(y))
    instruments = regressors.at[:n_own].set(regressors[:n_own, jnp.maximum(time - (time - skip) % block, 0)])
    centred, centre = series.demean(regressors, rows), series.mean(regressors, rows)
    first = regress(centred, series.demean(instruments, rows), rows, optional=optional)
    second = regress(series.demean(y, rows), centred - first.resid, rows, optional=optional)
    theta = jnp.concatenate([(series.mean(y, rows) - second.coef @ centre)[None], second.coef])
    ols, nobs, count = invert(gram(centred), optional=optional), rows.sum(), len(regressors)
    lift = jnp.vstack([-centre, jnp.eye(count)])
    ols_inverse, iv_inverse = (
        (lift @ inner @ lift.T).at[0, 0].add(1 / nobs) for inner in (ols, second.inverse)
    )
    # Shea's partial R-squared, which for one regressor is the usual one.
    explained = jnp.min((jnp.diagonal(ols) / jnp.diagonal(second.inverse))[:n_own])
    unexplained = jnp.where(explained < 1 - 1e-12, 1 - explained, 0.0)
    strength = (nobs - count - 1) * explained / unexplained
    return _InstrumentalFit(theta, ols_inverse, iv_inverse, strength, worst(first.status, second.status))


@pytree
class Ncls(Nls):
    """For a model that is linear in its parameters, with the intercept first."""

    block: ArrayLike | None
    """``None`` gives ``5 T^0.3`` blocks: their number must grow, but slower than ``T^(1/3)``."""
    fully_modified: bool = static(default=True)
    covariance: str = static(default="ols")

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        sample = problem.rows
        regressors = problem.linearize(jnp.zeros(len(problem.names)), y, sample)[1][1:]
        block = jnp.round(sample.sum() ** 0.7 / 5).astype(int).clip(1) if self.block is None else self.block
        fit = _instrument(problem, y, regressors, 0, block)
        variance = removed = None
        if self.fully_modified:
            rows, changes = series.trim(sample, 1), problem.differences()
            resid = problem.residual(fit.theta, y, rows)
            omega = long_run(jnp.vstack([resid, series.demean(changes, rows)]), rows, error_first=True)
            coef, conditional = long_run_projection(omega.cov)
            removed = coef @ changes
            fit = _instrument(problem, y - removed, regressors, 1, block)
            variance = (conditional, omega.bandwidth)
        weak = flag(fit.first_stage_f < _WEAK_BELOW, Status.WEAK_INSTRUMENT)
        resid = problem.residual(fit.theta, y, sample)
        inverse = fit.ols_inverse if self.covariance == "ols" else fit.iv_inverse
        return Stage(
            fit.theta,
            resid,
            sample,
            inverse,
            worst(weak, fit.status),
            variance=variance,
            first_stage_f=fit.first_stage_f,
            removed=removed,
            errors=None if removed is None else resid - removed,
            shortfall=jnp.nanmax(jnp.diagonal(fit.iv_inverse) / jnp.diagonal(inverse)),
            doubts=as_doubts(fit.status),
        )
