"""Has a line, or another fit, left some nonlinearity? The statistic and its bootstrap null."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...work import Work
from ..numerics import series
from ..numerics.algebra.least_squares import generalised_inverse, gram, inverse_of, sweep, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import Sample, pytree, static
from ..numerics.robust.spikes import has_spike
from ..numerics.robust.volatility import inflation
from ..numerics.status import (
    Statistic,
    Status,
    doubt,
    failure_of,
    flag,
    flag_not_finite,
    nan_if_failed,
    worst,
)
from .assumptions import errors_may_hold_a_walk
from .bootstrap import Dgp, augmentation, bootstrap_dgp, with_leads_lags
from .estimators.leads_lags import LeadsLags
from .models.exogenous import WithExog
from .models.linear import Linear
from .pipeline import Estimate, Regression
from .robust.errors import ErrorFilter

_SAFE_PER_TERM = 10
"""A statistic so large for each added term, and one more, survives a changing variance."""
_ORDER_OF_A_BEND = 3
"""With fewer powers, what a sharp transition leaves in the residuals would pass for a walk."""
_GRID_SLOPES = (1.0, 3.0, 9.0, 27.0)
"""Per standard deviation of ``s``: from nearly linear to nearly a step."""
_GRID_QUANTILES = np.linspace(0.1, 0.9, 17)
"""The locations, which leave each regime a tenth of the rows."""
_TERMS_OF_THE_GRID = 140
"""For each regressor, roughly."""


class Projections(NamedTuple):
    """The null's regressors and each candidate's added terms, with their inverse cross-products."""

    null: Array
    null_inverse: Array
    added: Array
    added_inverse: Array
    rows: Array
    mean: Array


class _Alternative(NamedTuple):
    """The fit of the best candidate's terms to the null's residuals."""

    explained: Array
    resid: Array
    fitted: Array
    candidate: Array | int


@pytree
class Linearity:
    """Wald's test of terms added to a leads-and-lags regression, linearised at its estimate.

    The statistic is ``(ssr_0 - ssr_1) / w2``, for the long-run variance ``w2`` of the alternative's errors.
    The terms are ``x s, ..., x s^order`` (Choi and Saikkonen 2004); or, with ``sup``, ``x g(s)`` at the best
    of a grid of logistic transitions ``g``, beside ``g`` itself. If ``s`` is no regressor, its own powers are
    added too.
    """

    regression: Regression
    long_run: LongRun
    by: int | None = static(default=0)
    """The column of ``x`` that is ``s``; ``None`` is time."""
    order: int = static(default=1)
    sup: bool = static(default=False)
    robust: bool = static(default=False)
    traced_by: int | None = None
    """In place of ``by``, as an input of the program. Time is then -1."""

    def for_every_variable(self) -> "Linearity":
        """The same test. With ``sup`` its terms are alike for any ``s``, so one program serves all."""
        if not self.sup:
            return self
        return dataclasses.replace(self, by=None, traced_by=-1 if self.by is None else self.by)

    @staticmethod
    def line(n_regressors: int, n_exog: int, seasons: int, leads_lags: int | str, size: int) -> Regression:
        """The usual null: DOLS with a constant, for so many rows."""
        return Regression(
            WithExog.of(Linear(n_regressors), n_exog, seasons), LeadsLags.of(leads_lags, size, steps=1)
        )

    @property
    def draw_work(self) -> Work:
        return Work.SHARED_REGRESSORS if self.regression.model.is_linear else Work.FIT

    def rows_needed(self, n_regressors: int) -> int:
        n_added = self.order * n_regressors + (1 if self.sup else 0)
        return (
            dataclasses.replace(self.regression, long_run=self.long_run).rows_needed(n_regressors) + n_added
        )

    def n_terms(self, n_regressors: int) -> int:
        n_added = _TERMS_OF_THE_GRID if self.sup else self.order
        return n_regressors * (2 * self.regression.method.widest_shift + 2 + n_added)

    def prepare(self, sample: Sample, fit: Estimate | None, sieve_lags: int) -> tuple[Statistic, Dgp]:
        """Without a ``fit``, the regression must be linear, with leads and lags."""
        regression = dataclasses.replace(self.regression, long_run=LongRun())
        if fit is not None and regression.integrated:
            regression = regression.using(augmentation(regression, sample, fit))
        estimate = regression.refit(sample, {} if fit is None else regression.named(fit.params))
        projections = self.projections(sample, estimate.params, estimate.order)
        observed = self.statistic(sample.y, projections)
        # Doubts about a transition's parameters do not touch the residuals.
        of_null = estimate.status if fit is None else failure_of(estimate.status)
        status = worst(observed.status, of_null, flag(~projections.added_inverse.any(), Status.SINGULAR))
        observed = observed._replace(
            stat=nan_if_failed(observed.stat, status), lags=estimate.order, status=status
        )
        if not regression.integrated:
            return observed, bootstrap_dgp(regression, sample, estimate, 0)
        if not self.robust:
            return observed, bootstrap_dgp(regression, sample, estimate, sieve_lags)
        params = regression.named(estimate.params)
        errors = ErrorFilter.about(regression, sample, params, projections.mean, estimate.order)
        return observed, Dgp(sample._replace(y=projections.mean), estimate.params, estimate.order, errors)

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
        needs_powers = self.by is not None and not self.sup and self.order < _ORDER_OF_A_BEND
        flexible = dataclasses.replace(self, order=_ORDER_OF_A_BEND) if needs_powers else self
        projections = flexible.projections(sample, params, order)
        fit, rows = self._alternative(sample.y, projections), projections.rows
        doubts = self._doubt_of_errors(sample, params, fit.resid, rows, projections.added[fit.candidate])
        if self.robust:
            return doubts
        if needs_powers:  # the rest is about the test's own terms
            projections = self.projections(sample, params, order)
            fit = self._alternative(sample.y, projections)
        factor = inflation(fit.resid, rows)
        variance, _ = self.long_run.variance(fit.resid, rows)
        survives = fit.explained / (factor * variance) > _SAFE_PER_TERM * (projections.added.shape[1] + 1)
        doubts |= doubt((factor > 1) & ~survives, Status.CHANGING_VARIANCE)
        changes = series.difference(self.regression.model.integrated(sample.x).T, sample.rows)
        spiked = self.regression.integrated & has_spike(changes, series.trim(sample.rows, 1))
        return doubts | doubt(spiked, Status.SPIKE)

    def _with_order(self, size: int, order: Array) -> Regression:
        regression = dataclasses.replace(self.regression, long_run=LongRun())
        return with_leads_lags(regression, size, order) if regression.integrated else regression

    def draw(self, key: Array, dgp: Dgp, scheme: str) -> Array:
        # A linear model's projections depend on x alone, so a whole chunk of draws shares them.
        sample, params = dgp.draw(key, scheme), dgp.params
        if not self.regression.model.is_linear:
            again = self._with_order(len(sample.y), dgp.order).refit(sample, self.regression.named(params))
            params = jnp.where(again.status < Status.SINGULAR, again.params, jnp.nan)
        return self.statistic(sample.y, self.projections(dgp.sample, params, dgp.order)).stat

    def projections(self, sample: Sample, params: Array, order: Array) -> Projections:
        regression = self._with_order(len(sample.y), order)
        problem = regression.problem(sample, regression.named(params))
        terms, rows = jnp.zeros((0, len(sample.y))), sample.rows
        if isinstance(regression.method, LeadsLags):
            terms, rows = regression.method.terms_in_use(problem)
        theta = problem.pack(regression.named(params))
        null = jnp.vstack([*problem.derivatives(theta, rows), terms])
        null_inverse = generalised_inverse(gram(null))
        added = jnp.where(rows, self._candidates(sample.x, rows), 0.0)
        squares = jnp.sum(added**2, -1)
        added -= added @ null.T @ null_inverse @ null
        swept = jax.vmap(lambda block, size: sweep(gram(block), len(block), reference=size))(added, squares)
        return Projections(
            null=null,
            null_inverse=null_inverse,
            added=added,
            added_inverse=jax.vmap(inverse_of)(swept),
            rows=rows,
            mean=problem.mean(theta),
        )

    def _variable(self, columns: Array) -> Array:
        time = jnp.arange(len(columns), dtype=float)
        if self.traced_by is not None:
            return jnp.where(self.traced_by < 0, time, columns[:, self.traced_by])
        return time if self.by is None else columns[:, self.by]

    def _candidates(self, columns: Array, rows: Array) -> Array:
        """The added terms, ``(candidates, terms, T)``, from standardised ``s`` and ``x``."""
        both = jnp.vstack([self._variable(columns), self.regression.model.integrated(columns).T])
        both = series.demean(both, rows) / series.std(both, rows)[:, None]
        s, x = both[0], both[1:]
        with_constant = jnp.vstack([jnp.ones(len(s)), x])
        if not self.sup:
            is_regressor = self.by is not None and self.by < len(x)
            switching = x if is_regressor else with_constant
            return jnp.vstack([switching * s**power for power in range(1, self.order + 1)])[None]
        distance = s - series.quantiles(s, rows, _GRID_QUANTILES)[:, None]
        weights = jnp.vstack([jax.nn.sigmoid(slope * distance) for slope in _GRID_SLOPES])
        return weights[:, None] * with_constant

    def _under_null(self, y: Array, projections: Projections) -> Array:
        resid = jnp.where(projections.rows, y - projections.mean, 0.0)
        return resid - projections.null_inverse @ (projections.null @ resid) @ projections.null

    def _alternative(self, y: Array, projections: Projections) -> _Alternative:
        resid = self._under_null(y, projections)
        moments = projections.added @ resid
        coef = jnp.sum(projections.added_inverse * moments[:, None], -1)
        explained = jnp.sum(coef * moments, -1)
        best = jnp.argmax(explained) if self.sup else 0
        fitted = coef[best] @ projections.added[best]
        return _Alternative(explained=explained[best], resid=resid - fitted, fitted=fitted, candidate=best)

    def statistic(self, y: Array, projections: Projections) -> Statistic:
        fit, rows = self._alternative(y, projections), projections.rows
        variance, bandwidth = self.long_run.variance(fit.resid, rows)
        if self.robust:  # as in White's variance
            variance *= fit.fitted**2 @ fit.resid**2 / (fit.explained * series.mean(fit.resid**2, rows))
        stat = fit.explained / variance
        status = unless_exact(flag_not_finite(stat), fit.resid @ fit.resid, y, rows)
        return Statistic.of(stat, nobs=rows.sum(), status=status, bandwidth=bandwidth)
