"""Granger causality, by Toda and Yamamoto's (1995) test, which holds at any rank."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...signatures import documented
from ..numerics.linalg import gram, invert, regress
from ..numerics.pytrees import pytree, static
from ..numerics.resampling import signs
from ..numerics.status import Statistic, Status, flag, flag_not_finite, nan_if_failed, worst
from .system import Length, System, with_further_terms


class Regressions(NamedTuple):
    regressors: Array
    inverses: Array
    """Of their cross-products, under the null and without it."""
    resid: Array
    """Under the null."""
    nobs: Array


@pytree
class Causality:
    """Wald's test of a VAR's lags of the ``causing`` series, beside one more lag that is not tested."""

    system: System = static()
    caused: tuple[int, ...] = static()
    causing: tuple[int, ...] = static()

    df = property(lambda self: (self.system.lags + 1) * len(self.caused) * len(self.causing))

    def prepare(self, x: Array, length: Length) -> tuple[Statistic, Regressions]:
        system = dataclasses.replace(self.system, lags=self.system.lags + 1)
        design, first = system.design(x, length), system.n_free_terms
        count = len(design.changes)
        # With the oldest level in place of the newest, the null touches the differences alone.
        oldest = design.levels.at[:count].add(-design.short[first:].reshape(system.lags, count, -1).sum(0))
        regressors = jnp.vstack([design.short, oldest])
        kept = np.ones(len(regressors), bool)
        kept[first : len(design.short)] = ~np.isin(np.tile(np.arange(count), system.lags), self.causing)
        targets, rows = design.changes[np.array(self.caused)], jnp.asarray(design.rows)
        in_use = regressors.any(1)
        null, full = (regress(targets, regressors, rows, active) for active in (kept & in_use, in_use))
        found = Regressions(regressors, jnp.stack([null.inverse, full.inverse]), null.resid, rows.sum())
        stat = self._wald(null.resid, found)
        status = worst(
            full.status,
            flag_not_finite(stat),
            flag(~design.changes.any(1).all(), Status.SINGULAR),
            flag(found.nobs < len(regressors) + count + 1, Status.TOO_SHORT),
        )
        return Statistic(nan_if_failed(stat, status), found.nobs, status, self.system.lags), found

    def _wald(self, targets: Array, found: Regressions) -> Array:
        cross = targets @ found.regressors.T
        null, full = gram(targets) - cross @ found.inverses @ cross.T
        return (found.nobs - found.regressors.any(1).sum()) * jnp.sum(invert(full) * (null - full))

    def draw(self, key: Array, found: Regressions) -> Array:
        """The regressors are kept, and the null's residuals get random signs."""
        return self._wald(found.resid * signs(key, found.resid.shape[1]), found)


@documented()
def granger_causality(
    x: ArrayLike,
    caused: Sequence[int],
    causing: Sequence[int],
    *,
    lags: opt.FixedLags = 1,
    deterministic: opt.Deterministic = "ci",
    seasons: int = 0,
    exog: ArrayLike | None = None,
    exog_coint: ArrayLike | None = None,
) -> Statistic:
    """The Wald statistic of a fit's ``granger_causality``, for series given by position."""
    system, values = with_further_terms(x, exog, exog_coint, lags, deterministic, seasons)
    return Causality(system, tuple(caused), tuple(causing)).prepare(values, None)[0]
