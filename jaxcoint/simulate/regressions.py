"""Designs that give ``(y, x)``."""

import math

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from ..core.numerics.pytrees import as_float
from ..core.numerics.recursions import running_sum
from .innovations import shocks

_MOST_ATTEMPTS = 10_000
_MOST_OFF_CENTRE = 0.35
"""From the median to the 15th and the 85th percentile."""


def smooth_transition(
    key: Array,
    n: int = 150,
    *,
    omega: ArrayLike = 0.2,
    gamma: ArrayLike = 1.0,
    c: ArrayLike = 5.0,
    delta: ArrayLike = 1.0,
    enclose: bool = True,
) -> tuple[Array, Array]:
    """Saikkonen and Choi's design: ``y = 1 + x + delta x / (1 + exp(-gamma (x - c))) + u``.

    ``(u, dx)`` is an MA(1) with coefficients ``[[omega, omega], [0, omega]]`` in normal shocks with
    correlation 0.5. With ``enclose``, ``x`` is redrawn until its 15th and 85th percentiles enclose
    ``c``; if that is out of reach, the sample is NaN.

    Options:
        n (default 150): the number of rows.
        omega (default 0.2): of the MA(1).
        gamma (default 1.0): the slope.
        c (default 5.0): the location.
        delta (default 1.0): the change in the coefficient of x.
        enclose (default True): redraw x until it encloses c.
    """

    def regressor(attempt: Array) -> tuple[Array, Array]:
        innovation = shocks(jax.random.fold_in(key, attempt), (n + 1,))
        return innovation, running_sum(innovation[1:] + omega * innovation[:-1])

    def misses(x: Array) -> Array:
        return jnp.abs(jnp.mean(x < c) - 0.5) > _MOST_OFF_CENTRE

    def retry(state: tuple[Array, Array]) -> tuple[Array, Array]:
        attempt, _ = state
        _, x = regressor(attempt + 1)
        return attempt + 1, misses(x)

    def must_retry(state: tuple[Array, Array]) -> Array:
        attempt, failed = state
        return failed & (attempt < _MOST_ATTEMPTS)

    # Attempts count from 1, since 0 gives the errors their key.
    first = jnp.asarray(0 if enclose else 1), jnp.asarray(enclose)
    attempt, failed = lax.while_loop(must_retry, retry, first)
    innovation, x = regressor(attempt)
    error = 0.5 * innovation + math.sqrt(0.75) * shocks(jax.random.fold_in(key, 0), (n + 1,))
    u = error[1:] + omega * (error[:-1] + innovation[:-1])
    x = jnp.where(failed, jnp.nan, x)
    return 1 + x + delta * x * jax.nn.sigmoid(gamma * (x - c)) + u, x


def index_model(
    key: Array,
    n: int = 500,
    *,
    alpha: ArrayLike = 1.0,
    beta: ArrayLike | tuple[float, float] = (1.0, 0.0),
    noise: ArrayLike = 1.0,
) -> tuple[Array, Array]:
    """Chang and Park's design: ``y = alpha G(x'beta) + noise u``, with two MA(1) changes in ``x``.

    ``u`` is white noise, but correlated with the next period's innovations in ``x``.

    Options:
        n (default 500): the number of rows.
        alpha (default 1.0): the height.
        beta (default (1.0, 0.0)): the index.
        noise (default 1.0): the scale of u.
    """
    draws = shocks(key, (n + 2, 3))
    x = running_sum(draws[1:-1, 1:] + as_float([[0.2, 0.6]]) * draws[:-2, 1:])
    u = draws[2:, 0] / math.sqrt(2) + (draws[2:, 1] + draws[2:, 2]) / 2
    return jax.nn.sigmoid(x @ as_float(beta)) * alpha + u * noise, x


def ncls(
    key: Array,
    n: int = 100,
    *,
    phi: ArrayLike | tuple[tuple[float, float], ...] = ((0.17, -0.84), (0.01, 0.86)),
) -> tuple[Array, Array]:
    """Bae and de Jong's design: ``y = -0.8879 - 0.3326 ln|x| + u``, with ``(dx, u)`` a VAR(1).

    Options:
        n (default 100): the number of rows.
        phi (default ((0.17, -0.84), (0.01, 0.86))): the matrix of the VAR(1).
    """
    matrix = as_float(phi)

    def step(state: Array, shock: Array) -> tuple[Array, Array]:
        state = jnp.sum(matrix * state, 1) + shock
        return state, state

    innovations = shocks(key, (n, 2)) * as_float([[1.220, 0.076]])  # the paper's standard deviations
    _, states = lax.scan(step, jnp.zeros(2), innovations)
    change, u = states.T
    x = jnp.cumsum(change)
    return -0.8879 - 0.3326 * jnp.log(jnp.abs(x)) + u, x
