"""The Engle-Granger test of no cointegration."""

import dataclasses
from typing import Self, TypedDict

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...options.signatures import check, documented
from ..kernels.side_by_side.unit_roots import engle_granger_draw
from ..numerics import series, tracing
from ..numerics.algebra.least_squares import unless_exact
from ..numerics.pytrees import Sample, optional_columns, pytree
from ..numerics.status import Statistic, nan_if_failed, worst
from .adf import Adf
from .nulls.resimulated import ResampledWalks, Resimulated, WalksAndTerms
from .protocol import Observed, statistic_of


@pytree
class EngleGranger(Resimulated):
    """ADF without deterministic terms, on the residuals of ``y_t = d_t + b' x_t + u_t``.

    From Engle and Granger (1987). Unless it is robust, its draws resample the changes and keep the
    number of lags.
    """

    is_t_ratio = True

    def with_spare_lags(self, size: int) -> Self:
        return dataclasses.replace(self, adf=self.adf.with_spare_lags(size))

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, adf=Adf("n"))

    def statistic(self, values: Array, rows: Array, lags: Array | None = None) -> Statistic:
        fit = self.static_fit(values, rows)
        adf = self.adf.statistic(fit.resid, rows, lags)
        status = unless_exact(worst(adf.status, fit.status), fit.ssr, jnp.atleast_2d(values)[0], rows)
        return adf._replace(stat=nan_if_failed(adf.stat, status), status=status)

    def fit_null(self, values: Array, rows: Array) -> tuple[Observed, WalksAndTerms]:
        if self.robust:
            return super().fit_null(values, rows)
        observed = self.statistic(values, rows)
        changes = series.demean(series.difference(self.walks(values, rows), rows), series.trim(rows, 1))
        walks = ResampledWalks(changes=changes.T[1:], length=rows.sum())
        return observed, WalksAndTerms(walks, exog=self.split(values)[1], lags=jnp.asarray(observed.lags))

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: WalksAndTerms) -> Array:
        values, rows = null.draw(key, self.scheme)
        return self.statistic(values, rows, null.lags).stat

    def has_kernel(self, size: int) -> bool:
        return self.robust and self.scheme == "wild"

    def draw_in_kernel(self, key: Array, null: WalksAndTerms) -> Array:
        return engle_granger_draw(key, *self.for_kernel(null))


class Terms(TypedDict):
    """The fields of a test that describe its data."""

    trend: str
    n_regressors: int
    n_exog: int
    seasons: int


def stacked_sample(
    y: ArrayLike, x: ArrayLike, trend: str, exog: ArrayLike | None, seasons: int
) -> tuple[Array, Terms]:
    """From a pure function's arguments, the data in rows."""
    sample = Sample.of(y, x)
    further = optional_columns(exog, len(sample.y))
    at_least(0, seasons=seasons)
    check("trend", trend, opt.Trend)
    terms = Terms(trend=trend, n_regressors=sample.x.shape[1], n_exog=further.shape[1], seasons=seasons)
    return jnp.vstack([sample.y, sample.x.T, further.T]), terms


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
    return statistic_of(test, values)
