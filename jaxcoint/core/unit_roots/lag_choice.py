"""The lags of an ADF regression, by an information criterion on the rows that all orders share."""

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ..numerics import series
from ..numerics.algebra.lagged import lagged_gram
from ..numerics.algebra.nested import nested
from ..numerics.robust import moving_averages
from ..numerics.series import LagRule


def best_lags(changes: Array, level: Array, fixed: Array, rows: Array, rule: LagRule, robust: bool) -> Array:
    """Up to the rule's limit. The modified AIC is Ng and Perron's (2001)."""
    criterion, at_least, limit, cap = rule
    assert criterion is not None
    nobs = series.trim(rows, limit + 1).sum()

    # For each order: the cross-products of any innovations, the level and the difference, given its lags.
    others = series.lag(level, 1)[None]
    guard = moving_averages.guard_of(criterion, robust, rows.sum(), nobs)
    if guard is not None:
        others = jnp.vstack([moving_averages.innovations(changes, guard.roots), others])
    fits = nested(lagged_gram(fixed, changes, cap, others, rows, limit), len(others) + 1)
    by_order = fits.of(slice(-2, None)).path[len(fixed) :]
    rho = by_order[:, 0, 1] / by_order[:, 0, 0]
    ssr = by_order[:, 1, 1] - rho * by_order[:, 0, 1]

    def best(name: str, extra: ArrayLike = 0.0) -> Array:
        return series.best_order(ssr, nobs, 1, limit, name, extra)

    if criterion not in ("maic", "auto"):
        return best(criterion)
    maic = best("maic", extra=rho**2 * by_order[0, 0, 0] * nobs / ssr)
    if guard is None:
        return maic
    # Alone, the modified AIC gives a plainly stationary series so many lags that the test cannot tell.
    bic = best("bic")
    rivals = jnp.diagonal(fits.of(slice(-2)).given(len(fixed) + bic))[:, None, None]
    needed = guard.lags_needed(rivals, ssr[bic, None, None])
    return jnp.maximum(best(at_least), jnp.minimum(maic, needed))
