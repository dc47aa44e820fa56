"""Spares a draw the lags that its criterion did not take."""

import functools
from collections.abc import Callable
from typing import TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..numerics import tracing

_FEW_LAGS, _SOME_LAGS = 2, 8
"""A criterion takes no more than the first in most draws, and than the second in nearly all."""
_Tree = TypeVar("_Tree")


def with_least_cap(lags: Array, cap: int, compute: Callable[[int], _Tree]) -> _Tree:
    """``compute(cap)``. Only a fused program can branch to a smaller cap that still holds ``lags``."""
    if tracing.style().shape != "fused":
        return compute(cap)
    smaller = np.array([size for size in (_FEW_LAGS, _SOME_LAGS) if 2 * size < cap], int)
    branches = [functools.partial(compute, int(size)) for size in (*smaller, cap)]
    return lax.switch(jnp.sum(lags > smaller), branches)
