"""Rank tests whose bootstrap chooses the lags again."""

import jax
import jax.numpy as jnp
from jax import Array

from ..numerics import series, tracing
from ..numerics.pytrees import pytree, static
from ..numerics.resampling import resample
from .johansen import Canonical, RankNulls, RankStatistics, canonical
from .system import Design, Length, System


@pytree
class RobustRankTest:
    """The system holds the most lags, and the surplus is switched off. No ``criterion`` keeps them all."""

    system: System = static()
    scheme: str = static(default="wild")
    criterion: str | None = static(default=None)

    shares_null = False

    def _with_presample(self, x: Array) -> Array:
        return jnp.pad(x, ((self.system.lags, 0), (0, 0)), "edge")

    def _fit(self, x: Array, length: Length) -> tuple[Design, Canonical, Array, Array]:
        """The design has a column for every change, with zeros for those before the sample."""
        system, length = self.system, len(x) if length is None else length
        lags = jnp.asarray(system.lags)
        if self.criterion is not None:
            lags = system.best_lags(x, length, self.criterion, robust=True)
        design = system.design(self._with_presample(x), length + system.lags)
        rows = series.trim(design.rows, lags)
        in_use = jnp.arange(len(design.short)) < system.n_free_terms + lags * len(design.changes)
        used = design._replace(
            short=design.short * rows * in_use[:, None],
            levels=design.levels * rows,
            changes=design.changes * rows,
        )
        return design, canonical(system.without_idle_terms(used, rows)), lags, rows

    def prepare(self, x: Array, length: Length) -> tuple[RankStatistics, Array, RankNulls]:
        design, found, lags, rows = self._fit(x, length)
        nulls = RankNulls.of(design, found, self._with_presample(x), rows)
        return RankStatistics.of(found, rows.sum()), lags, nulls._replace(lags=lags)

    @tracing.styled(all_or_nothing=True)
    def bootstrap(self, key: Array, nulls: RankNulls, length: Array) -> Array:
        """Both statistics under each null rank, shape ``(2, q)``."""

        def under(inputs: tuple[Array, Array, Array]) -> Array:
            rank, stacked, resid = inputs
            shocks = resample(key, self.scheme, resid, length - 1)
            if self.scheme == "gaussian":
                shocks @= jnp.linalg.cholesky(resid.T @ resid / length).T
            # The first rows keep their own residuals, and so their observed values.
            shocks = jnp.where(jnp.arange(len(resid))[:, None] < nulls.lags, resid, shocks)
            sample = self.system.rebuilt(stacked, nulls.template, shocks)[self.system.lags :]
            _, found, _, rows = self._fit(sample, length)
            return RankStatistics.of(found, rows.sum()).at(rank)

        ranks = jnp.arange(len(nulls.resid)), nulls.stacked, nulls.resid
        return (jax.vmap(under)(ranks) if tracing.style().wide else jax.lax.map(under, ranks)).T
