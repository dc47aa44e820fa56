"""Cross-products of powers of a simulated random walk, whose path is never stored."""

import functools
import itertools
import operator
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics import tracing
from ...numerics.resampling import in_eights
from .random_walk import RandomWalk


def _monomial(factors: list[Array], powers: tuple[int, ...]) -> Array:
    terms = [factor ** int(power) for factor, power in zip(factors, powers, strict=True) if power]
    return functools.reduce(operator.mul, terms)


def running_moments(key: Array, null: RandomWalk, scheme: str, powers: np.ndarray, drift: bool) -> Array:
    """Each variable is a monomial in the past differences, the level and the new difference.

    Many of their products coincide: with one lag, Eklund's test needs 25 running sums in place of 36.
    """
    products = [tuple(a + b) for a, b in itertools.product(powers, repeat=2)]
    monomials, zero = sorted(set(products)), jnp.zeros(())

    def advance(state: Any, shocks: list[Array]) -> Any:
        past, level, sums = state
        for shock in shocks:
            change = sum(map(operator.mul, null.coef, past), shock)
            terms = (_monomial([*past, level, change], powers) for powers in monomials[1:])
            sums, past = list(map(operator.add, sums, terms)), [change, *past[:-1]]
            level = level + change + null.drift if drift else level + change
        return past, level, sums

    initial, shocks = null.shocks(key, scheme)
    state, left = (list(initial), zero, [zero] * (len(monomials) - 1)), null.nobs
    if tracing.style().shape == "fused" and scheme in ("wild", "iid"):
        # Eight steps at a time, and then the last few one by one.
        unpack, (whole, left) = in_eights(key, scheme, null.resid, left), jnp.divmod(left, 8)

        def eight(block: Array) -> list[Array]:
            return [shock + null.const if drift else shock for shock in unpack(block)]

        state = lax.fori_loop(0, whole, lambda block, state: advance(state, eight(block)), state)
        shocks = jnp.stack(eight(whole))

    def step(state: Any, given: Any) -> tuple[Any, None]:
        return jax.tree.map(functools.partial(jnp.where, given[1]), advance(state, [given[0]]), state), None

    sums = lax.scan(step, state, (shocks, np.arange(len(shocks)) < left))[0][2]
    positions = np.array([monomials.index(product) for product in products])
    return jnp.stack([null.nobs.astype(float), *sums])[positions.reshape(len(powers), -1)]
