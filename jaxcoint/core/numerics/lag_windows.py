"""The kernels of long-run variances, and the rules for their bandwidths."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from . import series, tracing
from .algebra.lagged import autocovariance_sums
from .pytrees import TINY

_MOST_ROOT_OF_CHANGES = 0.6
"""The changes in regressors may widen a kernel no further than an AR(1) with this root would."""
_MOST_ROOT = 1 - 1e-6
_LEAST_INNOVATION_SHARE = 1e-12
_LEAST_BANDWIDTH = 1e-12
"""These three keep divisors above zero."""
_SMALL_ANGLE = 1e-2
"""Below it the closed form of the quadratic spectral kernel cancels, and its Taylor series is exact."""
_FINE_ANGLES = 16
"""Each angle is a coarse one plus one of so many fine ones, so few sines are computed."""


class _Constants(NamedTuple):
    order: int
    """The kernel's characteristic exponent ``q``."""
    plug_in: float
    """``c`` in the best bandwidth ``c (alpha T)^(1 / (2q + 1))``, from Andrews (1991)."""
    pilot_rate: float
    """The power of ``T`` at which the pilot lags grow, from Newey and West (1994)."""


_CONSTANTS = {
    "bartlett": _Constants(order=1, plug_in=1.1447, pilot_rate=2 / 9),
    "parzen": _Constants(order=2, plug_in=2.6614, pilot_rate=4 / 25),
    "quadratic-spectral": _Constants(order=2, plug_in=1.3221, pilot_rate=2 / 25),
}


def _harmonics(unit: Array, length: int) -> tuple[Array, Array]:
    """Sines and cosines of the multiples of an angle. The sum formulas spare a CPU most of their cost."""
    if tracing.style().shape != "fused":
        return jnp.sin(unit * np.arange(length)), jnp.cos(unit * np.arange(length))
    a = unit * np.arange(0, length, _FINE_ANGLES)[:, None]
    b = unit * np.arange(_FINE_ANGLES)
    sin_a, cos_a, sin_b, cos_b = tracing.stored([jnp.sin(a), jnp.cos(a), jnp.sin(b), jnp.cos(b)])
    sine = sin_a * cos_b + cos_a * sin_b
    cosine = cos_a * cos_b - sin_a * sin_b
    return sine.ravel()[:length], cosine.ravel()[:length]


def angle_per_lag(bandwidth: Array) -> Array:
    return 6 * np.pi / 5 / jnp.maximum(bandwidth, _LEAST_BANDWIDTH)


def quadratic_spectral(angle: Array, sine: Array, cosine: Array) -> Array:
    """``3 / z^2 (sin(z) / z - cos(z))``, at the angle ``z = 6 pi j / (5 bandwidth)``."""
    small = angle < _SMALL_ANGLE
    z = jnp.where(small, 1.0, angle)
    return jnp.where(small, 1 - angle**2 / 10 + angle**4 / 280, 3 / z**2 * (sine / z - cosine))


def kernel_weights(kernel: str, bandwidth: Array, length: int) -> Array:
    """``k(j)`` for the lags from 0 to ``length - 1``."""
    if kernel == "quadratic-spectral":
        unit = angle_per_lag(bandwidth)
        return quadratic_spectral(unit * np.arange(length), *_harmonics(unit, length))
    z = jnp.minimum(np.arange(length) / (bandwidth + 1), 1.0)
    if kernel == "bartlett":
        return 1 - z
    return jnp.where(z <= 0.5, 1 - 6 * z**2 * (1 - z), 2 * (1 - z) ** 3)


def last_lag(kernel: str, bandwidth: Array) -> Array | None:
    """The last with any weight, if the kernel is truncated."""
    return None if kernel == "quadratic-spectral" else jnp.ceil(bandwidth)


def divisor_offset(kernel: str) -> float:
    """The rules divide a lag by their bandwidth. The truncated kernels here divide it by one more."""
    return 0.0 if kernel == "quadratic-spectral" else 1.0


def pilot_rate(kernel: str) -> float:
    return _CONSTANTS[kernel].pilot_rate


def _plug_in(kernel: str, alpha: Array, nobs: Array, offset: float = 0.0) -> Array:
    constants = _CONSTANTS[kernel]
    best = constants.plug_in * (alpha * nobs) ** (1 / (2 * constants.order + 1))
    return jnp.clip(best - offset, 0.0, nobs - 1)


def _alpha_of_ar1(kernel: str, rho: Array | float) -> Array | float:
    if _CONSTANTS[kernel].order == 1:
        return 4 * rho**2 / (1 - rho**2) ** 2
    return 4 * rho**2 / (1 - rho) ** 4


def bandwidth_of_root(kernel: str, rho: Array, nobs: Array) -> Array:
    """Andrews' rule for one series, with this first-order root."""
    alpha = _alpha_of_ar1(kernel, jnp.clip(rho, -_MOST_ROOT, _MOST_ROOT))
    return _plug_in(kernel, jnp.asarray(alpha), nobs, divisor_offset(kernel))


def andrews_bandwidth(kernel: str, values: Array, rows: Array, error_first: bool = False) -> Array:
    """Andrews' (1991) AR(1) plug-in rule, on standardised series.

    ``alpha`` is the mean of the series' own, each weighted by ``sigma^4 / (1 - rho)^4``. With
    ``error_first``, the other series are changes in regressors. Persistent ones, such as a broken trend's,
    would widen the kernel until little of the error's variance is left.
    """
    pairs = rows & series.lag(rows, 1)
    now = series.demean(values, pairs)
    before = series.demean(series.lag(values, 1), pairs)
    cross = (now * before).sum(-1)
    rho = cross / ((before**2).sum(-1) + TINY)
    innovation_share = jnp.maximum(1 - rho * cross / ((now**2).sum(-1) + TINY), _LEAST_INNOVATION_SHARE)
    rho = jnp.clip(rho, -_MOST_ROOT, _MOST_ROOT)

    weights = innovation_share**2 / (1 - rho) ** 4
    alphas = jnp.asarray(_alpha_of_ar1(kernel, rho))
    alpha = (weights * alphas).sum() / weights.sum()
    if error_first:
        alpha = jnp.minimum(alpha, jnp.maximum(alphas[0], _alpha_of_ar1(kernel, _MOST_ROOT_OF_CHANGES)))
    return _plug_in(kernel, alpha, rows.sum(), divisor_offset(kernel))


def newey_west_bandwidth(kernel: str, resid: Array, rows: Array, pilot_lags: Array) -> Array:
    """The rule of Newey and West (1994): ``alpha = (s_q / s_0)^2``, where ``s_q = sum_j |j|^q gamma_j``."""
    lags = np.arange(len(resid), dtype=float)
    gamma = jnp.where(lags <= pilot_lags, autocovariance_sums(resid[None], pilot_lags)[0, 0], 0.0)
    s_q = 2 * gamma @ lags ** _CONSTANTS[kernel].order
    s_0 = 2 * gamma.sum() - gamma[0]
    return _plug_in(kernel, (s_q / s_0) ** 2, rows.sum())
