"""The ADF t-ratio of a relation's residuals at every date of a shift, from running sums."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series, tracing
from ..numerics.algebra.schur import given_lags
from ..numerics.algebra.splits import last_ratio, later_sums


def _given_lagged_changes(with_now: Array, head: Array, tail: Array, lags: Array) -> Array:
    """The cross-products of ``u_{t-1}`` and ``du_t``, given so many lags of ``du``.

    ``with_now`` has the products of ``u_t`` with its lags from zero on. One more lag of both factors moves
    a sum back by a row, so that it gains a product from the ``head`` and loses one from the ``tail``.
    """

    def a_row_back(products: Array, head: Array, tail: Array) -> Array:
        return tracing.stored(products[:-1] + head[0] * head - tail[0] * tail)

    def differenced(by_lag: Array) -> Array:
        return tracing.stored(by_lag[:-1] - by_lag[1:])

    with_level = jnp.vstack([with_now[1:2], a_row_back(with_now, head, tail)])
    # From here on the lags are those of du.
    with_targets = differenced(jnp.stack([with_level, with_now - with_level], 1)).swapaxes(0, 1)
    of_level, of_change = with_targets[:, 0]
    targets = jnp.array([[with_level[1], of_level], [of_level, of_change]])
    if len(head) == 1:
        return targets
    head, tail = differenced(head), differenced(tail)
    first_row = a_row_back(with_targets[1], head, tail)
    return given_lags(first_row, head[1:], tail[1:], with_targets[:, 1:], targets, lags)


class ShiftingResiduals(NamedTuple):
    """With a new regime from row ``b``, column ``b`` of ``before`` weights the variables.

    From that row on, ``shift`` adds to the first few weights. The other variables, such as seasons, need no
    running sums of their own.
    """

    variables: Array
    before: Array
    shift: Array

    @property
    def after(self) -> Array:
        return self.before.at[: len(self.shift)].add(self.shift)

    def at_date(self, date: Array) -> Array:
        shift = self.shift[:, date] @ self.variables[: len(self.shift)]
        return self.before[:, date] @ self.variables + jnp.where(np.arange(len(shift)) < date, 0.0, shift)

    def at_rows(self, rows: Array) -> Array:
        picked = self.variables[:, jnp.maximum(rows, 0)].T
        is_old = rows[:, None] < np.arange(self.before.shape[1])
        return picked @ self.before + jnp.where(is_old, 0.0, picked[:, : len(self.shift)] @ self.shift)

    def lagged_products(self, used: Array, count: int) -> Array:
        """``sum_t u_t u_{t-h}`` over the used rows, for each ``h`` up to ``count`` and each date."""
        n_shifts, after = len(self.shift), tracing.stored(self.after)
        now = tracing.stored(jnp.where(used, self.variables, 0.0))
        past = tracing.stored(jnp.stack([series.lag(self.variables, lag) for lag in range(count + 1)]))

        def with_old_weights(lagged: Array) -> Array:
            return jnp.sum(self.before * tracing.stored(tracing.stored(lagged @ now.T) @ self.before), 0)

        if_never_new = tracing.for_each(with_old_weights, past)
        # For any M, the change in w'Mw is the shift times (M + M') times the mean of the two weights.
        both_ways = now[:n_shifts, None] * past[:, None] + past[:, :n_shifts, None] * now
        weights = self.shift[:, None] * (self.before + after) / 2
        within = if_never_new + jnp.sum(tracing.stored(later_sums(both_ways)) * weights, (1, 2))
        # In the first h rows of the new regime, the lag still has the old weights.
        ahead = jnp.sum(jnp.stack([series.lag(now, -lead) for lead in range(count)]) * after, 1)
        gaps = -jnp.sum(past[:, :n_shifts] * self.shift, 1)
        lag, lead = np.ogrid[: count + 1, :count]
        ahead, gaps = tracing.stored((ahead, gaps.at[0].set(0.0)))
        return within + jnp.sum(gaps[np.maximum(lag - lead, 0)] * ahead, 1)

    def ratios(self, rows: Array, lags: Array, cap: int) -> Array:
        """ADF's t-ratio at each date."""
        with_now = self.lagged_products(series.trim(rows, lags + 1), cap + 1)
        back = np.arange(cap + 1)
        head, tail = tracing.stored((self.at_rows(lags - back), self.at_rows(rows.sum() - 1 - back)))
        moments = _given_lagged_changes(with_now, head, tail, lags)
        return last_ratio(moments, rows.sum() - 2 * lags - 2)[0]
