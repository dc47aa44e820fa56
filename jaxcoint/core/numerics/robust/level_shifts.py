"""Shifts in the level of a relation, dated one at a time by least squares (Bai 1997)."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from ..algebra.least_squares import regress
from ..algebra.splits import SPLIT_FLOOR, later_sums, least

_TRIM = 0.1
"""The share of the rows at each end that a shift avoids."""
_ROUNDS = 4
"""Each date is found twice, since the first search takes both shifts for one."""


class Shifted(NamedTuple):
    resid: Array
    last_rows: Array
    """Before each shift, in order."""


def best_shift(errors: Array, regressors: Array, rows: Array) -> Array:
    """The first row of the step that fits best, beside the regressors."""
    time, nobs = jnp.cumsum(rows) - 1, rows.sum()
    n_later, given = later_sums(rows.astype(float)), jnp.where(rows, regressors, 0.0)
    fit, sums = regress(errors, given, rows), later_sums(given)
    unexplained = n_later - jnp.sum(sums * (fit.inverse @ sums), 0)
    allowed = (time >= _TRIM * nobs) & (time <= (1 - _TRIM) * nobs) & (unexplained > SPLIT_FLOOR * nobs)
    return least(-(later_sums(fit.resid) ** 2) / unexplained, allowed).position


def two_level_shifts(errors: Array, regressors: Array, rows: Array) -> Shifted:
    """The residuals of the errors on their regressors, and on the two steps that fit best."""
    time = jnp.arange(len(rows))

    def best_beside(other: Array, _: None) -> tuple[Array, Array]:
        first_new_row = best_shift(errors, jnp.vstack([regressors, time >= other]), rows)
        return first_new_row, first_new_row

    dates = jnp.sort(lax.scan(best_beside, jnp.asarray(len(rows)), length=_ROUNDS)[1][-2:])
    steps = time >= dates[:, None]
    return Shifted(regress(errors, jnp.vstack([regressors, steps]), rows).resid, dates - 1)
