"""Regressions from cross-products: on each number of lags in turn, and on a few other terms."""

from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics.algebra.least_squares import PIVOT_FLOOR, generalised_inverse, gram
from ...numerics.tracing import stored
from .lanes import LANES, Reader, Rows, at, cut, put
from .products import LAGS_AT_ONCE, Products, WithLag

_State = TypeVar("_State")


class Fit(NamedTuple):
    left: Array
    """The cross-products given the regressors so far, ``(..., variables, variables, draws)``."""
    squares: Array
    """The variables' own sums of squares, by which one counts as redundant."""
    n_taken: Array

    @classmethod
    def of(cls, matrix: Array) -> "Fit":
        squares = jnp.stack([matrix[..., own, own, :] for own in range(matrix.shape[-2])], -2)
        return cls(matrix, squares, jnp.zeros(LANES))

    def given(self, regressors: Iterable[int]) -> "Fit":
        """By Gauss-Jordan steps, which leave the coefficients in the regressors' rows."""
        left, squares, n_taken = self
        for position in regressors:
            pivot = left[..., position, position, :]
            taken = pivot > PIVOT_FLOOR * squares[..., position, :]
            inverse = stored(jnp.where(taken, 1 / pivot, 0.0))[..., None, None, :]
            row = left[..., position, None, :, :] * inverse
            is_own = (np.arange(left.shape[-2]) == position)[:, None, None]
            left = stored(jnp.where(is_own, row, left - left[..., position, None, :] * row))
            n_taken = n_taken + taken
        return Fit(left, squares, n_taken)

    def last_on(self, regressor: int) -> tuple[Array, Array]:
        """The last variable's slope on this one, and the sum of squares that it leaves."""
        cross = self.left[..., regressor, -1, :]
        slope = stored(cross / self.left[..., regressor, regressor, :])
        return slope, self.left[..., -1, -1, :] - slope * cross


def on_lags(
    products: Products, lags: Array, visit: Callable[[Array, Fit, _State], _State], state: _State
) -> tuple[Fit, _State]:
    """The fit given each draw's ``lags``. By a Cholesky factor, so ``visit`` sees it at each lower order."""
    n_rates, n_fixed = len(products.targets), products.n_fixed
    n_series, n_terms = products.lag_zero.with_terms.shape[:2]
    n_lagged = products.lag_zero.with_lags.shape[1]

    def of_targets(row: Array) -> Array:
        fixed, filters, changes = jnp.split(row[: n_terms + n_series], [n_fixed, n_terms])
        parts = (fixed[None], filters.reshape(n_rates, n_series, LANES), changes[None])
        return stored(
            jnp.concatenate([jnp.broadcast_to(part, (n_rates, *part.shape[1:])) for part in parts], 1)
        )

    def add_regressor(
        fit: Fit, factor: Array, raw: Array, count: Array, is_wanted: Array
    ) -> tuple[Fit, Array]:
        own = n_terms + n_series + count

        def less_earlier_rows(group: Array, row: Array) -> Array:
            earlier = cut(factor, LAGS_AT_ONCE * group, LAGS_AT_ONCE)
            return row - jnp.sum(cut(earlier, own, 1, axis=1) * earlier, 0)

        row = lax.fori_loop(0, lax.div(count + LAGS_AT_ONCE - 1, LAGS_AT_ONCE), less_earlier_rows, raw)
        taken = is_wanted & (at(row, own) > PIVOT_FLOOR * at(raw, own))
        row = stored(row * stored(jnp.where(taken, 1 / jnp.sqrt(at(row, own)), 0.0)))
        explained = of_targets(row)
        fit = fit._replace(
            left=fit.left - explained[:, :, None] * explained[:, None], n_taken=fit.n_taken + taken
        )
        return fit, put(factor, row[None], count)

    def add_lag(
        lag: Array, carried: tuple[WithLag, Fit, Array, _State]
    ) -> tuple[WithLag, Fit, Array, _State]:
        before, fit, factor, state = carried
        state, own = visit(lag - 1, fit, state), products.next_lag(lag, before)
        raw = stored(jnp.concatenate(own, 1))

        def of_series(series: Array | int, found: tuple[Fit, Array]) -> tuple[Fit, Array]:
            return add_regressor(*found, at(raw, series), (lag - 1) * n_series + series, lag <= lags)

        fit, factor = (
            of_series(0, (fit, factor))
            if n_series == 1
            else lax.fori_loop(0, n_series, of_series, (fit, factor))
        )
        return own, fit, factor, state

    start = (
        products.lag_zero,
        Fit.of(products.targets),
        jnp.zeros((n_lagged, n_terms + n_lagged, LANES)),
        state,
    )
    _, fit, _, state = lax.fori_loop(1, lags.max() + 1, add_lag, start)
    return fit, state


class FixedTerms(NamedTuple):
    """Regressors that all draws share, with time first."""

    rows: Rows
    values: Array
    inverse: Array

    @classmethod
    def of(cls, rows: Rows, terms: Array, inverse: Array | None = None) -> "FixedTerms":
        inverse = generalised_inverse(gram(terms)) if inverse is None else inverse
        return cls(rows, rows.padded(terms.T)[..., None, None], inverse)

    def fit(self, levels: Array) -> tuple[Array, Fit]:
        """The series' coefficients ``(terms, series, draws)``, and their residuals' cross-products."""
        rows = self.rows
        n_series, n_terms = levels.shape[1], len(self.inverse)

        def step(row: Array, sums: tuple[Array, Array]) -> tuple[Array, Array]:
            block = rows.within(row, rows.read(levels, row))
            with_terms = jnp.sum(rows.read(self.values, row) * block[:, None], 0)
            return sums[0] + with_terms, sums[1] + jnp.sum(block[:, :, None] * block[:, None], 0)

        zeros = jnp.zeros((n_terms, n_series, LANES)), jnp.zeros((n_series, n_series, LANES))
        with_terms, among = rows.by_block(step, zeros)
        if not n_terms:
            return with_terms, Fit.of(among)
        coef = stored(jnp.sum(self.inverse[..., None, None] * with_terms[:, None], 0))
        return coef, Fit.of(stored(among - jnp.sum(coef[:, :, None] * with_terms[:, None], 0)))

    def residuals(self, levels: Reader, coef: Array) -> Reader:
        def read(row: Array, count: int) -> Array:
            return levels(row, count) - jnp.sum(self.rows.read(self.values, row, count) * coef, 1)

        return read if len(coef) else levels
