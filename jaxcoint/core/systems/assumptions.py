"""Checks of what the default p-values of a system's tests and estimates assume."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.factorisations import whitener
from ..numerics.linalg import gram, regress
from ..numerics.robust import moving_averages
from ..numerics.robust.filters import mean_ratio, memory
from ..numerics.robust.hidden_walks import may_hold_a_walk
from ..numerics.robust.volatility import inflation
from ..numerics.status import Status, doubt
from .johansen import Canonical, RankTest
from .residual_checks import doubt_of_spike, omits_lags
from .roots import RelationBias, relations_of
from .system import Design, Length, System

_FURTHER_LAGS = 2
_CROWDED = 1.12
_MOST_VARIANCE_RATIO = 1.25
_ROWS_PER_PERSISTENT_TERM = 8
_MAX_EIGEN_PER_WALK = 6.4
_MAX_EIGEN_BY_TERMS = {"n": -1.6, "ci": 3.1, "co": 1.6, "coli": 6.5, "colo": 4.5}
"""Together, about the 5% points of the maximum eigenvalue statistic (MacKinnon, Haug and Michelis 1999)."""


def safe_traces(count: int) -> np.ndarray:
    """For each null rank, about the trace's 1% point with a trend."""
    walks = np.arange(count, 0, -1)
    return 2 * walks**2 + 9 * walks + 6


def doubt_of_rank(test: RankTest, x: Array, length: Length, rejects: Array) -> Array:
    """The doubts, if an assumption is broken and some rejection does not survive allowing for that."""
    system, design = test.system, test.system.design(x, length)
    count = len(design.changes)
    rows, regressors = jnp.asarray(design.rows), jnp.vstack([design.short, design.levels])
    fit = regress(design.changes, regressors, rows)
    whiten = whitener(gram(fit.resid))
    white = whiten @ fit.resid
    factor = jnp.ones(())
    if test.scheme != "wild":
        factor = _inflation(white, rows)
    omitted = regress(whiten @ series.lag(design.changes, system.lags + 1), regressors, rows).resid
    left_out = jnp.sum(omitted * white) * jnp.sqrt(design.nobs / jnp.sum(omitted**2))
    crowding = _crowding(design, system.lags) if test.shares_null else 1.0
    doubts = (
        doubt(factor > 1, Status.CHANGING_VARIANCE)
        | doubt(jnp.abs(left_out) > 2.0, Status.SHORT_RUN_DYNAMICS)
        | doubt(crowding > _CROWDED, Status.SMALL_SAMPLE)
        | doubt(wrong_drift(system, design, for_rank=True), Status.DRIFT)
    )
    trend = "colo" if system.deterministic == "colo" else "coli"
    wider = dataclasses.replace(system, lags=system.lags + _FURTHER_LAGS, deterministic=trend)
    spent = 1 + _FURTHER_LAGS * count / design.nobs
    survives = RankTest(wider).statistics(x, length).trace > safe_traces(count) * factor * crowding * spent
    doubts = jnp.where(jnp.any(rejects & ~survives), doubts, 0) | doubt_of_spike(system, design)
    if system.n_exog and test.scheme != "wild":
        doubts |= doubt(_jumps(system, x, regressors, white, rows), Status.LEVEL_SHIFT)
    return doubts | doubt(_moving_average_fits(system, x, design, gram(fit.resid)), Status.SHORT_RUN_DYNAMICS)


def _moving_average_fits(system: System, x: Array, design: Design, resid: Array) -> Array:
    """Whether some combination of the series is better described by a unit root with a moving average."""
    roots, rows = moving_averages.roots(design.nobs + system.lags + 1), jnp.asarray(design.rows)

    def rival(errors: Array, root: Array) -> Array:
        presample = root ** np.arange(len(rows))
        return gram(regress(errors[:, system.lags :], jnp.vstack([design.short, presample]), rows).resid)

    rivals = jax.vmap(rival)(
        moving_averages.innovations(jnp.diff(system.split(x)[0], axis=0).T, roots), roots
    )
    return moving_averages.plausible(rivals, resid, -len(resid) / design.nobs).any()


def _crowding(design: Design, lags: int) -> Array:
    """Roughly the factor by which a short sample inflates the trace: its lags, and the changes' memory."""
    count, rows = len(design.changes), jnp.asarray(design.rows)
    changes = series.demean(design.changes, rows)
    root = jnp.mean(jnp.sum(changes * series.lag(changes, 1), 1) / jnp.sum(changes**2, 1))
    return 1 + count * (lags + 2 * jnp.maximum(root, 0.0) / (1 - root)) / design.nobs


def _jumps(system: System, x: Array, regressors: Array, white: Array, rows: Array) -> Array:
    """Whether the change in some ``exog`` explains the residuals, at about the 0.5% level."""
    raw = jnp.diff(x[system.lags :, -system.n_exog :], axis=0).T
    changes = regress(raw, regressors, rows).resid
    scores = rows.sum() * jnp.sum((changes @ white.T) ** 2, 1) / jnp.sum(changes**2 + 1e-9 * raw**2, 1)
    return jnp.any(scores > len(white) + 4.5 * np.sqrt(2 * len(white)))


def _inflation(white: Array, rows: Array) -> Array:
    return inflation(jnp.vstack([white, jnp.linalg.norm(white, axis=0)]), rows)


def wrong_drift(system: System, design: Design, for_rank: bool = False) -> Array | bool:
    """A drift that the terms rule out; or none, where a rank test's null distribution assumes one."""
    rows, last = jnp.asarray(design.rows), system.n_free_terms
    changes = regress(design.changes, design.short[last - system.n_exog : last], rows).resid
    ratio = jax.vmap(mean_ratio, (0, None))(changes, rows).max()
    if system.deterministic == "co":
        return for_rank & (ratio < 2.5)
    return (system.deterministic in ("n", "ci")) & (ratio > 2.8 + 0.4 * (not for_rank))


def doubt_of_estimate(system: System, design: Design, found: Canonical, beta: Array, white: Array) -> Array:
    """Normal tests of ``beta`` need many more rows than the relations' memory and the lags use up."""
    (count, rank), rows = (len(design.changes), beta.shape[1]), jnp.asarray(design.rows)
    relations = relations_of(system, design, beta)
    longest = jnp.max(jax.vmap(memory)(series.demean(relations, rows)), initial=0.0)
    spent = (count - rank + 1) * longest + count * system.lags
    factor = _inflation(white, rows)
    doubts = (
        doubt(factor > _MOST_VARIANCE_RATIO, Status.CHANGING_VARIANCE)
        | doubt(wrong_drift(system, design), Status.DRIFT)
        | doubt(omits_lags(design, white, rows, system.lags), Status.OMITTED_LAGS)
        | doubt_of_spike(system, design)
    )
    if not 0 < rank < count:
        return doubts
    max_eigen = -design.nobs * jnp.log1p(-found.eigenvalues[rank - 1])
    by_chance = _MAX_EIGEN_PER_WALK * (count - rank + 1) + _MAX_EIGEN_BY_TERMS[system.deterministic]
    bias = RelationBias.of(system, design, beta)
    slow = jnp.vstack([design.levels[rank:], design.short[system.slow_free_terms]])
    spurious = jax.vmap(lambda errors: may_hold_a_walk(errors, slow, rows))(bias.own_errors).any()
    return (
        doubts
        | doubt(_ROWS_PER_PERSISTENT_TERM * spent > design.nobs, Status.SMALL_SAMPLE)
        | doubt((max_eigen < factor * by_chance) | spurious, Status.UNPROVEN_COINTEGRATION)
        | doubt(bias.suspect, Status.STATIONARY_REGRESSOR)
    )
