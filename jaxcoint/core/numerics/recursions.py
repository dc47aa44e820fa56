"""Linear recursions over time, which is the first axis: loops on a CPU, a few products on an accelerator."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from . import tracing

_BLOCK = _STRETCHES = 32
_LARGEST_STATE_IN_STRETCHES = 8
Step = Callable[[Array, Array], tuple[Array, Array]]


def linear_scan(step: Step, state: Array, inputs: Array) -> Array:
    """The outputs of ``lax.scan``, for a step that is linear in the state and the input together."""
    style = tracing.style()
    side_by_side = style.shape == "fused" and state.size <= _LARGEST_STATE_IN_STRETCHES
    if not (style.wide or side_by_side) or len(inputs) <= 2 * _BLOCK or not state.size:
        return lax.scan(step, state, inputs)[1]
    shape = jax.eval_shape(step, state, inputs[0])[1].shape

    def flat(both: Array) -> Array:
        results = step(both[: state.size].reshape(state.shape), both[state.size :].reshape(inputs.shape[1:]))
        return jnp.append(*results)

    system = jax.jacfwd(flat)(jnp.zeros(state.size + inputs[0].size))
    outputs = (_in_stretches if side_by_side else _in_blocks)(
        system, state.ravel(), inputs.reshape(len(inputs), -1)
    )
    return outputs.reshape(len(inputs), *shape)


def _in_stretches(system: Array, state: Array, inputs: Array) -> Array:
    """A CPU vectorises across stretches of time. A first run from zero shows where each one starts."""
    size, length = len(state), len(inputs)
    inputs = jnp.pad(inputs, ((0, -length % _STRETCHES), (0, 0)))
    inputs = inputs.reshape(_STRETCHES, -1, inputs.shape[1]).transpose(1, 2, 0)

    def advance(states: Array, given: Array) -> Any:
        terms = [column[:, None] * row for column, row in zip(system.T, [*states, *given], strict=True)]
        return tuple(sum(term[rows] for term in terms) for rows in (slice(size), slice(size, None)))

    leap = lax.fori_loop(0, len(inputs), lambda _, power: system[:size, :size] @ power, jnp.eye(size))
    ends = lax.scan(advance, jnp.zeros((size, _STRETCHES)), inputs)[0]
    starts = lax.scan(lambda start, end: (jnp.sum(leap * start, 1) + end, start), state, ends.T)[1]
    outputs = lax.scan(advance, starts.T, inputs)[1]
    return outputs.transpose(1, 2, 0).reshape(outputs.shape[1], -1)[:, :length].T


def _in_blocks(system: Array, state: Array, inputs: Array) -> Array:
    """``system`` takes a state and an input to the next state and an output.

    Inside a block, the outputs are a convolution. The states between blocks follow by repeated doubling.
    """
    (moves, enters), (shows, passes) = (
        jnp.split(rows, [len(state)], 1) for rows in jnp.split(system, [len(state)])
    )
    powers, leap = jnp.eye(len(state))[None], moves
    while len(powers) < _BLOCK:
        powers, leap = jnp.concatenate([powers, powers @ leap]), leap @ leap
    blocks = jnp.pad(inputs, ((0, -len(inputs) % _BLOCK), (0, 0))).reshape(-1, _BLOCK, inputs.shape[1])
    carried = powers @ enters
    starts = jnp.vstack([state, jnp.einsum("jsi,bji->bs", carried[::-1], blocks[:-1])])
    for reach in (2**level for level in range((len(blocks) - 1).bit_length())):
        starts, leap = starts + jnp.pad(starts[:-reach] @ leap.T, ((reach, 0), (0, 0))), leap @ leap
    responses = jnp.concatenate([jnp.zeros_like(passes)[None], passes[None], shows @ carried])
    delays = np.maximum(np.subtract.outer(np.arange(_BLOCK), np.arange(_BLOCK)) + 1, 0)
    outputs = jnp.einsum("tjoi,bji->bto", responses[delays], blocks) + jnp.einsum(
        "tos,bs->bto", shows @ powers, starts
    )
    return outputs.reshape(-1, len(shows))[: len(inputs)]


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
    return lax.scan(lambda total, change: (total + change,) * 2, jnp.zeros(changes.shape[1:]), changes)[1]


def accumulate(changes: Array) -> Array:
    """Levels that start at zero and have these changes."""
    return running_sum(jnp.concatenate([jnp.zeros_like(changes[:1]), changes]))
