"""Derivatives of a minimiser, by the implicit function theorem."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from .. import tracing
from ..algebra.least_squares import solve_scaled
from ..autodiff import in_both_modes
from .marquardt import Solution


def differentiable(
    solve: Callable[[], Solution], loss: Callable[[Array], Array], lower: Array, upper: Array
) -> Solution:
    """Run ``solve``, and differentiate its answer through the first-order conditions of ``loss``.

    Whatever ``loss`` closes over can be differentiated, to any order, with the full Hessian. The
    iterations themselves never are. A parameter at a bound moves with that bound.
    """
    if not tracing.style().for_derivatives:
        solution = solve()
        return solution._replace(value=loss(solution.theta), iterations=solution.iterations.astype(jnp.int32))

    loss = in_both_modes(loss, jnp.zeros(lower.shape))

    def conditions(theta: Array) -> Array:
        inside = jnp.where(theta >= upper, theta - upper, jax.grad(loss)(theta))
        return jnp.where(theta <= lower, theta - lower, inside)

    def run(_conditions: object, _guess: Array) -> tuple[Array, Array]:
        solution = solve()
        return solution.theta, jnp.stack([solution.iterations, solution.status]).astype(float)

    def tangent_solve(linear: Callable[[Array], Array], right: Array) -> Array:
        return solve_scaled(jax.jacfwd(linear)(jnp.zeros(right.shape)), right)

    theta, report = lax.custom_root(conditions, jnp.zeros(lower.shape), run, tangent_solve, has_aux=True)
    iterations, status = lax.stop_gradient(report).astype(jnp.int32)
    return Solution(theta=theta, value=loss(theta), iterations=iterations, status=status)
