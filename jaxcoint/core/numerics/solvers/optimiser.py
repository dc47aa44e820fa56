"""Minimisation of any loss, by L-BFGS or another optax optimiser."""

from collections.abc import Callable
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.flatten_util import ravel_pytree
from jax.typing import ArrayLike

from ....options.signatures import documented
from ..algebra.least_squares import invert
from ..autodiff import in_both_modes
from ..pytrees import PyTree, as_float
from ..status import Status, flag, flag_not_finite, worst
from .implicit import differentiable
from .marquardt import Solution

if TYPE_CHECKING:
    import optax

Optimizer: TypeAlias = "optax.GradientTransformation | None"
_NEWTON_STEPS = 3
"""They polish the optimiser's answer. Each about doubles its digits."""
_MOST_IDLE_STEPS = 3
_ROUNDING = 1e-13
"""A change in the loss by less than this share is no change."""
_MOST_GAIN_OF_A_POLISH = 1e-3
"""A Newton step that gains a larger share would hide an optimiser that had not finished."""
_LONGEST_STEP = 10
"""A parameter's natural step is at most so many times its starting value."""
_FLOOR_OF_A_LOSS = 1e-16
"""A loss near zero is measured against this share of its curvature."""


class Minimum(NamedTuple):
    params: PyTree
    loss: Array
    status: Array
    iterations: Array
    score: Array
    hessian: Array
    """In the order of ``jax.flatten_util.ravel_pytree(params)``, as is ``score``."""


@documented()
def minimize(
    loss: Callable[..., Array],
    start: PyTree,
    *args: PyTree,
    optimizer: Optimizer = None,
    max_iter: ArrayLike = 1000,
    tol: ArrayLike = 1e-12,
) -> Minimum:
    """Minimise ``loss(params, *args)``; differentiable like :func:`fit_nls`.

    The default optimiser is ``optax.lbfgs()``, on parameters scaled by the loss's shape at the start.
    A few Newton steps polish its answer. The fit has converged when one more would lower the loss
    by at most ``tol`` times its size.

    >>> found = minimize(lambda m, y: jnp.sum((y - m) ** 2), 0.0, jnp.array([1.0, 2.0, 6.0]))
    >>> round(float(found.params), 10)
    3.0
    """
    flat, unravel = ravel_pytree(jax.tree.map(as_float, start))

    objective = in_both_modes(lambda theta: loss(unravel(theta), *args), flat)

    def solve() -> Solution:
        return _polish(objective, *_iterate(objective, flat, optimizer, max_iter), max_iter, tol)

    unbounded = jnp.full(flat.shape, jnp.inf)
    solution = differentiable(solve, objective, -unbounded, unbounded)
    return Minimum(
        params=unravel(solution.theta),
        loss=solution.value,
        status=solution.status,
        iterations=solution.iterations,
        score=jax.grad(objective)(solution.theta),
        hessian=jax.hessian(objective)(solution.theta),
    )


def _units(objective: Callable[[Array], Array], start: Array) -> tuple[Array, Array]:
    """A natural step for each parameter, and the loss's size. The line search assumes both are near 1."""
    value, gradient = jax.value_and_grad(objective)(start)
    size = jnp.abs(value)
    curvature = jnp.abs(jnp.diagonal(jax.hessian(objective)(start)))
    # Far from the data a robust loss has almost no curvature, and its slope gives the distance.
    scale = jnp.minimum(jnp.sqrt(size / curvature), 2 * size / jnp.abs(gradient))
    scale = jnp.where(jnp.isfinite(scale) & (scale > 0), scale, 1.0)
    scale = jnp.where(start == 0, scale, jnp.minimum(scale, _LONGEST_STEP * jnp.abs(start)))
    return scale, jnp.where(size > 0, size, 1.0)


class _Progress(NamedTuple):
    point: Array
    solver_state: PyTree
    loss: Array
    iterations: Array
    idle: Array
    """The steps in a row that have not changed the loss."""


def _iterate(
    objective: Callable[[Array], Array], start: Array, optimizer: Optimizer, max_iter: ArrayLike
) -> tuple[Array, Array]:
    """The optimiser's last point, and its number of iterations."""
    import optax  # slow to import, and needed only here

    if optimizer is None:
        optimizer = optax.lbfgs()
        scale, size = _units(objective, start)
    else:
        scale, size = jnp.ones(start.shape), jnp.ones(())
    solver = optax.with_extra_args_support(optimizer)

    def scaled(point: Array) -> Array:
        return objective(scale * point) / size

    def step(last: _Progress) -> _Progress:
        loss, gradient = jax.value_and_grad(scaled)(last.point)
        updates, solver_state = solver.update(
            gradient, last.solver_state, last.point, value=loss, grad=gradient, value_fn=scaled
        )
        moved = last.point + updates
        changed = jnp.abs(loss - last.loss) > _ROUNDING * jnp.abs(loss)
        return _Progress(
            point=jnp.where(jnp.isfinite(moved).all(), moved, last.point),
            solver_state=solver_state,
            loss=loss,
            iterations=last.iterations + 1,
            idle=jnp.where(changed, 0, last.idle + 1),
        )

    def unfinished(progress: _Progress) -> Array:
        return (progress.iterations < max_iter) & (progress.idle < _MOST_IDLE_STEPS)

    first = _Progress(
        point=start / scale,
        solver_state=solver.init(start / scale),
        loss=as_float(jnp.inf),
        iterations=jnp.asarray(0),
        idle=jnp.asarray(0),
    )
    last = lax.while_loop(unfinished, step, first)
    return scale * last.point, last.iterations


def _polish(
    objective: Callable[[Array], Array], theta: Array, iterations: Array, max_iter: ArrayLike, tol: ArrayLike
) -> Solution:
    def newton(point: Array, _: None) -> tuple[Array, tuple[Array, Array, Array]]:
        loss, gradient = jax.value_and_grad(objective)(point)
        hessian = jax.hessian(objective)(point)
        step = -invert(hessian) @ gradient
        gain = -gradient @ step / 2
        size = jnp.abs(loss) + _FLOOR_OF_A_LOSS * jnp.abs(point @ hessian @ point)
        accept = (gain <= _MOST_GAIN_OF_A_POLISH * size) & (
            objective(point + step) <= loss + _ROUNDING * size
        )
        return jnp.where(accept, point + step, point), (loss, gain, size)

    theta, (losses, gains, sizes) = lax.scan(newton, theta, length=_NEWTON_STEPS + 1)
    flat_direction = jnp.isnan(gains[-1]) & (iterations < max_iter)
    status = worst(
        flag(~(gains[-1] <= tol * sizes[-1]), Status.NOT_CONVERGED),
        flag(flat_direction, Status.SINGULAR),
        flag_not_finite(theta, losses[-1]),
    )
    return Solution(theta=theta, value=losses[-1], iterations=iterations, status=status)
