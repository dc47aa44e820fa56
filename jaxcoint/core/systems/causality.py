"""Granger causality, by Toda and Yamamoto's (1995) test, which holds at any rank."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import documented
from ..numerics.algebra.least_squares import gram, invert, regress
from ..numerics.pytrees import pytree, static
from ..numerics.resampling import signs
from ..numerics.status import Statistic, Status, flag, flag_not_finite, worst
from ..protocols import Prepared, Test
from .system import Length, System, with_further_terms


class Regressions(NamedTuple):
    regressors: Array
    inverses: Array
    """Of their cross-products, under the null and without it."""
    resid: Array
    """Under the null."""
    nobs: Array


@pytree
class Causality(Test[Regressions, Array, Length]):
    """``(T - k) tr(S_1^-1 (S_0 - S_1))``, for the residuals' cross-products with the null and without.

    The null drops a VAR's lags of the ``causing`` series, all but one more lag that is not tested.
    """

    system: System = static()
    caused: tuple[int, ...] = static()
    causing: tuple[int, ...] = static()

    @property
    def df(self) -> int:
        return (self.system.lags + 1) * len(self.caused) * len(self.causing)

    def prepare(self, x: Array, length: Length) -> Prepared:
        system = dataclasses.replace(self.system, lags=self.system.lags + 1)
        design = system.design(x, length)
        n_series, rows = len(design.changes), design.rows
        lagged = slice(system.n_free_terms, len(design.short))
        # With the oldest level in place of the newest, the null touches the differences alone.
        since_oldest = design.short[lagged].reshape(system.lags, n_series, -1).sum(0)
        regressors = jnp.vstack([design.short, design.levels.at[:n_series].add(-since_oldest)])
        kept = np.ones(len(regressors), bool)
        kept[lagged] = ~np.isin(np.tile(np.arange(n_series), system.lags), self.causing)

        targets = design.changes[np.array(self.caused)]
        in_use = regressors.any(1)
        null = regress(targets, regressors, rows, kept & in_use)
        full = regress(targets, regressors, rows, in_use)
        fits = Regressions(
            regressors=regressors,
            inverses=jnp.stack([null.inverse, full.inverse]),
            resid=null.resid,
            nobs=rows.sum(),
        )
        stat = self._wald(null.resid, fits)
        status = worst(
            full.status,
            flag_not_finite(stat),
            flag(~design.changes.any(1).all(), Status.SINGULAR),
            flag(fits.nobs < len(regressors) + n_series + 1, Status.TOO_SHORT),
        )
        return Prepared(Statistic.of(stat, nobs=fits.nobs, status=status, lags=self.system.lags), fits)

    def lags_before_signs(self, observed: Statistic) -> int:
        return self.system.lags

    def _wald(self, targets: Array, fits: Regressions) -> Array:
        cross = targets @ fits.regressors.T
        null, full = gram(targets) - cross @ fits.inverses @ cross.T
        return (fits.nobs - fits.regressors.any(1).sum()) * jnp.sum(invert(full) * (null - full))

    def draw(self, key: Array, fits: Regressions) -> Array:
        """The regressors are kept, and the null's residuals get Rademacher weights."""
        return self._wald(fits.resid * signs(key, fits.resid.shape[1]), fits)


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
    return Causality(system, tuple(caused), tuple(causing)).prepare(values, None).observed
