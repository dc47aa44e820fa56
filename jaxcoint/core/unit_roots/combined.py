"""Three statistics of no cointegration, for one test that combines them (after Bayer and Hanck 2013)."""

import dataclasses

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import documented
from ..kernels.side_by_side.unit_roots import ErrorCorrection, combined_draw
from ..numerics import series, tracing
from ..numerics.algebra.lagged import lagged_gram
from ..numerics.algebra.least_squares import EXACT_SHARE, unless_exact
from ..numerics.algebra.nested import nested
from ..numerics.pytrees import pytree
from ..numerics.recursions import running_sum
from ..numerics.status import Statistic, Status, flag, worst
from .engle_granger import stacked_sample
from .nulls.resimulated import WalksAndTerms
from .on_errors import OnErrors, slopes_of
from .protocol import Observed, statistic_of

_ROWS_PER_TERM = 4
"""What each coefficient of the error correction regression needs."""
_LEAST_LAGS_OF_NULL = 2
"""The errors alone may call for none, while ``y`` still follows ``x`` with a delay."""


@pytree
class Combined(OnErrors):
    """With ``u`` the residuals of ``y_t = d_t + b' x_t + u_t``, each is small under cointegration:

    - Engle and Granger's (1987) t-ratio, which is ADF's on ``u``;
    - the t-ratio of ``a`` in ``du_t = a u_{t-1} + c' x_{t-1} + g' dx_t + lags of du and dx + e_t``
      (Banerjee, Dolado and Mestre 1998), which equals that of ``y_{t-1}`` in the regression of ``dy_t``;
    - Breitung's (2002) variance ratio, ``sum_t (u_1 + ... + u_t)^2 / (T^2 sum_t u_t^2)``.

    Known ``slopes`` take the place of ``b``, and then ``c`` is zero (Hansen 1995).
    """

    parts = ("engle_granger", "error_correction", "variance_ratio")
    # An x that adjusts after a delay would otherwise leave the draws all but cointegrated.
    null_has_feedback = False

    @property
    def n_terms(self) -> int:
        return (1 + self.n_regressors) * self.adf.n_terms

    @property
    def rows_needed(self) -> int:
        return super().rows_needed + 2 * self.n_regressors

    def _affordable_lags(self, length: Array) -> Array:
        return jnp.maximum(length // (_ROWS_PER_TERM * (1 + self.n_regressors)) - 2, 0)

    def _error_correction(self, u: Array, x: Array, rows: Array, lags: Array) -> tuple[Array, Array]:
        """The t-ratio, and the share of the variance of ``du`` that the regression leaves."""
        changes, cap = series.difference(jnp.vstack([x, u]), rows), self.adf.cap
        lags = jnp.minimum(lags, self._affordable_lags(rows.sum()))
        constant = series.deterministic_terms("n" if self.trend == "n" else "c", len(rows))
        levels = series.lag(x if self.slopes is None else x[:0], 1)
        others = jnp.vstack([constant, levels, changes[:-1], series.lag(u, 1)])
        # The cross-products end with dx again, which is switched off, and du.
        moments = lagged_gram(others[:0], changes, cap, others, rows, lags)
        of_lags = np.arange(cap * len(changes)) // len(changes) < lags
        fit = nested(moments, 1, jnp.append(of_lags, np.arange(len(others) + len(x)) < len(others)))
        df = series.trim(rows, lags + 1).sum() - fit.taken.sum()
        ssr = fit.left[0, 0]
        return fit.projections[-1 - len(x), 0] * jnp.sqrt(df / ssr), ssr / fit.targets[0, 0]

    def statistic(self, values: Array, rows: Array) -> Statistic:
        relation = self.static_relation(values, rows)
        u = tracing.stored(relation.errors)
        adf = self.adf.statistic(u, rows)
        sums = running_sum(u) * rows
        error_correction, left = self._error_correction(u, relation.x, rows, jnp.asarray(adf.lags))
        stats = [adf.stat, error_correction, sums @ sums / (rows.sum() ** 2 * (u @ u))]
        status = worst(adf.status, relation.status, flag(left < EXACT_SHARE, Status.EXACT_FIT))
        status = unless_exact(status, u @ u, values[0], rows)
        return Statistic.of(jnp.stack(stats), nobs=adf.nobs, status=status, lags=adf.lags)

    def null_lags(self, errors: Array, rows: Array, observed: Observed) -> Array:
        return jnp.maximum(observed.lags, min(_LEAST_LAGS_OF_NULL, self.adf.cap))

    def walks(self, values: Array, rows: Array) -> Array:
        """With ``y - b' x`` for ``y``, so that the test is the same for ``y`` plus any multiple of ``x``."""
        slopes = self.static_relation(values, rows).slopes
        return super().walks(values.at[0].add(-slopes @ values[1 : 1 + len(slopes)]), rows)

    def t_ratio(self, errors: Array, rows: Array, observed: Observed) -> Observed:
        return Statistic(observed.stat[0], observed.nobs, observed.status, observed.lags)

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: WalksAndTerms) -> Array:
        """A draw's first series is already net of any known slopes."""
        test = self if self.slopes is None else dataclasses.replace(self, slopes=0 * self.slopes)
        return test.statistic(*null.draw(key, self.scheme)).stat

    def has_kernel(self, size: int) -> bool:
        return self.scheme == "wild"

    def draw_in_kernel(self, key: Array, null: WalksAndTerms) -> Array:
        most_lags = self._affordable_lags(null.walks.length)
        regression = ErrorCorrection(int(self.trend != "n"), most_lags, estimates_slopes=self.slopes is None)
        return combined_draw(key, *self.for_kernel(null), regression)


@documented(vector="the weights of y and then of x in the errors, if they are known")
def combined_cointegration(
    y: ArrayLike,
    x: ArrayLike,
    *,
    trend: opt.Trend = "c",
    vector: ArrayLike | None = None,
    lags: opt.TestLags = "auto",
    max_lags: int | None = None,
    exog: ArrayLike | None = None,
    seasons: int = 0,
) -> Statistic:
    """Engle and Granger's t, the error correction t and Breitung's variance ratio, in one array."""
    values, terms = stacked_sample(y, x, trend, exog, seasons)
    adf = OnErrors.chooser(lags, max_lags, values.shape[1])
    return statistic_of(Combined(adf, **terms, slopes=slopes_of(vector, terms["n_regressors"])), values)
