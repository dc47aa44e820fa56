"""Kernel estimates of long-run covariances, with Andrews' bandwidth and prewhitening."""

import dataclasses
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least, choose
from ...signatures import check, documented
from . import series, tracing
from .linalg import gram, regress
from .pytrees import as_columns, as_float, pytree, static

_TINY = 1e-300
_MOST_ROOT_OF_CHANGES = 0.6
# Each kernel's order, its plug-in constant, and the growth rate of Newey and West's pilot lags.
_KERNEL_CONSTANTS = {
    "bartlett": (1, 1.1447, 2 / 9),
    "parzen": (2, 2.6614, 4 / 25),
    "quadratic-spectral": (2, 1.3221, 2 / 25),
}


class LongRunCovariance(NamedTuple):
    cov: Array
    """The sum of ``E[u_t u_{t-j}']`` over all ``j``."""
    one_sided: Array
    """The same sum over ``j >= 0``."""
    bandwidth: Array


def _harmonics(unit: Array, length: int) -> tuple[Array, Array]:
    """Sines and cosines of the multiples of an angle. The sum formulas spare a CPU most of their cost."""
    if tracing.style().shape != "fused":
        return jnp.sin(unit * np.arange(length)), jnp.cos(unit * np.arange(length))
    fine, coarse = unit * np.arange(32), unit * np.arange(0, length, 32)[:, None]
    sin_a, cos_a, sin_b, cos_b = tracing.stored(
        [f(part) for part in (coarse, fine) for f in (jnp.sin, jnp.cos)]
    )
    sine, cosine = sin_a * cos_b + cos_a * sin_b, cos_a * cos_b - sin_a * sin_b
    return sine.ravel()[:length], cosine.ravel()[:length]


def kernel_weights(kernel: str, bandwidth: Array, length: int) -> Array:
    lags = np.arange(length)
    if kernel == "quadratic-spectral":
        unit = 6 * np.pi / 5 / jnp.maximum(bandwidth, 1e-12)
        angle, (sine, cosine) = lags * unit, _harmonics(unit, length)
        small = angle < 1e-2  # the closed form cancels near zero
        safe = jnp.where(small, 1.0, angle)
        closed = 3 / safe**2 * (sine / safe - cosine)
        return jnp.where(small, 1 - angle**2 / 10 + angle**4 / 280, closed)
    ratio = jnp.minimum(lags / (bandwidth + 1), 1.0)
    if kernel == "bartlett":
        return 1 - ratio
    return jnp.where(ratio <= 0.5, 1 - 6 * ratio**2 * (1 - ratio), 2 * (1 - ratio) ** 3)


def andrews_bandwidth(kernel: str, values: Array, rows: Array, error_first: bool = False) -> Array:
    """Andrews' (1991) AR(1) plug-in rule, on standardised series.

    With ``error_first``, the other series are changes in regressors. Persistent ones, such as a
    broken trend's, would widen the kernel until little of the error's variance is left.
    """
    pairs = rows & series.lag(rows, 1)
    now, before = series.demean(values, pairs), series.demean(series.lag(values, 1), pairs)
    cross, total = (now * before).sum(-1), (now**2).sum(-1) + _TINY
    rho = cross / ((before**2).sum(-1) + _TINY)
    innovation_share = jnp.maximum(1 - rho * cross / total, 1e-12)
    rho = jnp.clip(rho, -1 + 1e-6, 1 - 1e-6)
    weight, curvature = innovation_share**2 / (1 - rho) ** 4, _curvature(kernel, rho)
    alpha = (weight * curvature).sum() / weight.sum()
    if error_first:
        alpha = jnp.minimum(alpha, jnp.maximum(curvature[0], _curvature(kernel, _MOST_ROOT_OF_CHANGES)))
    # Andrews divides lags by his bandwidth; the truncated kernels here divide by one more.
    return _plug_in(kernel, alpha, rows.sum(), 0.0 if kernel == "quadratic-spectral" else 1.0)


def _curvature(kernel: str, rho: Any) -> Any:
    return 4 * rho**2 / ((1 - rho**2) ** 2 if kernel == "bartlett" else (1 - rho) ** 4)


def newey_west_bandwidth(kernel: str, resid: Array, rows: Array, pilot: Array | None = None) -> Array:
    """The rule of Newey and West (1994). The default ``pilot`` lags are those of Hobijn, Franses and Ooms."""
    order, _, rate = _KERNEL_CONSTANTS[kernel]
    lags, pilot = np.arange(len(resid), dtype=float), rows.sum() ** rate if pilot is None else pilot
    products = jnp.where(lags <= pilot, series.lagged_products(resid[None])[0, 0], 0.0)
    ratio = 2 * products @ lags**order / (2 * products.sum() - products[0])
    return _plug_in(kernel, ratio**2, rows.sum(), 0.0)


def _plug_in(kernel: str, alpha: Array, nobs: Array, less: float) -> Array:
    order, constant, _ = _KERNEL_CONSTANTS[kernel]
    return jnp.clip(constant * (alpha * nobs) ** (1 / (2 * order + 1)) - less, 0.0, nobs - 1)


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
        if isinstance(bandwidth, str):
            choose("bandwidth", bandwidth, ("newey-west",))
            return dataclasses.replace(cls.of(kernel, None, prewhiten), newey_west=True)
        at_least(0, bandwidth=bandwidth, prewhiten=prewhiten)
        if isinstance(bandwidth, int | float):
            return cls(kernel if bandwidth else None, float(bandwidth), prewhiten)
        return cls(kernel, bandwidth, prewhiten)

    def __call__(self, values: Array, rows: Array, error_first: bool = False) -> LongRunCovariance:
        """Estimate from series ``(m, T)`` of mean zero, over one unbroken run of rows."""
        values, nobs = jnp.where(rows, values, 0.0), rows.sum()
        if self.prewhiten == 0:
            return self._smooth(values, rows, nobs, error_first)
        count, order = len(values), self.prewhiten
        later = rows & series.lag(rows, order)
        lagged = series.lag_stack(values, order)
        var = regress(values, lagged, later)
        white = self._smooth(var.resid, later, nobs, error_first)
        coef = var.coef.reshape(count, order, count)
        total = coef.sum(1)
        colour = 1 / (1 - total) if count == 1 else jnp.linalg.inv(jnp.eye(count) - total)
        # Sum the VAR's recursion for the autocovariances over j >= 0.
        earlier = (lagged @ values.T / nobs).reshape(order, count, count).cumsum(0)
        shocks = (white.one_sided - gram(var.resid) / nobs @ total.T) @ colour.T
        one_sided = colour @ (jnp.einsum("aib,ibc->ac", coef, earlier) + shocks)
        return LongRunCovariance(colour @ white.cov @ colour.T, one_sided, white.bandwidth)

    def _smooth(self, values: Array, rows: Array, nobs: Array, error_first: bool) -> LongRunCovariance:
        if self.kernel is None:
            cov = gram(values) / nobs
            return LongRunCovariance(cov, cov, jnp.zeros(()))
        if self.newey_west:
            pilot = 4 * (nobs / 100) ** _KERNEL_CONSTANTS[self.kernel][2]
            bandwidth = newey_west_bandwidth(self.kernel, values.sum(0), rows, pilot)
            bandwidth = jnp.maximum(bandwidth - (self.kernel != "quadratic-spectral"), 0.0)
            bandwidth = jnp.ceil(bandwidth) if self.whole else bandwidth
        elif self.bandwidth is None:
            bandwidth = andrews_bandwidth(self.kernel, values, rows, error_first)
        else:
            bandwidth = as_float(self.bandwidth)
        products = series.lagged_products(values)
        one_sided = products @ kernel_weights(self.kernel, bandwidth, len(rows)) / nobs
        return LongRunCovariance(one_sided + one_sided.T - products[..., 0] / nobs, one_sided, bandwidth)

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
    rows = jnp.ones(values.shape[1], bool)
    return LongRun.of(kernel, bandwidth, prewhiten)(series.demean(values, rows) if demean else values, rows)


def partial_sum_statistic(resid: Array, rows: Array, long_run: LongRun) -> tuple[Array, Array]:
    """``sum_t (e_1 + ... + e_t)^2 / (N^2 w2)``, and the bandwidth of ``w2``."""
    variance, bandwidth = long_run.variance(resid, rows)
    return series.mean(jnp.cumsum(resid) ** 2, rows) / (rows.sum() * variance), bandwidth
