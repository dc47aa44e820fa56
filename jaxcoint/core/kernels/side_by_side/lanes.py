"""The layout of draws that run side by side, and the loop over a sample's rows."""

import functools
from collections.abc import Callable
from typing import Any, NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ....work import DRAWS_AXIS
from ...numerics.tracing import stored

_IS_ONE_KERNEL = jax.__version_info__ < (0, 12)
"""Later versions launch many steps apart, and do not vectorise a formula that reads from a moving row."""
LANES = 64 if _IS_ONE_KERNEL else 128
"""Draws in one pass. LLVM would unroll a loop over fewer, and then not vectorise it."""
BLOCK = 8
"""Rows in one step of a loop. Their signs are a byte."""
_State = TypeVar("_State")

cut = functools.partial(lax.dynamic_slice_in_dim, allow_negative_indices=False)
at = functools.partial(lax.dynamic_index_in_dim, keepdims=False, allow_negative_indices=False)
put = functools.partial(lax.dynamic_update_slice_in_dim, axis=0, allow_negative_indices=False)
Reader = Callable[[Any, int], Array]
"""From a first row and a count: those rows of some series, ``(count, series, draws)``."""


def side_by_side(step: Callable[..., tuple[_State, Array]], space: _State, *own: Array) -> Array:
    """One draw's result, from ``step(space, *own)`` on it and its neighbours in the engine's ``vmap``.

    ``space`` holds the series. It passes from one step to the next, as clearing it would take too long.
    """
    of_all = [lax.all_gather(values, DRAWS_AXIS) for values in own]
    in_lanes = [jnp.moveaxis(values.reshape(-1, LANES, *values.shape[1:]), 1, -1) for values in of_all]
    results = jnp.moveaxis(lax.scan(lambda space, given: step(space, *given), space, in_lanes)[1], -1, 1)
    return results.reshape(-1, *results.shape[2:])[lax.axis_index(DRAWS_AXIS)]


class Rows(NamedTuple):
    """A sample of this ``length``, in arrays that hold ``size`` rows between two margins of zeros."""

    length: Array
    size: int
    margin: int
    """As far as any lag reaches back."""

    def padded(self, values: Array) -> Array:
        """For what all draws share. Time is the first axis."""
        after = self.size - len(values) + 2 * BLOCK
        return jnp.pad(values, [(self.margin, after)] + [(0, 0)] * (values.ndim - 1))

    def space(self, n_series: int) -> Array:
        return jnp.zeros((self.margin + self.size + 2 * BLOCK, n_series, LANES))

    def read(self, values: Array, row: ArrayLike, count: int = BLOCK) -> Array:
        block = cut(values, self.margin + row, count)
        return block if _IS_ONE_KERNEL else stored(block)

    def reader(self, values: Array, series: slice = slice(None)) -> Reader:
        return lambda row, count: self.read(values, row, count)[:, series]

    def write(self, values: Array, row: ArrayLike, block: Array) -> Array:
        return put(values, block, self.margin + row)

    def times(self, row: ArrayLike) -> Array:
        """Of a block's rows, in the shape of its values."""
        return jnp.asarray(row) + np.arange(BLOCK)[:, None, None]

    def within(self, row: ArrayLike, block: Array) -> Array:
        """With zeros beyond the sample."""
        return jnp.where(self.times(row) < self.length, block, 0.0)

    def by_block(
        self, step: Callable[[Array, _State], _State], state: _State, first: Array | int = 0
    ) -> _State:
        """``step(row, state)`` for the first row of each block."""
        count = lax.div(self.length + (BLOCK - 1 - first), jnp.asarray(BLOCK, self.length.dtype))
        return lax.fori_loop(0, count, lambda block, state: step(first + BLOCK * block, state), state)
