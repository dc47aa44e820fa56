"""Linear recursions over time, which is the first axis: loops on a CPU, a few products on an accelerator."""

from collections.abc import Callable
from typing import cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from . import tracing

_BLOCK = 32
"""Rows whose outputs an accelerator finds in one product."""
_STRETCHES = 32
"""Parts of the sample that a CPU runs side by side."""
_LARGEST_STATE_IN_STRETCHES = 8
"""Each entry of the state is a separate operation, so a larger one takes too long to compile."""
Step = Callable[[Array, Array], tuple[Array, Array]]


def linear_scan(step: Step, state: Array, inputs: Array) -> Array:
    """The outputs of ``lax.scan``, for a step that is linear in the state and the input together."""
    style = tracing.style()
    side_by_side = style.shape == "fused" and state.size <= _LARGEST_STATE_IN_STRETCHES
    if not (style.wide or side_by_side) or len(inputs) <= 2 * _BLOCK or not state.size:
        return lax.scan(step, state, inputs)[1]

    def on_vectors(both: Array) -> Array:
        old_state = both[: state.size].reshape(state.shape)
        new_state, output = step(old_state, both[state.size :].reshape(inputs.shape[1:]))
        return jnp.append(new_state, output)

    # The matrix [[A, B], [C, D]] of: next state = A state + B input, and output = C state + D input.
    system = jax.jacfwd(on_vectors)(jnp.zeros(state.size + inputs[0].size))
    run = _in_stretches if side_by_side else _in_blocks
    outputs = run(system, state.ravel(), inputs.reshape(len(inputs), -1))
    output_shape = jax.eval_shape(step, state, inputs[0])[1].shape
    return outputs.reshape(len(inputs), *output_shape)


def _in_stretches(system: Array, state: Array, inputs: Array) -> Array:
    """A CPU vectorises across stretches of time. A first run from zero shows where each one starts."""
    size, length = len(state), len(inputs)
    inputs = jnp.pad(inputs, ((0, -length % _STRETCHES), (0, 0)))
    inputs = inputs.reshape(_STRETCHES, -1, inputs.shape[1]).transpose(1, 2, 0)

    def advance(states: Array, row: Array) -> tuple[Array, Array]:
        terms = [column[:, None] * value for column, value in zip(system.T, [*states, *row], strict=True)]
        new_states = sum(term[:size] for term in terms)
        outputs = sum(term[size:] for term in terms)
        return cast(Array, new_states), cast(Array, outputs)

    over_a_stretch = lax.fori_loop(
        0, len(inputs), lambda _, power: system[:size, :size] @ power, jnp.eye(size)
    )
    ends_from_zero, _ = lax.scan(advance, jnp.zeros((size, _STRETCHES)), inputs)

    def next_start(start: Array, end_from_zero: Array) -> tuple[Array, Array]:
        return jnp.sum(over_a_stretch * start, 1) + end_from_zero, start

    _, starts = lax.scan(next_start, state, ends_from_zero.T)
    _, outputs = lax.scan(advance, starts.T, inputs)
    return outputs.transpose(1, 2, 0).reshape(outputs.shape[1], -1)[:, :length].T


def _in_blocks(system: Array, state: Array, inputs: Array) -> Array:
    """A block's outputs are a convolution. The states between blocks follow by repeated doubling."""
    size = len(state)
    a, b = system[:size, :size], system[:size, size:]
    c, d = system[size:, :size], system[size:, size:]
    blocks = jnp.pad(inputs, ((0, -len(inputs) % _BLOCK), (0, 0))).reshape(-1, _BLOCK, inputs.shape[1])

    powers, leap = jnp.eye(size)[None], a
    while len(powers) < _BLOCK:
        powers = jnp.concatenate([powers, powers @ leap])
        leap = leap @ leap
    effects_on_state = powers @ b

    starts = jnp.vstack([state, jnp.einsum("jsi,bji->bs", effects_on_state[::-1], blocks[:-1])])
    reach = 1
    while reach < len(blocks):
        starts += jnp.pad(starts[:-reach] @ leap.T, ((reach, 0), (0, 0)))
        leap = leap @ leap
        reach *= 2

    # Entry 0 is for an input that lies in the future, and entry j + 1 for one that is j rows old.
    responses = jnp.concatenate([jnp.zeros_like(d)[None], d[None], c @ effects_on_state])
    delays = np.maximum(np.subtract.outer(np.arange(_BLOCK), np.arange(_BLOCK)) + 1, 0)
    from_inputs = jnp.einsum("tjoi,bji->bto", responses[delays], blocks)
    from_starts = jnp.einsum("tos,bs->bto", c @ powers, starts)
    return (from_inputs + from_starts).reshape(-1, len(c))[: len(inputs)]


def autoregress(coef: Array, shocks: Array, initial: Array) -> Array:
    """Run ``z_t = coef' (z_{t-1}, ...) + shock_t`` from ``initial``, whose newest value is first."""
    if len(coef) == 0:
        return shocks

    def step(past: Array, shock: Array) -> tuple[Array, Array]:
        value = jnp.sum(coef * past) + shock
        return jnp.concatenate([value[None], past[:-1]]), value

    return linear_scan(step, initial, shocks)


def running_sum(changes: Array) -> Array:
    """Under a CPU's ``vmap``, XLA's own ``cumsum`` makes the random draws before it run twice as slowly."""
    if tracing.style().wide:
        return jnp.cumsum(changes, 0)

    def add(total: Array, change: Array) -> tuple[Array, Array]:
        total += change
        return total, total

    return lax.scan(add, jnp.zeros(changes.shape[1:]), changes)[1]


def accumulate(changes: Array) -> Array:
    """Levels that start at zero and have these changes."""
    return running_sum(jnp.concatenate([jnp.zeros_like(changes[:1]), changes]))
