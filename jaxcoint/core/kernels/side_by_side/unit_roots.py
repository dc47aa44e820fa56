"""The robust draws of ADF, of Engle and Granger's test, of the combined test and of the half-life.

A ``null`` is the tests' ``FilteredWalks``. ``terms`` are the regressors that every draw keeps.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics.pytrees import PyTree
from ...numerics.recursions import in_levels
from ...numerics.resampling import sign_words
from ...numerics.series import LagRule
from ...numerics.tracing import stored
from .dickey_fuller import LagChoice, given_lags, last_ratio, slope_on_level
from .filters import Filter, by_lag, differenced
from .lanes import LANES, Reader, Rows, side_by_side
from .products import held_lags
from .regressions import FixedTerms


class _Spaces(NamedTuple):
    levels: Array
    changes: Array
    rescaled: Array


class _AdfDraw(NamedTuple):
    spaces: _Spaces
    ratio: Array
    lags: Array


class _Walks:
    """Random walks from a null, and the ADF regression that follows them."""

    def __init__(self, null: PyTree, rule: LagRule, n_fixed: int, drifts: bool) -> None:
        n_changes, self.n_series = null.resid.shape
        self.rows = Rows(null.length, n_changes + 1, held_lags(rule.cap))
        self.rule, self.n_fixed = rule, n_fixed
        self.choice = None if rule.criterion is None else LagChoice(self.rows, rule, n_fixed)
        coef = in_levels(jnp.zeros((self.n_series, self.n_series)), null.coef)
        self.filter = Filter.of(self.rows, coef, null.resid, _push_of_drift(null) if drifts else None)

    def drawn(self, key: Array, n_kept: int, statistic: Callable[[_Spaces], tuple[_Spaces, Array]]) -> Array:
        """``statistic`` gets the levels, and a space for the changes in ``n_kept`` series."""

        def step(spaces: _Spaces, words: Array) -> tuple[_Spaces, Array]:
            return statistic(
                spaces._replace(levels=self.filter.run(self.rows, spaces.levels, words, first=1))
            )

        spaces = _Spaces(*map(self.rows.space, (self.n_series, n_kept, 1)))
        return side_by_side(step, spaces, sign_words(key, self.rows.size - 1))

    def adf(self, spaces: _Spaces, levels: Reader) -> _AdfDraw:
        """It keeps the changes in these levels, and gives the last series' t-ratio and lags."""
        changes = differenced(self.rows, spaces.changes, levels)
        tested = self.rows.reader(changes, slice(-1, None))
        rescaled, lags = spaces.rescaled, jnp.asarray(self.rule.limit)
        if self.choice is not None:
            rescaled, lags = self.choice.chosen(rescaled, tested)
        slope, std_error = slope_on_level(self.rows, tested, lags, self.rule.cap, self.n_fixed)
        return _AdfDraw(_Spaces(spaces.levels, changes, rescaled), slope / std_error, lags)


def _push_of_drift(null: PyTree) -> Array:
    """What the filter must be given, to add the drift to every change."""
    n_changes, n_series = null.resid.shape
    order = null.coef.shape[1] // n_series
    of_drift = null.coef.reshape(n_series, order, n_series) @ null.drift
    return null.drift - (jnp.arange(n_changes)[:, None] > np.arange(order)) @ of_drift.T


def _slopes(fixed: FixedTerms, levels: Array, estimates: bool) -> tuple[Array, Array]:
    """The series' weights in the errors of the first, and their coefficients on the fixed terms."""
    n_series = levels.shape[1]
    coef, fit = fixed.fit(levels)
    if not estimates or n_series == 1:
        return jnp.broadcast_to(np.eye(n_series, 1), (n_series, LANES)), coef
    fit = fit.given(range(1, n_series))
    weights = jnp.concatenate([jnp.ones((1, LANES)), -fit.left[1:, 0]])
    return stored(jnp.where(fit.n_taken == n_series - 1, weights, jnp.nan)), coef


def _combinations(fixed: FixedTerms, levels: Array, weights: Array, coef: Array) -> Reader:
    """Net of the fixed terms. ``weights`` are ``(series, combinations, draws)``."""

    def combined(values: Array) -> Array:
        return sum(values[:, series, None] * own for series, own in enumerate(weights))  # type: ignore[return-value]

    return fixed.residuals(lambda *span: combined(fixed.rows.read(levels, *span)), stored(combined(coef)))


def adf_draw(key: Array, null: PyTree, rule: LagRule, n_fixed: int) -> Array:
    """Only a test with a trend has a drift in its null, and its statistic does not depend on that."""
    walks = _Walks(null, rule, n_fixed, drifts=False)
    rows, has_trend = walks.rows, n_fixed > 1

    def statistic(spaces: _Spaces) -> tuple[_Spaces, Array]:
        levels = rows.reader(spaces.levels)

        def less_mean_change(row: Array, count: int) -> Array:
            times = jnp.maximum(row + np.arange(count), 0)[:, None, None]
            return levels(row, count) - levels(rows.length - 1, 1) * (times / (rows.length - 1))

        adf = walks.adf(spaces, less_mean_change if has_trend else levels)
        return adf.spaces, adf.ratio

    return walks.drawn(key, 1, statistic)


def engle_granger_draw(key: Array, null: PyTree, rule: LagRule, terms: Array, drifts: bool) -> Array:
    walks = _Walks(null, rule, 0, drifts)
    fixed = FixedTerms.of(walks.rows, terms)

    def statistic(spaces: _Spaces) -> tuple[_Spaces, Array]:
        weights, coef = _slopes(fixed, spaces.levels, estimates=True)
        adf = walks.adf(spaces, _combinations(fixed, spaces.levels, weights[:, None], coef))
        return adf.spaces, adf.ratio

    return walks.drawn(key, 1, statistic)


def _variance_ratio(rows: Rows, changes: Reader) -> Array:
    def step(row: Array, sums: list[Array]) -> list[Array]:
        level = sums[0] + changes(row, 1)[0, -1]
        partial_sum = sums[1] + level
        return [level, partial_sum, sums[2] + level**2, sums[3] + partial_sum**2]

    *_, of_levels, of_partial_sums = lax.fori_loop(0, rows.length, step, [jnp.zeros(LANES)] * 4)
    return of_partial_sums / (rows.length**2 * of_levels)


class ErrorCorrection(NamedTuple):
    """The combined test's regression."""

    n_fixed: int
    most_lags: Array
    estimates_slopes: bool

    def ratio(self, rows: Rows, changes: Array, lags: Array, cap: int) -> Array:
        """The errors are the last series."""
        n_series, lags = changes.shape[1], jnp.minimum(lags, self.most_lags)
        errors = self.n_fixed + n_series - 1
        before = range(errors if self.estimates_slopes else self.n_fixed)
        fit = given_lags(rows, rows.reader(changes), lags, cap, self.n_fixed)
        fit = fit.given([*before, *range(errors + 1, errors + n_series)])
        return jnp.divide(*last_ratio(fit, errors, rows.length - lags - 1))


def combined_draw(
    key: Array, null: PyTree, rule: LagRule, terms: Array, drifts: bool, regression: ErrorCorrection
) -> Array:
    walks = _Walks(null, rule, 0, drifts)
    rows, n_series, fixed = walks.rows, walks.n_series, FixedTerms.of(walks.rows, terms)
    regressors = jnp.broadcast_to(np.eye(n_series)[:, 1:, None], (n_series, n_series - 1, LANES))

    def statistic(spaces: _Spaces) -> tuple[_Spaces, Array]:
        weights, coef = _slopes(fixed, spaces.levels, regression.estimates_slopes)
        weights = jnp.concatenate([regressors, weights[:, None]], 1)
        spaces, ratio, lags = walks.adf(spaces, _combinations(fixed, spaces.levels, weights, coef))
        error_correction = regression.ratio(rows, spaces.changes, lags, rule.cap)
        return spaces, jnp.stack(
            [ratio, error_correction, _variance_ratio(rows, rows.reader(spaces.changes))]
        )

    return walks.drawn(key, n_series, statistic)


def half_life_draw(key: Array, process: PyTree, roots: Array, cap: int) -> Array:
    """The t-ratio at each of the ``roots``, for the test's ``Autoregressions``."""
    rows = Rows(process.length, len(process.shocks), held_lags(cap))
    fixed = FixedTerms.of(rows, process.regressors)
    shocks = rows.padded(process.shocks[:, None])
    filters = jax.vmap(by_lag)(process.coef[:, None])

    def step(spaces: tuple[Array, Array], words: Array) -> tuple[tuple[Array, Array], Array]:
        def at_root(
            spaces: tuple[Array, Array], own: tuple[Array, Array, Array]
        ) -> tuple[tuple[Array, Array], Array]:
            root, coef, order = own
            levels = Filter(coef, order, shocks, None).run(rows, spaces[0], words)
            changes = differenced(rows, spaces[1], fixed.residuals(rows.reader(levels), fixed.fit(levels)[0]))
            slope, std_error = slope_on_level(rows, rows.reader(changes), process.lags, cap, 0)
            return (levels, changes), (1 + slope - root) / std_error

        return lax.scan(at_root, spaces, (roots, *filters))

    return side_by_side(step, (rows.space(1), rows.space(1)), sign_words(key, rows.size))
