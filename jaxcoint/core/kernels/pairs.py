"""Engle and Granger's statistic for every pair of many series, from one matrix of cross-products.

The residuals are ``y - b x``, so their cross-products follow from those of ``y`` and of ``x``.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array

from ..numerics import series
from ..numerics.algebra.least_squares import regress
from ..numerics.algebra.nested import nested, pivots_of_each
from ..numerics.status import Statistic, Status

_LEAST_SHARE = 1e-5
"""Of a sum of squares. If subtraction leaves less, the statistic may keep fewer than ten digits."""
_LEAST_SHARE_OF_RAW = 1e-20
"""Residuals so small beside the series themselves may be their rounding error."""


class PairStatistics(NamedTuple):
    observed: Statistic
    vector: Array
    """The weights of ``y`` and ``x``, and then of the deterministic terms."""
    is_accurate: Array
    """If not, the pair must be fitted from its rows."""


def pair_statistics(values: Array, first: Array, second: Array, trend: str, lags: int) -> PairStatistics:
    """For the complete series ``values (N, T)``, with those at ``first`` as ``y``."""
    rows = series.all_rows(values)
    levels = series.detrend(values, rows, trend)
    on_terms = regress(values - levels, series.deterministic_terms(trend, len(rows)), rows).coef
    static, changes = levels @ levels.T, series.difference(levels, rows)
    parts = [*(series.lag(changes, lag + 1) for lag in range(lags)), series.lag(levels, 1), changes]
    variables = jnp.stack(parts, 1)[..., lags + 1 :]
    moments = jnp.einsum("ait,bjt->abij", variables, variables)
    nobs, raw = variables.shape[-1], jnp.sum(values**2, 1)

    def of_pair(y: Array, x: Array) -> PairStatistics:
        slope = static[y, x] / static[x, x]
        whole = moments[y, y] + slope**2 * moments[x, x]
        of_residuals = whole - slope * (moments[y, x] + moments[x, y])
        fit, left = nested(of_residuals, 1), pivots_of_each(of_residuals)
        ssr = left[-1]
        stat = fit.projections[-1, 0] / jnp.sqrt(ssr / (nobs - lags - 1))
        is_accurate = jnp.all(left > _LEAST_SHARE * jnp.diagonal(whole)) & (
            ssr > _LEAST_SHARE_OF_RAW * (raw[y] + slope**2 * raw[x])
        )
        return PairStatistics(
            observed=Statistic.of(
                stat, nobs=jnp.asarray(nobs), status=jnp.int32(Status.OK), lags=jnp.asarray(lags)
            ),
            vector=jnp.concatenate([jnp.stack([1.0, -slope]), slope * on_terms[x] - on_terms[y]]),
            is_accurate=is_accurate,
        )

    return jax.vmap(of_pair)(first, second)
