"""Designs that give one series or one system."""

from collections.abc import Sequence

import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from ..core.numerics.pytrees import as_columns, as_float
from ..core.numerics.recursions import autoregress
from ..core.regression.models.weight_functions import logistic2
from ..core.systems.system import System
from .innovations import Errors, shocks


def star_null(
    key: Array,
    n: int = 250,
    *,
    delta: ArrayLike = 0.0,
    drift: ArrayLike = 0.0,
    errors: Errors = "normal",
    df: float = 6.0,
) -> Array:
    """Eklund's null, ``dy_t = drift + delta dy_{t-1} + e_t``. His ``T`` is ``n - 2``.

    Options:
        n (default 250): the number of rows.
        delta (default 0.0): the root of dy.
        drift (default 0.0): the intercept.
        errors (default 'normal'): their distribution; see ``shocks``.
        df (default 6.0): the degrees of freedom of t errors.
    """
    innovations = shocks(key, (n,), errors=errors, df=df) + drift
    return jnp.cumsum(autoregress(as_float(delta)[None], innovations))


def star_model(
    key: Array,
    n: int = 52,
    *,
    phi: ArrayLike = 1.0,
    psi: ArrayLike = 0.9,
    gamma: ArrayLike = 10.0,
    c1: ArrayLike = -0.5,
    c2: ArrayLike = 1.0,
    offset: ArrayLike = 0.5,
) -> Array:
    """Eklund's alternative, ``dy_t = (phi dy_{t-1} + psi y_{t-1}) (F - 1) + e_t``, from zero.

    ``F`` is the second-order logistic function less ``offset``.

    Options:
        n (default 52): the number of rows.
        phi (default 1.0): the coefficient of dy.
        psi (default 0.9): that of y.
        gamma (default 10.0): the slope of F.
        c1 (default -0.5): a root of F.
        c2 (default 1.0): the other.
        offset (default 0.5): subtracted from F.
    """
    innovations = shocks(key, (n,))
    shape = [as_float(value) for value in (gamma, c1, c2)]

    def step(state: tuple[Array, Array], shock: Array) -> tuple[tuple[Array, Array], Array]:
        change, level = state
        change = (change * phi + level * psi) * (logistic2(change, *shape) - offset - 1) + shock
        return (change, level + change), level + change

    return lax.scan(step, (jnp.zeros(()), jnp.zeros(())), innovations)[1]


def vecm(
    key: Array,
    n: int = 250,
    *,
    alpha: ArrayLike | Sequence[ArrayLike | Sequence[float]] = (-0.4, 0.1),
    beta: ArrayLike | Sequence[ArrayLike | Sequence[float]] = (1.0, -1.0),
    gamma: ArrayLike | None = None,
    errors: Errors = "normal",
    df: float = 5.0,
) -> Array:
    """``dx_t = alpha beta' x_{t-1} + gamma (dx_{t-1}, ...) + e_t`` from zero, shape ``(n, q)``.

    ``alpha`` and ``beta`` are ``(q,)`` or ``(q, rank)``, and ``gamma`` is ``(q, q * lags)``.

    Options:
        n (default 250): the number of rows.
        alpha (default (-0.4, 0.1)): the loadings.
        beta (default (1.0, -1.0)): the relations.
        gamma (default None): the short run.
        errors (default 'normal'): their distribution; see ``shocks``.
        df (default 5.0): the degrees of freedom of t errors.
    """
    impact = as_columns(alpha) @ as_columns(beta).T
    count = len(impact)
    short = impact[:, :0] if gamma is None else as_float(gamma)
    system = System(short.shape[1] // count, "n")
    innovations = shocks(key, (n, count), errors=errors, df=df)
    return system.extend(jnp.hstack([short, impact]), jnp.zeros((system.lags + 1, count)), innovations, 0)
