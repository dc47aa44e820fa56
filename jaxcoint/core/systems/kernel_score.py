"""Kernel estimates of the score ``grad p / p`` of a symmetric density, from whitened residuals."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

# Pairs held at once: few enough to stay in cache, and to keep memory linear in n.
_PAIRS_PER_BLOCK = 2**17
_SHRINKAGE = 0.5


class Score(NamedTuple):
    value: Array
    """``(n, q)``."""
    derivative: Array
    """``(n, q, q)``."""
    density: Array


def reference_bandwidth(nobs: int, dimensions: int) -> float:
    return float((4 / ((dimensions + 2) * nobs)) ** (1 / (dimensions + 4)))


def _kernel_sums(at: Array, own: Array, points: Array, even: Array, odd: Array) -> tuple[Array, Array]:
    """Sums over the points and their mirror images of kernel weights times ``even`` and ``odd``.

    Coordinates are in bandwidths. Row ``t`` of ``at`` leaves out point ``own[t]``.
    """

    def row(inputs: tuple[Array, Array]) -> tuple[Array, Array]:
        here, skipped = inputs
        near, far = (
            jnp.exp(
                -sum((value + sign * column) ** 2 for value, column in zip(here, points.T, strict=True)) / 2
            )
            for sign in (-1, 1)
        )
        others = jnp.arange(len(points)) != skipped
        return jnp.where(others, near + far, 0.0) @ even, jnp.where(others, near - far, 0.0) @ odd

    return lax.map(row, (at, own), batch_size=min(len(at), max(_PAIRS_PER_BLOCK // len(points), 16)))


def _smoothed_score(
    at: Array, own: Array, points: Array, weights: Array, floor: Array | float, bandwidth: ArrayLike
) -> Score:
    """The gradient and Hessian of ``log(k + floor)``, where ``k`` is the weighted kernel sum."""
    count = points.shape[1]
    at, points = at / bandwidth, points / bandwidth
    upper = np.triu_indices(count)
    even = weights[:, None] * jnp.column_stack(
        [jnp.ones(len(points)), points[:, upper[0]] * points[:, upper[1]]]
    )
    sums, first = _kernel_sums(at, own, points, even, weights[:, None] * points)
    position = np.zeros((count, count), int)
    position[upper] = position.T[upper] = 1 + np.arange(len(upper[0]))
    mass, second = sums[:, :1], sums[:, position]
    total = jnp.maximum(mass + floor, 1e-100)
    gradient = first - mass * at
    value = gradient / total

    def outer(a: Array, b: Array) -> Array:
        return a[:, :, None] * b[:, None]

    curvature = second - outer(first, at) - outer(at, gradient) - mass[..., None] * np.eye(count)
    derivative = curvature / total[..., None] - outer(value, value)
    return Score(value / bandwidth, derivative / jnp.square(bandwidth), mass[:, 0])


def kernel_score(at: Array, own: Array, resid: Array, bandwidth: ArrayLike, shrink: bool) -> Score:
    """The score from a Gaussian kernel in all ``q`` dimensions."""
    nobs, count = resid.shape
    found = _smoothed_score(at, own, resid, jnp.ones(nobs), _SHRINKAGE * shrink, bandwidth)
    return found._replace(
        density=found.density / (2 * (nobs - 1) * (np.sqrt(2 * np.pi) * bandwidth) ** count)
    )


def elliptical_score(at: Array, own: Array, resid: Array, bandwidth: ArrayLike, shrink: bool) -> Score:
    """The score when the density depends on the radius alone.

    The kernel smooths that function of the radius. Reflection at zero makes the score vanish
    there, and each point's weight undoes the growth of a shell's volume with its radius.
    """
    nobs, count = resid.shape

    def radius(points: Array) -> Array:
        return jnp.sqrt(jnp.sum(points**2, 1, keepdims=True) + 1e-30)

    def per_volume(radii: Array) -> Array:
        return (radii**2 + (count - 1) * jnp.square(bandwidth)) ** ((1 - count) / 2)

    here, radii = radius(at), radius(resid)
    found = _smoothed_score(
        here, own, radii, per_volume(radii[:, 0]), _SHRINKAGE * shrink * per_volume(here), bandwidth
    )
    # The floor falls with the radius too, which adds to the derivative.
    floor = _SHRINKAGE * shrink * per_volume(here)
    floor_slope = floor * (1 - count) * here / (here**2 + (count - 1) * jnp.square(bandwidth))
    slope = found.derivative[:, 0] - found.value * floor_slope / jnp.maximum(
        found.density[:, None] + floor, 1e-100
    )
    direction = at / here
    radial = direction[:, :, None] * direction[:, None]
    derivative = slope[..., None] * radial + (found.value / here)[..., None] * (np.eye(count) - radial)
    density = found.density / per_volume(here[:, 0]) / ((nobs - 1) * np.sqrt(2 * np.pi) * bandwidth)
    return Score(found.value * direction, derivative, density)
