"""Is the relation nonlinear, and is it cointegrated? Statistics and their bootstrap nulls."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from . import series
from .base import Sample, pytree, static
from .bootstrap import World, augmentation, build_world, split_residual
from .estimators.leads_lags import LeadsLags
from .linalg import gram, inverse_of, sweep, unless_exact
from .longrun import LongRun
from .models.linear import Linear
from .regression import Estimate, Regression
from .resampling import Sieve, burg
from .statistic import Statistic
from .status import Status, flag, flag_not_finite, nan_if_failed, worst
from .unit_root import partial_sum_statistic

DEFAULT_MAX_ROOT = 0.7
_GRID_SLOPES = (1.0, 3.0, 9.0, 27.0)
_GRID_QUANTILES = np.linspace(0.1, 0.9, 17)


class Projections(NamedTuple):
    """The null's regressors and each candidate's added terms, with their inverse cross-products."""

    null: Array
    null_inverse: Array
    added: Array
    added_inverse: Array
    rows: Array


@pytree
class Linearity:
    """Wald's test of terms added to a linear leads-and-lags regression.

    The terms are ``x s, ..., x s^order``; or, with ``sup``, ``x g(s)`` at the best of a grid of
    logistic transitions ``g``, beside ``g`` itself.
    """

    method: LeadsLags
    long_run: LongRun
    by: int = static(default=0)
    order: int = static(default=1)
    sup: bool = static(default=False)

    def prepare(self, sample: Sample, sieve_lags: int) -> tuple[Statistic, World]:
        regression = Regression(Linear(sample.x.shape[1]), self.method)
        estimate = regression.refit(sample, {})
        projections = self.projections(sample, estimate.order)
        observed = self.statistic(sample.y, projections)
        status = worst(
            observed.status, estimate.status, flag(~projections.added_inverse.any(), Status.SINGULAR)
        )
        observed = observed._replace(
            stat=nan_if_failed(observed.stat, status), lags=estimate.order, status=status
        )
        return observed, build_world(regression, sample, estimate, sieve_lags)

    def projections(self, sample: Sample, order: Array) -> Projections:
        problem = Regression(Linear(sample.x.shape[1])).problem(sample, {})
        terms, in_use, rows = LeadsLags(self.method.cap, order).terms(problem)
        x = series.demean(sample.x.T, rows) / series.std(sample.x.T, rows)[:, None]
        null = jnp.where(rows, jnp.vstack([jnp.ones(len(rows)), x, terms * in_use[:, None]]), 0.0)
        null_inverse = inverse_of(sweep(gram(null), len(null)))
        added = jnp.where(rows, self._candidates(x, rows), 0.0)
        raw = jnp.sum(added**2, -1)
        added -= added @ null.T @ null_inverse @ null
        swept = jax.vmap(lambda block, size: sweep(gram(block), len(block), reference=size))(added, raw)
        return Projections(null, null_inverse, added, jax.vmap(inverse_of)(swept), rows)

    def _candidates(self, x: Array, rows: Array) -> Array:
        s = x[self.by]
        if not self.sup:
            return jnp.vstack([x * s**power for power in range(1, self.order + 1)])[None]
        distance = s - series.quantiles(s, rows, _GRID_QUANTILES)[:, None]
        weights = jnp.vstack([jax.nn.sigmoid(slope * distance) for slope in _GRID_SLOPES])
        return weights[:, None] * jnp.vstack([jnp.ones(len(s)), x])

    def statistic(self, y: Array, projections: Projections) -> Statistic:
        null, null_inverse, added, added_inverse, rows = projections
        resid = series.demean(y, rows)
        resid -= null_inverse @ (null @ resid) @ null
        moments = added @ resid
        coef = jnp.sum(added_inverse * moments[:, None], -1)
        explained = jnp.sum(coef * moments, -1)
        best = jnp.argmax(explained) if self.sup else 0
        resid -= coef[best] @ added[best]
        variance, bandwidth = self.long_run.variance(resid, rows)
        stat = explained[best] / variance
        status = unless_exact(flag_not_finite(stat), resid @ resid, y, rows)
        return Statistic(nan_if_failed(stat, status), rows.sum(), status, bandwidth=bandwidth)


@pytree
class Stationarity:
    """A KPSS statistic on the residuals of a regression's leads-and-lags form.

    The null's errors follow a first-order autoregression whose root is capped: uncapped, it would
    mimic a unit root, and the test would lose its power.
    """

    regression: Regression
    long_run: LongRun
    max_root: float = DEFAULT_MAX_ROOT

    def prepare(self, sample: Sample, estimate: Estimate) -> tuple[Statistic, World]:
        regression = self.regression.using(augmentation(self.regression, sample, estimate))
        again = regression.refit(sample, regression.named(estimate.params))
        signal, errors, rows = split_residual(regression, sample, again)
        root = jnp.minimum(burg(errors, rows, 1), self.max_root)
        world = World(sample._replace(y=signal), again.params, again.order, Sieve.of(errors, rows, root))
        return self._statistic(again, sample.length), world

    def draw(self, key: Array, world: World, cap: int) -> Array:
        method = self.regression.method
        steps = method.steps if isinstance(method, LeadsLags) else 2
        regression = self.regression.using(LeadsLags(cap, world.order, steps))
        again = regression.refit(world.draw(key, "wild"), regression.named(world.params))
        return self._statistic(again, world.sample.length).stat

    def _statistic(self, estimate: Estimate, length: Array) -> Statistic:
        long_run = self.long_run
        if long_run.bandwidth is None:
            long_run = dataclasses.replace(long_run, bandwidth=jnp.floor(series.growing_lags(length, 4)))
        stat, bandwidth = partial_sum_statistic(estimate.resid, estimate.rows, long_run)
        # Doubts about the parameters do not touch the residuals.
        status = jnp.where(estimate.status < Status.NOT_CONVERGED, 0, estimate.status)
        return Statistic(nan_if_failed(stat, status), estimate.rows.sum(), status, estimate.order, bandwidth)
