"""What local-to-unity roots do to a system's relations, and how a test of ``beta`` allows for them.

With ``beta`` normalised, each relation is a regression of one of the first series on the last ones.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.algebra.least_squares import gram, regress
from ..numerics.pytrees import pytree, static
from ..numerics.robust.endogeneity import Endogeneity
from ..numerics.robust.near_roots import Reversion, nearest_to_null, reversions
from .constraints import Constraint, violation
from .johansen import reduced_rank
from .system import Design, Length, System, real_rows

_TRENDS = {"n": "n", "ci": "c", "co": "c", "coli": "ct", "colo": "ct"}


def relations_of(system: System, design: Design, beta: Array) -> Array:
    """The equilibrium errors ``(rank, T)``, net of the unrestricted terms."""
    return system.net_of_free_terms(beta.T @ design.levels, design)


def regressors_and_roots(system: System, design: Design, rank: int) -> tuple[Array, Reversion]:
    trend = "ct" if _TRENDS[system.deterministic] == "ct" else "c"
    x = series.detrend(design.levels[rank : len(design.changes)], design.rows, trend)
    return x, reversions(x, design.rows, trend)


class RelationBias(NamedTuple):
    own_errors: Array
    """The relations, without what the changes in the last series do to them."""
    slopes: Array
    """What each of the last series' lowest plausible root adds to its slope: ``(rank, q - rank)``."""
    suspect: Array
    """Whether some root seems below one, and its bias is large enough to matter."""

    @classmethod
    def of(cls, system: System, design: Design, beta: Array) -> "RelationBias":
        x, roots = regressors_and_roots(system, design, beta.shape[1])
        relations = relations_of(system, design, beta)
        endogeneity = jax.vmap(lambda errors: Endogeneity.of(errors, x, design.rows))(relations)
        slopes = endogeneity.loadings * roots.gap
        spoiled = roots.spoils_slope(slopes * jnp.linalg.norm(x, axis=1), endogeneity.variance[:, None])
        return cls(own_errors=endogeneity.own_errors, slopes=slopes, suspect=spoiled.any())


@pytree
class PlausibleRoots:
    """The correction of :func:`at_plausible_roots`, as the subject of a check."""

    system: System = static()
    rank: int = static()


def at_plausible_roots(system: System, rank: int, x: Array, length: Length, constraint: Constraint) -> Array:
    """``x`` without the bias of those plausible roots that favour the null most."""
    design = system.design(x, length)
    n_series = len(design.changes)
    if rank == n_series:
        return x
    coef = reduced_rank(design).normalised(rank)
    bias = RelationBias.of(system, design, coef.beta)
    in_sample = jnp.asarray(np.arange(len(x)) < real_rows(x, length))
    regressors = series.detrend(x[:, rank:n_series].T, in_sample, _TRENDS[system.deterministic])
    free_levels = system.net_of_free_terms(design.levels[rank:], design)
    taken_up = regress(regressors[:, system.lags : -1], free_levels, design.rows)
    # Slopes stand in beta with the opposite sign.
    biases = -(taken_up.coef[:, :, None] * bias.slopes.T[:, None]).reshape(len(regressors), -1)
    cov = jnp.kron(taken_up.inverse, gram(relations_of(system, design, coef.beta)) / design.nobs)

    def restriction(entries: Array) -> Array:
        beta = coef.beta.at[rank:].set(entries.reshape(-1, rank))
        return violation(constraint, system.uncentre(coef._replace(beta=beta), design.centre))

    shares = nearest_to_null(restriction, coef.beta[rank:].ravel(), cov, biases)
    return x.at[:, :rank].add(-((bias.slopes * shares) @ regressors).T)
