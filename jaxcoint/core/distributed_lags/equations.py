"""The equations of a bootstrap's process, fitted to the data: one for ``y``, and one for each regressor."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series
from ..numerics.algebra.least_squares import coefficients_of, gram, inverse_of, sweep
from ..numerics.robust.filters import DRIFT_KEPT_FROM
from ..numerics.robust.volatility import inflation
from ..numerics.series import deterministic_terms
from .model import Ardl, Design, Levels


def _wald_by_chance(n_levels: Array, has_trend: bool) -> Array:
    """About the 5% point of the Wald statistic of so many lagged levels, if all series are random walks."""
    return 5.0 + 3.1 * n_levels + (3.4 if has_trend else 0.0)


def evident_coefficients(
    variables: Array, used: Array, always: Array, drifts: Array, levels: Array, has_trend: bool
) -> Array:
    """Regress the last variable on those ``always`` in, and on any evident ``drifts`` and ``levels``.

    Coefficients that are mere noise would give the draws a trend, or mean reversion, that the data lack. The
    critical values would then be too small. The levels are judged together, and keep the drifts with them.
    """
    count, nobs = len(always), used.sum()
    variables = jnp.where(used, variables, 0.0)
    moments = gram(variables)
    without_levels = sweep(moments, count, active=always | drifts)
    with_levels = sweep(without_levels.matrix, count, active=levels, reference=jnp.diagonal(moments))
    ssr, least_ssr = without_levels.matrix[-1, -1], with_levels.matrix[-1, -1]
    df = nobs - without_levels.taken.sum()
    wald = (ssr - least_ssr) / least_ssr * (df - levels.sum())
    coef = coefficients_of(without_levels)[:, 0]
    by_changing_variance = inflation(variables[-1] - coef @ variables[:-1], used)
    reverts = wald > _wald_by_chance(levels.sum(), has_trend) * by_changing_variance

    variances = ssr / df * jnp.diagonal(inverse_of(without_levels))
    drifting = coef**2 > DRIFT_KEPT_FROM**2 * variances
    kept = always | (levels & reverts) | (drifts & (drifting | reverts))
    return coefficients_of(sweep(moments, count, active=kept))[:, 0]


class Equations(NamedTuple):
    """``change_t = on_state state_{t-1} + fixed_t + resid_t``, with a row for each equation.

    The state holds the levels of ``y`` and ``z`` less their centre, then their changes, newest first.
    """

    on_state: Array
    fixed: Array
    resid: Array
    leverage: Array
    """The share of each shock's variance that its residual lacks."""


def _mean_leverage(coef: Array, used: Array) -> Array:
    return jnp.count_nonzero(coef, -1, keepdims=True) / used.sum()


def _states(model: Ardl, data: Levels, design: Design) -> Array:
    """The state before each row. Changes before the sample count as zero."""
    levels = series.lag(data.series - design.centre[model.columns.levels, None], 1)
    return jnp.vstack([levels, series.lag_stack(data.changes, model.caps[0] - 1)])


def equations_of_x(model: Ardl, data: Levels, design: Design, lags: Array, error: Array | None) -> Equations:
    """``dx`` on so many lagged changes of all series, and on its own levels if those evidently matter.

    ``error`` has the weights of the levels in a relation to which ``x`` may adjust too.
    """
    n_series, n_x = len(model.caps), len(model.split)
    whole = jax.scipy.linalg.block_diag(1.0, model.whole_regressors(jnp.eye(n_series - 1)))
    # Each regressor of these equations as a combination of the state: the levels first, then the changes.
    combinations = jnp.kron(np.eye(model.caps[0]), whole)
    combinations = combinations.at[0, :n_series].set(0.0 if error is None else error)
    size = len(data.rows)
    fixed = deterministic_terms("ct" if model.trend == "ct" else "c", size)
    fixed = fixed.at[1:].set(series.demean(fixed[1:], data.rows))
    seasons = design.variables[model.columns.seasons]
    regressors = jnp.vstack([fixed, seasons, combinations @ _states(model, data, design)])

    n_fixed = len(fixed) + len(seasons)
    positions = np.arange(len(regressors))
    block = (positions - n_fixed) // (1 + n_x)
    drifts = positions < len(fixed)
    levels = (block == 0) & (positions > n_fixed)
    always = ~drifts & ~levels & (block <= lags)
    used = series.trim(data.rows, lags + 1)
    changes = model.whole_regressors(data.changes[1:])

    def coefficients(change: Array) -> Array:
        masks = always, jnp.asarray(drifts), jnp.asarray(levels)
        variables = jnp.vstack([regressors, change])
        return evident_coefficients(variables, used, *masks, has_trend=model.trend == "ct")

    coef = jax.vmap(coefficients)(changes)
    return Equations(
        on_state=coef[:, n_fixed:] @ combinations,
        fixed=coef[:, :n_fixed] @ regressors[:n_fixed],
        resid=changes - coef @ regressors,
        leverage=jnp.broadcast_to(_mean_leverage(coef, used), changes.shape),
    )


def equation_of_y(model: Ardl, design: Design, used: Array, coef: Array) -> tuple[Equations, Array]:
    """From a design's coefficients. It leaves out the impact of the present ``dz``, which comes second."""
    columns = model.columns
    # By lag and series, with a zero for dy itself.
    on_changes = jnp.append(0.0, coef[columns.changes]).reshape(len(model.caps), -1).T
    on_levels = coef[columns.levels]
    equation = Equations(
        on_state=jnp.append(on_levels, on_changes[1:]),
        fixed=coef[columns.fixed] @ design.variables[columns.fixed],
        resid=design.variables[-1] - coef @ design.variables[:-1],
        leverage=jnp.broadcast_to(_mean_leverage(coef, used), used.shape),
    )
    return equation, on_changes[0, 1:] + on_levels[1:]
