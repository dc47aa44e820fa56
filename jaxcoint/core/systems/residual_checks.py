"""Faults of a system's dynamics that no bootstrap of it allows for: omitted lags, and a spike."""

from statistics import NormalDist

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ..numerics import series
from ..numerics.adequacy import robust_autocorrelations
from ..numerics.factorisations import whitener
from ..numerics.linalg import gram, regress
from ..numerics.robust.spikes import has_spike
from ..numerics.status import Status, doubt
from .system import Design, System

_MOST_LAGS, _ROWS_PER_LAG = 12, 10
_LEVEL_AT_NEXT_LAG, _LEVEL_AT_ANY_LAG = 0.02, 0.02
"""Together they flag about 3% of sound fits."""


def _chi_square_point(df: int, level: float) -> float:
    """By Wilson and Hilferty's normal approximation."""
    spread = 2 / (9 * df)
    return float(df * (1 - spread + NormalDist().inv_cdf(1 - level) * spread**0.5) ** 3)


def omits_lags(design: Design, resid: Array, rows: Array, lags: ArrayLike) -> Array:
    """Whether the residuals ``(q, T)`` of a system with so many lags are serially correlated.

    Most omitted dynamics show in each series' own next lag, which gets an LM test. The rest, such as a
    season's, show in the autocorrelations at some one lag. Both take White's variances.
    """
    centred, time = series.demean(resid, rows), np.arange(len(rows))
    whiten = whitener(gram(centred))
    white, back = whiten @ centred, time - jnp.asarray(lags) - 1
    omitted = whiten @ jnp.where(back >= 0, design.changes[:, jnp.maximum(back, 0)], 0.0)
    scores = jnp.sum(white * regress(omitted, jnp.vstack([design.short, design.levels]), rows).resid, 0)
    at_next_lag = scores.sum() ** 2 > _chi_square_point(1, _LEVEL_AT_NEXT_LAG) * (scores @ scores)
    most = max(min(_MOST_LAGS, len(rows) // _ROWS_PER_LAG), 1)
    affordable = np.arange(1, most + 1) * _ROWS_PER_LAG <= rows.sum()
    point = _chi_square_point(len(resid) ** 2, _LEVEL_AT_ANY_LAG / _MOST_LAGS)
    return at_next_lag | jnp.any(affordable & (robust_autocorrelations(white, most) > point))


def doubt_of_spike(system: System, design: Design) -> Array:
    """One that a dummy takes up does no harm."""
    rows = jnp.asarray(design.rows)
    changes = regress(design.changes, design.short[: system.n_free_terms], rows).resid
    return doubt(has_spike(changes, rows), Status.SPIKE)
