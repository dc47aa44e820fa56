"""The doubts about an ARDL fit. The rules were set on the designs of ``benchmarks/ardl.py`` and the audit."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.adequacy import is_correlated_at_some_lag
from ..numerics.algebra.least_squares import gram, quadratic_form, regress
from ..numerics.critical_values import chi_square_point
from ..numerics.robust.filters import mean_ratio
from ..numerics.robust.hidden_walks import may_hold_a_walk
from ..numerics.robust.spikes import has_spike
from ..numerics.robust.volatility import MOST_VARIANCE_RATIO, variance_changes
from ..numerics.stability import doubt_of_roots
from ..numerics.status import Status, doubt
from ..unit_roots.adf import Adf
from .estimate import Solution, long_run_positions
from .model import Ardl, Levels
from .process import solution_for_draws

_LEVEL_AT_NEXT_LAG, _LEVEL_OF_ADJUSTING = 0.02, 0.02
_ADF_AT_5_PERCENT = 2.86
_MOST_LAGS_OF_CHANGES = 4
_MANY_LAGS, _ROWS_PER_LAG = 10, 20
"""Errors whose slow movements suggest a walk are cleared if ADF rejects one with so many lags."""
_EVIDENT_DRIFT = 2.8
"""The t-ratio of a mean change in ``y`` that the case rules out."""
_FIRM_ADJUSTMENT = 6.0
"""Below this t-ratio, the long run is a ratio with too noisy a divisor for normal p-values."""
_HARMFUL_SHIFT = 0.75
"""Of the adjustment, in standard errors."""


def ratio_by_chance(model: Ardl) -> float:
    """About the 5% point of the adjustment's t-ratio among unrelated walks, without its sign."""
    n_terms = len(model.columns.x_levels) + {"n": 0.0, "c": 1.0, "ct": 2.4}[model.trend]
    return float(np.sqrt(5.9 + 2.2 * n_terms))


def _own_changes(solution: Solution) -> Array:
    """Of ``y`` and ``x``, less what seasons and ``exog`` explain, such as a spike that has a dummy."""
    model, changes, rows = solution.model, solution.data.changes, series.trim(solution.data.rows, 1)
    further = solution.design.variables[np.append(model.columns.seasons, model.columns.exog)]
    return regress(series.demean(model.y_and_x(changes), rows), series.demean(further, rows), rows).resid


def omits_lags(solution: Solution) -> Array:
    """Whether the next lag of some series matters, by White's LM test, or the residuals are correlated."""
    used, resid = solution.used, solution.resid
    back = np.arange(len(used)) - solution.orders[:, None]
    omitted = jnp.take_along_axis(solution.data.changes, jnp.maximum(back, 0), 1)
    in_use = solution.model.in_use(solution.orders)
    scores = resid * regress(omitted, solution.design.variables[:-1], used, in_use).resid
    point = chi_square_point(len(scores), _LEVEL_AT_NEXT_LAG)
    at_next_lag = quadratic_form(scores.sum(1), gram(scores)) > point
    return at_next_lag | is_correlated_at_some_lag(resid[None] / series.std(resid, used), used)


def _look_integrated(changes: Array, rows: Array) -> Array:
    """Whether ADF fails to reject a unit root in the changes of some series."""
    adf = Adf("c", cap=_MOST_LAGS_OF_CHANGES, criterion="bic", limit=_MOST_LAGS_OF_CHANGES)
    ratios = jax.vmap(lambda of_one: adf.statistic(of_one[1:], rows[1:]).stat)(changes)
    return jnp.any(ratios > -_ADF_AT_5_PERCENT)


def equilibrium_error(solution: Solution) -> Array:
    """``y`` less its long run, and less what the deterministic terms and ``exog`` explain of that."""
    data, columns = solution.data, solution.model.columns
    error = jnp.append(1.0, solution.coef[columns.x_levels] / solution.coef[-1]) @ data.series
    return regress(error, solution.design.variables[columns.fixed], data.rows).resid


def _may_be_spurious(solution: Solution, ratio: Array) -> Array:
    """Whether the adjustment may be chance; or may be to noise about a walk, which many lags would show."""
    model, data = solution.model, solution.data
    error, rows = equilibrium_error(solution), series.trim(data.rows, 1)
    exog = solution.design.variables[model.columns.exog]
    trend = [jnp.arange(len(rows))] if model.trend == "ct" else []
    regressors = series.demean(jnp.vstack([*trend, exog, data.series[1:], data.changes[1:]]), rows)
    many = jnp.minimum(data.rows.sum() // _ROWS_PER_LAG, _MANY_LAGS)
    with_many_lags = Adf("n", _MANY_LAGS).statistic(error, data.rows, many).stat
    by_chance = -ratio_by_chance(model)
    hides_a_walk = may_hold_a_walk(error, regressors, rows) & ~(with_many_lags < by_chance)
    return ~(ratio < by_chance) | hides_a_walk


def _rests_on_search(solution: Solution, std_error: Array) -> Array:
    """With ``q = 0``, the impact of ``x`` pins down the adjustment, whether or not that order is right."""
    return jnp.abs(solution_for_draws(solution).coef[-1] - solution.coef[-1]) > _HARMFUL_SHIFT * std_error


def _regressor_adjusts(solution: Solution) -> Array:
    """Whether the lagged error explains some ``dx``, beside its own past, by White's t-ratio."""
    model, data = solution.model, solution.data
    rows = series.trim(data.rows, 2)
    past = jnp.vstack([model.whole_regressors(data.series[1:]), data.changes])
    past = series.demean(series.lag(past, 1), rows)
    error = series.lag(equilibrium_error(solution), 1)
    targets = series.demean(jnp.vstack([error, model.whole_regressors(data.changes[1:])]), rows)
    new_in_error, new_in_changes = jnp.split(regress(targets, past, rows).resid, [1])
    scores = new_in_error * new_in_changes
    point = chi_square_point(1, _LEVEL_OF_ADJUSTING / len(scores))
    return jnp.any(scores.sum(1) ** 2 > point * jnp.sum(scores**2, 1))


def doubts_of_fit(solution: Solution, robust: bool) -> Array:
    model, rows, changes = solution.model, solution.data.rows, _own_changes(solution)
    leading = solution.gradient[np.append(0, long_run_positions(model))]
    usual, whites = (solution.variances(leading, form) for form in (False, True))
    std_error = jnp.sqrt(jnp.maximum(usual, whites)[0])
    ratio = solution.coef[-1] / std_error
    doubts = (
        doubt(omits_lags(solution), Status.OMITTED_LAGS)
        | doubt(_look_integrated(changes, rows), Status.NEAR_UNIT_ROOT)
        | doubt(has_spike(changes, series.trim(rows, 1)), Status.SPIKE)
        | doubt(_may_be_spurious(solution, ratio), Status.UNPROVEN_COINTEGRATION)
        | doubt((ratio > -_FIRM_ADJUSTMENT) | _rests_on_search(solution, std_error), Status.SMALL_SAMPLE)
        | doubt(_regressor_adjusts(solution), Status.ADJUSTING_REGRESSOR)
        | doubt_of_roots(model.autoregression_of_y(solution.coef), solution.used.sum())
    )
    if not robust:
        understated = jnp.any(whites > MOST_VARIANCE_RATIO * usual)
        doubts |= doubt(
            understated & variance_changes(solution.resid, solution.used), Status.CHANGING_VARIANCE
        )
    return doubts


def drifts_against_case(model: Ardl, data: Levels) -> Array:
    """In cases 1 and 2 the null has no constant, so a drift in ``y`` passes for a relation."""
    if len(model.columns.free):
        return jnp.asarray(False)
    return mean_ratio(data.changes[0], series.trim(data.rows, 1)) > _EVIDENT_DRIFT
