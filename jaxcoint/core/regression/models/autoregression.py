"""Eklund's smooth transition autoregression, as a regression."""

from typing import TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from ....errors import at_least
from ...numerics.pytrees import Params
from .base import Model
from .smooth_transition import CONSTANT, SmoothTransition
from .weight_functions import logistic2

_Arrays = TypeVar("_Arrays", np.ndarray, Array)


def star_mean(lags: int, trim: float, delay: int = 1) -> SmoothTransition:
    """``dy_t = a' z_t + b' z_t F + e_t``, with ``z = (1, dy_{t-1}, y_{t-1})``, from Eklund (2003).

    ``F`` is the second-order logistic function less 1/2, in one of the regressors of :func:`star_sample`.
    """
    at_least(1, lags=lags, delay=delay)
    return SmoothTransition(
        n_regressors=max(lags, delay) + 1,
        by=0 if delay == 1 else delay,
        switching=(CONSTANT, 0, 1),
        transition=logistic2,
        trim=trim,
        offset=0.5,
    )


def next_regressors(model: Model, params: Params, past: Array, shocks: Array) -> Array:
    """Those of :func:`star_sample` one row on. Here they are in rows, with a column for each path."""
    change = model.mean(params, past.T) + shocks
    return jnp.vstack([change, past[1] + change, past[0], past[2:]])[: len(past)]


def star_sample(y: _Arrays, lags: int) -> tuple[_Arrays, _Arrays]:
    """``dy`` and its regressors: the last difference, the last level, then older differences.

    Works on NumPy or JAX arrays, with time along the last axis of ``y``.
    """
    changes = y[..., 1:] - y[..., :-1]
    past: list[_Arrays] = [changes[..., lags - lag : -lag] for lag in range(1, lags + 1)]
    columns = [past[0], y[..., lags:-1], *past[1:]]
    return changes[..., lags:], y.__array_namespace__().stack(columns, axis=-1)
