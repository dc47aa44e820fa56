"""What normal tests of an estimated system assume."""

import jax
import jax.numpy as jnp
from jax import Array

from ...numerics import series
from ...numerics.algebra.factorisations import whitener
from ...numerics.algebra.least_squares import gram
from ...numerics.robust.filters import memory
from ...numerics.robust.hidden_walks import may_hold_a_walk
from ...numerics.robust.volatility import MOST_VARIANCE_RATIO
from ...numerics.status import Status, doubt
from ..roots import RelationBias, relations_of
from ..system import Design, System
from .shared import doubt_of_spike, omits_lags, system_inflation, wrong_drift

_ROWS_PER_PERSISTENT_TERM = 8
"""Normal tests of ``beta`` need many more rows than the relations' memory and the lags use up."""
_MAX_EIGEN_PER_WALK = 6.4
_MAX_EIGEN_BY_TERMS = {"n": -1.6, "ci": 3.1, "co": 1.6, "coli": 6.5, "colo": 4.5}
"""Together, about the 5% points of the maximum eigenvalue statistic (MacKinnon, Haug and Michelis 1999)."""


def doubt_of_estimate(system: System, design: Design, eigenvalues: Array, beta: Array, resid: Array) -> Array:
    n_series, rank, rows = len(design.changes), beta.shape[1], design.rows
    factor = system_inflation(whitener(gram(resid) / design.nobs) @ resid, rows)
    doubts = (
        doubt(factor > MOST_VARIANCE_RATIO, Status.CHANGING_VARIANCE)
        | doubt(wrong_drift(system, design), Status.DRIFT)
        | doubt(omits_lags(design, resid, rows, system.lags), Status.OMITTED_LAGS)
        | doubt_of_spike(system, design)
    )
    if not 0 < rank < n_series:
        return doubts
    walks_at_lower_rank = n_series - rank + 1

    longest_memory = jax.vmap(memory)(series.demean(relations_of(system, design, beta), rows)).max()
    persistent_terms = walks_at_lower_rank * longest_memory + n_series * system.lags
    doubts |= doubt(_ROWS_PER_PERSISTENT_TERM * persistent_terms > design.nobs, Status.SMALL_SAMPLE)

    max_eigen = -design.nobs * jnp.log1p(-eigenvalues[rank - 1])
    by_chance = _MAX_EIGEN_PER_WALK * walks_at_lower_rank + _MAX_EIGEN_BY_TERMS[system.deterministic]
    bias = RelationBias.of(system, design, beta)
    slow = jnp.vstack([design.levels[rank:], design.short[system.slow_free_terms]])
    spurious = jax.vmap(lambda errors: may_hold_a_walk(errors, slow, rows))(bias.own_errors).any()
    doubts |= doubt((max_eigen < factor * by_chance) | spurious, Status.UNPROVEN_COINTEGRATION)
    return doubts | doubt(bias.suspect, Status.STATIONARY_REGRESSOR)
