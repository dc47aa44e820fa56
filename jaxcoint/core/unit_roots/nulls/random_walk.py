"""The null of a unit root test: differences that follow a linear autoregression."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ...numerics import series
from ...numerics.algebra.least_squares import regress
from ...numerics.pytrees import Count
from ...numerics.recursions import accumulate, autoregress
from ...numerics.resampling import normal, resample


class RandomWalk(NamedTuple):
    """``dy_t - drift = const + coef' (past dy - drift) + e_t``, in units of the sd of ``dy``."""

    coef: Array
    const: Array
    drift: Array
    initial: Array
    """The first differences, less the drift, newest first."""
    resid: Array
    """Centred, and moved to the front."""
    nobs: Array

    @classmethod
    def fit(cls, y: Array, rows: Array, cap: int, lags: ArrayLike, drift: bool) -> "RandomWalk":
        """Fit ``lags`` of the ``cap`` lags that the program holds."""
        differenced = series.trim(rows, 1)
        changes = series.difference(y, rows)
        changes /= series.std(changes, differenced)
        centre = series.mean(changes, differenced) if drift else jnp.zeros(())
        changes -= centre
        skip = jnp.asarray(lags) + 1
        used = series.trim(rows, skip)
        in_use = jnp.arange(cap) < lags
        regressors = jnp.vstack([series.lag_stack(changes, cap), jnp.ones(len(y))])
        fit = regress(changes, regressors, used, jnp.append(in_use, drift))
        initial = jnp.where(in_use, changes[jnp.maximum(skip - 1 - jnp.arange(cap), 0)], 0.0)
        resid = jnp.roll(series.demean(fit.resid, used), -skip)
        return cls(
            coef=fit.coef[:-1],
            const=fit.coef[-1],
            drift=centre,
            initial=initial,
            resid=resid,
            nobs=used.sum(),
        )

    @classmethod
    def gaussian(cls, size: int, lags: int, length: ArrayLike) -> "RandomWalk":
        zero = jnp.zeros(())
        nobs = jnp.asarray(length) - lags - 1
        return cls(
            coef=jnp.zeros(lags),
            const=zero,
            drift=zero,
            initial=jnp.zeros(lags),
            resid=jnp.zeros(size),
            nobs=nobs,
        )

    def shocks(self, key: Array, scheme: str) -> tuple[Array, Array]:
        """A draw's first differences and its later shocks."""
        if scheme != "gaussian":
            return self.initial, self.const + resample(key, scheme, self.resid, self.nobs)
        lags = len(self.coef)
        draws = normal(key, (lags + len(self.resid),))
        return draws[:lags], draws[lags:]

    def path(self, key: Array, scheme: str, lags: Count) -> tuple[Array, Array]:
        """A whole series that starts from zero, and its rows."""
        initial, shocks = self.shocks(key, scheme)
        changes = jnp.concatenate([initial[::-1], autoregress(self.coef, shocks, initial)]) + self.drift
        changes = jnp.roll(changes, lags - len(self.coef))[: len(shocks) - 1]
        return accumulate(changes), jnp.arange(len(self.resid)) < self.nobs + lags + 1
