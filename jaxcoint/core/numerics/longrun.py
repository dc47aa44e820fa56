"""Kernel estimates of long-run covariances, with Andrews' bandwidth and prewhitening."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least, choose
from ...options.signatures import check, documented
from . import series
from .algebra.factorisations import solve
from .algebra.lagged import autocovariance_sums
from .algebra.least_squares import gram, regress
from .lag_windows import (
    andrews_bandwidth,
    divisor_offset,
    kernel_weights,
    last_lag,
    newey_west_bandwidth,
    pilot_rate,
)
from .pytrees import as_columns, as_float, pytree, static


class LongRunCovariance(NamedTuple):
    cov: Array
    """The sum of ``E[u_t u_{t-j}']`` over all ``j``."""
    one_sided: Array
    """The same sum over ``j >= 0``."""
    bandwidth: Array


@pytree
class LongRun:
    """A recipe for a long-run covariance. ``kernel=None`` keeps lag zero alone."""

    kernel: str | None = static(default=None)
    bandwidth: ArrayLike | None = None
    prewhiten: int = static(default=0)
    newey_west: bool = static(default=False)
    """Without a bandwidth, take arch's rule in place of Andrews'."""
    whole: bool = static(default=True)
    """Round that rule up, as arch does for a regression but not for a test."""

    @classmethod
    def of(cls, kernel: str, bandwidth: ArrayLike | str | None, prewhiten: int) -> "LongRun":
        check("kernel", kernel, opt.Kernel)
        at_least(0, prewhiten=prewhiten)
        if isinstance(bandwidth, str):
            choose("bandwidth", bandwidth, ("newey-west",))
            return cls(kernel, None, prewhiten, newey_west=True)
        at_least(0, bandwidth=bandwidth)
        if isinstance(bandwidth, int | float):
            return cls(kernel if bandwidth else None, float(bandwidth), prewhiten)
        return cls(kernel, bandwidth, prewhiten)

    def with_bandwidth(self, bandwidth: Array) -> "LongRun":
        return dataclasses.replace(self, bandwidth=bandwidth, newey_west=False)

    def rows_needed(self, n_series: int) -> int:
        """For the prewhitening VAR of so many series."""
        return (n_series + 1) * (self.prewhiten + 1)

    def __call__(self, values: Array, rows: Array, error_first: bool = False) -> LongRunCovariance:
        """Estimate from series ``(m, T)`` of mean zero, over one unbroken run of rows."""
        values = jnp.where(rows, values, 0.0)
        if self.prewhiten == 0:
            return self._smoothed(values, rows, rows.sum(), error_first)
        return self._recoloured(values, rows, error_first)

    def _recoloured(self, values: Array, rows: Array, error_first: bool) -> LongRunCovariance:
        """``D Omega_e D'``, where ``e`` are a VAR's residuals and ``D = (I - A_1 - ... - A_p)^-1``.

        From Andrews and Monahan (1992).
        """
        n_series, order, nobs = len(values), self.prewhiten, rows.sum()
        used = rows & series.lag(rows, order)
        lagged = series.lag_stack(values, order)
        var = regress(values, lagged, used)
        white = self._smoothed(var.resid, used, nobs, error_first)
        coef = var.coef.reshape(n_series, order, n_series)
        coef_sum = coef.sum(1)
        unit = jnp.eye(n_series)
        colour = 1 / (1 - coef_sum) if n_series == 1 else solve(unit - coef_sum, unit)

        # Sum the VAR's recursion for the autocovariances over j >= 0.
        first_lags = (lagged @ values.T / nobs).reshape(order, n_series, n_series).cumsum(0)
        of_shocks = (white.one_sided - gram(var.resid) / nobs @ coef_sum.T) @ colour.T
        return LongRunCovariance(
            cov=colour @ white.cov @ colour.T,
            one_sided=colour @ (jnp.einsum("aib,ibc->ac", coef, first_lags) + of_shocks),
            bandwidth=white.bandwidth,
        )

    def _bandwidth(self, kernel: str, values: Array, rows: Array, nobs: Array, error_first: bool) -> Array:
        if self.newey_west:
            pilot_lags = 4 * (nobs / 100) ** pilot_rate(kernel)
            bandwidth = newey_west_bandwidth(kernel, values.sum(0), rows, pilot_lags)
            bandwidth = jnp.maximum(bandwidth - divisor_offset(kernel), 0.0)
            return jnp.ceil(bandwidth) if self.whole else bandwidth
        if self.bandwidth is None:
            return andrews_bandwidth(kernel, values, rows, error_first)
        return as_float(self.bandwidth)

    def _smoothed(self, values: Array, rows: Array, nobs: Array, error_first: bool) -> LongRunCovariance:
        """``Lambda = sum_{j >= 0} k(j) Gamma_j``, and ``Omega = Lambda + Lambda' - Gamma_0``."""
        if self.kernel is None:
            cov = gram(values) / nobs
            return LongRunCovariance(cov=cov, one_sided=cov, bandwidth=jnp.zeros(()))
        bandwidth = self._bandwidth(self.kernel, values, rows, nobs, error_first)
        products = autocovariance_sums(values, last_lag(self.kernel, bandwidth))
        one_sided = products @ kernel_weights(self.kernel, bandwidth, len(rows)) / nobs
        cov = one_sided + one_sided.T - products[..., 0] / nobs
        return LongRunCovariance(cov=cov, one_sided=one_sided, bandwidth=bandwidth)

    def variance(self, resid: Array, rows: Array) -> tuple[Array, Array]:
        """The long-run variance of one series, and the bandwidth used."""
        estimate = self(resid[None], rows)
        return estimate.cov[0, 0], estimate.bandwidth


@documented(demean="subtract the mean first")
def long_run_covariance(
    u: ArrayLike,
    *,
    kernel: opt.Kernel = "bartlett",
    bandwidth: ArrayLike | None = None,
    prewhiten: int = 0,
    demean: bool = True,
) -> LongRunCovariance:
    """The long-run covariance ``sum_j k(j) Gamma_j`` of ``u``, shape ``(T,)`` or ``(T, m)``.

    Bartlett weights are ``1 - j/(bandwidth + 1)``. ``bandwidth=None`` takes the plug-in rule of
    Andrews (1991), and ``prewhiten`` is the order of the VAR of Andrews and Monahan (1992).

    >>> u = jnp.array([1.0, -1.0, 1.0, -1.0])
    >>> round(float(long_run_covariance(u, bandwidth=1).cov[0, 0]), 6)
    0.25
    """
    values = as_columns(u).T
    rows = series.all_rows(values)
    return LongRun.of(kernel, bandwidth, prewhiten)(series.demean(values, rows) if demean else values, rows)


def partial_sum_statistic(resid: Array, rows: Array, long_run: LongRun) -> tuple[Array, Array]:
    """KPSS's ``sum_t (e_1 + ... + e_t)^2 / (T^2 w2)``, and the bandwidth of the long-run variance ``w2``."""
    variance, bandwidth = long_run.variance(resid, rows)
    return series.mean(jnp.cumsum(resid) ** 2, rows) / (rows.sum() * variance), bandwidth
