"""Rank tests with a given number of lags. The bootstrap is Cavaliere, Rahbek and Taylor's (2012)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ....work import Work
from ...numerics import series, tracing
from ...numerics.pytrees import Count, pytree, static
from ...numerics.recursions import accumulate
from ...numerics.resampling import normal, resample
from ...numerics.status import Status, doubt
from ..checks.of_rank import doubt_of_rank
from ..checks.shared import omits_lags
from ..johansen import RankStatistics, ReducedRank, rank_statistics, reduced_rank
from ..system import Design, Length, System


def doubt_of_lags(design: Design, solution: ReducedRank, rows: Array, lags: ArrayLike) -> Array:
    at_full_rank = solution.coefficients(solution.loadings, solution.vectors)
    resid = jnp.where(rows, design.residuals(at_full_rank), 0.0)
    return doubt(omits_lags(design, resid, rows, lags), Status.OMITTED_LAGS)


class RankNulls(NamedTuple):
    """The estimate and residuals under each null rank, for centred levels."""

    stacked: Array
    resid: Array
    template: Array
    """The centred data, whose first rows and further terms the draws keep."""
    lags: Array | int = 0
    """The order chosen, if the system holds spare lags."""

    @classmethod
    def of(cls, design: Design, solution: ReducedRank, x: Array, rows: Array) -> "RankNulls":
        n_series = len(design.changes)

        def under(rank: Array) -> tuple[Array, Array]:
            coef = solution.coefficients(
                jnp.where(np.arange(n_series) < rank, solution.loadings, 0.0), solution.vectors
            )
            resid = design.residuals(coef)
            return coef.stacked(), jnp.where(design.rows, resid - series.mean(resid, rows)[:, None], 0.0).T

        stacked, resid = jax.vmap(under)(jnp.arange(n_series))
        return cls(stacked=stacked, resid=resid, template=x.at[:, :n_series].add(-design.centre))


class RankEvidence(NamedTuple):
    statistics: RankStatistics
    lags: Count
    nulls: RankNulls | None
    """``None`` if the null depends only on the number of rows."""
    doubts: Array


@pytree
class RankTest:
    system: System = static()
    scheme: str = static(default="gaussian")

    prepare_work = draw_work = Work.REGRESSION

    @property
    def shares_null(self) -> bool:
        return self.scheme == "gaussian"

    def doubt_of_rejection(self, x: Array, length: Length, rejects: Array) -> Array:
        return doubt_of_rank(self.system, self.scheme, x, length, rejects)

    doubt_of_acceptance = None

    def prepare(self, x: Array, length: Length) -> RankEvidence:
        design = self.system.design(x, length)
        solution = reduced_rank(design)
        return RankEvidence(
            statistics=RankStatistics.of(solution, design.nobs),
            lags=self.system.lags,
            nulls=None if self.shares_null else RankNulls.of(design, solution, jnp.asarray(x), design.rows),
            doubts=doubt_of_lags(design, solution, design.rows, self.system.lags),
        )

    @tracing.styled(all_or_nothing=True)
    def bootstrap(self, key: Array, nulls: RankNulls, length: Array) -> Array:
        """Both statistics under each null rank, shape ``(2, q)``, each from its own restricted fit."""

        def under(rank: Array, stacked: Array, resid: Array) -> Array:
            shocks = resample(key, self.scheme, resid, length - self.system.lags - 1)
            return rank_statistics(
                self.system, self.system.rebuilt(stacked, nulls.template, shocks), length
            ).at(rank)

        return jax.vmap(under, out_axes=1)(jnp.arange(len(nulls.resid)), nulls.stacked, nulls.resid)

    def simulate(self, key: Array, n_series: int, further: Array, nobs: Array) -> Array:
        """The same from ``q - r`` Gaussian random walks, over as many rows as the regression has.

        The system has no lags, and ``further`` holds its further terms.
        """
        shape = (len(further) - 1, n_series)
        case = self.system.deterministic
        design = self.system.design(jnp.hstack([accumulate(normal(key, shape)), further]), nobs + 1)
        if case in ("co", "colo"):
            # An unrestricted term implies a trend in the levels, which dominates one direction.
            trend = (2 * np.arange(shape[0]) / (nobs - 1) - 1) ** (1 if case == "co" else 2)
            design = design._replace(levels=design.levels.at[0].set(trend * design.rows))

        def under(rank: Array) -> Array:
            return RankStatistics.of(reduced_rank(design, jnp.arange(n_series) < n_series - rank), nobs).at(0)

        return jax.vmap(under, out_axes=1)(jnp.arange(n_series))
