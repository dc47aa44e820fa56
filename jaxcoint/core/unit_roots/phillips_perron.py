"""The unit root tests of Phillips and Perron (1988)."""

from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...signatures import check, documented
from ..numerics import series
from ..numerics.linalg import regress, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.series import TREND_NAMES, deterministic_terms, detrend
from ..numerics.status import Statistic, flag_not_finite, nan_if_failed, worst
from .adf import Adf
from .nulls.resimulated import Resimulated


@pytree
class KernelCorrected(Resimulated):
    """A kernel stands in for lagged differences, so ``adf`` chooses lags for the null alone."""

    test_type: str = static(default="tau")

    @staticmethod
    def chooser(size: int, robust: bool) -> Adf:
        return Adf.of("n", "maic" if robust else "aic", None, size, robust=robust)

    def null_lags(self, errors: Array, rows: Array, observed: Statistic) -> Array:
        return self.adf.chosen_lags(errors, rows)

    def doubt(self, values: Array, rows: Array, observed: Statistic) -> Array:
        errors = self.errors(values, rows, observed)
        ratio = (
            observed._replace(lags=0) if self.test_type in ("tau", "zt") else Adf("n").statistic(errors, rows)
        )
        return self.doubt_of_ratio(errors, rows, ratio)


@pytree
class PhillipsPerron(KernelCorrected):
    lags: Any = None
    """Of the Bartlett kernel. ``None`` is Schwert's rule."""

    @property
    def rows_needed(self) -> int:
        return max(super().rows_needed, (self.lags or 0) + 2)

    def statistic(self, values: Array, rows: Array) -> Statistic:
        y, later = detrend(values.ravel(), rows, self.trend), series.trim(rows, 1)
        regressors = jnp.vstack([deterministic_terms(self.trend, len(y)), series.lag(y, 1)])
        fit, nobs = regress(series.difference(y, rows), regressors, later), later.sum()
        lags = jnp.ceil(series.growing_lags(rows.sum(), 12)) if self.lags is None else self.lags
        long, ssr = LongRun("bartlett", lags).variance(fit.resid, later)[0], fit.resid @ fit.resid
        bias, spread = nobs * (long - ssr / nobs) / 2, fit.inverse[-1, -1]
        stat = nobs * (fit.coef[-1] - bias * spread)
        if self.test_type == "tau":
            df = nobs - 1 - len(TREND_NAMES[self.trend])
            stat = (fit.coef[-1] * jnp.sqrt(df / nobs) - bias * spread) / jnp.sqrt(long * spread)
        status = unless_exact(worst(fit.status, flag_not_finite(stat)), ssr, y, rows)
        return Statistic(nan_if_failed(stat, status), nobs, status, jnp.asarray(lags).astype(int))


@documented(lags="of the Bartlett kernel; None is ceil(12 (T/100)^(1/4))")
def phillips_perron(
    y: ArrayLike, *, trend: opt.Trend = "c", lags: int | None = None, test_type: opt.PerronType = "tau"
) -> Statistic:
    """The Phillips-Perron statistic."""
    values, trend = as_series(y), check("trend", trend, opt.Trend)
    lags = check("lags", lags, opt.KernelLags)
    test = PhillipsPerron(Adf("n"), trend, lags=lags, test_type=check("test_type", test_type, opt.PerronType))
    return test.statistic(values, jnp.ones(len(values), bool))
