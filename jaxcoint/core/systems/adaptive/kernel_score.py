"""Kernel estimates of the score ``grad p / p`` of a symmetric density, from whitened residuals.

Row ``t`` of the evaluation points leaves out residual ``own_row[t]``; those from ``nobs`` on are padding.
With ``shrink``, the score is multiplied by ``k / (k + 1/2)``, where ``k`` counts the neighbours, so it fades
where data are sparse.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ...numerics.algebra.least_squares import quadratic_form, symmetric_positions
from ...numerics.critical_values import chi_square_point
from ...numerics.pytrees import Count

_PAIRS_PER_BLOCK, _FEWEST_ROWS_IN_A_BLOCK = 2**15, 16
"""Pairs held at once: few enough to stay in cache, and to keep memory linear in the rows."""
_BLOCKS_IF_PADDED, _FEWEST_ROWS_IF_PADDED = 16, 8
"""Padding is skipped a block at a time, so it needs more of them."""
_SHRINKAGE = 0.5
_LEAST_MASS = 1e-100
_LEAST_SQUARED_RADIUS = 1e-30
"""These keep divisors above zero, and their squares too."""
_LEVEL_OF_ASYMMETRY = 0.001
_Tree = TypeVar("_Tree")


class Score(NamedTuple):
    value: Array
    """``(n, q)``."""
    derivative: Array
    """``(n, q, q)``."""
    density: Array


def reference_bandwidth(nobs: int, dimensions: int) -> float:
    """The best one for a normal density (Silverman 1986)."""
    return float((4 / ((dimensions + 2) * nobs)) ** (1 / (dimensions + 4)))


def _by_row(
    function: Callable[[Array, Array], _Tree], at: Array, own_row: Array, width: int, nobs: Count
) -> _Tree:
    """Apply to each point and the mask of the other residuals, a block of rows at a time."""
    count = len(at)
    padded = not isinstance(nobs, int)
    most = max(_PAIRS_PER_BLOCK // width, _FEWEST_ROWS_IN_A_BLOCK)
    if padded:
        most = min(most, max(count // _BLOCKS_IF_PADDED, _FEWEST_ROWS_IF_PADDED))
    n_blocks = math.ceil(count / most)
    rows = np.minimum(np.arange(n_blocks * math.ceil(count / n_blocks)), count - 1).reshape(n_blocks, -1)

    @jax.jit  # traced once, for its shapes and for its work
    def block(inputs: tuple[Array, Array]) -> _Tree:
        points, left_out = inputs
        others = (jnp.arange(width) != left_out[:, None]) & (np.arange(width) < nobs)
        return jax.vmap(function)(points, others)

    def unless_padding(inputs: tuple[Array, Array]) -> _Tree:
        """Skipping such blocks keeps the cost of padding linear in its rows."""
        _, left_out = inputs
        idle = jax.tree.map(jnp.zeros_like, jax.eval_shape(block, inputs))
        return lax.cond(left_out[0] < nobs, block, lambda _: idle, inputs)

    by_block = lax.map(unless_padding if padded else block, (at[rows], own_row[rows]))
    return jax.tree.map(lambda leaf: leaf.reshape(-1, *leaf.shape[2:])[:count], by_block)


def _outer(a: Array, b: Array) -> Array:
    return a[:, :, None] * b[:, None]


def _in_data_units(value: Array, derivative: Array, mass: Array, nobs: Count, bandwidth: ArrayLike) -> Score:
    volume = (np.sqrt(2 * np.pi) * bandwidth) ** value.shape[1]
    return Score(value / bandwidth, derivative / jnp.square(bandwidth), mass / ((nobs - 1) * volume))


def kernel_score(
    at: Array, own_row: Array, resid: Array, bandwidth: ArrayLike, shrink: bool, nobs: Count
) -> Score:
    """For ``p(z) = sum_i (K(z - e_i) + K(z + e_i)) / (2 (T - 1))``, with a Gaussian kernel ``K``."""
    width, count = resid.shape
    at, points = at / bandwidth, resid / bandwidth
    rows, columns = np.triu_indices(count)
    even_powers = jnp.column_stack([jnp.ones(width), points[:, rows] * points[:, columns]])

    def kernel_sums(z: Array, others: Array) -> tuple[Array, Array]:
        """Of 1 and ``e e'``, and of ``e``, over the residuals and their negatives."""
        coordinates = list(zip(z, points.T, strict=True))
        near = jnp.exp(-sum((value - column) ** 2 for value, column in coordinates) / 2)
        far = jnp.exp(-sum((value + column) ** 2 for value, column in coordinates) / 2)
        return jnp.where(others, near + far, 0.0) @ even_powers, jnp.where(others, near - far, 0.0) @ points

    even, first = _by_row(kernel_sums, at, own_row, width, nobs)
    mass, second = even[:, :1], even[:, 1 + symmetric_positions(count)]
    total = jnp.maximum(mass + jnp.where(shrink, _SHRINKAGE, 0.0), _LEAST_MASS)
    gradient = first - mass * at
    curvature = second - _outer(first, at) - _outer(at, gradient) - mass[..., None] * np.eye(count)
    value = gradient / total
    derivative = curvature / total[..., None] - _outer(value, value)
    return _in_data_units(value, derivative, mass[:, 0] / 2, nobs, bandwidth)


def _ring(radius: Array, other: Array, dimensions: int) -> Array:
    """A Gaussian kernel averaged over the sphere of radius ``other``, seen from ``radius``.

    The exact average is a Bessel function; this integrates Amos's (1974) bound on its log derivative.
    """
    low, high = (dimensions - 1) / 2, (dimensions + 1) / 2
    root = jnp.sqrt((radius * other) ** 2 + high**2)
    half_power = jnp.sqrt(dimensions / (low + root)) ** (dimensions - 1)
    return jnp.exp(root - high - (radius**2 + other**2) / 2) * half_power


def elliptical_score(
    at: Array, own_row: Array, resid: Array, bandwidth: ArrayLike, shrink: bool, nobs: Count
) -> Score:
    """From a kernel in the radius alone: each residual is spread evenly over its sphere.

    That kernel is smooth at the origin, so the estimate has no boundary there.
    """
    width, count = resid.shape
    here = jnp.sqrt(jnp.sum((at / bandwidth) ** 2, 1) + _LEAST_SQUARED_RADIUS)
    radii = jnp.sqrt(jnp.sum((resid / bandwidth) ** 2, 1) + _LEAST_SQUARED_RADIUS)

    def with_slope(function: Callable[[Array], _Tree], radius: Array) -> tuple[_Tree, _Tree]:
        return jax.jvp(function, (radius,), (jnp.ones(()),))

    def radial(radius: Array, others: Array) -> tuple[Array, Array]:
        mass, slope = with_slope(lambda r: _ring(r, radii, count) @ others.astype(float), radius)
        total = mass + _SHRINKAGE * _ring(radius, radius, count) if shrink else mass
        return slope / jnp.maximum(total, _LEAST_MASS), mass

    (value, mass), (slope, _) = _by_row(
        lambda radius, others: with_slope(lambda r: radial(r, others), radius), here, own_row, width, nobs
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
    return quadratic_form(odd.sum(0), odd.T @ odd) > chi_square_point(white.shape[1], _LEVEL_OF_ASYMMETRY)
