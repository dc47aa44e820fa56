"""Has a line, or another fit, left some nonlinearity? The statistic and its bootstrap null."""

import dataclasses
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.linalg import gram, inverse_of, sweep, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import Sample, pytree, static
from ..numerics.robust.spikes import has_spike
from ..numerics.robust.volatility import inflation
from ..numerics.status import Statistic, Status, doubt, flag, flag_not_finite, nan_if_failed, worst
from .bootstrap import World, augmentation, build_world, with_leads_lags
from .diagnostics import errors_may_hold_a_walk
from .estimators.leads_lags import LeadsLags
from .pipeline import Estimate, Regression
from .robust.errors import ErrorFilter

_SAFE_PER_TERM = 10
_ORDER_OF_A_BEND = 3
"""With fewer powers, what a sharp transition leaves in the residuals would pass for a walk."""
_GRID_SLOPES = (1.0, 3.0, 9.0, 27.0)
_GRID_QUANTILES = np.linspace(0.1, 0.9, 17)


class Projections(NamedTuple):
    """The null's regressors and each candidate's added terms, with their inverse cross-products."""

    null: Array
    null_inverse: Array
    added: Array
    added_inverse: Array
    rows: Array
    mean: Array


@pytree
class Linearity:
    """Wald's test of terms added to a leads-and-lags regression, linearised at its estimate.

    The terms are ``x s, ..., x s^order``; or, with ``sup``, ``x g(s)`` at the best of a grid of
    logistic transitions ``g``, beside ``g`` itself. If ``s`` is no regressor, its own powers are added too.
    """

    regression: Regression
    long_run: LongRun
    by: int | None = static(default=0)
    """The column of ``x`` that is ``s``; ``None`` is time."""
    order: int = static(default=1)
    sup: bool = static(default=False)
    robust: bool = static(default=False)

    def prepare(self, sample: Sample, fit: Estimate | None, sieve_lags: int) -> tuple[Statistic, World]:
        """Without a ``fit``, the regression must be linear, with leads and lags."""
        regression = dataclasses.replace(self.regression, long_run=LongRun())
        if fit is not None and regression.integrated:
            regression = regression.using(augmentation(regression, sample, fit))
        estimate = regression.refit(sample, {} if fit is None else regression.named(fit.params))
        projections = self.projections(sample, estimate.params, estimate.order)
        observed = self.statistic(sample.y, projections)
        # Doubts about a transition's parameters do not touch the residuals.
        fitted = estimate.status * ((estimate.status >= Status.NOT_CONVERGED) | (fit is None))
        status = worst(observed.status, fitted, flag(~projections.added_inverse.any(), Status.SINGULAR))
        observed = observed._replace(
            stat=nan_if_failed(observed.stat, status), lags=estimate.order, status=status
        )
        if not (self.robust and regression.integrated):
            return observed, build_world(regression, sample, estimate, sieve_lags * regression.integrated)
        problem = dataclasses.replace(regression, drift=True).problem(
            sample, regression.named(estimate.params)
        )
        mean, cap = projections.mean, cast(LeadsLags, regression.method).cap
        errors = ErrorFilter.fit(
            sample.y - mean,
            problem.differences(),
            sample.rows,
            cap,
            estimate.order,
            None,
            refill=problem.model.refill(sample.x, sample.rows),
        )
        return observed, World(sample._replace(y=mean), estimate.params, estimate.order, errors)

    def _doubt_of_errors(
        self, sample: Sample, params: Array, resid: Array, rows: Array, added: Array | None = None
    ) -> Array:
        if not self.regression.integrated:
            return jnp.int64(0)
        named, searched = self.regression.named(params), self.sup and added is not None
        problem = self.regression.problem(sample, named)
        return doubt(
            errors_may_hold_a_walk(problem, named, resid, rows, added, strict=searched),
            Status.UNPROVEN_COINTEGRATION,
        )

    def doubt_of_acceptance(self, sample: Sample, params: Array, order: Array, _accepts: Array) -> Array:
        """A large shift leaves the null's errors like a walk, and draws that copy them hide it."""
        projections = self.projections(sample, params, order)
        resid = self._under_null(sample.y, projections)
        return self._doubt_of_errors(sample, params, resid, projections.rows)

    def doubt_of_rejection(self, sample: Sample, params: Array, order: Array, _rejects: Array) -> Array:
        """From the residuals of the alternative, since a line leaves a walk in those of any bent relation.

        A spike in a regressor has so much leverage that its row alone can bend the fit.
        """
        flexible = (
            self if self.by is None else dataclasses.replace(self, order=max(self.order, _ORDER_OF_A_BEND))
        )
        projections = flexible.projections(sample, params, order)
        _, resid, _, best = self._fit(sample.y, projections)
        doubts = self._doubt_of_errors(sample, params, resid, projections.rows, projections.added[best])
        if self.robust:
            return doubts
        projections = self.projections(sample, params, order)
        explained, resid, _, _ = self._fit(sample.y, projections)
        changes = series.difference(self.regression.model.integrated(sample.x).T, sample.rows)
        spiked = self.regression.integrated & has_spike(changes, series.trim(sample.rows, 1))
        factor, rows = inflation(resid, projections.rows), projections.rows
        stat = explained / (factor * self.long_run.variance(resid, rows)[0])
        survives = stat > _SAFE_PER_TERM * (projections.added.shape[1] + 1)
        return (
            doubts | doubt((factor > 1) & ~survives, Status.CHANGING_VARIANCE) | doubt(spiked, Status.SPIKE)
        )

    def _with_order(self, size: int, order: Array) -> Regression:
        regression = dataclasses.replace(self.regression, long_run=LongRun())
        return with_leads_lags(regression, size, order) if regression.integrated else regression

    def draw(self, key: Array, world: World, scheme: str) -> Array:
        # A linear model's projections depend on x alone, so a whole chunk of draws shares them.
        sample, params, model = world.draw(key, scheme), world.params, self.regression.model
        if model.linear != model.names:
            again = self._with_order(len(sample.y), world.order).refit(sample, self.regression.named(params))
            params = jnp.where(again.status < Status.SINGULAR, again.params, jnp.nan)
        return self.statistic(sample.y, self.projections(world.sample, params, world.order)).stat

    def projections(self, sample: Sample, params: Array, order: Array) -> Projections:
        regression, rows = self._with_order(len(sample.y), order), sample.rows
        problem, terms = regression.problem(sample, regression.named(params)), jnp.zeros((0, len(rows)))
        if isinstance(regression.method, LeadsLags):
            terms, rows = regression.method.terms_in_use(problem)
        theta = problem.pack(regression.named(params))
        null = jnp.vstack([*problem.derivatives(theta, rows), terms])
        null_inverse = inverse_of(sweep(gram(null), len(null)))
        added = jnp.where(rows, self._candidates(sample.x, rows), 0.0)
        raw = jnp.sum(added**2, -1)
        added -= added @ null.T @ null_inverse @ null
        swept = jax.vmap(lambda block, size: sweep(gram(block), len(block), reference=size))(added, raw)
        return Projections(null, null_inverse, added, jax.vmap(inverse_of)(swept), rows, problem.mean(theta))

    def _candidates(self, columns: Array, rows: Array) -> Array:
        s = jnp.arange(len(rows), dtype=float) if self.by is None else columns[:, self.by]
        both = jnp.vstack([s, self.regression.model.integrated(columns).T])
        s, x = jnp.split(series.demean(both, rows) / series.std(both, rows)[:, None], [1])
        s = s[0]
        if not self.sup:
            if self.by is None or self.by >= len(x):
                x = jnp.vstack([jnp.ones(len(s)), x])
            return jnp.vstack([x * s**power for power in range(1, self.order + 1)])[None]
        distance = s - series.quantiles(s, rows, _GRID_QUANTILES)[:, None]
        weights = jnp.vstack([jax.nn.sigmoid(slope * distance) for slope in _GRID_SLOPES])
        return weights[:, None] * jnp.vstack([jnp.ones(len(s)), x])

    def _under_null(self, y: Array, projections: Projections) -> Array:
        resid = jnp.where(projections.rows, y - projections.mean, 0.0)
        return resid - projections.null_inverse @ (projections.null @ resid) @ projections.null

    def _fit(self, y: Array, projections: Projections) -> tuple[Array, Array, Array, Array | int]:
        """The sum of squares that the best added terms explain, the residuals, their fit, and their place."""
        resid, added, added_inverse = (
            self._under_null(y, projections),
            projections.added,
            projections.added_inverse,
        )
        moments = added @ resid
        coef = jnp.sum(added_inverse * moments[:, None], -1)
        explained = jnp.sum(coef * moments, -1)
        best = jnp.argmax(explained) if self.sup else 0
        fitted = coef[best] @ added[best]
        return explained[best], resid - fitted, fitted, best

    def statistic(self, y: Array, projections: Projections) -> Statistic:
        (explained, resid, fitted, _), rows = self._fit(y, projections), projections.rows
        variance, bandwidth = self.long_run.variance(resid, rows)
        if self.robust:  # as in White's variance
            variance *= fitted**2 @ resid**2 / (explained * series.mean(resid**2, rows))
        stat = explained / variance
        status = unless_exact(flag_not_finite(stat), resid @ resid, y, rows)
        return Statistic(nan_if_failed(stat, status), rows.sum(), status, bandwidth=bandwidth)
