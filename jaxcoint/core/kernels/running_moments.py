"""Cross-products of powers of a simulated random walk, whose path is never stored."""

import functools
import itertools
import operator
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..numerics import tracing
from ..numerics.algebra.least_squares import EXACT_SHARE
from ..numerics.algebra.nested import nested_squares
from ..numerics.pytrees import PyTree
from ..numerics.resampling import in_eights

MOST_LAGS = 2
"""The number of running sums grows with the square of the lags."""
Powers = Sequence[tuple[int, int]]
"""Of the last difference and the last level, in each term that follows the lags and the intercept."""


def _variables(lags: int, added: Powers) -> np.ndarray:
    """The powers of the past differences, the level and the new difference, in each variable."""
    unit = np.eye(lags + 2, dtype=int)
    return np.array([*unit[:lags], 0 * unit[0], *(a * unit[0] + b * unit[-2] for a, b in added), unit[-1]])


def _monomial(factors: list[Array], powers: tuple[int, ...]) -> Array:
    terms = [factor ** int(power) for factor, power in zip(factors, powers, strict=True) if power]
    return functools.reduce(operator.mul, terms)


class _State(NamedTuple):
    past: list[Array]
    level: Array
    sums: list[Array]


def _running_moments(key: Array, null: PyTree, scheme: str, powers: np.ndarray, drift: bool) -> Array:
    """Of a ``RandomWalk``. Each variable is a monomial in the past differences, the level and the new one.

    Many of their products coincide: with one lag, Eklund's test needs 25 running sums in place of 36.
    """
    products = [tuple(a + b) for a, b in itertools.product(powers, repeat=2)]
    monomials = sorted(set(products))  # the first is the constant, whose sum is known

    def advance(state: _State, shocks: list[Array]) -> _State:
        past, level, sums = state
        for shock in shocks:
            change = sum(map(operator.mul, null.coef, past), shock)
            factors = [*past, level, change]
            sums = [total + _monomial(factors, term) for total, term in zip(sums, monomials[1:], strict=True)]
            past = [change, *past[:-1]]
            level = level + change + null.drift if drift else level + change
        return _State(past, level, sums)

    initial, shocks = null.shocks(key, scheme)
    zero = jnp.zeros(())
    state = _State(past=list(initial), level=zero, sums=[zero] * (len(monomials) - 1))
    rows_left = null.nobs
    if tracing.style().shape == "fused" and scheme in ("wild", "iid"):
        # Eight steps at a time, and then the last few one by one.
        unpack = in_eights(key, scheme, null.resid, null.nobs)
        n_blocks, rows_left = jnp.divmod(null.nobs, 8)

        def eight(block: Array) -> list[Array]:
            return [shock + null.const if drift else shock for shock in unpack(block)]

        state = lax.fori_loop(0, n_blocks, lambda block, state: advance(state, eight(block)), state)
        shocks = jnp.stack(eight(n_blocks))

    def step(state: _State, inputs: tuple[Array, Array]) -> tuple[_State, None]:
        shock, is_real = inputs
        return jax.tree.map(functools.partial(jnp.where, is_real), advance(state, [shock]), state), None

    state, _ = lax.scan(step, state, (shocks, rows_left > np.arange(len(shocks))))
    positions = np.array([monomials.index(product) for product in products])
    return jnp.stack([null.nobs.astype(float), *state.sums])[positions.reshape(len(powers), -1)]


def suits_this_program() -> bool:
    """On an accelerator each step of the loop would be a launch."""
    return not tracing.style().wide


def running_ssrs(key: Array, null: PyTree, scheme: str, added: Powers, drift: bool) -> Array:
    """The last variable's sum of squares after each of the others; NaN if they fit it exactly."""
    moments = _running_moments(key, null, scheme, _variables(len(null.coef), added), drift)
    ssrs = nested_squares(moments)
    return ssrs.at[-1].set(jnp.where(ssrs[-1] > EXACT_SHARE * moments[-1, -1], ssrs[-1], jnp.nan))
