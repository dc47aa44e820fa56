"""The KPSS test of stationarity."""

import dataclasses
from typing import NamedTuple, Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..numerics import series
from ..numerics.algebra.least_squares import regress, unless_exact
from ..numerics.kernels import newey_west_bandwidth, pilot_rate
from ..numerics.longrun import LongRun, partial_sum_statistic
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.resampling import Sieve, resample
from ..numerics.robust.filters import stationary_boundary, stationary_sieve
from ..numerics.robust.hidden_walks import may_hold_a_walk
from ..numerics.robust.volatility import inflation
from ..numerics.series import deterministic_terms, detrend
from ..numerics.status import Statistic, Status, doubt, flag, flag_not_finite, worst
from .protocol import Observed, UnitRootTest, statistic_of

_SAFE = {"c": 0.74, "ct": 0.22}
"""The statistic's 1% points."""
_PLAIN_MULTIPLE = 2
"""A statistic so many times as large is a rejection that slow reversion does not explain."""
_REVERTS = {"c": -2.8, "ct": -3.35}
"""About the 5% points of Dickey and Fuller's t-ratio."""
_PERSISTENT = 0.5
"""Below this root, the kernel allows for the memory."""


class StationaryErrors(NamedTuple):
    source: Sieve | Array
    """An autoregression, or residuals to resample."""
    length: Array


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

    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, StationaryErrors]:
        observed = self.statistic(y, rows)
        resid = detrend(y, rows, self.trend)
        if not self.robust:
            return observed, StationaryErrors(resid, rows.sum())
        n_trends = 1 if self.trend == "ct" else 0
        sieve, binds = stationary_sieve(resid, rows, stationary_boundary(rows.sum()), n_trends)
        status = worst(observed.status, flag(binds, Status.ROOT_NEAR_ONE))
        return observed._replace(status=status), StationaryErrors(sieve, rows.sum())

    def gaussian(self, size: int, length: Array, exog: Array) -> StationaryErrors:
        return StationaryErrors(jnp.zeros(size), length)

    def draw(self, key: Array, null: StationaryErrors) -> Array:
        if isinstance(null.source, Sieve):
            test, errors = self, null.source.draw(key, self.scheme)
        else:  # uncorrelated draws need no correction for serial correlation
            test, errors = self.for_gaussian_draws(), resample(key, self.scheme, null.source, null.length)
        return test.statistic(errors, jnp.arange(len(errors)) < null.length).stat

    def tested_series(self, y: Array, rows: Array, observed: Observed) -> None:
        return None

    def doubt_of_acceptance(self, y: Array, rows: Array) -> Array:
        """Draws that copy a walk's persistence make its statistic look usual."""
        trend = deterministic_terms(self.trend, len(rows))[1:]
        return doubt(may_hold_a_walk(detrend(y, rows, self.trend), trend, rows), Status.ROOT_NEAR_ONE)

    def doubt(self, y: Array, rows: Array, observed: Observed) -> Array:
        """A series that a Dickey-Fuller test finds stationary, but slow, is not what KPSS rejects for."""
        resid = detrend(y, rows, self.trend)
        used = series.trim(rows, 1)
        fit = regress(resid, series.lag(resid, 1)[None], used)
        root = fit.coef[0]
        ratio = (root - 1) / jnp.sqrt(fit.inverse[0, 0] * series.mean(fit.resid**2, used))
        slow = (ratio < _REVERTS[self.trend]) & (root > _PERSISTENT)
        factor = inflation(fit.resid, used) if self.scheme != "wild" else 1.0
        safe = _SAFE[self.trend]
        narrow = (factor > 1) & (observed.stat < factor * safe)
        explained = slow & (observed.stat < _PLAIN_MULTIPLE * safe)
        return doubt(narrow, Status.CHANGING_VARIANCE) | doubt(explained, Status.SHORT_RUN_DYNAMICS)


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
