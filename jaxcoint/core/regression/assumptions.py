"""Checks of what a regression's normal p-values assume. Each gives its doubts, which become flags."""

from typing import cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.adequacy import ljung_box
from ..numerics.algebra.least_squares import regress
from ..numerics.pytrees import Params
from ..numerics.recursions import autoregress
from ..numerics.resampling import burg
from ..numerics.robust.filters import mean_ratios, memory
from ..numerics.robust.hidden_walks import may_hold_a_walk
from ..numerics.robust.volatility import MOST_VARIANCE_RATIO, local_variance, variance_changes
from ..numerics.status import Status, doubt
from ..numerics.tracing import only_if
from .estimators.base import Stage
from .problem import Problem
from .robust.roots import RootBias, endogeneity_of

_LJUNG_BOX_LAGS = 4
_CHI2_4_AT_HALF_PERCENT = 14.860
_MOST_SHORTFALL = 1.4
"""Of a variance, at which a 5% test rejects 10%."""
_EVIDENT_DRIFT = 3.0
"""The t-ratio of the mean change."""
_HARMFUL_SHIFT = 0.5
"""Of an estimate, in its standard errors."""
_FEWEST_INDEPENDENT_ROWS = 40
"""The rows over the errors' memory. With fewer, a long-run variance is too noisy for normal tests."""
_NORMAL_AT_HALF_PERCENT = 2.6


def serial_correlation(resid: Array, rows: Array) -> Array:
    """Whether a Ljung-Box test rejects at 0.5%, a level that seldom flags a sound fit."""
    white = resid / jnp.sqrt(resid @ resid / rows.sum())
    return ljung_box(white[None], rows.sum(), _LJUNG_BOX_LAGS) > _CHI2_4_AT_HALF_PERCENT


def level_response(problem: Problem, stage: Stage) -> Array:
    """How the parameters move when all of ``y`` rises by one."""
    slopes = problem.jacobian(stage.theta, stage.rows)
    return regress(jnp.ones(len(stage.rows)), slopes, stage.rows).coef


def long_memory(resid: Array, rows: Array) -> Array:
    """Whether the errors clearly persist, so that the sample holds few independent ones."""
    ratio, nobs = memory(resid), rows.sum()
    # For white noise, the log of an AR(2)'s ratio has the variance 8 / T.
    significant = jnp.log(ratio) > _NORMAL_AT_HALF_PERCENT * jnp.sqrt(8 / nobs)
    return significant & (ratio > nobs / _FEWEST_INDEPENDENT_ROWS)


def understates_rough_terms(influence: Array, errors: Array, rows: Array) -> Array:
    """Whether the long-run variance is too small for an impulse, a season or a stationary covariate.

    An estimate ``a'u`` has the variance ``a' Var(u) a``. That is the long-run variance times ``a'a`` only
    if the ``influence`` ``a`` is smooth, or the errors are white. BIC's autoregression gives the ratio.
    """
    errors = series.demean(errors, rows)
    coef = burg(errors, rows, series.modest_order(len(rows)), "bic")
    filtered = jax.vmap(lambda weights: autoregress(coef, weights))(influence)
    variances = (1 - coef.sum()) ** 2 * jnp.sum(jnp.where(rows, filtered, 0.0) ** 2, 1)
    return jnp.any(variances > MOST_VARIANCE_RATIO * jnp.sum(influence**2, 1))


def broken_assumptions(problem: Problem, stage: Stage, variance: Array, integrated: bool) -> Array:
    """The doubts, where the data contradict the normal p-values' assumptions enough to matter."""
    resid, rows, removed = stage.resid, stage.rows, stage.removed
    slopes = problem.derivatives(stage.theta, rows)

    def influence() -> Array:
        return stage.inverse @ jnp.vstack(slopes)

    def understated() -> Array:
        """Whether some estimate rests on the rows where the variance is high."""
        squares = influence() ** 2
        relative = local_variance(resid**2, rows) / series.mean(resid**2, rows)
        return jnp.any(squares @ relative > MOST_VARIANCE_RATIO * jnp.sum(squares, 1))

    def biased() -> Array:
        """Whether the mean of what was put down to ``dx`` shifts some estimate."""
        shift = series.mean(cast(Array, removed), rows) * influence().sum(1)
        return jnp.any(shift**2 > _HARMFUL_SHIFT**2 * variance * jnp.diagonal(stage.inverse))

    doubts = doubt(only_if(variance_changes(resid, rows), understated, False), Status.CHANGING_VARIANCE)
    if integrated:
        doubts |= doubt(long_memory(resid, rows), Status.SHORT_RUN_DYNAMICS)
    if stage.shortfall is not None:
        doubts |= doubt(stage.shortfall > _MOST_SHORTFALL, Status.SMALL_SAMPLE)
    further = np.isin(problem.names, problem.model.terms)
    if further.any():
        errors = resid if stage.errors is None else stage.errors
        too_small = understates_rough_terms(influence()[further], errors, rows)
        doubts |= doubt(too_small, Status.SHORT_RUN_DYNAMICS)
    if removed is None or problem.drift:
        return doubts
    drifts = jnp.any(mean_ratios(problem.differences(), series.trim(problem.rows, 1)) > _EVIDENT_DRIFT)
    return doubts | doubt(only_if(drifts, biased, False), Status.DRIFT)


def _slow_derivatives(problem: Problem, theta: Array, rows: Array) -> Array:
    """The mean's derivatives, less those that no cosine average holds: the constant's and the seasons'."""
    model = problem.model
    slow = ~np.isin(problem.names, ["const", *model.terms[model.n_exog :]])
    return problem.jacobian(theta, rows)[slow]


def errors_may_hold_a_walk(
    problem: Problem,
    params: Params,
    resid: Array,
    rows: Array,
    added: Array | None = None,
    strict: bool = False,
) -> Array:
    """``resid`` is net of the fit at ``params``, and of any ``added`` terms."""
    slopes = _slow_derivatives(problem, problem.pack(params), rows)
    regressors = slopes if added is None else jnp.vstack([slopes, added])
    return may_hold_a_walk(endogeneity_of(problem, resid, rows).own_errors, regressors, rows, strict)


def doubt_of_relation(problem: Problem, stage: Stage, y: Array, variance: Array) -> Array:
    """The doubts about what makes a regression cointegrating: stationary errors, and unit roots in ``x``."""
    theta, rows = stage.theta, problem.rows
    endogeneity = endogeneity_of(problem, problem.residual(theta, y, rows), rows)
    spurious = may_hold_a_walk(endogeneity.own_errors, _slow_derivatives(problem, theta, rows), rows)
    doubts = doubt(spurious, Status.UNPROVEN_COINTEGRATION)
    if stage.removed is None:  # plain least squares takes x as exogenous, and then its root does not matter
        return doubts
    biased = RootBias.of(problem, theta, endogeneity.loadings, variance).suspect.any()
    return doubts | doubt(biased, Status.STATIONARY_REGRESSOR)
