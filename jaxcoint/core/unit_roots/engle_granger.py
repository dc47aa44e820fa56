"""The Engle-Granger test of no cointegration."""

import dataclasses
from typing import Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...signatures import check, documented
from ..numerics import series
from ..numerics.linalg import LeastSquares, regress, unless_exact
from ..numerics.pytrees import PyTree, Sample, pytree, static
from ..numerics.resampling import resample
from ..numerics.status import Statistic, nan_if_failed, worst
from ..numerics.trends import TREND_NAMES, detrend
from .adf import Adf
from .filtered_walks import FilteredWalks
from .protocol import UnitRootTest

_ROWS_PER_VAR_TERM = 4


@pytree
class EngleGranger(UnitRootTest):
    """ADF without deterministic terms, on the residuals of the static regression."""

    adf: Adf
    trend: str = static(default="c")
    n_regressors: int = static(default=1)
    scheme: str = static(default="gaussian")

    robust = property(lambda self: self.adf.robust)
    n_terms = property(lambda self: self.adf.n_terms)
    rows_needed = property(
        lambda self: self.adf.rows_needed + self.n_regressors + len(TREND_NAMES[self.trend])
    )

    def roomy(self, size: int) -> Self:
        return dataclasses.replace(self, adf=self.adf.roomy(size))

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, adf=Adf("n"))

    def _relation(self, values: Array, rows: Array) -> LeastSquares:
        detrended = detrend(values, rows, self.trend)
        return regress(detrended[0], detrended[1:], rows)

    def statistic(self, values: Array, rows: Array, lags: ArrayLike | None = None) -> Statistic:
        """``values`` has ``y`` in its first row, and the regressors below."""
        fit = self._relation(values, rows)
        found = self.adf.statistic(fit.resid, rows, lags)
        status = unless_exact(worst(found.status, fit.status), fit.resid @ fit.resid, values[0], rows)
        return found._replace(stat=nan_if_failed(found.stat, status), status=status)

    def prepare(self, values: Array, rows: Array) -> tuple[Statistic, PyTree]:
        observed = self.statistic(values, rows)
        if self.robust:
            lags = jnp.minimum(observed.lags, rows.sum() // (_ROWS_PER_VAR_TERM * len(values)))
            level = self._relation(values, rows).resid
            return observed, FilteredWalks.fit(values, level, rows, self.adf.cap, lags, self.trend != "n")
        changes = series.demean(series.difference(values, rows), series.trim(rows, 1))
        return observed, (changes.T[1:], rows.sum(), jnp.asarray(observed.lags))

    def gaussian(self, size: int, length: Array) -> tuple[Array, Array, Array]:
        return jnp.zeros((size - 1, self.n_regressors + 1)), length, jnp.zeros((), int)

    def draw(self, key: Array, null: PyTree) -> Array:
        if self.robust:
            return self.statistic(*null.draw(key, self.scheme)).stat
        changes, length, lags = null
        walks = series.accumulate(resample(key, self.scheme, changes, length - 1))
        return self.statistic(walks.T, jnp.arange(len(walks)) < length, lags).stat

    def doubt(self, values: Array, rows: Array, observed: Statistic) -> Array:
        adf, fitted = dataclasses.replace(self.adf, scheme=self.scheme), len(TREND_NAMES[self.trend])
        return adf.doubt(self._relation(values, rows).resid, rows, observed, self.n_regressors + fitted)


@documented()
def engle_granger(
    y: ArrayLike,
    x: ArrayLike,
    *,
    trend: opt.Trend = "c",
    lags: opt.TestLags = "bic",
    max_lags: int | None = None,
) -> Statistic:
    """The Engle-Granger t-ratio."""
    check("trend", trend, opt.Trend)
    sample = Sample.of(y, x)
    test = EngleGranger(Adf.of("n", lags, max_lags, len(sample.y)), trend)
    return test.statistic(jnp.vstack([sample.y, sample.x.T]), sample.rows)
