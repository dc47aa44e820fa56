"""Are a regression's errors stationary? The statistic and its bootstrap null."""

import dataclasses

import jax.numpy as jnp
from jax import Array

from ..numerics import series
from ..numerics.longrun import LongRun, partial_sum_statistic
from ..numerics.pytrees import Sample, pytree, static
from ..numerics.resampling import Sieve, burg
from ..numerics.robust.filters import stationary_boundary, stationary_sieve
from ..numerics.status import Statistic, Status, doubt, failure_of, flag, worst
from .assumptions import errors_may_hold_a_walk, long_memory
from .bootstrap import Dgp, augmentation, split_residual, with_leads_lags
from .pipeline import Estimate, Regression

_SCHWERT_FACTOR = 4


@pytree
class Stationarity:
    """``sum_t (e_1 + ... + e_t)^2 / (T^2 w2)`` for the leads-and-lags residuals ``e``, after Shin (1994).

    The null's errors follow a first-order autoregression whose root is capped: uncapped, it would
    mimic a unit root, and the test would lose its power. If ``robust``, AIC chooses the order.
    """

    regression: Regression
    long_run: LongRun
    max_root: float | None
    robust: bool = static(default=False)

    def prepare(self, sample: Sample, estimate: Estimate) -> tuple[Statistic, Dgp]:
        regression = self.regression.using(augmentation(self.regression, sample, estimate))
        again = regression.refit(sample, regression.named(estimate.params))
        signal, errors, rows = split_residual(regression, sample, again)
        most = stationary_boundary(sample.length) if self.max_root is None else self.max_root
        if self.robust:
            sieve, binds = stationary_sieve(errors, rows, most, len(again.params))
            params = regression.named(again.params)
            # Draws that copy a walk's persistence make its statistic look usual.
            binds |= errors_may_hold_a_walk(
                regression.problem(sample, params), params, errors, rows, strict=True
            )
        else:
            root = burg(errors, rows, 1)
            sieve = Sieve.of(errors, rows, jnp.minimum(root, most))
            binds = root[0] > most
        observed = self._statistic(again, sample.length)
        status = worst(observed.status, flag(binds, Status.ROOT_NEAR_ONE))
        dgp = Dgp(sample=sample._replace(y=signal), params=again.params, order=again.order, sieve=sieve)
        return observed._replace(status=status), dgp

    @staticmethod
    def doubt(estimate: Estimate, _rejects: Array) -> Array:
        """The first-order root, fitted to residuals, understates the memory of persistent errors."""
        return doubt(long_memory(estimate.resid, estimate.rows), Status.SHORT_RUN_DYNAMICS)

    def draw(self, key: Array, dgp: Dgp) -> Array:
        regression = with_leads_lags(self.regression, len(dgp.sample.y), dgp.order)
        again = regression.refit(dgp.draw(key, "wild"), regression.named(dgp.params))
        return self._statistic(again, dgp.sample.length).stat

    def _statistic(self, estimate: Estimate, length: Array) -> Statistic:
        long_run = self.long_run
        if long_run.bandwidth is None:
            long_run = dataclasses.replace(
                long_run, bandwidth=jnp.floor(series.growing_lags(length, _SCHWERT_FACTOR))
            )
        stat, bandwidth = partial_sum_statistic(estimate.resid, estimate.rows, long_run)
        # Doubts about the parameters do not touch the residuals.
        status = failure_of(estimate.status)
        return Statistic.of(
            stat, nobs=estimate.rows.sum(), status=status, lags=estimate.order, bandwidth=bandwidth
        )
