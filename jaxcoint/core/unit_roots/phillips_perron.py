"""The unit root tests of Phillips and Perron (1988)."""

from typing import cast

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..numerics import series
from ..numerics.algebra.least_squares import regress, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.series import TREND_NAMES, deterministic_terms, detrend
from ..numerics.status import Statistic, flag_not_finite, worst
from .adf import Adf
from .nulls.resimulated import Resimulated
from .protocol import Observed, statistic_of

_SCHWERT_FACTOR = 12


@pytree
class KernelCorrected(Resimulated):
    """A kernel stands in for lagged differences, so ``adf`` chooses lags for the null alone."""

    test_type: str = static(default="tau")

    @staticmethod
    def chooser(size: int, robust: bool) -> Adf:
        return Adf.of("n", "maic" if robust else "aic", None, size, robust=robust)

    def null_lags(self, errors: Array, rows: Array, observed: Observed) -> Array:
        return self.adf.chosen_lags(errors, rows)

    def t_ratio(self, errors: Array, rows: Array, observed: Observed) -> Observed:
        if self.test_type in ("tau", "zt"):
            return cast(Statistic, observed)._replace(lags=0)
        return Adf("n").statistic(errors, rows)


@pytree
class PhillipsPerron(KernelCorrected):
    """From ``dy_t = d_t + rho y_{t-1} + u_t``, with ``b = T (w2 - s2) / 2`` and ``v = 1 / sum y_{t-1}^2``.

    ``Z-rho = T (rho - b v)``, and ``Z-tau = (rho (df / T)^(1/2) - b v) / (w2 v)^(1/2)``. ``s2`` and ``w2``
    are the variance and the long-run variance of ``u``.
    """

    lags: int | None = None
    """Of the Bartlett kernel. ``None`` is Schwert's rule."""

    @property
    def rows_needed(self) -> int:
        return max(super().rows_needed, (self.lags or 0) + 2)

    def statistic(self, values: Array, rows: Array) -> Statistic:
        y = detrend(values.ravel(), rows, self.trend)
        used = series.trim(rows, 1)
        nobs = used.sum()
        regressors = jnp.vstack([deterministic_terms(self.trend, len(y)), series.lag(y, 1)])
        fit = regress(series.difference(y, rows), regressors, used)
        lags = jnp.ceil(series.growing_lags(rows.sum(), _SCHWERT_FACTOR)) if self.lags is None else self.lags
        w2, _ = LongRun("bartlett", lags).variance(fit.resid, used)
        rho, v = fit.coef[-1], fit.inverse[-1, -1]
        b = nobs * (w2 - fit.ssr / nobs) / 2
        if self.test_type == "tau":
            df = nobs - 1 - len(TREND_NAMES[self.trend])
            stat = (rho * jnp.sqrt(df / nobs) - b * v) / jnp.sqrt(w2 * v)
        else:
            stat = nobs * (rho - b * v)
        status = unless_exact(worst(fit.status, flag_not_finite(stat)), fit.ssr, y, rows)
        return Statistic.of(stat, nobs=nobs, status=status, lags=jnp.asarray(lags).astype(int))


@documented(lags="of the Bartlett kernel; None is ceil(12 (T/100)^(1/4))")
def phillips_perron(
    y: ArrayLike, *, trend: opt.Trend = "c", lags: int | None = None, test_type: opt.PerronType = "tau"
) -> Statistic:
    """The Phillips-Perron statistic."""
    values, trend = as_series(y), check("trend", trend, opt.Trend)
    lags = check("lags", lags, opt.KernelLags)
    test = PhillipsPerron(Adf("n"), trend, lags=lags, test_type=check("test_type", test_type, opt.PerronType))
    return statistic_of(test, values)
