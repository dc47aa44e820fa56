"""Random draws for bootstraps. A longer draw starts with the shorter one, so padding changes nothing."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from . import series, tracing
from .linalg import gram, inverse_of, sweep
from .recursions import autoregress

_BURN_IN = 100


def indices(key: Array, size: int, bound: ArrayLike) -> Array:
    """Uniform integers below ``bound``: two from each 64-bit word, by multiply and shift."""
    words = jax.random.bits(key, (-(-size // 2),), jnp.uint64)
    return _below((words[:, None] >> np.array([32, 0], np.uint64)).ravel()[:size], bound)


def _below(words: Array, bound: ArrayLike) -> Array:
    return (((words & np.uint64(0xFFFFFFFF)) * jnp.asarray(bound).astype(jnp.uint64)) >> 32).astype(jnp.int32)


def sign_words(key: Array, size: int) -> Array:
    return jax.random.bits(key, (-(-size // 32),), jnp.uint32)


def signs(key: Array, size: int) -> Array:
    """Random signs, one bit each."""
    bits = (sign_words(key, size)[:, None] >> np.arange(32, dtype=np.uint32)) & np.uint32(1)
    return jnp.where(bits.ravel()[:size] == 1, 1.0, -1.0)


def normal(key: Array, shape: tuple[int, ...]) -> Array:
    return jax.random.normal(key, shape, jnp.float64)


def resample(key: Array, scheme: str, pool: Array, count: ArrayLike) -> Array:
    """New shocks shaped like ``pool``, whose first ``count`` rows are real. Time is the first axis."""
    if scheme == "gaussian":
        return normal(key, pool.shape)
    if scheme == "wild":
        return (pool.T * signs(key, len(pool))).T
    if scheme == "local":
        count = jnp.asarray(count)
        reach = jnp.minimum(jnp.maximum(count // 20, 5), (count - 1) // 2)
        near = jnp.arange(len(pool)) - reach + indices(key, len(pool), 2 * reach + 1)
        # Reflected at the ends, every row is drawn equally often. Signs remove the local means.
        near = jnp.where(near < 0, -1 - near, jnp.minimum(near, 2 * count - 1 - near))
        return (pool[near].T * signs(jax.random.fold_in(key, 3), len(pool))).T
    return pool.at[indices(key, len(pool), count)].get(mode="promise_in_bounds")


def in_eights(key: Array, scheme: str, pool: Array, count: ArrayLike) -> Callable[[Array], list[Array]]:
    """The wild or iid shocks of :func:`resample` by block of eight, so that they are never stored."""
    blocks = jnp.pad(pool, (0, -len(pool) % 32)).reshape(-1, 8)
    if scheme == "iid":
        words = jax.random.bits(key, (len(blocks), 4), jnp.uint64)
    else:
        words = sign_words(key, len(pool))

    def at(values: Array, position: Array) -> Array:
        return lax.dynamic_index_in_dim(values, position, keepdims=False, allow_negative_indices=False)

    def flipped(block: Array) -> list[Array]:
        bits = tracing.stored(at(words, block >> 2) >> (8 * (block & 3)).astype(jnp.uint32))
        return [jnp.where(bits & (1 << bit), value, -value) for bit, value in enumerate(at(blocks, block))]

    def picked(block: Array) -> list[Array]:
        picks = [
            _below(half, count)
            for word in tracing.stored(list(at(words, block)))
            for half in (word >> 32, word)
        ]
        return list(tracing.stored([pool.at[pick].get(mode="promise_in_bounds") for pick in picks]))

    return picked if scheme == "iid" else flipped


def burg(errors: Array, rows: Array, order: int, criterion: str | None = None) -> Array:
    """Autoregressive coefficients by Burg's method, which are always stationary.

    With a ``criterion``, those beyond the order that it chooses are zero.
    """
    forward, backward, nobs, partials = errors, errors, rows.sum(), jnp.zeros(0)
    for _ in range(order):
        rows = rows & series.lag(rows, 1)
        forward, backward = jnp.where(rows, forward, 0.0), jnp.where(rows, series.lag(backward, 1), 0.0)
        partial = 2 * forward @ backward / (forward @ forward + backward @ backward + 1e-300)
        forward, backward = forward - partial * backward, backward - partial * forward
        partials = jnp.append(partials, partial)
    if criterion:
        unexplained = jnp.cumprod(jnp.append(1.0, 1 - partials**2))
        partials *= jnp.arange(order) < series.best_order(unexplained, nobs, 1, order, criterion)
    coef = jnp.zeros(0)
    for partial in partials:
        coef = jnp.append(coef - partial * coef[::-1], partial)
    return coef


class Refill(NamedTuple):
    """Rows that a dummy fits alone. Their residuals are zero, so they borrow the shocks of other rows."""

    lone: Array
    donors: Array
    n_donors: Array

    @classmethod
    def of(cls, exog: Array, rows: Array) -> "Refill":
        exog = series.demean(exog, rows)
        leverage = jnp.sum(inverse_of(sweep(gram(exog), len(exog))) @ exog * exog, 0)
        lone = leverage > jnp.maximum(0.3, 3 * series.mean(leverage, rows))
        return cls(lone, jnp.argsort(lone | ~rows), jnp.sum(rows & ~lone))

    def __call__(self, key: Array, shocks: Array) -> Array:
        """Time is the first axis."""
        borrowed = shocks[self.donors[indices(jax.random.fold_in(key, 2), len(shocks), self.n_donors)]]
        return jnp.where(self.lone, borrowed.T, shocks.T).T


class Sieve(NamedTuple):
    """An autoregression for errors, with the innovations that it leaves."""

    coef: Array
    innovations: Array
    first: Array
    n_complete: Array
    """``n_complete`` innovations from row ``first`` on are complete enough to resample."""
    refill: Refill | None = None

    @classmethod
    def of(cls, errors: Array, rows: Array, coef: Array) -> "Sieve":
        order = len(coef)
        complete = rows & series.lag(rows, order)
        innovations = errors - coef @ series.lag_stack(errors, order)
        return cls(
            coef,
            innovations - series.mean(innovations, complete),
            jnp.argmax(complete),
            complete.sum(),
        )

    def draw(self, key: Array, scheme: str) -> Array:
        """New errors: ``wild`` flips each innovation's sign in place, and others resample or simulate."""
        length, order = len(self.innovations), len(self.coef)
        longer = length + _BURN_IN * bool(order)
        if scheme == "wild":
            shocks = self.innovations * signs(key, length)
            shocks = shocks if self.refill is None else self.refill(key, shocks)
        elif scheme == "gaussian":
            shocks = normal(key, (longer,))
        else:
            picks = self.first + indices(key, longer, self.n_complete)
            shocks = self.innovations.at[picks].get(mode="promise_in_bounds")
        return autoregress(self.coef, shocks, jnp.zeros(order))[-length:]
