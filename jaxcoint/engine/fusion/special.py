"""Random bits and special functions in plain arithmetic, which a CPU vectorises in one pass.

XLA's own forms loop over memory, or call the C library for each number. These agree with them to rounding.
"""

import functools
import math
from collections.abc import Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .kernels import apart

_ROTATIONS = ((13, 15, 26, 6), (17, 29, 16, 24))
_PARITY = np.uint32(0x1BD11BDA)
_LN2_HEAD, _LN2_TAIL = 0.6931471803691238, 1.9082149292705877e-10
_ROUNDER = 1.5 * 2**52
# erfinv(x) / x as a ratio of polynomials in -log(1 - x^2), fitted to 7e-17 from 0 to 36.8.
_ERFINV_ABOVE = (
    *(0.886226925452758, 0.3751646337209534, 0.10862201677406406, 0.022836376493961582),
    *(3.6844371977664396e-3, 4.7458135800435464e-4, 4.9359866427487725e-5, 4.175358304103312e-6),
    *(2.910145695768595e-7, 1.697896602299359e-8, 8.203939328924378e-10, 2.841546850351712e-11),
    *(1.1208064792208257e-12, 1.4450848537930032e-14, 3.2365983508034647e-17),
)
_ERFINV_BELOW = (
    *(1.0, 0.1615285691226003, 0.06724670335759704, 8.692779482491362e-3),
    *(1.5754060917988176e-3, 1.5771224374045798e-4, 1.5722268546429414e-5, 1.1844684905208409e-6),
    *(7.270522649763697e-8, 4.146880994280819e-9, 1.5175292122645247e-10, 6.210667019902506e-12),
    *(1.5449888402448346e-13, 8.91622187709191e-16, 5.28167219120119e-19),
)


def _polynomial(x: Array, coefficients: Sequence[float]) -> Array:
    """In even and odd halves, which a processor can work on at once."""
    square = x * x

    def horner(terms: Sequence[float]) -> ArrayLike:
        total: ArrayLike = terms[-1]
        for term in terms[-2::-1]:
            total = lax.add(lax.mul(total, square), term)
        return total

    even, odd = horner(coefficients[::2]), horner(coefficients[1::2])
    return lax.add(even, x * odd)


def random_bits(keys: Array, *, bit_width: int, shape: tuple[int, ...]) -> Array:
    words = functools.partial(_words, bit_width=bit_width, size=math.prod(shape))
    result = apart(words)(jax.random.key_data(keys))
    if bit_width == 64:
        result = apart(_joined)(result)
    return result.reshape(*keys.shape, *shape)


def _words(keys: Array, bit_width: int, size: int) -> Array:
    """The halves of a 64-bit word leave as a complex number's parts, which nothing computes with.

    With no 64-bit value in its loop, a CPU makes twice as many at a time.
    """
    high, low = _threefry(keys, size)
    if bit_width == 32:
        return high ^ low
    return lax.complex(*(lax.bitcast_convert_type(half, jnp.float32) for half in (high, low)))


def _joined(halves: Array) -> Array:
    high, low = (lax.bitcast_convert_type(half, jnp.uint32) for half in (halves.real, halves.imag))
    return high.astype(jnp.uint64) << 32 | low.astype(jnp.uint64)


def _threefry(keys: Array, size: int) -> tuple[Array, Array]:
    """Threefry-2x32 (Salmon and others, 2011) of each position, as JAX lays it out."""
    first, second = (jnp.broadcast_to(keys[..., half, None], (*keys.shape[:-1], size)) for half in (0, 1))
    schedule = first, second, first ^ second ^ _PARITY
    high, low = first, second + jnp.arange(size, dtype=jnp.uint32)
    for group in range(5):
        for by in _ROTATIONS[group % 2]:
            high = lax.add(high, low)
            turned = lax.shift_left(low, np.uint32(by)), lax.shift_right_logical(low, np.uint32(32 - by))
            low = lax.bitwise_xor(lax.bitwise_or(*turned), high)
        high, low = high + schedule[(group + 1) % 3], low + schedule[(group + 2) % 3] + np.uint32(group + 1)
    return high, low


def _log(x: Array) -> Array:
    """For a positive, normal number."""
    bits = lax.bitcast_convert_type(x, jnp.int64)
    exponent = (bits - np.float64(math.sqrt(0.5)).view(np.int64)) >> 52
    near_one = lax.bitcast_convert_type(bits - (exponent << 52), jnp.float64)
    ratio = (near_one - 1) / (near_one + 1)
    series = _polynomial(ratio * ratio, [2 / (2 * term + 1) for term in range(10)])
    return exponent.astype(jnp.int32) * math.log(2) + ratio * series


def erf_inv(x: Array) -> Array:
    return apart(_erf_inv)(x.ravel()).reshape(x.shape)


def _erf_inv(x: Array) -> Array:
    depth = -_log((1 - x) * (1 + x))
    ratio = _polynomial(depth, _ERFINV_ABOVE) / _polynomial(depth, _ERFINV_BELOW)
    return x * jnp.where(abs(x) < 1, ratio, jnp.where(abs(x) == 1, np.inf, np.nan))


def logistic(x: Array) -> Array:
    """With one division, where XLA's has two."""
    exponent = jnp.clip(-x, -708.0, 709.0)
    power = jnp.floor(exponent * (1 / math.log(2)) + 0.5)
    rest = exponent - power * _LN2_HEAD - power * _LN2_TAIL
    whole = lax.bitcast_convert_type(power + (_ROUNDER + 1023), jnp.int64)
    growth = _polynomial(rest, [1 / math.factorial(term) for term in range(14)])
    return 1 / (1 + growth * lax.bitcast_convert_type(whole << 52, jnp.float64))
