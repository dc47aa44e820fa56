"""The estimator protocol, and plain NLS."""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from ..base import pytree
from ..linalg import gram, inverse_of, sweep
from ..longrun import LongRun
from ..problem import Problem
from ..solver import Solution
from ..status import worst


class Stage(NamedTuple):
    """An estimate in the problem's own coordinates. Its covariance is ``variance * inverse``."""

    theta: Array
    resid: Array
    rows: Array
    inverse: Array
    status: Array
    order: Array | int = 0
    """Leads and lags, or VAR lags, really used."""
    variance: tuple[Array, Array] | None = None
    """The error variance and its bandwidth, if not the long-run variance of ``resid``."""
    first_stage_f: Array | float = jnp.nan


@pytree
class Nls:
    """Nonlinear least squares: the first fit is the last."""

    def resolve(self, problem: Problem, y: Array, theta: Array) -> Self:
        """Settle the options that depend on the data."""
        return self

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        return stage_at(problem, y, problem.rows, first)


def stage_at(problem: Problem, y: Array, rows: Array, solution: Solution) -> Stage:
    resid, slopes = problem.residual(solution.theta, y, rows), problem.derivatives(solution.theta, rows)
    swept = sweep(gram(jnp.vstack(slopes)), len(slopes))
    status = worst(solution.status, problem.flag_left_out(swept.taken))
    return Stage(solution.theta, resid, rows, inverse_of(swept), status)
