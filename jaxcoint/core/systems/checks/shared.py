"""Faults that spoil tests and estimates alike: omitted lags, a spike, a drift, and a changing variance."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ...numerics import series
from ...numerics.adequacy import is_correlated_at_some_lag
from ...numerics.algebra.factorisations import whitener
from ...numerics.algebra.least_squares import gram, regress
from ...numerics.critical_values import chi_square_point
from ...numerics.robust.filters import mean_ratios
from ...numerics.robust.spikes import has_spike
from ...numerics.robust.volatility import inflation
from ...numerics.status import Status, doubt
from ..system import Design, System

_LEVEL_AT_NEXT_LAG = 0.02
"""With the test at any lag, it flags about 3% of sound fits."""
_EVIDENT_DRIFT_IN_A_TEST, _EVIDENT_DRIFT_IN_A_FIT = 2.8, 3.2
"""The t-ratio of a mean change that the deterministic terms rule out."""
_ABSENT_DRIFT = 2.5
"""Below it, a rank test cannot count on the trend that an unrestricted constant implies."""


def omits_lags(design: Design, resid: Array, rows: Array, lags: ArrayLike) -> Array:
    """Whether the residuals ``(q, T)`` of a system with so many lags are serially correlated.

    Most omitted dynamics show in each series' own next lag, which gets an LM test. The rest, such as a
    season's, show in the autocorrelations at some one lag. Both take White's variances.
    """
    centred = series.demean(resid, rows)
    whiten = whitener(gram(centred))
    white = whiten @ centred
    back = np.arange(len(rows)) - jnp.asarray(lags) - 1
    omitted = whiten @ jnp.where(back >= 0, design.changes[:, jnp.maximum(back, 0)], 0.0)
    scores = jnp.sum(white * regress(omitted, design.regressors, rows).resid, 0)
    at_next_lag = scores.sum() ** 2 > chi_square_point(1, _LEVEL_AT_NEXT_LAG) * (scores @ scores)
    return at_next_lag | is_correlated_at_some_lag(white, rows)


def doubt_of_spike(system: System, design: Design) -> Array:
    """One that a dummy takes up does no harm."""
    return doubt(has_spike(system.net_of_free_terms(design.changes, design), design.rows), Status.SPIKE)


def wrong_drift(system: System, design: Design, for_rank: bool = False) -> Array | bool:
    """A drift that the terms rule out; or none, where a rank test's null distribution assumes one."""
    changes = regress(design.changes, design.short[system.exog_terms], design.rows).resid
    ratio = mean_ratios(changes, design.rows).max()
    if system.deterministic in ("n", "ci"):
        return ratio > (_EVIDENT_DRIFT_IN_A_TEST if for_rank else _EVIDENT_DRIFT_IN_A_FIT)
    if system.deterministic == "co" and for_rank:
        return ratio < _ABSENT_DRIFT
    return False


def system_inflation(white: Array, rows: Array) -> Array:
    """By a changing variance in any whitened series, or in their norm."""
    return inflation(jnp.vstack([white, jnp.linalg.norm(white, axis=0)]), rows)
