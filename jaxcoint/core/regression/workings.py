"""What the checks need of a fitted regression. It names no model, so one program can check them all."""

import dataclasses
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..numerics.pytrees import pytree, static
from .estimators.base import Stage
from .problem import Problem

_PARAMETERS_HELD = 8
"""A shared program holds a multiple of so many."""


def slow_parameters(problem: Problem) -> np.ndarray:
    """All but those whose derivatives no cosine average holds: the constant's and the seasons'."""
    model = problem.model
    return ~np.isin(problem.names, ["const", *model.terms[model.n_exog :]])


@pytree
class Workings:
    """Time is the last axis."""

    x: Array
    """The integrated regressors."""
    rows: Array
    static_resid: Array
    """``y`` less the mean, on all those rows."""
    slopes: Array
    """The mean's derivatives."""
    slow_slopes: Array
    n_slow: Array | int
    used: Array
    """The rows of the estimator's own regression. The next five are as in its ``Stage``."""
    resid: Array
    inverse: Array
    removed: Array | None
    errors: Array | None
    shortfall: Array | None
    variance: Array
    trend: str = static()
    drift: bool = static()
    exogenous: tuple[int, ...] = static()
    """The positions of the terms of ``exog`` and of the seasons, among the parameters."""

    @classmethod
    def of(cls, problem: Problem, stage: Stage, y: Array, variance: Array) -> "Workings":
        slopes, is_slow = problem.jacobian(stage.theta, problem.rows), slow_parameters(problem)
        workings = cls(
            x=problem.model.integrated(problem.x).T,
            rows=problem.rows,
            static_resid=problem.residual(stage.theta, y, problem.rows),
            slopes=slopes,
            slow_slopes=slopes[is_slow],
            n_slow=int(is_slow.sum()),
            used=stage.rows,
            resid=stage.resid,
            inverse=stage.inverse,
            removed=stage.removed,
            errors=stage.errors,
            shortfall=stage.shortfall,
            variance=variance,
            trend=problem.trend,
            drift=problem.drift,
            exogenous=tuple(np.flatnonzero(np.isin(problem.names, problem.model.terms)).tolist()),
        )
        return lax.stop_gradient(workings)

    def for_any_model(self) -> Self:
        """With spare parameters, which have no derivative."""
        size = len(self.slopes) + -len(self.slopes) % _PARAMETERS_HELD

        def padded(slopes: Array) -> Array:
            return jnp.pad(slopes, ((0, size - len(slopes)), (0, 0)))

        return dataclasses.replace(
            self,
            slopes=padded(self.slopes),
            slow_slopes=padded(self.slow_slopes),
            inverse=jnp.pad(self.inverse, (0, size - len(self.inverse))),
        )
