"""Innovations with mean zero and unit variance."""

from typing import Literal, get_args

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..core.numerics.pytrees import require_float64
from ..core.numerics.resampling import normal
from ..errors import InputError, choose

Errors = Literal["normal", "t", "mixture", "chi2", "garch"]
_WIDE_SHARE, _WIDE_SCALE = 0.1, 5.0
_GARCH_CONSTANT, _GARCH_REACTION, _GARCH_PERSISTENCE = 0.05, 0.15, 0.80


def shocks(key: Array, shape: tuple[int, ...], *, errors: Errors = "normal", df: float = 5.0) -> Array:
    """Innovations of shape ``(n,)`` or ``(n, q)``.

    ``t`` is Student's with ``df > 2``, and ``mixture`` has a one-in-ten chance of a standard
    deviation five times larger; both share their scale across a row, so they are elliptical.
    ``chi2`` is a centred chi-square(1), and ``garch`` a GARCH(1, 1) with 0.05, 0.15 and 0.80.

    Options:
        errors (default 'normal'): normal, t, mixture, chi2 or garch.
        df (default 5.0): the degrees of freedom of t.
    """
    require_float64()
    choose("errors", errors, get_args(Errors))
    base = normal(key, shape)
    scale_key = jax.random.fold_in(key, 1)
    per_row = (shape[0],) + (1,) * (len(shape) - 1)
    if errors == "t":
        if isinstance(df, int | float) and df <= 2:
            raise InputError(f"df must be above 2 for the variance to exist, not {df}.")
        return base * jnp.sqrt((df - 2) / jax.random.chisquare(scale_key, df, per_row, jnp.float64))
    if errors == "mixture":
        wide = jax.random.uniform(scale_key, per_row, jnp.float64) < _WIDE_SHARE
        variance = 1 - _WIDE_SHARE + _WIDE_SHARE * _WIDE_SCALE**2
        return base * jnp.where(wide, _WIDE_SCALE, 1.0) / jnp.sqrt(variance)
    if errors == "chi2":
        return (base**2 - 1) / jnp.sqrt(2.0)
    if errors == "garch":
        return lax.scan(_garch_step, jnp.ones(shape[1:]), base)[1]
    return base


def _garch_step(variance: Array, draw: Array) -> tuple[Array, Array]:
    shock = jnp.sqrt(variance) * draw
    return _GARCH_CONSTANT + _GARCH_REACTION * shock**2 + _GARCH_PERSISTENCE * variance, shock
