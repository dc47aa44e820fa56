"""The linear tests: augmented Dickey-Fuller, Engle-Granger and KPSS."""

import dataclasses
import math

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ..errors import InputError, at_least, choose
from . import series
from .base import Sample, as_series, pytree, static
from .linalg import gram, regress, sweep, unless_exact
from .longrun import Kernel, LongRun, newey_west_bandwidth
from .models.linear import TREND_NAMES, TRENDS, Trend
from .random_walk import RandomWalk
from .resampling import resample
from .statistic import Statistic
from .status import Status, flag, flag_not_finite, nan_if_failed, worst


def deterministic_terms(trend: str, size: int) -> Array:
    return jnp.stack([jnp.ones(size), jnp.arange(1.0, size + 1)])[: len(TREND_NAMES[trend])]


def detrend(values: Array, rows: Array, trend: str) -> Array:
    """Residuals of series (time last) from their deterministic terms."""
    if trend == "n":
        return jnp.where(rows, values, 0.0)
    values = series.demean(values, rows)
    if trend == "c":
        return values
    time = series.demean(jnp.arange(len(rows), dtype=float), rows)
    return values - (values @ time / (time @ time))[..., None] * time


@pytree
class Adf:
    """The ADF regression with ``cap`` lags; or, given a ``criterion``, with the best up to ``cap``."""

    trend: str = static(default="c")
    cap: int = static(default=0)
    criterion: str | None = static(default=None)
    cap_by_rule: bool = static(default=False)
    joint: bool = static(default=False)
    scheme: str = static(default="gaussian")

    @classmethod
    def of(cls, trend: str, lags: int | str, most: int | None, size: int, joint: bool = False) -> "Adf":
        choose("trend", trend, TRENDS)
        if joint and trend == "n":
            raise InputError("The joint test needs a deterministic term: use trend='c' or 'ct'.")
        if not isinstance(lags, str):
            at_least(0, lags=lags)
            return cls(trend, lags, joint=joint)
        choose("lags", lags, series.CRITERIA)
        at_least(0, max_lags=most)
        return cls(
            trend, math.ceil(12 * (size / 100) ** 0.25) if most is None else most, lags, most is None, joint
        )

    def statistic(self, y: Array, rows: Array, lags: ArrayLike | None = None) -> Statistic:
        y = y if self.trend == "n" else series.demean(y, rows)
        changes = series.difference(y, rows)
        fixed = deterministic_terms(self.trend, len(y))
        variables = jnp.vstack([series.lag_stack(changes, self.cap), fixed, series.lag(y, 1), changes])
        if lags is None:
            lags = self.cap if self.criterion is None else self._choose(lax.stop_gradient(variables), rows)
        used, size = series.trim(rows, jnp.asarray(lags) + 1), len(variables) - 1
        moments = gram(jnp.where(used, variables, 0.0))
        swept = sweep(moments, size, active=(np.arange(size) < lags) | (np.arange(size) >= self.cap))
        ssr = swept.path[-1]
        variance = ssr / (used.sum() - swept.taken.sum())
        if self.joint:
            stat = (jnp.append(moments[-1, -1], swept.path)[-3] - ssr) / 2 / variance
        else:
            stat = swept.matrix[-2, -1] / jnp.sqrt(-swept.matrix[-2, -2] * variance)
        status = worst(swept.status, flag_not_finite(moments))
        status = worst(status, flag(ssr <= 1e-13 * moments[-1, -1], Status.EXACT_FIT))
        return Statistic(nan_if_failed(stat, status), used.sum(), status, jnp.asarray(lags))

    def _choose(self, variables: Array, rows: Array) -> Array:
        n_fixed, limit = len(variables) - self.cap - 2, jnp.asarray(self.cap)
        if self.cap_by_rule:
            affordable = jnp.maximum((rows.sum() - 1) // 2 - 1 - n_fixed, 0)
            limit = jnp.minimum(jnp.ceil(series.growing_lags(rows.sum(), 12)).astype(int), affordable)
        common = series.trim(rows, limit + 1)
        order = np.r_[self.cap : self.cap + n_fixed + 1, : self.cap, len(variables) - 1]
        moments = gram(jnp.where(common, variables, 0.0))[np.ix_(order, order)]
        ssr = sweep(moments, len(moments) - 1).path[n_fixed:]
        return series.best_order(ssr, common.sum(), 1, limit, str(self.criterion))

    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, tuple[RandomWalk, Array]]:
        observed = self.statistic(y, rows)
        null = RandomWalk.fit(y, rows, self.cap, observed.lags, self.trend == "ct")
        return observed, (null, jnp.asarray(observed.lags))

    def gaussian(self, size: int, length: Array) -> tuple[RandomWalk, Array]:
        return RandomWalk.gaussian(size, 0, length), jnp.zeros((), int)

    def draw(self, key: Array, null: tuple[RandomWalk, Array]) -> Array:
        walk, lags = null
        test = dataclasses.replace(self, cap=len(walk.coef))
        rows = jnp.arange(len(walk.resid)) < walk.nobs + lags + 1
        return test.statistic(walk.path(key, self.scheme, lags), rows, lags).stat


@pytree
class EngleGranger:
    """ADF without deterministic terms, on the residuals of the static regression."""

    adf: Adf
    trend: str = static(default="c")
    n_regressors: int = static(default=1)
    scheme: str = static(default="gaussian")

    def statistic(self, values: Array, rows: Array, lags: ArrayLike | None = None) -> Statistic:
        """``values`` has ``y`` in its first row, and the regressors below."""
        detrended = detrend(values, rows, self.trend)
        fit = regress(detrended[0], detrended[1:], rows)
        found = self.adf.statistic(fit.resid, rows, lags)
        status = unless_exact(worst(found.status, fit.status), fit.resid @ fit.resid, values[0], rows)
        return found._replace(stat=nan_if_failed(found.stat, status), status=status)

    def prepare(self, values: Array, rows: Array) -> tuple[Statistic, tuple[Array, Array, Array]]:
        observed = self.statistic(values, rows)
        changes = series.demean(series.difference(values, rows), series.trim(rows, 1))
        return observed, (changes.T[1:], rows.sum(), jnp.asarray(observed.lags))

    def gaussian(self, size: int, length: Array) -> tuple[Array, Array, Array]:
        return jnp.zeros((size - 1, self.n_regressors + 1)), length, jnp.zeros((), int)

    def draw(self, key: Array, null: tuple[Array, Array, Array]) -> Array:
        changes, length, lags = null
        walks = series.accumulate(resample(key, self.scheme, changes, length - 1))
        test = dataclasses.replace(self, adf=Adf("n")) if self.scheme == "gaussian" else self
        return test.statistic(walks.T, jnp.arange(len(walks)) < length, lags).stat


def partial_sum_statistic(resid: Array, rows: Array, long_run: LongRun) -> tuple[Array, Array]:
    """``sum_t (e_1 + ... + e_t)^2 / (N^2 w2)``, and the bandwidth of ``w2``."""
    variance, bandwidth = long_run.variance(resid, rows)
    return series.mean(jnp.cumsum(resid) ** 2, rows) / (rows.sum() * variance), bandwidth


@pytree
class Kpss:
    long_run: LongRun
    trend: str = static(default="c")
    newey_west: bool = static(default=False)
    scheme: str = static(default="gaussian")

    @classmethod
    def of(cls, trend: str, kernel: str, bandwidth: ArrayLike | str | None, prewhiten: int) -> "Kpss":
        choose("trend", trend, TRENDS[1:])
        if not isinstance(bandwidth, str):
            return cls(LongRun.of(kernel, bandwidth, prewhiten), trend)
        choose("bandwidth", bandwidth, ("newey-west",))
        return cls(LongRun.of(kernel, None, prewhiten), trend, newey_west=True)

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


def adf(
    y: ArrayLike,
    *,
    trend: Trend = "c",
    lags: int | str = "bic",
    max_lags: int | None = None,
    joint: bool = False,
) -> Statistic:
    """The ADF t-ratio; with ``joint``, the F statistic of the root and the last deterministic term."""
    values = as_series(y)
    return Adf.of(trend, lags, max_lags, len(values), joint).statistic(values, jnp.ones(len(values), bool))


def engle_granger(
    y: ArrayLike, x: ArrayLike, *, trend: Trend = "c", lags: int | str = "bic", max_lags: int | None = None
) -> Statistic:
    """The Engle-Granger t-ratio."""
    choose("trend", trend, TRENDS)
    sample = Sample.of(y, x)
    test = EngleGranger(Adf.of("n", lags, max_lags, len(sample.y)), trend)
    return test.statistic(jnp.vstack([sample.y, sample.x.T]), sample.rows)


def kpss(
    y: ArrayLike,
    *,
    trend: Trend = "c",
    kernel: Kernel = "bartlett",
    bandwidth: ArrayLike | str | None = "newey-west",
    prewhiten: int = 0,
) -> Statistic:
    """The KPSS statistic."""
    values = as_series(y)
    return Kpss.of(trend, kernel, bandwidth, prewhiten).statistic(values, jnp.ones(len(values), bool))
