"""The KPSS test of stationarity."""

import dataclasses
from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..numerics.algebra.least_squares import unless_exact
from ..numerics.lag_windows import newey_west_bandwidth, pilot_rate
from ..numerics.longrun import LongRun, partial_sum_statistic
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.resampling import Sieve, resample
from ..numerics.robust.filters import stationary_boundary, stationary_sieve
from ..numerics.series import detrend
from ..numerics.status import Statistic, flag_not_finite
from .protocol import UnitRootTest, statistic_of


class StationaryErrors(NamedTuple):
    source: Sieve | Array
    """An autoregression, or residuals to resample."""
    length: Array
    root_was_capped: Array | bool = False


@pytree
class Kpss(UnitRootTest[StationaryErrors]):
    """``sum_t S_t^2 / (T^2 w2)``, where ``S`` are the detrended series' partial sums.

    ``w2`` is its long-run variance (Kwiatkowski, Phillips, Schmidt and Shin 1992).
    """

    long_run: LongRun
    trend: str = static(default="c")
    scheme: str = static(default="gaussian")
    robust: bool = static(default=False)

    null_has_trends = False

    @property
    def n_terms(self) -> int:
        return self.long_run.prewhiten + 2

    @property
    def rows_needed(self) -> int:
        return 2 * self.long_run.prewhiten + 6

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, long_run=LongRun())

    def statistic(self, y: Array, rows: Array) -> Statistic:
        resid = detrend(y, rows, self.trend)
        long_run = self.long_run
        if long_run.newey_west:  # with the pilot lags of Hobijn, Franses and Ooms (2004)
            kernel = str(long_run.kernel)
            bandwidth = newey_west_bandwidth(kernel, resid, rows, rows.sum() ** pilot_rate(kernel))
            long_run = long_run.with_bandwidth(jnp.floor(bandwidth))
        stat, bandwidth = partial_sum_statistic(resid, rows, long_run)
        status = unless_exact(flag_not_finite(stat), resid @ resid, y, rows)
        return Statistic.of(stat, nobs=rows.sum(), status=status, bandwidth=bandwidth)

    def fit_null(self, y: Array, rows: Array) -> tuple[Statistic, StationaryErrors]:
        observed = self.statistic(y, rows)
        resid = detrend(y, rows, self.trend)
        if not self.robust:
            return observed, StationaryErrors(resid, rows.sum())
        n_trends = 1 if self.trend == "ct" else 0
        sieve, binds = stationary_sieve(resid, rows, stationary_boundary(rows.sum()), n_trends)
        return observed, StationaryErrors(sieve, rows.sum(), root_was_capped=binds)

    def gaussian(self, size: int, length: Array, exog: Array) -> StationaryErrors:
        return StationaryErrors(jnp.zeros(size), length)

    def draw(self, key: Array, null: StationaryErrors) -> Array:
        if isinstance(null.source, Sieve):
            test, errors = self, null.source.draw(key, self.scheme)
        else:  # uncorrelated draws need no correction for serial correlation
            test, errors = self.for_gaussian_draws(), resample(key, self.scheme, null.source, null.length)
        return test.statistic(errors, jnp.arange(len(errors)) < null.length).stat


@documented()
def kpss(
    y: ArrayLike,
    *,
    trend: opt.KpssTrend = "c",
    kernel: opt.Kernel = "bartlett",
    bandwidth: ArrayLike | str | None = "newey-west",
    prewhiten: int = 0,
) -> Statistic:
    """The KPSS statistic."""
    values = as_series(y)
    check("trend", trend, opt.KpssTrend)
    return statistic_of(Kpss(LongRun.of(kernel, bandwidth, prewhiten), trend), values)
