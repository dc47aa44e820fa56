"""Eklund's (2003) F tests of a unit root against a smooth transition autoregression."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...options.signatures import documented
from ...work import Work
from ..kernels import running_moments
from ..kernels.lagged_regression import in_use, lagged_regression
from ..numerics import series, tracing
from ..numerics.pytrees import PyTree, as_series, pytree, static
from ..numerics.status import Statistic, Status, flag, worst
from .adf import Adf
from .nulls.filtered_walks import FilteredWalks
from .nulls.random_walk import RandomWalk
from .protocol import Observed, TestedSeries, UnitRootTest, statistic_of

_FEWEST_ROWS_TO_CHOOSE_LAGS = 16
_ADDED_POWERS = ((2, 0), (3, 0), (0, 1), (1, 1), (2, 1))
"""Powers of the last difference and the last level in the terms that the alternative adds."""


@pytree
class StarTest(UnitRootTest[RandomWalk | FilteredWalks]):
    """The F statistic of ``d^2, d^3, y_{t-1}, y_{t-1} d, y_{t-1} d^2`` in a regression of ``dy_t``.

    Here ``d = dy_{t-1}``. The null keeps the lagged differences, and with ``drift`` the intercept.
    """

    drift: bool = static(default=False)
    lags: int = static(default=1)
    scheme: str = static(default="wild")
    robust: bool = static(default=False)
    chooser: Adf | None = None
    """The regression that chooses among ``lags`` lags, in the data and in each draw."""

    @classmethod
    def of(
        cls,
        drift: bool,
        lags: int | str,
        most: int | None,
        size: int,
        scheme: str = "wild",
        robust: bool = False,
    ) -> "StarTest":
        if not isinstance(lags, str):
            at_least(1, lags=lags)
            return cls(drift, lags, scheme, robust)
        at_least(1, max_lags=most)
        chooser = Adf.of("c", lags, most, size, robust=robust)
        return cls(drift, chooser.cap, scheme, robust, chooser)

    @property
    def n_terms(self) -> int:
        return self.lags + len(_ADDED_POWERS) + 2

    @property
    def _filters(self) -> bool:
        return self.robust or self.chooser is not None

    @property
    def _carries_sums(self) -> bool:
        return not self._filters and self.lags <= running_moments.MOST_LAGS

    def lags_before_signs(self, observed: PyTree) -> np.ndarray | int:
        return 0 if self._filters else observed.lags

    @property
    def shares_null(self) -> bool:
        return self.scheme == "gaussian" and not self._filters

    @property
    def draw_work(self) -> Work:
        return Work.RUNNING_SUMS if self._carries_sums else super().draw_work

    @property
    def rows_needed(self) -> int:
        if self.chooser is None:
            return self.n_terms + self.lags + 1
        return max(self.chooser.rows_needed + 3, _FEWEST_ROWS_TO_CHOOSE_LAGS)

    def _terms(self, y: Array, rows: Array, used: Array) -> tuple[Array, Array]:
        """The changes, and the regressors other than their lags: the intercept, then the added terms."""
        changes = series.difference(y, rows)
        # Centring leaves the span of the polynomial terms as it is, and keeps them apart.
        last = series.demean(series.lag(changes, 1), used)
        level = series.demean(series.lag(y, 1), used)
        return changes, jnp.vstack([jnp.ones(len(y)), *(last**a * level**b for a, b in _ADDED_POWERS)])

    def variables(self, y: Array, rows: Array, used: Array) -> tuple[Array, Array]:
        """The first differences, and all their regressors."""
        changes, others = self._terms(y, rows, used)
        return changes, jnp.vstack([series.lag_stack(changes, self.lags), others])

    def in_use(self, lags: Array) -> Array:
        return in_use(self.lags, lags, self.lags + 1 + len(_ADDED_POWERS))

    def statistic(self, y: Array, rows: Array, lags: Array | int | None = None) -> Statistic:
        if lags is None:
            lags = self.lags if self.chooser is None else jnp.maximum(self.chooser.chosen_lags(y, rows), 1)
        changes, others = self._terms(y, rows, series.trim(rows, lags + 1))
        fit = lagged_regression(changes, self.lags, lags, others, rows)
        # Only differences with at most three values make their square or cube redundant.
        few_values = ~fit.taken[self.lags + 1 : self.lags + 3].all()
        status = worst(fit.status, flag(few_values, Status.FEW_VALUES))
        stat = self._f_ratio(fit.ssrs, fit.nobs, self.lags - lags)
        return Statistic.of(stat, nobs=fit.nobs, status=status, lags=lags)

    def _f_ratio(self, ssrs: Array, nobs: Array, n_unused: ArrayLike = 0) -> Array:
        """From the sum of squares after each regressor."""
        size = len(ssrs)
        kept = self.lags + 1 if self.drift else self.lags
        return (ssrs[kept - 1] - ssrs[-1]) / (size - kept) / (ssrs[-1] / (nobs - size + n_unused))

    def fit_null(self, y: Array, rows: Array) -> tuple[Statistic, RandomWalk | FilteredWalks]:
        observed = self.statistic(y, rows)
        if not self._filters:
            return observed, RandomWalk.fit(y, rows, self.lags, observed.lags, self.drift)
        level = series.demean(y, rows)
        return observed, FilteredWalks.fit(y[None], level, rows, self.lags, observed.lags, self.drift)

    def gaussian(self, size: int, length: Array, exog: Array) -> RandomWalk:
        return RandomWalk.gaussian(size, self.lags, length)

    def tested_series(self, y: Array, rows: Array, observed: Observed) -> TestedSeries:
        return TestedSeries(series.demean(y, rows), 1, y[None])

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: RandomWalk | FilteredWalks) -> Array:
        if isinstance(null, FilteredWalks):
            walks, rows = null.draw(key, self.scheme)
            return self.statistic(walks[0], rows).stat
        if not self._carries_sums or not running_moments.suits_this_program():
            return self.statistic(*null.path(key, self.scheme, self.lags)).stat
        ssrs = running_moments.running_ssrs(key, null, self.scheme, _ADDED_POWERS, self.drift)
        return self._f_ratio(ssrs, null.nobs)


@documented()
def star_f(y: ArrayLike, drift: bool = False, *, lags: opt.StarTestLags = 1) -> Array:
    """Eklund's ``F_nd`` (or ``F_d``, with ``drift``); NaN if its regression is degenerate.

    >>> y = simulate.star_null(jax.random.key(0), 100)
    >>> bool(jnp.isclose(star_f(y), star_f(3 * y + 7)))
    True
    """
    values = as_series(y)
    return statistic_of(StarTest.of(drift, lags, None, len(values)), values).stat
