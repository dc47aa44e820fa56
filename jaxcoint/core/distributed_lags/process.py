"""The process from which a bootstrap draws: an equation for ``y``, and one for each regressor."""

import dataclasses
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..numerics import series, tracing
from ..numerics.algebra.least_squares import coefficients_of, gram, inverse_of, sweep
from ..numerics.resampling import Refill, Stream, indices, signs
from ..numerics.robust.volatility import inflation
from ..numerics.series import deterministic_terms
from .estimate import Solution
from .model import Ardl, Design, Levels

_EVIDENT_DRIFT = 2.5
"""The t-ratio from which the draws keep a constant, a trend or ``exog``."""
_MOST_LEVERAGE = 0.75
"""A residual is at most doubled. That of a row with a dummy of its own is only rounding error."""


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
    drifting = coef**2 > _EVIDENT_DRIFT**2 * variances
    kept = always | (levels & reverts) | (drifts & (drifting | reverts))
    return coefficients_of(sweep(moments, count, active=kept))[:, 0]


def for_draws(model: Ardl, most: int = 1) -> Ardl:
    """The model that a process holds, with room for orders up to ``most``."""
    return dataclasses.replace(model, caps=(max(*model.caps, most),) * len(model.caps), criterion=None)


def _with_further_lags(model: Ardl, coef: Array) -> Array:
    """The same coefficients for the design of :func:`for_draws`, with zeros for its further lags."""
    drawn = for_draws(model)
    of_series, lags = drawn.lagged_changes
    further = drawn.columns.changes[lags >= np.array(model.caps)[of_series]]
    return jnp.insert(coef, further - np.arange(len(further)), 0.0)


def orders_for_draws(orders: Array) -> Array:
    """Each regressor's present change enters, as it takes up the correlation of the shocks."""
    return jnp.maximum(orders, 1)


def solution_for_draws(solution: Solution) -> Solution:
    """A criterion may have dropped a term that matters. Draws that had none could not show the harm."""
    model = solution.model
    if model.criterion is None:
        return solution
    return Solution.at(model, solution.data, orders_for_draws(solution.orders))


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


def _centre_of_levels(model: Ardl, design: Design) -> Array:
    return design.centre[np.append(model.columns.y_level, model.columns.x_levels)]


def _states(model: Ardl, data: Levels, design: Design) -> Array:
    """The state before each row. Changes before the sample count as zero."""
    levels = series.lag(data.series - _centre_of_levels(model, design)[:, None], 1)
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
        return evident_coefficients(
            jnp.vstack([regressors, change]), used, *masks, has_trend=model.trend == "ct"
        )

    coef = jax.vmap(coefficients)(changes)
    return Equations(
        on_state=coef[:, n_fixed:] @ combinations,
        fixed=coef[:, :n_fixed] @ regressors[:n_fixed],
        resid=changes - coef @ regressors,
        leverage=jnp.broadcast_to(_mean_leverage(coef, used), changes.shape),
    )


class Process(NamedTuple):
    """Its model is one that :func:`for_draws` gave."""

    equations: Equations
    """Of ``y``, and then of each regressor."""
    impact: Array
    """Of the present ``dz`` on ``dy``."""
    centre: Array
    start: Array
    first: Array
    """The rows before it stay as they were."""
    exog: Array
    rows: Array
    refill: Refill | None

    @classmethod
    def of(
        cls,
        model: Ardl,
        data: Levels,
        design: Design,
        orders: Array,
        coef: Array,
        of_x: Equations,
        leverage: Array | None = None,
    ) -> "Process":
        """``coef`` are those of the design, for a model of these orders."""
        columns, n_series = model.columns, len(model.caps)
        used = model.used_rows(data.rows, orders)
        # By lag and series, with a zero for dy itself.
        on_changes = jnp.append(0.0, coef[columns.changes]).reshape(n_series, -1).T
        on_levels = coef[np.append(columns.y_level, columns.x_levels)]
        outside = np.concatenate([columns.deterministic, columns.seasons, columns.exog])
        of_y = Equations(
            on_state=jnp.append(on_levels, on_changes[1:]),
            fixed=coef[outside] @ design.variables[outside],
            resid=design.variables[-1] - coef @ design.variables[:-1],
            leverage=jnp.broadcast_to(
                _mean_leverage(coef, used) if leverage is None else leverage, used.shape
            ),
        )
        equations = jax.tree.map(lambda first, rest: jnp.concatenate([first[None], rest]), of_y, of_x)

        shocks = series.demean(equations.resid, used) / jnp.sqrt(
            1 - jnp.minimum(equations.leverage, _MOST_LEVERAGE)
        )
        fixed = jnp.where(used, equations.fixed, equations.fixed + equations.resid)
        centre = _centre_of_levels(model, design)
        return cls(
            equations=equations._replace(fixed=fixed, resid=shocks),
            impact=on_changes[0, 1:] + on_levels[1:],
            centre=centre,
            start=data.series[:, 0] - centre,
            first=orders.max(),
            exog=data.exog,
            rows=data.rows,
            refill=Refill.of(data.exog, used) if model.n_exog else None,
        )

    @classmethod
    def of_relation(cls, solution: Solution, coef: Array) -> "Process":
        """For any coefficients of a solution's own design. ``x`` may adjust to their relation too."""
        model, data, columns = for_draws(solution.model), solution.data, solution.model.columns
        design, error = model.design(data), coef[np.append(columns.y_level, columns.x_levels)]
        of_x = equations_of_x(model, data, design, solution.orders.max() - 1, error)
        return cls.of(
            model,
            data,
            design,
            solution.orders,
            _with_further_lags(solution.model, coef),
            of_x,
            solution.leverage,
        )

    def shocks(self, key: Array, scheme: str) -> Array:
        """``y`` and ``x`` get separate signs. With the same ones, the product of their shocks would be the
        same in every draw, and so would the estimate of ``x``'s impact."""
        resid, size = self.equations.resid, len(self.rows)
        key_of_x = Stream.REGRESSORS.beside(key)
        if scheme != "wild":
            count = self.rows.sum() - self.first
            of_y, of_x = (self.first + indices(own, size, count) for own in (key, key_of_x))
            return jnp.where(np.arange(size) >= self.first, jnp.vstack([resid[0, of_y], resid[1:, of_x]]), 0)
        shocks_of_y = resid[0] * signs(key, size)
        if self.refill is not None:
            shocks_of_y = self.refill(key, shocks_of_y)
        return jnp.vstack([shocks_of_y, resid[1:] * signs(key_of_x, size)])

    def draw(self, model: Ardl, key: Array, scheme: str = "wild") -> Levels:
        """Row by row: the change in ``x``, its rise or fall, and then the change in ``y``."""
        on_state, n_series = self.equations.on_state, len(self.start)

        def step(state: Array, forcing: Array) -> tuple[Array, Array]:
            expected = jnp.sum(on_state * state, 1) + forcing
            dz = model.changes_in_terms(expected[1:])
            changes = jnp.append(expected[0] + jnp.sum(self.impact * dz), dz)
            levels = state[:n_series] + changes
            return jnp.concatenate([levels, changes, state[n_series:]])[: len(state)], levels

        forcings = tracing.stored((self.equations.fixed + self.shocks(key, scheme)).T[1:])
        start = jnp.pad(self.start, (0, on_state.shape[1] - n_series))
        _, later = lax.scan(step, start, forcings)
        levels = jnp.vstack([self.start, later]) + self.centre
        return Levels(tracing.stored(levels.T), self.exog, self.rows)
