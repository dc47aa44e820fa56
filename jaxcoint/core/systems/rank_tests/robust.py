"""Rank tests whose bootstrap chooses the lags again."""

import dataclasses

import jax
import jax.numpy as jnp
from jax import Array

from ....work import Work
from ...numerics import series, tracing
from ...numerics.algebra.factorisations import cholesky
from ...numerics.algebra.lagged import lagged_gram
from ...numerics.algebra.nested import nested
from ...numerics.pytrees import pytree, static
from ...numerics.resampling import resample
from ...numerics.robust.volatility import variance_changes
from ...numerics.status import Status, doubt, flag_not_finite, worst
from ..checks.of_rank import safe_traces
from ..checks.shared import doubt_of_spike, wrong_drift
from ..johansen import RankStatistics, canonical_pairs, reduced_rank
from ..lag_order import best_lags
from ..system import Design, Length, System, present, real_rows
from .default import RankEvidence, RankNulls, doubt_of_lags

_MANY_LAGS = 8
"""With so many, a single spike no longer passes for error correction."""
_FROM_1_TO_5_PERCENT = 0.82
"""The ratio of those points of the trace."""


@pytree
class RobustRankTest:
    """The system holds the most lags, and the surplus is switched off. No ``criterion`` keeps them all."""

    system: System = static()
    scheme: str = static(default="wild")
    criterion: str | None = static(default=None)

    shares_null = False
    prepare_work = Work.FIT
    draw_work = Work.REGRESSION

    def _with_presample(self, x: Array) -> Array:
        return jnp.pad(x, ((self.system.lags, 0), (0, 0)), "edge")

    def _lags(self, x: Array, length: Length) -> Array:
        if self.criterion is None:
            return jnp.asarray(self.system.lags)
        return best_lags(self.system, x, length, self.criterion, robust=True)

    def _statistics(self, x: Array, length: Length, lags: Array) -> RankStatistics:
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

    def prepare(self, x: Array, length: Length) -> RankEvidence:
        lags = self._lags(x, length)
        # It has a column for every change, with zeros for those before the sample.
        design = self.system.design(self._with_presample(x), real_rows(x, length) + self.system.lags)
        rows = series.trim(design.rows, lags)
        in_use = self._in_use(design, lags, rows)
        solution = reduced_rank(in_use)
        nulls = RankNulls.of(design, solution, self._with_presample(x), rows)
        doubts = doubt_of_lags(in_use, solution, rows, lags)
        statistics = RankStatistics.of(solution, rows.sum())
        return RankEvidence(statistics=statistics, lags=lags, nulls=nulls._replace(lags=lags), doubts=doubts)

    @tracing.styled(all_or_nothing=True)
    def bootstrap(self, key: Array, nulls: RankNulls, length: Array) -> Array:
        """Both statistics under each null rank, shape ``(2, q)``."""

        def under(inputs: tuple[Array, Array, Array]) -> Array:
            rank, stacked, resid = inputs
            shocks = resample(key, self.scheme, resid, length - 1)
            if self.scheme == "gaussian":
                shocks @= cholesky(resid.T @ resid / length).T
            # The first rows keep their own residuals, and so their observed values.
            shocks = jnp.where(jnp.arange(len(resid))[:, None] < nulls.lags, resid, shocks)
            sample = self.system.rebuilt(stacked, nulls.template, shocks)[self.system.lags :]
            return self._statistics(sample, length, self._lags(sample, length)).at(rank)

        ranks = jnp.arange(len(nulls.resid)), nulls.stacked, nulls.resid
        return (jax.vmap(under)(ranks) if tracing.style().wide else jax.lax.map(under, ranks)).T

    def _rejects_with(self, lags: Array, x: Array, length: Length) -> Array:
        """For each null rank, whether the trace with so many lags is beyond its usual 5% point."""
        trace = self._statistics(x, length, lags).trace
        return trace > _FROM_1_TO_5_PERCENT * safe_traces(len(trace))

    def doubt_of_acceptance(self, x: Array, length: Length, accepts: Array) -> Array:
        """``accepts`` is by statistic and null rank. Few lags have the most power."""
        few = best_lags(self.system, x, length, "bic")
        return doubt(jnp.any(accepts[0] & self._rejects_with(few, x, length)), Status.INCONCLUSIVE)

    def doubt_of_rejection(self, x: Array, length: Length, rejects: Array) -> Array:
        """A spike, unless the rejection survives many lags; and what the user's own options leave uncured."""
        many = jnp.minimum(_MANY_LAGS, self.system.lags)
        fragile = jnp.any(rejects[0] & ~self._rejects_with(many, x, length)) | (self.system.lags < _MANY_LAGS)
        design = self.system.design(x, length)
        doubts = jnp.where(fragile, doubt_of_spike(self.system, design), 0)
        doubts |= doubt(wrong_drift(self.system, design), Status.DRIFT)
        if self.scheme == "wild":
            return doubts
        changes = variance_changes(series.demean(design.changes, design.rows), design.rows).any()
        return doubts | doubt(changes, Status.CHANGING_VARIANCE)
