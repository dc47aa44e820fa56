"""Kernel estimates of the score ``grad p / p`` of a symmetric density, from whitened residuals.

Row ``t`` of the evaluation points leaves out residual ``own[t]``; those from ``nobs`` on are padding.
With ``shrink``, the score is
multiplied by ``k / (k + 1/2)``, where ``k`` counts the neighbours, so it fades where data are sparse.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ..numerics.linalg import quadratic_form, symmetric_positions

# Pairs held at once: few enough to stay in cache, and to keep memory linear in n.
_PAIRS_PER_BLOCK = 2**15
_SHRINKAGE = 0.5
_TINY = 1e-100


class Score(NamedTuple):
    value: Array
    """``(n, q)``."""
    derivative: Array
    """``(n, q, q)``."""
    density: Array


def reference_bandwidth(nobs: int, dimensions: int) -> float:
    return float((4 / ((dimensions + 2) * nobs)) ** (1 / (dimensions + 4)))


def _by_row(function: Callable[[Array, Array], Any], at: Array, own: Array, width: int, nobs: Any) -> Any:
    """Apply to each point and the mask of the other residuals, a block of rows at a time."""
    count, padded = len(at), not isinstance(nobs, int)
    most = max(_PAIRS_PER_BLOCK // width, 16)
    blocks = -(-count // (min(most, max(count // 16, 8)) if padded else most))
    rows = np.minimum(np.arange(blocks * -(-count // blocks)), count - 1).reshape(blocks, -1)

    @jax.jit  # traced once, for its shapes and for its work
    def block(inputs: tuple[Array, Array]) -> Any:
        return jax.vmap(function)(
            inputs[0], (jnp.arange(width) != inputs[1][:, None]) & (np.arange(width) < nobs)
        )

    def unless_padding(inputs: tuple[Array, Array]) -> Any:
        """Skipping such blocks keeps the cost of padding linear in its rows."""
        idle = jax.tree.map(jnp.zeros_like, jax.eval_shape(block, inputs))
        return lax.cond(inputs[1][0] < nobs, block, lambda _: idle, inputs)

    found = lax.map(unless_padding if padded else block, (at[rows], own[rows]))
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], found)


def _outer(a: Array, b: Array) -> Array:
    return a[:, :, None] * b[:, None]


def _in_data_units(value: Array, derivative: Array, mass: Array, nobs: Any, bandwidth: ArrayLike) -> Score:
    volume = (np.sqrt(2 * np.pi) * bandwidth) ** value.shape[1]
    return Score(value / bandwidth, derivative / jnp.square(bandwidth), mass / ((nobs - 1) * volume))


def kernel_score(at: Array, own: Array, resid: Array, bandwidth: ArrayLike, shrink: bool, nobs: Any) -> Score:
    """From a Gaussian kernel on each residual and on its negative."""
    width, count = resid.shape
    at, points = at / bandwidth, resid / bandwidth
    upper = np.triu_indices(count)
    even = jnp.column_stack([jnp.ones(width), points[:, upper[0]] * points[:, upper[1]]])

    def kernel_sums(here: Array, others: Array) -> tuple[Array, Array]:
        near, far = (
            jnp.exp(
                -sum((value + sign * column) ** 2 for value, column in zip(here, points.T, strict=True)) / 2
            )
            for sign in (-1, 1)
        )
        return jnp.where(others, near + far, 0.0) @ even, jnp.where(others, near - far, 0.0) @ points

    sums, first = _by_row(kernel_sums, at, own, width, nobs)
    mass, second = sums[:, :1], sums[:, 1 + symmetric_positions(count)]
    total, gradient = jnp.maximum(mass + _SHRINKAGE * shrink, _TINY), first - mass * at
    value = gradient / total
    curvature = second - _outer(first, at) - _outer(at, gradient) - mass[..., None] * np.eye(count)
    return _in_data_units(
        value, curvature / total[..., None] - _outer(value, value), mass[:, 0] / 2, nobs, bandwidth
    )


def _ring(radius: Array, other: Array, dimensions: int) -> Array:
    """A Gaussian kernel averaged over the sphere of radius ``other``, seen from ``radius``.

    The exact average is a Bessel function; this integrates Amos's (1974) bound on its log derivative.
    """
    low, high = (dimensions - 1) / 2, (dimensions + 1) / 2
    root = jnp.sqrt((radius * other) ** 2 + high**2)
    half_power = jnp.sqrt(dimensions / (low + root)) ** (dimensions - 1)
    return jnp.exp(root - high - (radius**2 + other**2) / 2) * half_power


def elliptical_score(
    at: Array, own: Array, resid: Array, bandwidth: ArrayLike, shrink: bool, nobs: Any
) -> Score:
    """From a kernel in the radius alone: each residual is spread evenly over its sphere.

    That kernel is smooth at the origin, so the estimate has no boundary there.
    """
    width, count = resid.shape
    here, radii = (jnp.sqrt(jnp.sum((points / bandwidth) ** 2, 1) + 1e-30) for points in (at, resid))

    def with_slope(function: Callable[[Array], Any], radius: Array) -> Any:
        return jax.jvp(function, (radius,), (jnp.ones(()),))

    def radial(radius: Array, others: Array) -> tuple[Array, Array]:
        mass, slope = with_slope(lambda r: _ring(r, radii, count) @ others.astype(float), radius)
        return slope / jnp.maximum(mass + _SHRINKAGE * shrink * _ring(radius, radius, count), _TINY), mass

    (value, mass), (slope, _) = _by_row(
        lambda radius, others: with_slope(lambda r: radial(r, others), radius), here, own, width, nobs
    )
    direction = at / (bandwidth * here[:, None])
    along = _outer(direction, direction)
    derivative = slope[:, None, None] * along + (value / here)[:, None, None] * (np.eye(count) - along)
    return _in_data_units(value[:, None] * direction, derivative, mass, nobs, bandwidth)


def asymmetry(white: Array, nobs: ArrayLike) -> Array:
    """A test at 0.1% on a bounded odd function, since heavy tails may leave no third moment.

    Rows beyond ``nobs`` hold zeros.
    """
    bounded = jnp.tanh(white)
    # Taking out the linear part makes it indifferent to an estimated mean.
    odd = bounded - (1 - jnp.sum(bounded**2, 0) / nobs) * white
    count = white.shape[1]
    critical = count * (1 - 2 / (9 * count) + 3.09 * math.sqrt(2 / (9 * count))) ** 3  # Wilson-Hilferty
    return quadratic_form(odd.sum(0), odd.T @ odd) > critical
