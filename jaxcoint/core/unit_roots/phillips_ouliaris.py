"""The tests of no cointegration of Phillips and Ouliaris (1990), with the conventions of arch."""

import dataclasses
from typing import Any

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...signatures import check, documented
from ..numerics import series
from ..numerics.linalg import gram, invert, regress, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import pytree
from ..numerics.series import deterministic_terms, detrend
from ..numerics.status import Statistic, flag_not_finite, nan_if_failed, worst
from .adf import Adf
from .engle_granger import stacked_sample
from .phillips_perron import KernelCorrected


@pytree
class PhillipsOuliaris(KernelCorrected):
    long_run: LongRun = LongRun()

    left_tail = property(lambda self: self.test_type in ("zt", "za"))

    @staticmethod
    def options(test_type: str, kernel: str, bandwidth: ArrayLike | str | None) -> dict[str, Any]:
        long_run = dataclasses.replace(LongRun.of(kernel, bandwidth, 0), whole=False)
        return {"long_run": long_run, "test_type": check("test_type", test_type, opt.OuliarisType).lower()}

    def _of_residuals(self, resid: Array, rows: Array) -> tuple[Array, Array]:
        later, nobs = series.trim(rows, 1), rows.sum()
        fit = regress(series.difference(resid, rows), series.lag(resid, 1)[None], later)
        long, bandwidth = self.long_run.variance(fit.resid, later)
        long, spread = long * (nobs - 1), fit.inverse[0, 0]
        slope = fit.coef[0] - (long - fit.resid @ fit.resid) / 2 * spread
        return nobs * slope if self.test_type == "za" else slope / jnp.sqrt(long / nobs * spread), bandwidth

    def _of_variances(self, values: Array, resid: Array, rows: Array) -> tuple[Array, Array]:
        later, nobs, count = series.trim(rows, 1), rows.sum(), self.n_regressors + 1
        levels, further = jnp.split(detrend(self.with_seasons(values), rows, self.trend), [count])
        levels = regress(levels, further, rows).resid
        regressors = jnp.vstack([deterministic_terms(self.trend, len(rows)), series.lag(levels, 1)])
        found = self.long_run(regress(series.difference(levels, rows), regressors, later).resid, later)
        if self.test_type == "pu":
            return nobs * (nobs - 1) / invert(found.cov)[0, 0] / (resid @ resid), found.bandwidth
        levels = jnp.where(rows, levels - levels[:, :1], 0.0) if self.trend == "n" else levels
        return nobs * (nobs - 1) * jnp.sum(found.cov * invert(gram(levels))), found.bandwidth

    def statistic(self, values: Array, rows: Array) -> Statistic:
        fit = self.static_fit(values, rows)
        stat, bandwidth = (
            self._of_residuals(fit.resid, rows)
            if self.left_tail
            else self._of_variances(values, fit.resid, rows)
        )
        status = unless_exact(
            worst(fit.status, flag_not_finite(stat)), fit.resid @ fit.resid, values[0], rows
        )
        return Statistic(nan_if_failed(stat, status), rows.sum(), status, bandwidth=bandwidth)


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
    test = PhillipsOuliaris(Adf("n"), **terms, **PhillipsOuliaris.options(test_type, kernel, bandwidth))
    return test.statistic(values, jnp.ones(values.shape[1], bool))
