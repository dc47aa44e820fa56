"""The estimator protocol, and plain NLS."""

from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array

from ...numerics.linalg import Swept, entangled, gram, inverse_of, sweep
from ...numerics.longrun import LongRun
from ...numerics.pytrees import pytree
from ...numerics.solvers.marquardt import Solution, flag_redundancy
from ...numerics.status import Status, as_doubts, flag, worst
from ..problem import Problem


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
    entangled: Array | bool = False
    """Which parameters look precise only because a redundant one was held still."""
    removed: Array | None = None
    """The part of ``y`` that was put down to the changes in ``x``."""
    errors: Array | None = None
    """The residuals less that part, if ``resid`` still holds it."""
    shortfall: Array | None = None
    """The factor by which the estimator itself knows its variances to be too small in this sample."""
    doubts: Array | int = 0
    """Those that a worse ``status`` may hide."""


@pytree
class Nls:
    """Nonlinear least squares: the first fit is the last."""

    def roomy(self, size: int) -> Self:
        """The same estimator, in a program that other lag orders can share."""
        return self

    def resolve(self, problem: Problem, y: Array, theta: Array) -> Self:
        """Settle the options that depend on the data."""
        return self

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        return stage_at(problem, y, problem.rows, first)


def stage_at(problem: Problem, y: Array, rows: Array, solution: Solution) -> Stage:
    resid, slopes = problem.linearize(solution.theta, y, rows)
    moments = gram(slopes)
    swept = sweep(moments, len(slopes), optional=problem.optional)
    inverse, leaning, status = precision(problem, slopes, jnp.diagonal(moments), swept)
    doubts, status = as_doubts(status) | as_doubts(solution.status), worst(solution.status, status)
    return Stage(solution.theta, resid, rows, inverse, status, entangled=leaning, doubts=doubts)


def precision(problem: Problem, slopes: Array, squares: Array, swept: Swept) -> tuple[Array, Array, Array]:
    """The parameters' inverse cross-products, which of them are entangled, and a status.

    ``swept`` has the ``slopes`` swept out of their cross-products. ``squares`` are their raw sums of squares.
    """
    inverse, n_linear = inverse_of(swept), problem.n_linear
    missed = ~swept.taken & ~problem.optional
    if not problem.model.known_form:
        # Its regressors cannot be centred. A Newton step on the inverse wins back the digits that costs.
        inverse = 2 * inverse - gram(inverse @ slopes)
    status = worst(
        flag_redundancy(missed[:n_linear].any(), missed[n_linear:].any(), n_linear),
        flag(swept.fragile, Status.ILL_CONDITIONED),
    )
    return inverse, entangled(swept, squares, missed), status
