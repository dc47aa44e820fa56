"""Random draws for bootstraps. A longer draw starts with the shorter one, so padding changes nothing."""

import enum
import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from . import series, tracing
from .algebra.least_squares import generalised_inverse, gram
from .pytrees import TINY
from .recursions import autoregress

SIGNS_IN_A_WORD = 32
_BURN_IN = 100
"""Rows that a resampled autoregression runs for, before its sample starts."""
_LOCAL_SHARE, _LEAST_LOCAL_REACH = 20, 5
"""A local draw comes from within a twentieth of the sample, or from within five rows."""
_LONE_LEVERAGE, _LONE_MULTIPLE = 0.3, 3
"""A row counts as fitted alone if its leverage exceeds the first, and so many times the mean."""


class DatedKey(NamedTuple):
    """In place of a wild draw's key. Series that start on different dates then give a date one sign."""

    key: Array
    first_sign: Array
    """The position of the draw's first sign, among those of the key."""
    latest: int
    """The largest that position can be."""


_Key = TypeVar("_Key", Array, DatedKey)


class Stream(enum.IntEnum):
    """What one draw folds into its key, for further random numbers. Checkpoints rest on these values."""

    LEVEL_OR_SYMMETRY = 1
    REFILL = 2
    LOCAL_SIGNS = 3
    REGRESSORS = 4
    PATHS = 5
    LIMIT = 6

    def of(self, key: Array | DatedKey) -> Array:
        return jax.random.fold_in(key.key if isinstance(key, DatedKey) else key, int(self))

    def beside(self, key: _Key) -> _Key:
        """The same, for further signs that stay with their dates."""
        return key._replace(key=self.of(key)) if isinstance(key, DatedKey) else self.of(key)


def indices(key: Array, size: int, bound: ArrayLike) -> Array:
    """Uniform integers below ``bound``: two from each 64-bit word."""
    words = jax.random.bits(key, (math.ceil(size / 2),), jnp.uint64)
    halves = words[:, None] >> np.array([32, 0], np.uint64)
    return _below(halves.ravel()[:size], bound)


def _below(words: Array, bound: ArrayLike) -> Array:
    """``floor(bound u)``, where the low 32 bits of each word are a fraction ``u``."""
    fractions = words & np.uint64(0xFFFFFFFF)
    return ((fractions * jnp.asarray(bound).astype(jnp.uint64)) >> 32).astype(jnp.int32)


def sign_words(key: Array | DatedKey, size: int) -> Array:
    count = math.ceil(size / SIGNS_IN_A_WORD)
    if not isinstance(key, DatedKey):
        return jax.random.bits(key, (count,), jnp.uint32)
    words = jax.random.bits(key.key, (key.latest // SIGNS_IN_A_WORD + count + 1,), jnp.uint32)
    first_word, first_bit = jnp.divmod(key.first_sign, SIGNS_IN_A_WORD)
    words = lax.dynamic_slice_in_dim(words, first_word, count + 1).astype(jnp.uint64)
    with_next = words[1:] << SIGNS_IN_A_WORD | words[:-1]
    return tracing.stored((with_next >> first_bit.astype(jnp.uint64)).astype(jnp.uint32))


def signs(key: Array, size: int) -> Array:
    """Rademacher weights, one bit each."""
    bits = (sign_words(key, size)[:, None] >> np.arange(SIGNS_IN_A_WORD, dtype=np.uint32)) & np.uint32(1)
    return jnp.where(bits.ravel()[:size] == 1, 1.0, -1.0)


def normal(key: Array, shape: tuple[int, ...]) -> Array:
    return jax.random.normal(key, shape, jnp.float64)


def resample(key: Array, scheme: str, pool: Array, count: ArrayLike) -> Array:
    """New shocks shaped like ``pool``, whose first ``count`` rows are real. Time is the first axis."""
    if scheme == "gaussian":
        return normal(key, pool.shape)
    if scheme == "wild":
        return (pool.T * signs(key, len(pool))).T
    if scheme == "multiplied":
        return (pool.T * normal(key, (len(pool),))).T
    if scheme == "local":
        return _from_nearby_rows(key, pool, jnp.asarray(count))
    return pool.at[indices(key, len(pool), count)].get(mode="promise_in_bounds")


def _from_nearby_rows(key: Array, pool: Array, count: Array) -> Array:
    reach = jnp.minimum(jnp.maximum(count // _LOCAL_SHARE, _LEAST_LOCAL_REACH), (count - 1) // 2)
    near = jnp.arange(len(pool)) - reach + indices(key, len(pool), 2 * reach + 1)
    # Reflected at the ends, every row is drawn equally often. Signs remove the local means.
    near = jnp.where(near < 0, -1 - near, jnp.minimum(near, 2 * count - 1 - near))
    return (pool[near].T * signs(Stream.LOCAL_SIGNS.of(key), len(pool))).T


def _at(values: Array, position: Array) -> Array:
    return lax.dynamic_index_in_dim(values, position, keepdims=False, allow_negative_indices=False)


def in_eights(key: Array, scheme: str, pool: Array, count: ArrayLike) -> Callable[[Array], list[Array]]:
    """The wild or iid shocks of :func:`resample` by block of eight, so that they are never stored."""
    blocks = jnp.pad(pool, (0, -len(pool) % SIGNS_IN_A_WORD)).reshape(-1, 8)
    if scheme == "iid":
        words = jax.random.bits(key, (len(blocks), 4), jnp.uint64)
    else:
        words = sign_words(key, len(pool))

    def flipped(block: Array) -> list[Array]:
        # A word holds the signs of four blocks, a byte for each.
        byte = tracing.stored(_at(words, block >> 2) >> (8 * (block & 3)).astype(jnp.uint32))
        return [jnp.where(byte & (1 << bit), value, -value) for bit, value in enumerate(_at(blocks, block))]

    def picked(block: Array) -> list[Array]:
        picks = []
        for word in tracing.stored(list(_at(words, block))):
            picks += [_below(word >> 32, count), _below(word, count)]
        return list(tracing.stored([pool.at[pick].get(mode="promise_in_bounds") for pick in picks]))

    return picked if scheme == "iid" else flipped


def burg(errors: Array, rows: Array, order: int, criterion: str | None = None) -> Array:
    """Autoregressive coefficients by Burg's method, which are always stationary.

    Each partial autocorrelation is ``2 f'b / (f'f + b'b)``, for the forward and backward errors of the order
    before. With a ``criterion``, those beyond the order that it chooses are zero.
    """
    nobs = rows.sum()
    forward = backward = errors
    partials = jnp.zeros(0)
    for _ in range(order):
        rows = rows & series.lag(rows, 1)
        forward = jnp.where(rows, forward, 0.0)
        backward = jnp.where(rows, series.lag(backward, 1), 0.0)
        partial = 2 * forward @ backward / (forward @ forward + backward @ backward + TINY)
        forward, backward = forward - partial * backward, backward - partial * forward
        partials = jnp.append(partials, partial)
    if criterion:
        unexplained = jnp.cumprod(jnp.append(1.0, 1 - partials**2))
        partials *= jnp.arange(order) < series.best_order(unexplained, nobs, 1, order, criterion)
    coef = jnp.zeros(0)
    for partial in partials:  # Durbin and Levinson's recursion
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
        leverage = jnp.sum(generalised_inverse(gram(exog)) @ exog * exog, 0)
        lone = leverage > jnp.maximum(_LONE_LEVERAGE, _LONE_MULTIPLE * series.mean(leverage, rows))
        return cls(lone=lone, donors=jnp.argsort(lone | ~rows), n_donors=jnp.sum(rows & ~lone))

    def __call__(self, key: Array, shocks: Array) -> Array:
        """Time is the first axis."""
        donors = self.donors[indices(Stream.REFILL.of(key), len(shocks), self.n_donors)]
        return jnp.where(self.lone, shocks[donors].T, shocks.T).T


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
        centred = innovations - series.mean(innovations, complete)
        return cls(coef=coef, innovations=centred, first=jnp.argmax(complete), n_complete=complete.sum())

    def draw(self, key: Array, scheme: str) -> Array:
        """New errors: ``wild`` flips each innovation's sign in place, and others resample or simulate."""
        length, order = len(self.innovations), len(self.coef)
        longer = length + _BURN_IN if order else length
        if scheme in ("wild", "multiplied"):
            shocks = resample(key, scheme, self.innovations, length)
            shocks = shocks if self.refill is None else self.refill(key, shocks)
        elif scheme == "gaussian":
            shocks = normal(key, (longer,))
        else:
            picks = self.first + indices(key, longer, self.n_complete)
            shocks = self.innovations.at[picks].get(mode="promise_in_bounds")
        return autoregress(self.coef, shocks)[-length:]
