"""What roots just below one do to a system's relations, and how a test of ``beta`` allows for them.

With ``beta`` normalised, each relation is a regression of one of the first series on the last ones.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.linalg import gram, regress
from ..numerics.robust.endogeneity import Endogeneity
from ..numerics.robust.near_roots import is_harmful, nearest_to_null, reversions
from ..numerics.status import Status, doubt
from .constraints import Constraint, violation
from .johansen import canonical
from .system import Design, Length, System

_TRENDS = {"n": "n", "ci": "c", "co": "c", "coli": "ct", "colo": "ct"}


def relations_of(system: System, design: Design, beta: Array) -> Array:
    """The equilibrium errors ``(rank, T)``, net of the unrestricted terms."""
    return regress(
        beta.T @ design.levels, design.short[: system.n_free_terms], jnp.asarray(design.rows)
    ).resid


class RelationBias(NamedTuple):
    own_errors: Array
    """The relations, without what the changes in the last series do to them."""
    slopes: Array
    """What each of the last series' lowest plausible root adds to its slope: ``(rank, q - rank)``."""
    suspect: Array
    """Whether some root seems below one, and its bias is large enough to matter."""
    evident: Array
    """Whether some root is far below one."""

    @classmethod
    def of(cls, system: System, design: Design, beta: Array) -> "RelationBias":
        rows, trend = jnp.asarray(design.rows), "ct" if _TRENDS[system.deterministic] == "ct" else "c"
        x = series.detrend(design.levels[beta.shape[1] : len(design.changes)], rows, trend)
        roots, relations = reversions(x, rows, trend), relations_of(system, design, beta)
        found = jax.vmap(lambda errors: Endogeneity.of(errors, x, rows))(relations)
        slopes = found.loadings * roots.gap
        harmful = is_harmful(slopes * jnp.linalg.norm(x, axis=1), found.variance[:, None])
        suspect = jnp.any((harmful & roots.suspect) | roots.evident)
        return cls(found.own_errors, slopes, suspect, roots.evident.any())


def doubt_beyond_correction(system: System, rank: int, x: Array, length: Length) -> Array:
    """The doubt that :func:`at_plausible_roots` leaves."""
    design = system.design(x, length)
    if rank == len(design.changes):
        return jnp.int64(0)
    bias = RelationBias.of(system, design, canonical(design).normalised(rank).beta)
    return doubt(bias.evident, Status.STATIONARY_REGRESSOR)


def at_plausible_roots(system: System, rank: int, x: Array, length: Length, constraint: Constraint) -> Array:
    """``x`` without the bias of those plausible roots that favour the null most."""
    design = system.design(x, length)
    count, rows, coef = len(design.changes), jnp.asarray(design.rows), canonical(design).normalised(rank)
    if rank == count:
        return x
    bias = RelationBias.of(system, design, coef.beta)
    in_sample = np.arange(len(x)) < (len(x) if length is None else length)
    last = series.detrend(x[:, rank:count].T, jnp.asarray(in_sample), _TRENDS[system.deterministic])
    below = regress(design.levels[rank:], design.short[: system.n_free_terms], rows).resid
    taken_up = regress(last[:, system.lags : -1], below, rows)
    # Slopes stand in beta with the opposite sign.
    biases = -(taken_up.coef[:, :, None] * bias.slopes.T[:, None]).reshape(len(last), -1)
    cov = jnp.kron(taken_up.inverse, gram(relations_of(system, design, coef.beta)) / design.nobs)

    def restriction(entries: Array) -> Array:
        beta = coef.beta.at[rank:].set(entries.reshape(-1, rank))
        return violation(constraint, system.uncentre(coef._replace(beta=beta), design.centre))

    shares = nearest_to_null(restriction, coef.beta[rank:].ravel(), cov, biases)
    return x.at[:, :rank].add(-((bias.slopes * shares) @ last).T)
