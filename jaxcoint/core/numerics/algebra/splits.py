"""Regressions at every split of a sample, from running sums. The split is the last axis of every array."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .. import tracing

SPLIT_FLOOR = 1e-11
"""A sum of squares is rounding below this share of its raw one. Differences of running sums lose digits."""
TIED = 1e-9
"""Values that differ by this share of their standard deviation differ by rounding alone."""
_MOST_STEPS_UNROLLED = 2
"""More would only add to the time of compilation."""
_MOST_ROWS_RANKED_BY_COUNTING = 640
"""Counting takes ``T^2`` steps, so a longer sample is quicker to sort."""


def excess(values: ArrayLike, threshold: ArrayLike, spread: ArrayLike) -> Array:
    """``values - threshold``, and zero at a tie, whose side would else depend on the data's units."""
    gaps = jnp.subtract(values, threshold)
    return jnp.where(jnp.abs(gaps) <= TIED * spread, 0.0, gaps)


def in_ticks(values: Array, spread: Array) -> Array:
    """Whole numbers in the same order, which are equal at a tie. A sort then keeps such rows by date."""
    return jnp.round(values / (TIED * spread))


def rising_order(values: Array) -> Array:
    """``argsort``. A kernel cannot hold a sort, so it counts the values that come before each."""
    if tracing.style().shape != "fused" or len(values) > _MOST_ROWS_RANKED_BY_COUNTING:
        return jnp.argsort(values)
    values = tracing.stored(jnp.where(jnp.isnan(values), jnp.inf, values))
    positions = jnp.arange(len(values))

    def count(other: Array, ranks: Array) -> Array:
        value = lax.dynamic_index_in_dim(values, other, allow_negative_indices=False)
        return ranks + ((value < values) | ((value == values) & (other < positions)))

    def place(row: Array, order: Array) -> Array:
        return lax.dynamic_update_index_in_dim(order, row, ranks[row], 0, allow_negative_indices=False)

    ranks = lax.fori_loop(0, len(values), count, jnp.zeros_like(positions), unroll=4)
    return lax.fori_loop(0, len(values), place, positions)


def later_sums(values: Array) -> Array:
    """Entry ``b`` sums the rows from ``b`` on."""
    return lax.cumsum(values, values.ndim - 1, reverse=True)


def bordered(shifting: Array, cross: Array, rest: Array) -> Array:
    """The matrix ``[[shifting, cross], [cross', rest]]`` at each split. ``rest`` is the same at all."""
    rest = jnp.broadcast_to(rest[..., None], (*rest.shape, shifting.shape[2]))
    rows = [jnp.hstack([shifting, cross]), jnp.hstack([cross.swapaxes(0, 1), rest])]
    return tracing.stored(jnp.vstack(rows))


def sweep_each(moments: Array, count: int, squares: Array) -> tuple[Array, Array]:
    """The sweep of the first ``count`` variables at each split, and whether none was redundant.

    ``squares`` are their raw sums of squares, before any others were partialled out.
    """
    complete = jnp.ones(moments.shape[2], bool)
    if count == 0:
        return moments, complete
    positions = np.arange(len(moments))[:, None]

    def step(state: tuple[Array, Array], inputs: Sequence[Array]) -> tuple[tuple[Array, Array], None]:
        current, complete = state
        position, floor = inputs
        row = current[position]
        take = row[position] > floor
        scale = tracing.stored(jnp.where(take, 1 / jnp.where(take, row[position], 1.0), 0.0))
        here = positions == position
        row = jnp.where(here, -1.0, row)
        rest = jnp.where((here[:, None] | here) & take, 0.0, current)
        return (rest - row[:, None] * (row * scale), complete & take), None

    steps = jnp.asarray(np.arange(count)), SPLIT_FLOOR * lax.stop_gradient(squares)
    return lax.scan(step, (moments, complete), steps, unroll=count <= _MOST_STEPS_UNROLLED)[0]


def last_ratio(moments: Array, df: ArrayLike) -> tuple[Array, Array]:
    """The t-ratio of the last but one variable in the regression of the last, and its sum of squares."""
    explained = moments[-2, -1] ** 2 / moments[-2, -2]
    ssr = moments[-1, -1] - explained
    return moments[-2, -1] * jnp.sqrt(df / (moments[-2, -2] * ssr)), ssr


class Least(NamedTuple):
    value: Array
    position: Array


def least(values: Array, allowed: Array) -> Least:
    """The least of the allowed values and its position; NaN if there is none."""
    values = jnp.where(allowed & ~jnp.isnan(values), values, jnp.inf)
    position = jnp.argmin(values)
    return Least(jnp.where(jnp.isinf(values[position]), jnp.nan, values[position]), position)
