"""The Engle-Granger test of no cointegration."""

import dataclasses
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...signatures import check, documented
from ..numerics import series, tracing
from ..numerics.linalg import LeastSquares, regress, unless_exact
from ..numerics.pytrees import PyTree, Sample, as_columns, pytree, static
from ..numerics.recursions import accumulate
from ..numerics.resampling import resample
from ..numerics.series import TREND_NAMES, deterministic_terms, detrend, seasonal_dummies
from ..numerics.status import Statistic, nan_if_failed, worst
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
    n_exog: int = static(default=0)
    seasons: int = static(default=0)

    robust = property(lambda self: self.adf.robust)
    n_terms = property(lambda self: self.adf.n_terms)
    rows_needed = property(
        lambda self: (
            self.adf.rows_needed
            + self.n_regressors
            + len(TREND_NAMES[self.trend])
            + self.n_exog
            + self.seasons
        )
    )

    def roomy(self, size: int) -> Self:
        return dataclasses.replace(self, adf=self.adf.roomy(size))

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, adf=Adf("n"))

    def _split(self, values: Array) -> tuple[Array, Array]:
        return values[: len(values) - self.n_exog], values[len(values) - self.n_exog :]

    def _with_seasons(self, values: Array) -> Array:
        return jnp.vstack([values, *seasonal_dummies(np.arange(1, values.shape[1] + 1), self.seasons)])

    def _relation(self, values: Array, rows: Array) -> LeastSquares:
        detrended = detrend(self._with_seasons(values), rows, self.trend)
        return regress(detrended[0], detrended[1:], rows)

    def relation(self, y: Array, rows: Array) -> Array:
        """The weights of ``y``, the regressors, the further terms and the deterministic ones."""
        vector = jnp.append(1.0, -self._relation(y, rows).coef)
        fixed = deterministic_terms(self.trend, len(rows))
        return jnp.append(vector, -regress(vector @ self._with_seasons(y), fixed, rows).coef)

    def _walks(self, values: Array, rows: Array) -> Array:
        """The series without what the further terms do to them, such as a step's jump."""
        own, exog = self._split(values)
        if not len(terms := self._with_seasons(exog)):
            return own
        differenced = series.trim(rows, 1)
        changes = [series.demean(series.difference(part, rows), differenced) for part in (own, terms)]
        return own - regress(changes[0], changes[1], differenced).coef @ terms

    def statistic(self, values: Array, rows: Array, lags: ArrayLike | None = None) -> Statistic:
        """``values`` has ``y`` in its first row, then the regressors, then ``exog``."""
        fit = self._relation(values, rows)
        found = self.adf.statistic(fit.resid, rows, lags)
        status = unless_exact(worst(found.status, fit.status), fit.resid @ fit.resid, values[0], rows)
        return found._replace(stat=nan_if_failed(found.stat, status), status=status)

    def prepare(self, values: Array, rows: Array) -> tuple[Statistic, PyTree]:
        observed, walks, exog = (
            self.statistic(values, rows),
            self._walks(values, rows),
            self._split(values)[1],
        )
        if self.robust:
            lags = jnp.minimum(observed.lags, rows.sum() // (_ROWS_PER_VAR_TERM * len(walks)))
            level = self._relation(values, rows).resid
            return observed, (
                FilteredWalks.fit(walks, level, rows, self.adf.cap, lags, self.trend != "n"),
                exog,
            )
        changes = series.demean(series.difference(walks, rows), series.trim(rows, 1))
        return observed, (changes.T[1:], rows.sum(), jnp.asarray(observed.lags), exog)

    def gaussian(self, size: int, length: Array, exog: Array) -> PyTree:
        return jnp.zeros((size - 1, self.n_regressors + 1)), length, jnp.zeros((), int), exog

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: PyTree) -> Array:
        if self.robust:
            walks, rows = null[0].draw(key, self.scheme)
            return self.statistic(jnp.vstack([walks, null[1]]), rows).stat
        changes, length, lags, exog = null
        walks = accumulate(resample(key, self.scheme, changes, length - 1))
        return self.statistic(
            tracing.stored(jnp.vstack([walks.T, exog])), jnp.arange(len(walks)) < length, lags
        ).stat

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
    exog: ArrayLike | None = None,
    seasons: int = 0,
) -> Statistic:
    """The Engle-Granger t-ratio."""
    check("trend", trend, opt.Trend)
    sample = Sample.of(y, x)
    at_least(0, seasons=seasons)
    test = EngleGranger(Adf.of("n", lags, max_lags, len(sample.y)), trend, seasons=seasons)
    further = [] if exog is None else [as_columns(exog).T]
    return test.statistic(jnp.vstack([sample.y, sample.x.T, *further]), sample.rows)
