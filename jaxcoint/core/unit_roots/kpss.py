"""The KPSS test of stationarity."""

import dataclasses
from typing import Self

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import choose
from ...signatures import check, documented
from ..numerics.linalg import unless_exact
from ..numerics.longrun import LongRun, newey_west_bandwidth, partial_sum_statistic
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.resampling import resample
from ..numerics.status import Statistic, flag_not_finite, nan_if_failed
from ..numerics.trends import detrend
from .protocol import UnitRootTest


@pytree
class Kpss(UnitRootTest):
    long_run: LongRun
    trend: str = static(default="c")
    newey_west: bool = static(default=False)
    scheme: str = static(default="gaussian")

    @classmethod
    def of(
        cls,
        trend: str,
        kernel: str,
        bandwidth: ArrayLike | str | None,
        prewhiten: int,
        scheme: str = "gaussian",
    ) -> "Kpss":
        check("trend", trend, opt.KpssTrend)
        if not isinstance(bandwidth, str):
            return cls(LongRun.of(kernel, bandwidth, prewhiten), trend, False, scheme)
        choose("bandwidth", bandwidth, ("newey-west",))
        return cls(LongRun.of(kernel, None, prewhiten), trend, True, scheme)

    n_terms = property(lambda self: self.long_run.prewhiten + 2)
    rows_needed = property(lambda self: 2 * self.long_run.prewhiten + 6)

    def for_gaussian_draws(self) -> Self:
        return dataclasses.replace(self, long_run=LongRun(), newey_west=False)

    def statistic(self, y: Array, rows: Array) -> Statistic:
        resid, long_run = detrend(y, rows, self.trend), self.long_run
        if self.newey_west:
            long_run = dataclasses.replace(
                long_run, bandwidth=newey_west_bandwidth(str(long_run.kernel), resid, rows)
            )
        stat, bandwidth = partial_sum_statistic(resid, rows, long_run)
        status = unless_exact(flag_not_finite(stat), resid @ resid, y, rows)
        return Statistic(nan_if_failed(stat, status), rows.sum(), status, bandwidth=bandwidth)

    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, tuple[Array, Array]]:
        return self.statistic(y, rows), (detrend(y, rows, self.trend), rows.sum())

    def gaussian(self, size: int, length: Array) -> tuple[Array, Array]:
        return jnp.zeros(size), length

    def draw(self, key: Array, null: tuple[Array, Array]) -> Array:
        # The draws are uncorrelated, so they need no correction for serial correlation.
        resid, length = null
        errors = resample(key, self.scheme, resid, length)
        return Kpss(LongRun(), self.trend).statistic(errors, jnp.arange(len(resid)) < length).stat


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
