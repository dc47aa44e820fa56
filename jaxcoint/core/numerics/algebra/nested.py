"""Regressions that add one variable at a time, from the Cholesky factor of their cross-products.

It gives sums of squares and test statistics in a fraction of a sweep's work, but no coefficients.
"""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .. import tracing
from ..status import Status, flag
from .least_squares import (
    FRAGILE_WITHIN,
    MOST_STEPS_WITHOUT_CHOLESKY,
    PIVOT_FLOOR,
    projected_at_once,
    status_of_pivots,
)


class Nested(NamedTuple):
    """The targets' cross-products, and what each regressor in turn explains of them."""

    targets: Array
    projections: Array
    """Of each target (column) on what is new in each regressor (row); zero for one that is left out."""
    taken: Array
    status: Array

    @property
    def left(self) -> Array:
        """The targets' cross-products, given all the regressors."""
        return self.targets - self.projections.T @ self.projections

    def given(self, count: ArrayLike) -> Array:
        """The same, given the first so many."""
        in_use = np.arange(len(self.projections)) < jnp.asarray(count)
        return self._replace(projections=self.projections * in_use[:, None]).left

    @property
    def path(self) -> Array:
        """Entry ``j`` has them given the first ``j``."""
        explained = jnp.pad(self.projections, ((1, 0), (0, 0)))
        return self.targets - jnp.cumsum(explained[:, :, None] * explained[:, None], 0)

    def of(self, targets: slice) -> "Nested":
        """For some of the targets alone."""
        return self._replace(targets=self.targets[targets, targets], projections=self.projections[:, targets])


def nested(matrix: Array, n_targets: int, active: ArrayLike | None = None) -> Nested:
    """For cross-products with the targets last. ``active`` switches regressors off."""
    count, style = len(matrix) - n_targets, tracing.style()
    wanted = jnp.ones(count, bool) if active is None else jnp.asarray(active)
    targets = matrix[count:, count:]
    if count == 0:
        return Nested(targets, jnp.zeros((0, n_targets)), wanted, jnp.int32(Status.OK))
    squares = lax.stop_gradient(jnp.diagonal(matrix)[:count])
    floors = jnp.where(wanted, PIVOT_FLOOR * jnp.abs(squares), jnp.inf)
    if style.shape == "wide" and style.all_or_nothing and count > MOST_STEPS_WITHOUT_CHOLESKY:
        _, projections, taken = projected_at_once(matrix, wanted, floors)
        return Nested(targets, projections, taken, flag(jnp.any(wanted & ~taken), Status.SINGULAR))
    factor, pivots = _factor(matrix, floors, fused=style.shape == "fused")
    taken = pivots > floors
    fragile = taken & (pivots < FRAGILE_WITHIN * floors)
    status = status_of_pivots(singular=jnp.any(wanted & ~taken), fragile=fragile.any())
    return Nested(targets, factor[:, count:], taken, status)


@functools.partial(jax.jit, static_argnames="fused")
def _factor(matrix: Array, floors: Array, fused: bool) -> tuple[Array, Array]:
    """Row ``k`` is ``m_k - sum_{j<k} r_jk r_j``, over the root of its own entry ``k``, which is the pivot."""
    at = functools.partial(lax.dynamic_index_in_dim, keepdims=False, allow_negative_indices=False)

    def step(factor: Array, inputs: tuple[Array, Array]) -> tuple[Array, Array]:
        position, floor = inputs

        def next_row() -> tuple[Array, Array]:
            row = at(matrix, position) - at(factor, position, axis=1) @ factor
            pivot = at(row, position)
            take = pivot > floor
            scale = jnp.where(take, lax.rsqrt(jnp.where(take, pivot, 1.0)), 0.0)
            return row * (lax.optimization_barrier(scale) if fused else scale), pivot

        def no_row() -> tuple[Array, Array]:
            return jnp.zeros(len(matrix)), jnp.zeros(())

        row, pivot = lax.cond(jnp.isinf(floor), no_row, next_row) if fused else next_row()
        return lax.dynamic_update_index_in_dim(factor, row, position, 0, allow_negative_indices=False), pivot

    return lax.scan(step, jnp.zeros((len(floors), len(matrix))), (jnp.arange(len(floors)), floors))


def pivots_of_each(moments: Array) -> Array:
    """Each variable's sum of squares given the earlier ones, for matrices that lie along the last axis."""

    def step(rest: Array, position: Array) -> tuple[Array, Array]:
        row = rest[position]
        pivot = row[position]
        return rest - row[:, None] * tracing.stored(row / pivot), pivot

    return lax.scan(step, moments, jnp.arange(len(moments)))[1]


def nested_squares(matrix: Array) -> Array:
    """The last variable's ``path`` alone, unrolled for draws that run side by side.

    It starts after the first regressor, and is NaN from a redundant one on.
    """
    floors = PIVOT_FLOOR * jnp.diagonal(matrix)
    path = []
    for floor in floors[:-1]:
        pivot = jnp.where(matrix[0, 0] > floor, matrix[0, 0], jnp.nan)
        matrix = matrix[1:, 1:] - matrix[0, 1:, None] * (matrix[0, 1:] / pivot)
        path.append(matrix[-1, -1])
    return jnp.stack(path)
