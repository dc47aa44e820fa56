"""Are a regression's errors stationary? The statistic and its bootstrap null."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ...work import Work
from ..numerics import series
from ..numerics.longrun import LongRun, partial_sum_statistic
from ..numerics.pytrees import Params, Sample, pytree, static
from ..numerics.resampling import Sieve, burg
from ..numerics.robust.filters import stationary_boundary, stationary_sieve
from ..numerics.status import Statistic, failure_of
from ..protocols import Prepared, Test
from .bootstrap import Dgp, augmentation, split_residual, with_leads_lags
from .pipeline import Estimate, Regression

_SCHWERT_FACTOR = 4


class ErrorsOfNull(NamedTuple):
    regression: Regression
    params: Params
    errors: Array
    rows: Array
    root_was_capped: Array


@pytree
class Stationarity(Test[Dgp, Sample, Estimate]):
    """``sum_t (e_1 + ... + e_t)^2 / (T^2 w2)`` for the leads-and-lags residuals ``e``, after Shin (1994).

    The null's errors follow a first-order autoregression whose root is capped: uncapped, it would
    mimic a unit root, and the test would lose its power. If ``robust``, AIC chooses the order.
    """

    regression: Regression
    long_run: LongRun
    max_root: float | None
    robust: bool = static(default=False)

    @property
    def draw_work(self) -> Work:
        return Work.FIT

    def prepare(self, sample: Sample, estimate: Estimate) -> Prepared:
        regression = self.regression.using(augmentation(self.regression, sample, estimate))
        again = regression.refit(sample, regression.named(estimate.params))
        signal, errors, rows = split_residual(regression, sample, again)
        most = stationary_boundary(sample.length) if self.max_root is None else self.max_root
        if self.robust:
            sieve, binds = stationary_sieve(errors, rows, most, len(again.params))
        else:
            root = burg(errors, rows, 1)
            sieve = Sieve.of(errors, rows, jnp.minimum(root, most))
            binds = root[0] > most
        dgp = Dgp(sample=sample._replace(y=signal), params=again.params, order=again.order, sieve=sieve)
        workings = ErrorsOfNull(regression, regression.named(again.params), errors, rows, binds)
        return Prepared(self._statistic(again, sample.length), dgp, workings=workings)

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
        # Flags on the parameters do not touch the residuals.
        status = failure_of(estimate.status)
        return Statistic.of(
            stat, nobs=estimate.rows.sum(), status=status, lags=estimate.order, bandwidth=bandwidth
        )
