"""Is a cointegrating relation linear? The statistic and its bootstrap null."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.linalg import gram, inverse_of, sweep, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import Sample, pytree, static
from ..numerics.robust.volatility import inflation
from ..numerics.status import Statistic, Status, flag, flag_not_finite, nan_if_failed, worst
from .bootstrap import World, build_world
from .estimators.leads_lags import LeadsLags
from .models.linear import Linear
from .pipeline import Regression
from .robust.errors import ErrorFilter

_SAFE_PER_TERM = 10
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
    robust: bool = static(default=False)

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
        if not self.robust:
            return observed, build_world(regression, sample, estimate, sieve_lags)
        problem = dataclasses.replace(regression, drift=True).problem(sample, {})
        mean = regression.model.mean(regression.named(estimate.params), sample.x)
        errors = ErrorFilter.fit(
            sample.y - mean, problem.differences(), sample.rows, self.method.cap, estimate.order, None
        )
        return observed, World(sample._replace(y=mean), estimate.params, estimate.order, errors)

    def doubt(self, sample: Sample, order: Array, _rejects: Array) -> Array:
        """A status for a rejection, from the residuals of the alternative."""
        projections = self.projections(sample, order)
        explained, resid, _ = self._fit(sample.y, projections)
        factor, rows = inflation(resid, projections.rows), projections.rows
        stat = explained / (factor * self.long_run.variance(resid, rows)[0])
        survives = stat > _SAFE_PER_TERM * (projections.added.shape[1] + 1)
        return flag((factor > 1) & ~survives, Status.CHANGING_VARIANCE)

    def draw(self, key: Array, world: World, scheme: str) -> Array:
        # The projections depend on x alone, so a whole chunk of draws shares them.
        return self.statistic(world.draw(key, scheme).y, self.projections(world.sample, world.order)).stat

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

    def _fit(self, y: Array, projections: Projections) -> tuple[Array, Array, Array]:
        """The sum of squares that the best added terms explain, the residuals, and those terms' fit."""
        null, null_inverse, added, added_inverse, rows = projections
        resid = series.demean(y, rows)
        resid -= null_inverse @ (null @ resid) @ null
        moments = added @ resid
        coef = jnp.sum(added_inverse * moments[:, None], -1)
        explained = jnp.sum(coef * moments, -1)
        best = jnp.argmax(explained) if self.sup else 0
        fitted = coef[best] @ added[best]
        return explained[best], resid - fitted, fitted

    def statistic(self, y: Array, projections: Projections) -> Statistic:
        (explained, resid, fitted), rows = self._fit(y, projections), projections.rows
        variance, bandwidth = self.long_run.variance(resid, rows)
        if self.robust:  # as in White's variance
            variance *= fitted**2 @ resid**2 / (explained * series.mean(resid**2, rows))
        stat = explained / variance
        status = unless_exact(flag_not_finite(stat), resid @ resid, y, rows)
        return Statistic(nan_if_failed(stat, status), rows.sum(), status, bandwidth=bandwidth)
