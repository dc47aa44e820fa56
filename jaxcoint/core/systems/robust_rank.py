"""Rank tests whose bootstrap chooses the lags again, and the checks of the default tests' assumptions."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.factorisations import whitener
from ..numerics.linalg import gram, regress
from ..numerics.pytrees import pytree, static
from ..numerics.resampling import resample
from ..numerics.robust import moving_averages
from ..numerics.robust.filters import mean_ratio
from ..numerics.robust.volatility import inflation
from ..numerics.status import Status, flag, worst
from .johansen import Canonical, RankNulls, RankStatistics, RankTest, canonical
from .system import Design, Length, System

_FURTHER_LAGS = 2
_CROWDED = 1.12


@pytree
class RobustRankTest:
    """The system holds the most lags, and the surplus is switched off. No ``criterion`` keeps them all."""

    system: System = static()
    scheme: str = static(default="wild")
    criterion: str | None = static(default=None)

    shares_null = False

    def _fit(self, x: Array, length: Length) -> tuple[Design, Canonical, Array, Array]:
        """The design has a column for every change, with zeros for those before the sample."""
        system, length = self.system, len(x) if length is None else length
        lags = jnp.asarray(system.lags)
        if self.criterion is not None:
            lags = system.best_lags(x, length, self.criterion, robust=True)
        design = system.design(jnp.pad(x, ((system.lags, 0), (0, 0)), "edge"), length + system.lags)
        rows = series.trim(design.rows, lags)
        used = design._replace(**{name: getattr(design, name) * rows for name in Design._fields[:3]})
        in_use = jnp.arange(len(design.short)) < system.n_free_terms + lags * x.shape[1]
        return design, canonical(used, short_in_use=in_use), lags, rows

    def prepare(self, x: Array, length: Length) -> tuple[RankStatistics, Array, RankNulls]:
        design, found, lags, rows = self._fit(x, length)
        nulls = RankNulls.of(design, found, jnp.tile(x[0], (self.system.lags + 1, 1)), rows)
        return RankStatistics.of(found, rows.sum()), lags, nulls._replace(lags=lags)

    def bootstrap(self, key: Array, nulls: RankNulls, length: Array) -> Array:
        """Both statistics under each null rank, shape ``(2, q)``."""

        def under(inputs: tuple[Array, Array, Array]) -> Array:
            rank, stacked, resid = inputs
            shocks = resample(key, self.scheme, resid, length - 1)
            if self.scheme == "gaussian":
                shocks @= jnp.linalg.cholesky(resid.T @ resid / length).T
            # The first rows keep their own residuals, and so their observed values.
            shocks = jnp.where(jnp.arange(len(resid))[:, None] < nulls.lags, resid, shocks)
            later = self.system.extend(stacked, nulls.history, shocks, len(nulls.history))
            _, found, _, rows = self._fit(jnp.vstack([nulls.history[0], later]), length)
            return RankStatistics.of(found, rows.sum()).at(rank)

        return jax.lax.map(under, (jnp.arange(len(nulls.resid)), nulls.stacked, nulls.resid)).T


def doubt(test: RankTest, x: Array, length: Length, rejects: Array) -> Array:
    """A status, if an assumption is broken and some rejection does not survive allowing for that."""
    system, count = test.system, x.shape[1]
    design = system.design(x, length)
    rows, regressors = jnp.asarray(design.rows), jnp.vstack([design.short, design.levels])
    fit = regress(design.changes, regressors, rows)
    whiten = whitener(gram(fit.resid))
    white = whiten @ fit.resid
    factor = jnp.ones(())
    if test.scheme != "wild":
        factor = jax.vmap(inflation, (0, None))(
            jnp.vstack([white, jnp.linalg.norm(white, axis=0)]), rows
        ).max()
    omitted = regress(whiten @ series.lag(design.changes, system.lags + 1), regressors, rows).resid
    memory = jnp.sum(omitted * white) * jnp.sqrt(design.nobs / jnp.sum(omitted**2))
    drift = jax.vmap(mean_ratio, (0, None))(design.changes, rows).max()
    wrong_drift = {"n": drift > 2.8, "ci": drift > 2.8, "co": drift < 2.5}.get(system.deterministic, False)
    crowding = _crowding(design, system.lags) if test.shares_null else 1.0
    status = worst(
        flag(factor > 1, Status.CHANGING_VARIANCE),
        flag(jnp.abs(memory) > 2.0, Status.SHORT_RUN_DYNAMICS),
        flag(crowding > _CROWDED, Status.SMALL_SAMPLE),
        flag(wrong_drift, Status.DRIFT),
    )
    trend = "colo" if system.deterministic == "colo" else "coli"
    wider = dataclasses.replace(system, lags=system.lags + _FURTHER_LAGS, deterministic=trend)
    walks = np.arange(count, 0, -1)
    safe = 2 * walks**2 + 9 * walks + 6  # about the trace's 1% point with a trend
    spent = 1 + _FURTHER_LAGS * count / design.nobs
    survives = RankTest(wider).statistics(x, length).trace > safe * factor * crowding * spent
    status = jnp.where(jnp.any(rejects[0] & ~survives), status, 0)
    return worst(
        status, flag(_moving_average_fits(system, x, design, gram(fit.resid)), Status.SHORT_RUN_DYNAMICS)
    )


def _moving_average_fits(system: System, x: Array, design: Design, resid: Array) -> Array:
    """Whether some combination of the series is better described by a unit root with a moving average."""
    roots, rows = moving_averages.roots(design.nobs + system.lags + 1), jnp.asarray(design.rows)

    def rival(errors: Array, root: Array) -> Array:
        presample = root ** np.arange(len(rows))
        return gram(regress(errors[:, system.lags :], jnp.vstack([design.short, presample]), rows).resid)

    rivals = jax.vmap(rival)(moving_averages.innovations(jnp.diff(x, axis=0).T, roots), roots)
    return moving_averages.plausible(rivals, resid, -x.shape[1] / design.nobs).any()


def _crowding(design: Design, lags: int) -> Array:
    """Roughly the factor by which a short sample inflates the trace: its lags, and the changes' memory."""
    count, rows = len(design.changes), jnp.asarray(design.rows)
    changes = series.demean(design.changes, rows)
    root = jnp.mean(jnp.sum(changes * series.lag(changes, 1), 1) / jnp.sum(changes**2, 1))
    return 1 + count * (lags + 2 * jnp.maximum(root, 0.0) / (1 - root)) / design.nobs
