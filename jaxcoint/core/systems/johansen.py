"""Reduced-rank regression, and Johansen's rank tests with simulated nulls."""

from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...signatures import documented
from ..numerics import series, tracing
from ..numerics.factorisations import eigen, whitener
from ..numerics.linalg import coefficients_of, gram, sweep
from ..numerics.pytrees import pytree, static
from ..numerics.recursions import accumulate
from ..numerics.resampling import normal, resample
from ..numerics.status import Status, doubt, flag, flag_not_finite, nan_if_failed, worst
from .residual_checks import omits_lags
from .system import Coefficients, Design, Length, System, present, with_further_terms


class Canonical(NamedTuple):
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
        return Coefficients(alpha, beta, on_changes.T - alpha @ (on_levels @ beta).T)

    def normalised(self, rank: int) -> Coefficients:
        return self.normal_form(self.loadings[:, :rank], self.vectors[:, :rank])

    def normal_form(self, alpha: Array, beta: Array) -> Coefficients:
        top, below = jnp.split(beta, [rank := beta.shape[1]])
        below = below / top if rank == 1 else jnp.linalg.solve(top.T, below.T).T
        return self.coefficients(alpha @ top.T, jnp.vstack([jnp.eye(rank), below]))


def canonical(design: Design, in_use: Array | None = None) -> Canonical:
    """``in_use`` switches trailing series off; their eigenvalues are then zero."""
    n_short, n_levels, count = len(design.short), len(design.levels), len(design.changes)
    moments = gram(jnp.vstack([design.short, design.levels, design.changes]))
    partial = sweep(moments, n_short, active=present(moments)[:n_short])
    reduced, squares = partial.matrix[n_short:, n_short:], jnp.diagonal(moments)[n_short:]
    active = present(moments)[n_short : n_short + n_levels]
    if in_use is not None:
        active &= jnp.append(in_use, np.ones(n_levels - count, bool))
    full = sweep(reduced, n_levels, active=active, reference=squares)
    coef, total = coefficients_of(full), reduced[n_levels:, n_levels:]
    explained = reduced[n_levels:, :n_levels] @ coef
    if in_use is not None:
        both = in_use[:, None] & in_use
        total, explained = jnp.where(both, total, jnp.eye(count)), jnp.where(both, explained, 0.0)
    whiten = whitener(total)
    values, vectors = eigen(whiten @ explained @ whiten.T)
    values, vectors = jnp.maximum(values, 0.0), whiten.T @ vectors
    degenerate = ~jnp.all(jnp.diagonal(whiten) ** -2 > 1e-13 * squares[n_levels:]) & (in_use is None)
    status = worst(
        partial.status,
        full.status,
        flag(degenerate, Status.SINGULAR),
        flag(values[0] > 1 - 1e-12, Status.EXACT_FIT),
        flag_not_finite(moments),
    )
    return Canonical(values, total @ vectors, coef @ vectors, coefficients_of(partial), moments, status)


def residuals_at_full_rank(design: Design, found: Canonical, rows: Array) -> Array:
    stacked = found.coefficients(found.loadings, found.vectors).stacked()
    return jnp.where(rows, design.changes - stacked @ jnp.vstack([design.short, design.levels]), 0.0)


def doubt_of_lags(design: Design, found: Canonical, rows: Array, lags: ArrayLike) -> Array:
    resid = residuals_at_full_rank(design, found, rows)
    return doubt(omits_lags(design, resid, jnp.asarray(rows), lags), Status.OMITTED_LAGS)


class RankStatistics(NamedTuple):
    """Entry ``r`` of each statistic tests the null of rank ``r``."""

    eigenvalues: Array
    trace: Array
    max_eigen: Array
    status: Array

    def at(self, rank: Array | int) -> Array:
        return jnp.stack([self.trace[rank], self.max_eigen[rank]])

    @classmethod
    def of(cls, found: Canonical, nobs: Any) -> "RankStatistics":
        values = nan_if_failed(found.eigenvalues, found.status)
        max_eigen = -nobs * jnp.log1p(-values)
        return cls(values, jnp.cumsum(max_eigen[::-1])[::-1], max_eigen, found.status)


class RankNulls(NamedTuple):
    """The estimate and residuals under each null rank, for centred levels."""

    stacked: Array
    resid: Array
    template: Array
    """The centred data, whose first rows and further terms the draws keep."""
    lags: Array | int = 0
    """The order chosen, if the system holds spare lags."""

    @classmethod
    def of(cls, design: Design, found: Canonical, x: Array, rows: Array) -> "RankNulls":
        count = len(design.changes)

        def under(rank: Array) -> tuple[Array, Array]:
            stacked = found.coefficients(found.loadings * (np.arange(count) < rank), found.vectors).stacked()
            resid = design.changes - stacked @ jnp.vstack([design.short, design.levels])
            return stacked, jnp.where(design.rows, resid - series.mean(resid, rows)[:, None], 0.0).T

        stacked, resid = jax.vmap(under)(jnp.arange(count))
        return cls(stacked, resid, x.at[:, :count].add(-design.centre))


@pytree
class RankTest:
    system: System = static()
    scheme: str = static(default="gaussian")

    shares_null = property(lambda self: self.scheme == "gaussian")

    def statistics(self, x: Array, length: Length = None) -> RankStatistics:
        design = self.system.design(x, length)
        return RankStatistics.of(canonical(design), design.nobs)

    def prepare(
        self, x: Array, length: Length
    ) -> tuple[RankStatistics, Array | int, RankNulls | None, Array]:
        """The statistics, their lags, the nulls that a bootstrap draws from, and the doubts."""
        design, lags = self.system.design(x, length), self.system.lags
        found = canonical(design)
        nulls = None if self.shares_null else RankNulls.of(design, found, jnp.asarray(x), design.rows)
        return (
            RankStatistics.of(found, design.nobs),
            lags,
            nulls,
            doubt_of_lags(design, found, design.rows, lags),
        )

    @tracing.styled(all_or_nothing=True)
    def bootstrap(self, key: Array, nulls: RankNulls, length: Array) -> Array:
        """Both statistics under each null rank, shape ``(2, q)``, each from its own restricted fit."""

        def under(rank: Array, stacked: Array, resid: Array) -> Array:
            shocks = resample(key, self.scheme, resid, length - self.system.lags - 1)
            return self.statistics(self.system.rebuilt(stacked, nulls.template, shocks), length).at(rank)

        return jax.vmap(under, out_axes=1)(jnp.arange(len(nulls.resid)), nulls.stacked, nulls.resid)

    def simulate(self, key: Array, count: int, given: Array, nobs: Array) -> Array:
        """The same from ``q - r`` Gaussian random walks, over as many rows as the regression has.

        The system has no lags, and ``given`` holds its further terms.
        """
        shape, case = (len(given) - 1, count), self.system.deterministic
        design = self.system.design(jnp.hstack([accumulate(normal(key, shape)), given]), nobs + 1)
        if case in ("co", "colo"):
            # An unrestricted term implies a trend in the levels, which dominates one direction.
            trend = (2 * np.arange(shape[0]) / (nobs - 1) - 1) ** (1 if case == "co" else 2)
            design = design._replace(levels=design.levels.at[0].set(trend * design.rows))

        def under(rank: Array) -> Array:
            return RankStatistics.of(canonical(design, jnp.arange(count) < count - rank), nobs).at(0)

        return jax.vmap(under, out_axes=1)(jnp.arange(count))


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
    return RankTest(system).statistics(values)
