"""Partials ``p`` lags out at every split in ``p^2`` operations each, without their matrix of cross-products.

That matrix ``A``, less itself moved one step down its diagonal, has rank four: ``A - Z A Z' = G J G'``. Each
column of its Cholesky factor follows from the four series ``G``, by the generalised Schur algorithm. The
split is the last axis of every array.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .. import tracing
from .splits import SPLIT_FLOOR

_SIGNS = (1.0, -1.0, 1.0, -1.0)
"""The diagonal of ``J``."""


class _State(NamedTuple):
    by_lag: Array
    """``G'``, and then the targets' products, for the lags that are still to come."""
    targets: Array


def _without_next_lag(state: _State, floor: Array, is_wanted: Array) -> _State:
    by_lag, targets = state
    top = lax.optimization_barrier(by_lag[:, 0])
    signed_top = [sign * value for sign, value in zip(_SIGNS, top[: len(_SIGNS)], strict=True)]
    column = lax.optimization_barrier(sum(weight * by_lag[at] for at, weight in enumerate(signed_top)))
    pivot = sum(weight * top[at] for at, weight in enumerate(signed_top))
    take = is_wanted & (pivot > floor)
    weights = tracing.stored(top * jnp.where(take, 1 / jnp.where(take, pivot, 1.0), 0.0))

    is_generator = (np.arange(len(top)) < len(_SIGNS))[:, None, None]
    explained = weights[len(_SIGNS) :, None] * top[len(_SIGNS) :]
    return _State(
        by_lag=by_lag[:, 1:] + weights[:, None] * (is_generator * column[:-1] - column[1:]),
        targets=jnp.where(is_wanted & ~take, jnp.nan, targets - explained),
    )


def given_lags(
    first_row: Array, head: Array, tail: Array, with_targets: Array, targets: Array, n_used: Array
) -> Array:
    """The targets' cross-products given ``n_used`` lags; NaN if one of those is redundant.

    ``first_row`` has the products of the first lag with each. ``A[i, j] - A[i - 1, j - 1]`` is
    ``head[i - 1] head[j - 1] - tail[i - 1] tail[j - 1]``. ``with_targets`` is by target and lag.
    """
    count = len(first_row)
    leading = first_row * tracing.stored(lax.rsqrt(jnp.where(first_row[0] > 0, first_row[0], jnp.inf)))
    later = [jnp.pad(part, ((1, 0), (0, 0))) for part in (leading[1:], head, tail)]
    state = _State(jnp.concatenate([part[None] for part in (leading, *later)] + [with_targets]), targets)
    floor = SPLIT_FLOOR * lax.stop_gradient(first_row[0])
    if tracing.style().shape == "wide":  # unrolled, each step moves one lag fewer
        for lag in range(count):
            state = lax.optimization_barrier(_without_next_lag(state, floor, lag < n_used))
        return state.targets

    def step(lag: Array, state: _State) -> _State:
        by_lag, targets = _without_next_lag(state, floor, lag < n_used)
        return _State(jnp.pad(by_lag, ((0, 0), (0, 1), (0, 0))), targets)

    return lax.fori_loop(0, n_used if tracing.style().shape == "fused" else count, step, state).targets
