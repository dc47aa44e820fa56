"""Equilibrium errors rebuilt from their own past and from the changes in ``x``."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ...numerics import series
from ...numerics.algebra.least_squares import coefficients_of, gram, inverse_of, sweep
from ...numerics.pytrees import Params, Sample
from ...numerics.recursions import autoregress
from ...numerics.resampling import Refill, resample
from ...numerics.robust.filters import LARGEST_ROOT, capped, less_biased, variance_of_mean
from ..bootstrap import shift
from ..pipeline import Regression

_FEWEST_LAGS = 2  # with one, ARMA errors give three times the nominal size
_ROWS_PER_TERM = 3
"""The fewest rows for each lead or lag of a change in ``x``."""
_MOST_LEVERAGE = 0.8
"""A residual is scaled up no further than for this leverage, as it is then mostly noise."""


class ErrorFilter(NamedTuple):
    """``u_t = coef' (past u) + push_t + e_t``, where ``push`` is what the changes in ``x`` explain."""

    coef: Array
    order: Array
    push: Array
    innovations: Array
    level_error: Array
    """The standard deviation of a shift in all errors: what the estimated drift leaves unknown."""
    length: Array
    refill: Refill | None = None

    @classmethod
    def fit(
        cls,
        errors: Array,
        changes: Array,
        rows: Array,
        cap: int,
        leads: Array,
        lags: int | None,
        most_root: ArrayLike = LARGEST_ROOT,
        refill: Refill | None = None,
    ) -> "ErrorFilter":
        """``changes`` have mean zero, and enter with ``leads`` (of at most ``cap``) leads, or with one.

        A filter of order ``p`` gets ``p - 1`` more lags of them than leads. No ``lags`` is AIC's choice.
        """
        most = max(series.modest_order(len(rows)), 1) if lags is None else lags
        fewest = min(_FEWEST_LAGS, most) if lags is None else lags
        orders = jnp.arange(fewest, most + 1)
        affordable = rows.sum() // (_ROWS_PER_TERM * max(len(changes), 1))
        affords_a_lead = affordable >= 3  # beside the present change and one lag
        leads = jnp.maximum(leads, affords_a_lead)
        shifts = np.arange(-max(cap, 1), max(cap, 1) + max(most, 1))
        errors = series.demean(errors, rows if refill is None else rows & ~refill.lone)
        terms = jnp.vstack([series.lag(changes, int(periods)) for periods in shifts])
        regressors = jnp.vstack([series.lag_stack(errors, most), jnp.ones(len(rows)), terms])
        used = series.trim(rows, max(most, 1), leads)
        nobs = used.sum()
        moments = gram(jnp.where(used, jnp.vstack([regressors, errors]), 0.0))

        def fit_order(order: Array) -> tuple[Array, Array, Array]:
            reach = jnp.maximum(jnp.minimum(leads + order - 1, affordable - leads - 1), leads)
            in_use = jnp.repeat((shifts >= -leads) & (shifts <= reach), len(changes))
            active = jnp.concatenate([np.arange(most) < order, np.ones(1, bool), in_use])
            swept = sweep(moments, len(regressors), active=active)
            aic = nobs * jnp.log(swept.path[-1]) + 2 * order
            return aic, coefficients_of(swept)[:, 0], inverse_of(swept)

        aics, coefs, inverses = jax.vmap(fit_order)(orders)
        best = jnp.argmin(aics)
        coef = capped(less_biased(coefs[best, :most], nobs), most_root)
        on_terms = coefs[best, most + 1 :]
        # A row's leverage shrinks its residual, most where x and the errors vary most.
        leverage = jnp.sum(inverses[best] @ regressors * regressors, 0) * used
        resid = jnp.where(rows, errors - coefs[best] @ regressors, 0.0)
        long_run = on_terms.reshape(len(shifts), len(changes)).sum(0) / (1 - coef.sum())
        return cls(
            coef=coef,
            order=orders[best],
            push=on_terms @ terms,
            innovations=resid / jnp.sqrt(1 - jnp.minimum(leverage, _MOST_LEVERAGE)),
            level_error=jnp.sqrt(variance_of_mean(long_run @ changes, series.trim(rows, 1))),
            length=rows.sum(),
            refill=refill,
        )

    @classmethod
    def about(
        cls, regression: Regression, sample: Sample, params: Params, mean: Array, leads: Array
    ) -> "ErrorFilter":
        """For the errors about a fitted mean. The regressors may drift."""
        problem = dataclasses.replace(regression, drift=True).problem(sample, params)
        return cls.fit(
            sample.y - mean,
            problem.differences(),
            sample.rows,
            cap=regression.method.widest_shift,
            leads=leads,
            lags=None,
            refill=problem.model.refill(sample.x, sample.rows),
        )

    def draw(self, key: Array, scheme: str) -> Array:
        shocks = resample(key, scheme, self.innovations, self.length)
        shocks = self.push + (shocks if self.refill is None else self.refill(key, shocks))
        return autoregress(self.coef, shocks) + shift(key, self.level_error)
