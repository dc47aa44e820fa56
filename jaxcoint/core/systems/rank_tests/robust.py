"""Rank tests whose bootstrap chooses the lags again."""

import dataclasses

import jax.numpy as jnp
from jax import Array

from ...numerics import series, tracing
from ...numerics.algebra.factorisations import cholesky
from ...numerics.algebra.lagged import lagged_gram
from ...numerics.algebra.nested import nested
from ...numerics.pytrees import pytree, static
from ...numerics.resampling import resample
from ...numerics.status import flag_not_finite, worst
from ...protocols import Prepared, Test
from ..johansen import RankStatistics, canonical_pairs, reduced_rank
from ..lag_order import best_lags
from ..system import Design, Length, System, present, real_rows
from .default import ObservedRanks, RankNulls, RankWorkings


@pytree
class RobustRankTest(Test[RankNulls, Array, Length]):
    """The system holds the most lags, and the surplus is switched off. No ``criterion`` keeps them all."""

    system: System = static()
    scheme: str = static(default="wild")
    criterion: str | None = static(default=None)

    robust = True

    def _with_presample(self, x: Array) -> Array:
        return jnp.pad(x, ((self.system.lags, 0), (0, 0)), "edge")

    def _lags(self, x: Array, length: Length) -> Array:
        if self.criterion is None:
            return jnp.asarray(self.system.lags)
        return best_lags(self.system, x, length, self.criterion, robust=True)

    def statistics(self, x: Array, length: Length, lags: Array) -> RankStatistics:
        """With so many lags, on all the rows that they leave. No coefficient is computed."""
        unlagged = dataclasses.replace(self.system, lags=0).design(x, length)
        rows = series.trim(unlagged.rows, lags)
        design = self._in_use(unlagged, lags, rows)
        # A design has no column for the first row of the data.
        terms, changes, levels = (
            jnp.pad(part, ((0, 0), (1, 0))) for part in (design.short, unlagged.changes, design.levels)
        )
        data_rows = jnp.arange(len(x)) < real_rows(x, length)
        moments = lagged_gram(terms, changes, self.system.lags, levels, data_rows, lags)
        n_targets = len(levels) + len(changes)
        in_use = jnp.arange(len(moments) - n_targets) < len(terms) + lags * len(changes)
        given_short = nested(moments, n_targets, in_use & present(moments)[:-n_targets])
        pairs = canonical_pairs(given_short.left, jnp.diagonal(given_short.targets), len(levels))
        status = worst(given_short.status, pairs.status, flag_not_finite(moments))
        return RankStatistics.of(pairs._replace(status=status), rows.sum())

    def _in_use(self, design: Design, lags: Array, rows: Array) -> Design:
        """With zeros for the surplus lags, and for the rows that those in use cost."""
        in_use = jnp.arange(len(design.short)) < self.system.n_free_terms + lags * len(design.changes)
        used = design._replace(
            short=design.short * rows * in_use[:, None],
            levels=design.levels * rows,
            changes=design.changes * rows,
        )
        return self.system.without_idle_terms(used, rows)

    def prepare(self, x: Array, length: Length) -> Prepared:
        lags = self._lags(x, length)
        # It has a column for every change, with zeros for those before the sample.
        design = self.system.design(self._with_presample(x), real_rows(x, length) + self.system.lags)
        rows = series.trim(design.rows, lags)
        in_use = self._in_use(design, lags, rows)
        solution = reduced_rank(in_use)
        nulls = RankNulls.of(design, solution, self._with_presample(x), rows, real_rows(x, length))
        observed = ObservedRanks.of(RankStatistics.of(solution, rows.sum()), lags)
        return Prepared(observed, nulls._replace(lags=lags), workings=RankWorkings(in_use, solution, rows))

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, nulls: RankNulls) -> Array:
        """Both statistics under each null rank, shape ``(2, q)``."""
        length = nulls.length

        def under(inputs: tuple[Array, Array, Array]) -> Array:
            rank, stacked, resid = inputs
            shocks = resample(key, self.scheme, resid, length - 1)
            if self.scheme == "gaussian":
                shocks @= cholesky(resid.T @ resid / length).T
            # The first rows keep their own residuals, and so their observed values.
            shocks = jnp.where(jnp.arange(len(resid))[:, None] < nulls.lags, resid, shocks)
            sample = self.system.rebuilt(stacked, nulls.template, shocks)[self.system.lags :]
            return self.statistics(sample, length, self._lags(sample, length)).at(rank)

        ranks = jnp.arange(len(nulls.resid)), nulls.stacked, nulls.resid
        return tracing.for_each(under, ranks).T
