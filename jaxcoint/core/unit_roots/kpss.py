"""The KPSS test of stationarity."""

import dataclasses
from typing import Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import choose
from ...signatures import check, documented
from ..numerics import series
from ..numerics.linalg import regress, unless_exact
from ..numerics.longrun import LongRun, newey_west_bandwidth, partial_sum_statistic
from ..numerics.pytrees import PyTree, as_series, pytree, static
from ..numerics.resampling import resample
from ..numerics.robust.filters import stationary_boundary, stationary_sieve
from ..numerics.robust.hidden_walks import may_hold_a_walk
from ..numerics.robust.volatility import inflation
from ..numerics.series import deterministic_terms, detrend
from ..numerics.status import Statistic, Status, doubt, flag, flag_not_finite, nan_if_failed, worst
from .protocol import UnitRootTest

_SAFE = {"c": 0.74, "ct": 0.22}
"""The statistic's 1% points."""
_REVERTS = {"c": -2.8, "ct": -3.35}
_PERSISTENT = 0.5


@pytree
class Kpss(UnitRootTest):
    long_run: LongRun
    trend: str = static(default="c")
    newey_west: bool = static(default=False)
    scheme: str = static(default="gaussian")
    robust: bool = static(default=False)

    @classmethod
    def of(
        cls,
        trend: str,
        kernel: str,
        bandwidth: ArrayLike | str | None,
        prewhiten: int,
        scheme: str = "gaussian",
        robust: bool = False,
    ) -> "Kpss":
        check("trend", trend, opt.KpssTrend)
        if not isinstance(bandwidth, str):
            return cls(LongRun.of(kernel, bandwidth, prewhiten), trend, False, scheme, robust)
        choose("bandwidth", bandwidth, ("newey-west",))
        return cls(LongRun.of(kernel, None, prewhiten), trend, True, scheme, robust)

    n_terms = property(lambda self: self.long_run.prewhiten + 2)
    rows_needed = property(lambda self: 2 * self.long_run.prewhiten + 6)

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, long_run=LongRun(), newey_west=False)

    def statistic(self, y: Array, rows: Array) -> Statistic:
        resid, long_run = detrend(y, rows, self.trend), self.long_run
        if self.newey_west:
            long_run = dataclasses.replace(
                long_run, bandwidth=jnp.floor(newey_west_bandwidth(str(long_run.kernel), resid, rows))
            )
        stat, bandwidth = partial_sum_statistic(resid, rows, long_run)
        status = unless_exact(flag_not_finite(stat), resid @ resid, y, rows)
        return Statistic(nan_if_failed(stat, status), rows.sum(), status, bandwidth=bandwidth)

    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, PyTree]:
        observed, resid = self.statistic(y, rows), detrend(y, rows, self.trend)
        if not self.robust:
            return observed, (resid, rows.sum())
        sieve, binds = stationary_sieve(resid, rows, stationary_boundary(rows.sum()), len(self.trend) - 1)
        status = worst(observed.status, flag(binds, Status.ROOT_NEAR_ONE))
        return observed._replace(status=status), (sieve, rows.sum())

    def gaussian(self, size: int, length: Array, exog: Array) -> tuple[Array, Array]:
        return jnp.zeros(size), length

    def draw(self, key: Array, null: PyTree) -> Array:
        if self.robust:
            sieve, length = null
            errors = sieve.draw(key, self.scheme)
            return self.statistic(errors, jnp.arange(len(errors)) < length).stat
        # The draws are uncorrelated, so they need no correction for serial correlation.
        resid, length = null
        errors = resample(key, self.scheme, resid, length)
        return Kpss(LongRun(), self.trend).statistic(errors, jnp.arange(len(resid)) < length).stat

    def tested_series(self, y: Array, rows: Array, observed: Statistic) -> None:
        return None

    def doubt_of_acceptance(self, y: Array, rows: Array) -> Array:
        """Draws that copy a walk's persistence make its statistic look usual."""
        trend = deterministic_terms(self.trend, len(rows))[1:]
        return doubt(may_hold_a_walk(detrend(y, rows, self.trend), trend, rows), Status.ROOT_NEAR_ONE)

    def doubt(self, y: Array, rows: Array, observed: Statistic) -> Array:
        """A series that a Dickey-Fuller test finds stationary, but slow, is not what KPSS rejects for."""
        resid, later = detrend(y, rows, self.trend), series.trim(rows, 1)
        fit = regress(resid, series.lag(resid, 1)[None], later)
        ratio = (fit.coef[0] - 1) / jnp.sqrt(fit.inverse[0, 0] * series.mean(fit.resid**2, later))
        slow = (ratio < _REVERTS[self.trend]) & (fit.coef[0] > _PERSISTENT)
        factor = inflation(fit.resid, later) if self.scheme != "wild" else 1.0
        safe = _SAFE[self.trend]
        narrow = (factor > 1) & (observed.stat < factor * safe)
        explained = slow & (observed.stat < 2 * safe)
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
    return Kpss.of(trend, kernel, bandwidth, prewhiten).statistic(values, jnp.ones(len(values), bool))
