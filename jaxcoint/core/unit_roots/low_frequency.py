"""A long-run slope that needs no cointegration, from cosine averages (after Müller and Watson 2018)."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..numerics import series
from ..numerics.algebra.factorisations import log_determinant
from ..numerics.algebra.least_squares import regress, unless_exact
from ..numerics.pytrees import TINY, pytree, static
from ..numerics.status import flag_not_finite, nan_if_failed, worst
from ..protocols import Solved
from .engle_granger import stacked_sample
from .protocol import stacked

_COSINES_FOR_ONE_REGRESSOR = 12
"""With 20, unrelated real series reject a zero slope twice as often as they should."""
_WALKS = np.append(0, np.geomspace(2, 2000, 14))
"""``T`` times a walk's steps, over the long-run standard deviation of the rest."""
_LIKELY_WITHIN = 1.0
"""Of the best restricted log likelihood."""


class Slopes(NamedTuple):
    """The GLS estimates, with a row for each size of the walk."""

    params: Array
    """At the most likely size."""
    by_walk: Array
    std_errors: Array
    likely: Array
    """The sizes that the data do not rule out. An interval is the union of theirs."""
    df: Array
    nobs: Array
    status: Array


@pytree
class LowFrequencyRegression:
    """GLS of the first ``q`` cosine averages of ``y`` on those of ``x``, ``dx``, any trend and ``exog``.

    The errors are noise plus a random walk of the size ``g``, so that their ``j``-th average has a variance
    in proportion to ``1 + (g / (pi j))^2``. The averages are nearly normal, and t-ratios are Student's.
    """

    trend: str = static(default="ct")
    n_regressors: int = static(default=1)
    n_exog: int = static(default=0)
    seasons: int = static(default=0)

    @property
    def n_cosines(self) -> int:
        """One more for each further column keeps the degrees of freedom."""
        return _COSINES_FOR_ONE_REGRESSOR + 2 * (self.n_regressors - 1) + self.n_exog

    @property
    def rows_needed(self) -> int:
        return 3 * self.n_cosines // 2 + self.seasons

    def without_seasons(self, values: Array, rows: Array) -> Array:
        """They are fitted to first differences, where a unit root does not blur them."""
        if self.seasons < 2:
            return values
        dummies = jnp.stack(series.seasonal_dummies(np.arange(1, len(rows) + 1), self.seasons))
        differenced = series.trim(rows, 1)
        changes, of_dummies = (
            series.demean(series.difference(own, rows), differenced) for own in (values, dummies)
        )
        return values - regress(changes, of_dummies, differenced).coef @ dummies

    def _averages(self, values: Array, rows: Array) -> Array:
        """Of the other terms, then of ``x``, and last of ``y``."""
        n_series, differenced, time = 1 + self.n_regressors, series.trim(rows, 1), np.arange(len(rows))
        values = self.without_seasons(series.demean(values, rows), rows)
        y, x, exog = values[0], values[1:n_series], values[n_series:]
        trend = series.deterministic_terms(self.trend, len(rows))[1:]
        variables = series.demean(jnp.vstack([trend, exog, series.difference(x, rows), x, y]), differenced)
        frequencies = np.pi * np.arange(1, self.n_cosines + 1)[:, None] / differenced.sum()
        return variables @ jnp.cos(frequencies * (time - 0.5)).T

    def slopes(self, values: Array, rows: Array) -> Slopes:
        averages = self._averages(values, rows)
        n_terms, every = len(averages) - 1, jnp.ones(self.n_cosines, bool)
        optional = np.arange(n_terms) < n_terms - self.n_regressors
        frequencies = np.pi * np.arange(1, self.n_cosines + 1)

        def gls(walk: Array) -> tuple[Array, Array, Array, Array, Array]:
            weights = 1 / jnp.sqrt(1 + (walk / frequencies) ** 2)
            weighted = averages * weights
            fit = regress(weighted[-1], weighted[:-1], every, optional=optional)
            taken = jnp.diagonal(fit.inverse) > 0
            df = self.n_cosines - taken.sum()
            scales = jnp.sqrt(jnp.sum(averages[:-1] ** 2, 1))
            inverse = fit.inverse * jnp.outer(scales, scales) + jnp.diag(~taken)
            likelihood = (
                jnp.log(weights).sum() + (log_determinant(inverse) - df * jnp.log(fit.ssr + TINY)) / 2
            )
            std_errors = jnp.sqrt(fit.ssr / df * jnp.diagonal(fit.inverse)[-self.n_regressors :])
            status = unless_exact(fit.status, fit.ssr, weighted[-1], every)
            return fit.coef[-self.n_regressors :], std_errors, likelihood, df, status

        by_walk, std_errors, likelihoods, df, statuses = jax.vmap(gls)(jnp.asarray(_WALKS))
        best = jnp.argmax(likelihoods)
        status = worst(statuses[best], flag_not_finite(by_walk))
        return Slopes(
            params=nan_if_failed(by_walk[best], status),
            by_walk=nan_if_failed(by_walk, status),
            std_errors=std_errors,
            likely=likelihoods >= likelihoods[best] - _LIKELY_WITHIN,
            df=df.min(),
            nobs=rows.sum() - 1,
            status=status,
        )

    def solve(self, blocks: list[Array], length: Array) -> Solved[Slopes]:
        return Solved(self.slopes(*stacked(blocks, length)), jnp.int64(0), None)


@documented()
def long_run_slope(
    y: ArrayLike,
    x: ArrayLike,
    *,
    trend: opt.TrendWithConstant = "ct",
    exog: ArrayLike | None = None,
    seasons: int = 0,
) -> Slopes:
    """The slopes of ``y`` on ``x`` at low frequencies, for each size of a random walk in the errors."""
    values, terms = stacked_sample(y, x, check("trend", trend, opt.TrendWithConstant), exog, seasons)
    return LowFrequencyRegression(**terms).slopes(values, series.all_rows(values))
