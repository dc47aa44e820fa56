"""Partials ``p`` lags out at every split in ``p^2`` operations each, without their matrix of cross-products.

That matrix ``A``, less itself moved one step down its diagonal, has rank four: ``A - Z A Z' = G J G'``. Each
column of its Cholesky factor follows from the four series ``G``, by the generalised Schur algorithm. The
split is the last axis of every array.
"""

from collections.abc import Sequence
from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .. import tracing
from .splits import SPLIT_FLOOR

_SIGNS = (1.0, -1.0, 1.0, -1.0)
"""The diagonal of ``J``."""
_LAGS_IN_A_LAUNCH = 3
"""On an accelerator. Each launch reads and writes all that is left, and more lags compile slowly."""


class _State(NamedTuple):
    by_lag: Array
    """``G'``, and then the targets' products, for the lags that are still to come."""
    targets: Array


def _signed_product(left: Array | Sequence[Array], right: Array | Sequence[Array]) -> Array:
    """``left' J right``, over the four series of ``G``."""
    return cast(Array, sum(sign * left[at] * right[at] for at, sign in enumerate(_SIGNS)))


def _without_next_lag(state: _State, floor: Array, is_wanted: Array) -> _State:
    by_lag, targets = state
    top = lax.optimization_barrier(by_lag[:, 0])
    column = lax.optimization_barrier(_signed_product(top, by_lag))
    pivot = _signed_product(top, top)
    take = is_wanted & (pivot > floor)
    weights = tracing.stored(top * jnp.where(take, 1 / jnp.where(take, pivot, 1.0), 0.0))

    is_generator = (np.arange(len(top)) < len(_SIGNS))[:, None, None]
    explained = weights[len(_SIGNS) :, None] * top[len(_SIGNS) :]
    return _State(
        by_lag=by_lag[:, 1:] + weights[:, None] * (is_generator * column[:-1] - column[1:]),
        targets=jnp.where(is_wanted & ~take, jnp.nan, targets - explained),
    )


def _advanced(lags: list[list[Array]], top: list[Array], scale: Array) -> list[list[Array]]:
    """The step of :func:`_without_next_lag`, with a separate array for each lag and series."""
    columns = [_signed_product(top, of_lag) for of_lag in lags]

    def advanced(of_lag: list[Array], before: Array, own: Array) -> list[Array]:
        shifts = [before - own if at < len(_SIGNS) else -own for at in range(len(top))]
        return [value + top[at] * scale * shifts[at] for at, value in enumerate(of_lag)]

    return list(map(advanced, lags[1:], columns[:-1], columns[1:]))


def _in_few_launches(by_lag: list[Array], targets: Array, floor: Array, n_used: Array) -> Array:
    """XLA joins several steps into one kernel only if all their arrays have one shape."""
    count = len(by_lag[0])
    for first in range(0, count, _LAGS_IN_A_LAUNCH):
        n_steps = min(_LAGS_IN_A_LAUNCH, count - first)
        n_left = count - first - n_steps
        leading = [[values[step] for values in by_lag] for step in range(n_steps)]
        shifted = [[values[step : step + n_left] for values in by_lag] for step in range(n_steps + 1)]
        for lag in range(first, first + n_steps):
            top = leading[0]
            pivot = _signed_product(top, top)
            scale = jnp.where(lag < n_used, 1 / jnp.where(pivot > floor, pivot, jnp.nan), 0.0)
            of_targets = jnp.stack(top[len(_SIGNS) :])
            targets -= scale * of_targets[:, None] * of_targets
            leading, shifted = _advanced(leading, top, scale), _advanced(shifted, top, scale)
        by_lag = lax.optimization_barrier(shifted[0])
    return targets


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
    floor = SPLIT_FLOOR * lax.stop_gradient(first_row[0])
    if tracing.style().shape == "wide":
        return _in_few_launches([leading, *later, *with_targets], targets, floor, n_used)
    state = _State(jnp.concatenate([part[None] for part in (leading, *later)] + [with_targets]), targets)

    def step(lag: Array, state: _State) -> _State:
        by_lag, targets = _without_next_lag(state, floor, lag < n_used)
        return _State(jnp.pad(by_lag, ((0, 0), (0, 1), (0, 0))), targets)

    return lax.fori_loop(0, n_used if tracing.style().shape == "fused" else count, step, state).targets
