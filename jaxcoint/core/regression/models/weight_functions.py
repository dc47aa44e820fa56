"""The functions ``g(s)`` by which one regime gives way to another."""

import dataclasses
import inspect
import math
from collections.abc import Callable

import jax.numpy as jnp
from jax import Array

from .base import sigmoid


def logistic(s: Array, gamma: Array, c: Array) -> Array:
    return sigmoid(gamma * (s - c))


def logistic2(s: Array, gamma: Array, c1: Array, c2: Array) -> Array:
    return sigmoid(gamma * (s - c1) * (s - c2))


def exponential(s: Array, gamma: Array, c: Array) -> Array:
    return 1 - jnp.exp(-gamma * (s - c) ** 2)


@dataclasses.dataclass(frozen=True)
class Logistic:
    """``logistic(gamma (s - c1) ... (s - ck))``, for any order ``k``."""

    order: int

    @property
    def __signature__(self) -> inspect.Signature:
        names = ("s", "gamma", *(f"c{number + 1}" for number in range(self.order)))
        return inspect.Signature(
            [inspect.Parameter(name, inspect.Parameter.POSITIONAL_OR_KEYWORD) for name in names]
        )

    def __call__(self, s: Array, gamma: Array, **locations: Array) -> Array:
        return sigmoid(math.prod((s - c for c in locations.values()), start=gamma))


TRANSITIONS: dict[str, Callable[..., Array]] = {
    "logistic": logistic,
    "logistic2": logistic2,
    "exponential": exponential,
    "logistic1": logistic,
    **{f"logistic{order}": Logistic(order) for order in range(3, 12)},
}
