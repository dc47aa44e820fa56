"""Whether fitted dynamics explode: by their roots if they are linear, and else by their paths."""

from collections.abc import Callable

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from . import series
from .pytrees import PyTree

_CHANCE_EXCESS = 2.0
"""About the 99% point of ``T (root - 1)`` for a random walk without a constant."""
_SQUARINGS = 12
"""They reach the power 4,096, which shows a root that is too large by 0.001."""
_PATHS, _FEWEST_STEPS, _MOST_STEPS = 32, 100, 1000
_STRESS = 1.5
"""With shocks so much larger, a few paths find an escape that one in thousands of a forecast's would."""
_MOST_REACH = 10
"""Times the sample's own reach. In as many steps, a walk or a drift stays well inside."""


def has_explosive_root(coef: Array, nobs: ArrayLike) -> Array:
    """For an autoregression ``(order,)``, or a VAR ``(m, m * order)`` ordered by lag.

    A unit root is no explosion, and its estimate may exceed 1 by up to ``2 / nobs``. So the roots must lie in
    the disc that reaches from -1 to ``1 + 2 / nobs``. If they do, no power of the companion matrix, moved and
    shrunk as that disc is to the unit one, has a trace beyond its size. That holds in any units.
    """
    coef = lax.stop_gradient(jnp.atleast_2d(coef))
    n_series, size = coef.shape
    centre = _CHANCE_EXCESS / 2 / jnp.asarray(nobs)
    companion = jnp.vstack([coef, np.eye(size - n_series, size)])
    moved = (companion - centre * np.eye(size)) / (1 + centre)
    power = lax.fori_loop(0, _SQUARINGS, lambda _, power: power @ power, moved)
    return ~(jnp.abs(jnp.trace(power)) <= size)  # overflow gives NaN


def paths_explode(step: Callable[[Array, Array], Array], states: Array, shocks: Array, rows: Array) -> Array:
    """For regimes, whose own roots say little: one may explode, and still hand every path back to another.

    ``step(states, shocks)`` gives the next states, with paths in place of time along the last axis. Paths
    start all over the sample, and run about as long again on resampled shocks.
    """
    first, nobs = jnp.argmax(rows), rows.sum()
    n_steps, usual = jnp.clip(nobs, _FEWEST_STEPS, _MOST_STEPS), series.mean(shocks, rows)[..., None]
    stressed = usual + _STRESS * (shocks - usual)

    def advance(current: Array, given: PyTree) -> tuple[Array, None]:
        number, fractions = given
        drawn = stressed[..., first + (fractions * nobs).astype(int)]
        return jnp.where(number < n_steps, step(current, drawn), current), None

    # Fixed numbers make the flag a function of the data alone, and leave no generator to compile.
    fractions = np.random.RandomState(0).rand(np.clip(len(rows), _FEWEST_STEPS, _MOST_STEPS), _PATHS)
    starts = states[:, first + np.arange(1, _PATHS + 1) * (nobs - 1) // _PATHS]
    ends = lax.scan(advance, starts, (np.arange(len(fractions)), fractions))[0]
    return ends_far_outside(ends, states, rows, n_steps)


def ends_far_outside(
    ends: Array, states: Array, rows: Array, n_steps: ArrayLike, push: ArrayLike = 0.0
) -> Array:
    """Whether some path ends far outside the range of the sample's states, widened by any ``push`` it got."""
    reach = jnp.abs(series.demean(states, rows)).max(-1, keepdims=True) + push
    bound = _MOST_REACH * jnp.maximum(n_steps / rows.sum(), 1) * reach
    return ~jnp.all(jnp.abs(ends - series.mean(states, rows)[..., None]) <= bound)
