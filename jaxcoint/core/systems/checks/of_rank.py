"""What may explain a rejection by the default rank test."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...numerics import series
from ...numerics.algebra.factorisations import whitener
from ...numerics.algebra.least_squares import gram, regress
from ...numerics.robust import moving_averages
from ...numerics.status import Status, doubt
from ..johansen import rank_statistics
from ..system import Design, Length, System
from .shared import doubt_of_spike, system_inflation, wrong_drift

_FURTHER_LAGS = 2
"""A rejection that survives so many more lags is not put down to omitted ones."""
_EVIDENT_LAG = 2.0
"""The t-ratio of the next lag."""
_CROWDED = 1.12
"""The factor by which a short sample may inflate the trace before that is flagged."""
_DEVIATIONS_OF_A_JUMP = 4.5
"""Of a chi-square statistic above its mean: about the 0.5% level."""
_RIDGE = 1e-9  # for a change in exog that is itself among the regressors


def safe_traces(n_series: int) -> np.ndarray:
    """For each null rank, about the trace's 1% point with a trend."""
    walks = np.arange(n_series, 0, -1)
    return 2 * walks**2 + 9 * walks + 6


def doubt_of_rank(system: System, scheme: str, x: Array, length: Length, rejects: Array) -> Array:
    """The doubts, if an assumption is broken and some rejection does not survive allowing for that."""
    design = system.design(x, length)
    n_series, rows = len(design.changes), design.rows
    resid = regress(design.changes, design.regressors, rows).resid
    whiten = whitener(gram(resid))
    white = whiten @ resid

    factor = jnp.ones(()) if scheme == "wild" else system_inflation(white, rows)
    next_lag = regress(whiten @ series.lag(design.changes, system.lags + 1), design.regressors, rows).resid
    ratio_of_next_lag = jnp.sum(next_lag * white) * jnp.sqrt(design.nobs / jnp.sum(next_lag**2))
    crowding = _crowding(design, system.lags) if scheme == "gaussian" else 1.0
    doubts = (
        doubt(factor > 1, Status.CHANGING_VARIANCE)
        | doubt(jnp.abs(ratio_of_next_lag) > _EVIDENT_LAG, Status.SHORT_RUN_DYNAMICS)
        | doubt(crowding > _CROWDED, Status.SMALL_SAMPLE)
        | doubt(wrong_drift(system, design, for_rank=True), Status.DRIFT)
    )

    trend = "colo" if system.deterministic == "colo" else "coli"
    wider = dataclasses.replace(system, lags=system.lags + _FURTHER_LAGS, deterministic=trend)
    spent = 1 + _FURTHER_LAGS * n_series / design.nobs
    survives = rank_statistics(wider, x, length).trace > safe_traces(n_series) * factor * crowding * spent
    doubts = jnp.where(jnp.any(rejects & ~survives), doubts, 0) | doubt_of_spike(system, design)
    if system.n_exog and scheme != "wild":
        doubts |= doubt(_jumps(system, x, design, white), Status.LEVEL_SHIFT)
    return doubts | doubt(_moving_average_fits(system, x, design, gram(resid)), Status.SHORT_RUN_DYNAMICS)


def _moving_average_fits(system: System, x: Array, design: Design, sigma: Array) -> Array:
    """Whether some combination of the series is better described by a unit root with a moving average."""
    roots = moving_averages.roots(jnp.asarray(design.nobs + system.lags + 1))

    def rival(innovations: Array, root: Array) -> Array:
        presample = root ** np.arange(len(design.rows))
        regressors = jnp.vstack([design.short, presample])
        return gram(regress(innovations[:, system.lags :], regressors, design.rows).resid)

    changes = jnp.diff(system.split(x)[0], axis=0).T
    rivals = jax.vmap(rival)(moving_averages.innovations(changes, roots), roots)
    return moving_averages.plausible(rivals, sigma, -len(sigma) / design.nobs).any()


def _crowding(design: Design, lags: int) -> Array:
    """Roughly the factor by which a short sample inflates the trace: its lags, and the changes' memory."""
    changes = series.demean(design.changes, design.rows)
    root = jnp.mean(jnp.sum(changes * series.lag(changes, 1), 1) / jnp.sum(changes**2, 1))
    return 1 + len(changes) * (lags + 2 * jnp.maximum(root, 0.0) / (1 - root)) / design.nobs


def _jumps(system: System, x: Array, design: Design, white: Array) -> Array:
    """Whether the change in some ``exog`` explains the residuals, by an LM test."""
    raw = jnp.diff(x[system.lags :, -system.n_exog :], axis=0).T
    changes = regress(raw, design.regressors, design.rows).resid
    lm = design.nobs * jnp.sum((changes @ white.T) ** 2, 1) / jnp.sum(changes**2 + _RIDGE * raw**2, 1)
    return jnp.any(lm > len(white) + _DEVIATIONS_OF_A_JUMP * np.sqrt(2 * len(white)))
