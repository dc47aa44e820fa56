"""The Engle-Granger test of no cointegration."""

import dataclasses
from typing import Any, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...signatures import check, documented
from ..numerics import series, tracing
from ..numerics.linalg import unless_exact
from ..numerics.pytrees import PyTree, Sample, as_columns, pytree
from ..numerics.recursions import accumulate
from ..numerics.resampling import resample
from ..numerics.status import Statistic, nan_if_failed, worst
from .adf import Adf
from .nulls.resimulated import Resimulated


@pytree
class EngleGranger(Resimulated):
    """ADF without deterministic terms, on the residuals of the static regression.

    Unless it is robust, its draws resample the changes and keep the number of lags.
    """

    def roomy(self, size: int) -> Self:
        return dataclasses.replace(self, adf=self.adf.roomy(size))

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, adf=Adf("n"))

    def statistic(self, values: Array, rows: Array, lags: ArrayLike | None = None) -> Statistic:
        fit = self.static_fit(values, rows)
        found = self.adf.statistic(fit.resid, rows, lags)
        status = unless_exact(worst(found.status, fit.status), fit.resid @ fit.resid, values[0], rows)
        return found._replace(stat=nan_if_failed(found.stat, status), status=status)

    def prepare(self, values: Array, rows: Array) -> tuple[Statistic, PyTree]:
        if self.robust:
            return super().prepare(values, rows)
        observed = self.statistic(values, rows)
        changes = series.demean(series.difference(self.walks(values, rows), rows), series.trim(rows, 1))
        return observed, (changes.T[1:], rows.sum(), jnp.asarray(observed.lags), self.split(values)[1])

    def gaussian(self, size: int, length: Array, exog: Array) -> PyTree:
        return jnp.zeros((size - 1, self.n_regressors + 1)), length, jnp.zeros((), int), exog

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: PyTree) -> Array:
        if self.robust:
            return super().draw(key, null)
        changes, length, lags, exog = null
        walks = accumulate(resample(key, self.scheme, changes, length - 1))
        return self.statistic(
            tracing.stored(jnp.vstack([walks.T, exog])), jnp.arange(len(walks)) < length, lags
        ).stat

    def doubt(self, values: Array, rows: Array, observed: Statistic) -> Array:
        adf = dataclasses.replace(self.adf, scheme=self.scheme)
        return adf.doubt(self.errors(values, rows, observed), rows, observed, self.n_fitted)


def stacked_sample(
    y: ArrayLike, x: ArrayLike, trend: str, exog: ArrayLike | None, seasons: int
) -> tuple[Array, dict[str, Any]]:
    """From a pure function's arguments: the data in rows, and the fields of a test that describe them."""
    sample = Sample.of(y, x)
    further = sample.x[:, :0] if exog is None else as_columns(exog)
    at_least(0, seasons=seasons)
    counts = {"n_regressors": sample.x.shape[1], "n_exog": further.shape[1], "seasons": seasons}
    return jnp.vstack([sample.y, sample.x.T, further.T]), counts | {"trend": check("trend", trend, opt.Trend)}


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
    values, terms = stacked_sample(y, x, trend, exog, seasons)
    test = EngleGranger(Adf.of("n", lags, max_lags, values.shape[1]), **terms)
    return test.statistic(values, jnp.ones(values.shape[1], bool))
