"""Reduced-rank regression, and Johansen's rank statistics."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import documented
from ..numerics.algebra.factorisations import eigen, solve, whitener
from ..numerics.algebra.least_squares import EXACT_SHARE, coefficients_of, gram, sweep
from ..numerics.pytrees import Count
from ..numerics.status import Status, flag, flag_not_finite, nan_if_failed, worst
from .system import Coefficients, Design, Length, System, present, with_further_terms

_PERFECT_CORRELATION = 1 - 1e-12
"""Beyond it, ``log(1 - lambda)`` is mostly rounding."""


class ReducedRank(NamedTuple):
    """Canonical correlations, largest first. The rank ``r`` estimate takes the first ``r`` columns."""

    eigenvalues: Array
    loadings: Array
    vectors: Array
    short_response: Array
    """Coefficients of the levels and the changes on the short-run terms."""
    moments: Array
    status: Array

    def coefficients(self, alpha: Array, beta: Array) -> Coefficients:
        on_levels, on_changes = jnp.split(self.short_response, [len(beta)], axis=1)
        return Coefficients(alpha, beta, on_changes.T - alpha @ beta.T @ on_levels.T)

    def normalised(self, rank: int) -> Coefficients:
        return self.normal_form(self.loadings[:, :rank], self.vectors[:, :rank])

    def normal_form(self, alpha: Array, beta: Array) -> Coefficients:
        rank = beta.shape[1]
        top, below = beta[:rank], beta[rank:]
        below = below / top if rank == 1 else solve(top.T, below.T).T
        return self.coefficients(alpha @ top.T, jnp.vstack([jnp.eye(rank), below]))


def reduced_rank(design: Design, in_use: Array | None = None) -> ReducedRank:
    """Solve ``|lambda S_00 - S_01 S_11^-1 S_10| = 0`` (Johansen 1988).

    ``S`` holds the cross-products of the changes (0) and the levels (1), net of the short-run terms.
    ``in_use`` switches trailing series off; their eigenvalues are then zero.
    """
    n_short = len(design.short)
    moments = gram(jnp.vstack([design.short, design.levels, design.changes]))
    given_short = sweep(moments, n_short, active=present(moments)[:n_short])
    s, squares = given_short.matrix[n_short:, n_short:], jnp.diagonal(moments)[n_short:]
    pairs = canonical_pairs(s, squares, len(design.levels), in_use)
    return ReducedRank(
        eigenvalues=pairs.eigenvalues,
        loadings=pairs.loadings,
        vectors=pairs.vectors,
        short_response=coefficients_of(given_short),
        moments=moments,
        status=worst(given_short.status, pairs.status, flag_not_finite(moments)),
    )


class CanonicalPairs(NamedTuple):
    eigenvalues: Array
    loadings: Array
    vectors: Array
    status: Array


def canonical_pairs(s: Array, squares: Array, n_levels: int, in_use: Array | None = None) -> CanonicalPairs:
    """From ``S``, with the levels first, and the raw sums of squares of its variables."""
    n_series = len(s) - n_levels
    active = squares[:n_levels] != 0
    if in_use is not None:
        active &= jnp.append(in_use, np.ones(n_levels - n_series, bool))
    given_levels = sweep(s, n_levels, active=active, reference=squares)
    coef = coefficients_of(given_levels)
    s00 = s[n_levels:, n_levels:]
    explained = s[n_levels:, :n_levels] @ coef
    if in_use is not None:
        both = in_use[:, None] & in_use
        s00 = jnp.where(both, s00, jnp.eye(n_series))
        explained = jnp.where(both, explained, 0.0)

    whiten = whitener(s00)
    eigenvalues, vectors = eigen(whiten @ explained @ whiten.T)
    eigenvalues = jnp.maximum(eigenvalues, 0.0)
    vectors = whiten.T @ vectors
    degenerate = ~jnp.all(jnp.diagonal(whiten) ** -2 > EXACT_SHARE * squares[n_levels:]) & (in_use is None)
    status = worst(
        given_levels.status,
        flag(degenerate, Status.SINGULAR),
        flag(eigenvalues[0] > _PERFECT_CORRELATION, Status.EXACT_FIT),
    )
    return CanonicalPairs(eigenvalues, loadings=s00 @ vectors, vectors=coef @ vectors, status=status)


class RankStatistics(NamedTuple):
    """Entry ``r`` tests rank ``r``: ``max_eigen = -T log(1 - lambda_{r+1})``. ``trace`` sums from there."""

    eigenvalues: Array
    trace: Array
    max_eigen: Array
    status: Array

    def at(self, rank: Array | int) -> Array:
        return jnp.stack([self.trace[rank], self.max_eigen[rank]])

    @classmethod
    def of(cls, solution: ReducedRank | CanonicalPairs, nobs: Count) -> "RankStatistics":
        values = nan_if_failed(solution.eigenvalues, solution.status)
        max_eigen = -nobs * jnp.log1p(-values)
        trace = jnp.cumsum(max_eigen[::-1])[::-1]
        return cls(eigenvalues=values, trace=trace, max_eigen=max_eigen, status=solution.status)


def rank_statistics(system: System, x: Array, length: Length = None) -> RankStatistics:
    design = system.design(x, length)
    return RankStatistics.of(reduced_rank(design), design.nobs)


@documented()
def johansen(
    x: ArrayLike,
    *,
    lags: opt.FixedLags = 1,
    deterministic: opt.Deterministic = "ci",
    seasons: int = 0,
    exog: ArrayLike | None = None,
    exog_coint: ArrayLike | None = None,
) -> RankStatistics:
    """Johansen's eigenvalues, and the trace and maximum-eigenvalue statistics, for ``x (T, q)``."""
    system, values = with_further_terms(x, exog, exog_coint, lags, deterministic, seasons)
    return rank_statistics(system, values)
