"""Efficient nonstationary nonlinear least squares, from Chang and Park (2003)."""

import math
from typing import Self

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ....errors import at_least
from ...numerics import series, tracing
from ...numerics.linalg import invert, regress
from ...numerics.longrun import LongRun
from ...numerics.pytrees import pytree, static
from ...numerics.solvers.marquardt import Solution
from ...numerics.status import Status, flag, worst
from ..problem import Problem
from .base import Nls, Stage, stage_at


def default_var_lags(length: int) -> int:
    return math.floor(length**0.125)


@pytree
class Ennls(Nls):
    """NLS again, after removing from ``y`` what next period's innovation in ``x`` explains."""

    cap: int = static()
    by_rule: bool = static(default=False)
    information: str = static(default="outer")

    @classmethod
    def of(cls, var_lags: int | None, length: int, information: str = "outer") -> Self:
        at_least(0, var_lags=var_lags)
        return cls(default_var_lags(length) if var_lags is None else var_lags, var_lags is None, information)

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        """It makes its own first fit. ``first`` is unused, so the compiler drops it."""
        order = jnp.asarray(self.cap)
        if self.by_rule:
            order = jnp.sum(np.arange(1, self.cap + 1) ** 8 <= problem.rows.sum())
        changes = problem.differences()
        in_use = np.repeat(np.arange(self.cap), len(changes)) < order
        var = regress(
            changes, series.lag_stack(changes, self.cap), series.trim(problem.rows, order + 1), in_use
        )
        ahead, rows = series.lag(var.resid, -1), series.trim(problem.rows, order, 1)

        # The first fit may run off to a step, so the second begins where the first began.
        def fit(target: Array, used: Array) -> tuple[Array, tuple[Solution, Array, Array]]:
            found = problem.solve(target, used, start)
            projection = regress(problem.residual(found.theta, y, rows), ahead, rows)
            return y - projection.coef @ ahead, (found, target, series.mean(projection.resid**2, rows))

        # As a loop, the two fits share one copy of the search, which is most of the program.
        masks, unroll = jnp.stack([problem.rows, rows]), not tracing.style().compact
        both, targets, variances = lax.scan(fit, y, masks, unroll=unroll)[1]
        second, modified = jax.tree.map(lambda leaf: leaf[1], (both, targets))
        stage = stage_at(problem, modified, rows, second)
        if self.information == "hessian":
            hessian = jax.hessian(lambda theta: jnp.sum(problem.residual(theta, modified, rows) ** 2) / 2)
            stage = stage._replace(inverse=invert(hessian(second.theta), optional=problem.optional))
        # Only the first fit's residuals matter, and they settle long before a runaway slope does.
        status = worst(stage.status, flag(both.status[0] == Status.NOT_FINITE, Status.NOT_FINITE))
        return stage._replace(
            status=status, order=order, variance=(variances[0], jnp.zeros(())), removed=y - modified
        )
