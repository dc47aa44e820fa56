"""Linear recursions over time, which is the first axis: loops on a CPU, a few products on an accelerator."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from . import tracing

_BLOCK = 32
"""Rows whose values an accelerator finds in one product."""
_VALUES_IN_A_STRETCH = 8
"""About so many come from each product in a CPU's kernel. More would mostly multiply by zeros."""
_FEW_LAGS = 3
"""A filter often has no more, whatever its program can hold."""


def autoregress(coef: Array, shocks: Array, initial: Array | None = None) -> Array:
    """Run ``z_t = coef (z_{t-1}, z_{t-2}, ...) + shock_t``, from ``initial`` (newest first) or from zero.

    For ``m`` series, ``coef`` is ``(m, m * order)`` and ``shocks`` are ``(T, m)``.
    """
    if not coef.size:
        return shocks
    coef, by_series = jnp.atleast_2d(coef), shocks.reshape(len(shocks), -1)
    past = jnp.zeros(coef.shape[1]) if initial is None else jnp.ravel(initial)
    run, style = _row_by_row, tracing.style()
    if len(shocks) > 2 * _BLOCK and style.wide:
        run = _in_blocks
    elif len(shocks) > 2 * _BLOCK and style.shape == "fused":
        run = _in_stretches
    return run(coef, by_series, past).reshape(shocks.shape)


def in_levels(on_levels: Array, on_changes: Array) -> Array:
    """The coefficients of a VAR in levels, from ``dz_t = Pi z_{t-1} + sum_j Gamma_j dz_{t-j} + shock_t``.

    Lag ``j`` has ``Gamma_j - Gamma_{j-1}``, where ``Gamma_0`` is ``-(I + Pi)``.
    """
    unit = np.eye(len(on_levels))
    return jnp.hstack([on_changes, 0 * unit]) - jnp.hstack([-unit - on_levels, on_changes])


def _row_by_row(coef: Array, shocks: Array, past: Array) -> Array:
    def step(past: Array, shock: Array) -> tuple[Array, Array]:
        value = jnp.sum(coef * past, 1) + shock
        return jnp.concatenate([value, past])[: len(past)], value

    return lax.scan(step, past, shocks)[1]


def _in_stretches(coef: Array, shocks: Array, past: Array) -> Array:
    """A few rows at a time, in place: one product turns their shocks, and the rows before, into values."""
    length, n_series = shocks.shape
    n_rows = max(_VALUES_IN_A_STRETCH // n_series, 4)
    n_past, n_new = len(past), n_rows * n_series

    def next_row(latest: Array, of_shock: Array) -> tuple[Array, Array]:
        weights = coef @ latest + of_shock
        return jnp.vstack([weights, latest])[:n_past], weights

    # Each new value as weights on the window, which holds the past (oldest first) and then the shocks.
    of_past, of_shocks = np.split(np.eye(n_past + n_new), [n_past])
    of_past = of_past.reshape(-1, n_series, n_past + n_new)[::-1].reshape(n_past, -1)
    _, responses = lax.scan(next_row, jnp.asarray(of_past), jnp.reshape(of_shocks, (n_rows, n_series, -1)))
    responses = responses.reshape(n_new, -1).T
    oldest_first = past.reshape(-1, n_series)[::-1].ravel()
    values = jnp.concatenate([oldest_first, shocks.ravel(), jnp.zeros(-length % n_rows * n_series)])

    def run(reach: int) -> Array:
        def step(stretch: Array, values: Array) -> Array:
            start = n_past + stretch * n_new
            window = lax.dynamic_slice(values, [start - reach], [reach + n_new], allow_negative_indices=False)
            new = window @ responses[n_past - reach :]
            return lax.dynamic_update_slice(values, new, [start], allow_negative_indices=False)

        return lax.fori_loop(0, (len(values) - n_past) // n_new, step, values)

    few = _FEW_LAGS * n_series
    if n_past <= 3 * few:  # too short to repay a second loop
        values = run(n_past)
    else:
        values = lax.cond(coef[:, few:].any(), functools.partial(run, n_past), functools.partial(run, few))
    return values[n_past:].reshape(-1, n_series)[:length]


def _in_blocks(coef: Array, shocks: Array, past: Array) -> Array:
    """A block's values are a convolution. The states between blocks follow by repeated doubling."""
    n_series, size = coef.shape
    companion = jnp.vstack([coef, np.eye(size - n_series, size)])
    blocks = jnp.pad(shocks, ((0, -len(shocks) % _BLOCK), (0, 0))).reshape(-1, _BLOCK, n_series)

    powers, leap = jnp.eye(size)[None], companion
    while len(powers) < _BLOCK:
        powers = jnp.concatenate([powers, powers @ leap])
        leap = leap @ leap
    effects_on_state = powers[..., :n_series]

    starts = jnp.vstack([past, jnp.einsum("jsi,bji->bs", effects_on_state[::-1], blocks[:-1])])
    reach = 1
    while reach < len(blocks):
        starts += jnp.pad(starts[:-reach] @ leap.T, ((reach, 0), (0, 0)))
        leap = leap @ leap
        reach *= 2

    # Entry 0 is for a shock that lies in the future, and entry j + 1 for one that is j rows old.
    responses = jnp.pad(effects_on_state[:, :n_series], ((1, 0), (0, 0), (0, 0)))
    delays = np.maximum(np.subtract.outer(np.arange(_BLOCK), np.arange(_BLOCK)) + 1, 0)
    from_shocks = jnp.einsum("tjoi,bji->bto", responses[delays], blocks)
    from_starts = jnp.einsum("tos,bs->bto", coef @ powers, starts)
    return (from_shocks + from_starts).reshape(-1, n_series)[: len(shocks)]


def _steps_unrolled() -> int:
    """In a kernel, counting the steps of a loop would take longer than so short a step itself."""
    return 4 if tracing.style().shape == "fused" else 1


def decaying_sums(values: Array, rates: Array) -> Array:
    """For each rate, along a new first axis: ``s_t = rate s_{t-1} + value_t``."""
    if tracing.style().wide:
        columns = values.reshape(len(values), -1)
        of_one_column = jax.vmap(autoregress, (None, 1), 1)
        return jax.vmap(of_one_column, (0, None))(rates[:, None], columns).reshape(-1, *values.shape)
    each_rate = list(rates)

    def add(totals: list[Array], value: Array) -> tuple[list[Array], list[Array]]:
        totals = [rate * total + value for rate, total in zip(each_rate, totals, strict=True)]
        return totals, totals

    zeros = [jnp.zeros(values.shape[1:])] * len(rates)
    return jnp.stack(lax.scan(add, zeros, values, unroll=_steps_unrolled())[1])


def running_sum(changes: Array) -> Array:
    """Under a CPU's ``vmap``, XLA's own ``cumsum`` makes the random draws before it run twice as slowly."""
    if tracing.style().wide:
        return jnp.cumsum(changes, 0)

    def add(total: Array, change: Array) -> tuple[Array, Array]:
        total += change
        return total, total

    return lax.scan(add, jnp.zeros(changes.shape[1:]), changes, unroll=_steps_unrolled())[1]


def accumulate(changes: Array) -> Array:
    """Levels that start at zero and have these changes."""
    return running_sum(jnp.concatenate([jnp.zeros_like(changes[:1]), changes]))
