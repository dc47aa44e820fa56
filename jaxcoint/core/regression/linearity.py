"""Has a line, or another fit, left some nonlinearity? The statistic and its bootstrap null."""

import dataclasses
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...work import Work
from ..kernels.side_by_side.linearity import linearity_draw
from ..numerics import series
from ..numerics.algebra.least_squares import generalised_inverse, gram, inverse_of, sweep, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import Sample, pytree, static
from ..numerics.status import (
    Statistic,
    Status,
    failure_of,
    flag,
    flag_not_finite,
    nan_if_failed,
    worst,
)
from ..protocols import Prepared, Test
from .bootstrap import Dgp, augmentation, bootstrap_dgp, shift, with_leads_lags
from .estimators.leads_lags import LeadsLags
from .models.exogenous import WithExog
from .models.linear import Linear
from .pipeline import Estimate, Regression
from .robust.errors import ErrorFilter

_GRID_SLOPES = (1.0, 3.0, 9.0, 27.0)
"""Per standard deviation of ``s``: from nearly linear to nearly a step."""
_GRID_QUANTILES = np.linspace(0.1, 0.9, 17)
"""The locations, which leave each regime a tenth of the rows."""
_TERMS_OF_THE_GRID = 140
"""For each regressor, roughly."""
_MOST_ROWS_WITHOUT_A_TRANSFORM = 1024
"""The kernel sums the autocovariances one by one, which a longer sample would not repay."""


class Projections(NamedTuple):
    """The null's regressors and each candidate's added terms, with their inverse cross-products."""

    null: Array
    null_inverse: Array
    added: Array
    added_inverse: Array
    rows: Array
    mean: Array


class Alternative(NamedTuple):
    """The fit of the best candidate's terms to the null's residuals."""

    explained: Array
    resid: Array
    fitted: Array
    candidate: Array | int


@pytree
class Linearity(Test[Dgp, Sample, Estimate | None]):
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
    scheme: str = static(default="sieve")

    @property
    def integrated(self) -> bool:
        return self.regression.integrated

    @property
    def is_by_time(self) -> bool:
        return self.by is None if self.traced_by is None else self.traced_by < 0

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

    def prepare(self, sample: Sample, fit: Estimate | None) -> Prepared:
        """Without a ``fit``, the regression must be linear, with leads and lags."""
        regression = dataclasses.replace(self.regression, long_run=LongRun())
        if fit is not None and regression.integrated:
            regression = regression.using(augmentation(regression, sample, fit))
        estimate = regression.refit(sample, {} if fit is None else regression.named(fit.params))
        projections = self.projections(sample, estimate.params, estimate.order)
        observed = self.statistic(sample.y, projections)
        # Flags on a transition's parameters do not touch the residuals.
        of_null = estimate.status if fit is None else failure_of(estimate.status)
        status = worst(observed.status, of_null, flag(~projections.added_inverse.any(), Status.SINGULAR))
        observed = observed._replace(
            stat=nan_if_failed(observed.stat, status), lags=estimate.order, status=status
        )
        if regression.integrated and self.robust:
            params = regression.named(estimate.params)
            errors = ErrorFilter.about(regression, sample, params, projections.mean, estimate.order)
            dgp = Dgp(sample._replace(y=projections.mean), estimate.params, estimate.order, errors)
        else:
            sieve_lags = series.modest_order(len(sample.y)) if regression.integrated else 0
            dgp = bootstrap_dgp(regression, sample, estimate, sieve_lags)
        return Prepared(observed, dgp, estimates=estimate.params)

    def _with_order(self, size: int, order: Array) -> Regression:
        regression = dataclasses.replace(self.regression, long_run=LongRun())
        return with_leads_lags(regression, size, order) if regression.integrated else regression

    def draw(self, key: Array, dgp: Dgp) -> Array:
        # A linear model's projections depend on x alone, so a whole chunk of draws shares them.
        sample, params = dgp.draw(key, self.scheme), dgp.params
        if not self.regression.model.is_linear:
            again = self._with_order(len(sample.y), dgp.order).refit(sample, self.regression.named(params))
            params = jnp.where(again.status < Status.SINGULAR, again.params, jnp.nan)
        return self.statistic(sample.y, self.projections(dgp.sample, params, dgp.order)).stat

    def has_kernel(self, size: int) -> bool:
        model, long_run = self.regression.model, self.long_run
        is_automatic = long_run.bandwidth is None and not long_run.newey_west
        is_default = is_automatic and (long_run.kernel, long_run.prewhiten) == ("quadratic-spectral", 1)
        is_wild = self.robust and self.integrated and self.scheme == "wild" and not model.n_exog
        return is_default and is_wild and model.is_linear and size <= _MOST_ROWS_WITHOUT_A_TRANSFORM

    def draw_in_kernel(self, key: Array, dgp: Dgp) -> Array:
        errors = cast(ErrorFilter, dgp.sieve)
        projections = self.projections(dgp.sample, dgp.params, dgp.order)
        return linearity_draw(key, errors, shift(key, errors.level_error), projections)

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

    def under_null(self, y: Array, projections: Projections) -> Array:
        resid = jnp.where(projections.rows, y - projections.mean, 0.0)
        return resid - projections.null_inverse @ (projections.null @ resid) @ projections.null

    def alternative(self, y: Array, projections: Projections) -> Alternative:
        resid = self.under_null(y, projections)
        moments = projections.added @ resid
        coef = jnp.sum(projections.added_inverse * moments[:, None], -1)
        explained = jnp.sum(coef * moments, -1)
        best = jnp.argmax(explained) if self.sup else 0
        fitted = coef[best] @ projections.added[best]
        return Alternative(explained=explained[best], resid=resid - fitted, fitted=fitted, candidate=best)

    def statistic(self, y: Array, projections: Projections) -> Statistic:
        fit, rows = self.alternative(y, projections), projections.rows
        variance, bandwidth = self.long_run.variance(fit.resid, rows)
        if self.robust:  # as in White's variance
            variance *= fit.fitted**2 @ fit.resid**2 / (fit.explained * series.mean(fit.resid**2, rows))
        stat = fit.explained / variance
        status = unless_exact(flag_not_finite(stat), fit.resid @ fit.resid, y, rows)
        return Statistic.of(stat, nobs=rows.sum(), status=status, bandwidth=bandwidth)
