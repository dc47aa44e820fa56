"""Rank tests with a given number of lags. The bootstrap is Cavaliere, Rahbek and Taylor's (2012)."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ....work import Work
from ...numerics import series, tracing
from ...numerics.pytrees import Count, pytree, static
from ...numerics.recursions import accumulate
from ...numerics.resampling import normal, resample
from ...protocols import Drawer, Prepared, Test
from ..johansen import RankStatistics, ReducedRank, rank_statistics, reduced_rank
from ..system import Design, Length, System, real_rows


class ObservedRanks(NamedTuple):
    stat: Array
    """The trace and then the maximum eigenvalue statistic, for each null rank."""
    status: Array
    statistics: RankStatistics
    lags: Count

    @classmethod
    def of(cls, statistics: RankStatistics, lags: Count) -> "ObservedRanks":
        return cls(jnp.stack([statistics.trace, statistics.max_eigen]), statistics.status, statistics, lags)


class RankWorkings(NamedTuple):
    design: Design
    solution: ReducedRank
    rows: Array


class RankNulls(NamedTuple):
    """The estimate and residuals under each null rank, for centred levels."""

    stacked: Array
    resid: Array
    template: Array
    """The centred data, whose first rows and exogenous regressors the draws keep."""
    length: Count
    lags: Array | int = 0
    """The order chosen, if the system holds spare lags."""

    @classmethod
    def of(cls, design: Design, solution: ReducedRank, x: Array, rows: Array, length: Count) -> "RankNulls":
        n_series = len(design.changes)

        def under(rank: Array) -> tuple[Array, Array]:
            coef = solution.coefficients(
                jnp.where(np.arange(n_series) < rank, solution.loadings, 0.0), solution.vectors
            )
            resid = design.residuals(coef)
            return coef.stacked(), jnp.where(design.rows, resid - series.mean(resid, rows)[:, None], 0.0).T

        stacked, resid = jax.vmap(under)(jnp.arange(n_series))
        return cls(
            stacked=stacked, resid=resid, template=x.at[:, :n_series].add(-design.centre), length=length
        )


@pytree
class RankTest(Test[RankNulls, Array, Length]):
    system: System = static()
    scheme: str = static(default="gaussian")
    n_series: int = static(default=0)

    prepare_work = Work.REGRESSION

    @property
    def shares_null(self) -> bool:
        return self.scheme == "gaussian"

    def for_draws(self) -> Drawer:
        if not self.shares_null:
            return self
        return GaussianWalks(dataclasses.replace(self.system, lags=0, seasons=0), self.n_series)

    def prepare(self, x: Array, length: Length) -> Prepared:
        design, lags = self.system.design(x, length), self.system.lags
        solution = reduced_rank(design)
        observed = ObservedRanks.of(RankStatistics.of(solution, design.nobs), lags)
        workings = RankWorkings(design, solution, design.rows)
        if self.shares_null:
            exog = jnp.pad(self.system.split(x[lags:])[1], ((0, lags + 1), (0, 0)), "edge")
            return Prepared(observed, (exog, design.nobs), workings=workings)
        nulls = RankNulls.of(design, solution, jnp.asarray(x), design.rows, real_rows(x, length))
        return Prepared(observed, nulls, workings=workings)

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, nulls: RankNulls) -> Array:
        """Both statistics under each null rank, shape ``(2, q)``, each from its own restricted fit."""
        length = nulls.length

        def under(rank: Array, stacked: Array, resid: Array) -> Array:
            shocks = resample(key, self.scheme, resid, length - self.system.lags - 1)
            return rank_statistics(
                self.system, self.system.rebuilt(stacked, nulls.template, shocks), length
            ).at(rank)

        return jax.vmap(under, out_axes=1)(jnp.arange(len(nulls.resid)), nulls.stacked, nulls.resid)


@pytree
class GaussianWalks:
    """The same from ``q - r`` Gaussian random walks. The system has no lags."""

    system: System = static()
    n_series: int = static()

    def draw(self, key: Array, dgp: tuple[Array, Array]) -> Array:
        """The DGP holds the exogenous regressors, and the rows that the test's regression has."""
        (further, nobs), n_series = dgp, self.n_series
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
