"""Minimisation of any loss, by L-BFGS or another optax optimiser."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.flatten_util import ravel_pytree
from jax.typing import ArrayLike

from ....signatures import documented
from ..linalg import invert
from ..modes import in_both_modes
from ..pytrees import PyTree, as_float
from ..status import Status, flag, flag_not_finite, worst
from .implicit import differentiable
from .marquardt import Solution

_NEWTON_STEPS = 3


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
    *args: Any,
    optimizer: Any = None,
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
    found = differentiable(solve, objective, -unbounded, unbounded)
    derivatives = jax.grad(objective)(found.theta), jax.hessian(objective)(found.theta)
    return Minimum(unravel(found.theta), found.value, found.status, found.iterations, *derivatives)


def _units(objective: Callable[[Array], Array], start: Array) -> tuple[Array, Array]:
    """A natural step for each parameter, and the loss's size. The line search assumes both are near 1."""
    value, gradient = jax.value_and_grad(objective)(start)
    size, curvature = jnp.abs(value), jnp.abs(jnp.diagonal(jax.hessian(objective)(start)))
    # Far from the data a robust loss has almost no curvature, and its slope gives the distance.
    scale = jnp.minimum(jnp.sqrt(size / curvature), 2 * size / jnp.abs(gradient))
    scale = jnp.where(jnp.isfinite(scale) & (scale > 0), scale, 1.0)
    scale = jnp.where(start == 0, scale, jnp.minimum(scale, 10 * jnp.abs(start)))
    return scale, jnp.where(size > 0, size, 1.0)


def _iterate(
    objective: Callable[[Array], Array], start: Array, optimizer: Any, max_iter: ArrayLike
) -> tuple[Array, Array]:
    import optax  # slow to import, and needed only here

    scale, size = _units(objective, start) if optimizer is None else (jnp.ones(start.shape), jnp.ones(()))
    solver = optax.with_extra_args_support(optax.lbfgs() if optimizer is None else optimizer)

    def scaled(point: Array) -> Array:
        return objective(scale * point) / size

    def step(carry: tuple) -> tuple:
        point, state, last, count, idle = carry
        value, gradient = jax.value_and_grad(scaled)(point)
        updates, state = solver.update(gradient, state, point, value=value, grad=gradient, value_fn=scaled)
        moved = point + updates
        still = ~(jnp.abs(value - last) > 1e-13 * jnp.abs(value))
        return jnp.where(jnp.isfinite(moved).all(), moved, point), state, value, count + 1, (idle + 1) * still

    initial = (start / scale, solver.init(start / scale), as_float(jnp.inf), jnp.asarray(0), 0)
    point, _, _, count, _ = lax.while_loop(
        lambda carry: (carry[3] < max_iter) & (carry[4] < 3), step, initial
    )
    return scale * point, count


def _polish(
    objective: Callable[[Array], Array], theta: Array, count: Array, max_iter: ArrayLike, tol: ArrayLike
) -> Solution:
    def newton(point: Array, _: None) -> tuple[Array, tuple[Array, Array, Array]]:
        (value, gradient), hessian = jax.value_and_grad(objective)(point), jax.hessian(objective)(point)
        step = -invert(hessian) @ gradient
        gain, size = -gradient @ step / 2, jnp.abs(value) + 1e-16 * jnp.abs(point @ hessian @ point)
        # Only a small step is a polish; a large one would hide an optimiser that had not finished.
        accept = (gain <= 1e-3 * size) & (objective(point + step) <= value + 1e-13 * size)
        return jnp.where(accept, point + step, point), (value, gain, size)

    theta, (values, gains, sizes) = lax.scan(newton, theta, length=_NEWTON_STEPS + 1)
    flat_direction = jnp.isnan(gains[-1]) & (count < max_iter)
    status = worst(
        flag(~(gains[-1] <= tol * sizes[-1]), Status.NOT_CONVERGED),
        flag(flat_direction, Status.SINGULAR),
        flag_not_finite(theta, values[-1]),
    )
    return Solution(theta, values[-1], count, status)
