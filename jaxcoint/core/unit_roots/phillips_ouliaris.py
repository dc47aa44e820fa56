"""The tests of no cointegration of Phillips and Ouliaris (1990), with the conventions of arch."""

import dataclasses

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..numerics import series
from ..numerics.algebra.least_squares import gram, invert, regress, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import pytree
from ..numerics.series import deterministic_terms, detrend
from ..numerics.status import Statistic, flag_not_finite, worst
from .adf import Adf
from .engle_granger import stacked_sample
from .phillips_perron import KernelCorrected
from .protocol import statistic_of


@pytree
class PhillipsOuliaris(KernelCorrected):
    """Four statistics on the residuals ``u`` of the static regression. ``z`` is ``(y, x)``."""

    long_run: LongRun = LongRun()

    @staticmethod
    def long_run_of(kernel: str, bandwidth: ArrayLike | str | None) -> LongRun:
        return dataclasses.replace(LongRun.of(kernel, bandwidth, 0), whole=False)

    @property
    def left_tail(self) -> bool:
        return self.test_type in ("zt", "za")

    def _of_residuals(self, resid: Array, rows: Array) -> tuple[Array, Array]:
        """``Za = T rho+`` and ``Zt = rho+ (sum u_{t-1}^2 / w2)^(1/2)``, from ``du_t = rho u_{t-1} + k_t``.

        ``rho+ = rho - T (w2 - s2) / (2 sum u_{t-1}^2)``, for the variance and long-run variance of ``k``.
        """
        used, nobs = series.trim(rows, 1), rows.sum()
        fit = regress(series.difference(resid, rows), series.lag(resid, 1)[None], used)
        variance, bandwidth = self.long_run.variance(fit.resid, used)
        long_run_ssr = variance * (nobs - 1)
        inverse = fit.inverse[0, 0]
        rho = fit.coef[0] - (long_run_ssr - fit.ssr) / 2 * inverse
        if self.test_type == "za":
            return nobs * rho, bandwidth
        return rho / jnp.sqrt(long_run_ssr / nobs * inverse), bandwidth

    def _of_variances(self, values: Array, resid: Array, rows: Array) -> tuple[Array, Array]:
        """``Pu = T omega_y.x / mean(u^2)`` and ``Pz = T tr(Omega M_zz^-1)``, for a VAR(1)'s residuals."""
        used, nobs = series.trim(rows, 1), rows.sum()
        detrended = detrend(self.with_seasons(values), rows, self.trend)
        levels, further = jnp.split(detrended, [self.n_regressors + 1])
        levels = regress(levels, further, rows).resid
        regressors = jnp.vstack([deterministic_terms(self.trend, len(rows)), series.lag(levels, 1)])
        omega = self.long_run(regress(series.difference(levels, rows), regressors, used).resid, used)
        if self.test_type == "pu":
            return nobs * (nobs - 1) / invert(omega.cov)[0, 0] / (resid @ resid), omega.bandwidth
        if self.trend == "n":
            levels = jnp.where(rows, levels - levels[:, :1], 0.0)
        return nobs * (nobs - 1) * jnp.sum(omega.cov * invert(gram(levels))), omega.bandwidth

    def statistic(self, values: Array, rows: Array) -> Statistic:
        fit = self.static_fit(values, rows)
        if self.left_tail:
            stat, bandwidth = self._of_residuals(fit.resid, rows)
        else:
            stat, bandwidth = self._of_variances(values, fit.resid, rows)
        status = unless_exact(worst(fit.status, flag_not_finite(stat)), fit.ssr, values[0], rows)
        return Statistic.of(stat, nobs=rows.sum(), status=status, bandwidth=bandwidth)


@documented(bandwidth="a number, 'newey-west' for arch's rule, or None for Andrews'")
def phillips_ouliaris(
    y: ArrayLike,
    x: ArrayLike,
    *,
    trend: opt.Trend = "c",
    test_type: opt.OuliarisType = "zt",
    kernel: opt.Kernel = "bartlett",
    bandwidth: ArrayLike | str | None = "newey-west",
    exog: ArrayLike | None = None,
    seasons: int = 0,
) -> Statistic:
    """A Phillips-Ouliaris statistic."""
    values, terms = stacked_sample(y, x, trend, exog, seasons)
    long_run = PhillipsOuliaris.long_run_of(kernel, bandwidth)
    check("test_type", test_type, opt.OuliarisType)
    test = PhillipsOuliaris(Adf("n"), **terms, test_type=test_type.lower(), long_run=long_run)
    return statistic_of(test, values)
