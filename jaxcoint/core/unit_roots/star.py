"""Eklund's (2003) F tests of a unit root against a smooth transition autoregression."""

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...options.signatures import documented
from ...work import Work
from ..numerics import series, tracing
from ..numerics.algebra.lagged import lagged_gram
from ..numerics.algebra.least_squares import EXACT_SHARE, regress
from ..numerics.algebra.nested import nested, nested_squares
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.robust.filters import mean_ratio
from ..numerics.robust.volatility import inflation
from ..numerics.status import Statistic, Status, doubt, flag, flag_not_finite, nan_if_failed, worst
from .adf import Adf
from .nulls.filtered_walks import FilteredWalks
from .nulls.random_walk import RandomWalk
from .nulls.running_moments import running_moments
from .protocol import Observed, TestedSeries, UnitRootTest, statistic_of

_MOST_LAGS_IN_SCAN = 2
"""The number of running sums grows with the square of the lags."""
_FURTHER_LAGS = 2
"""A rejection is tried again with so many more."""
_CHI2_2_AT_5_PERCENT = 5.99
_EVIDENT_DRIFT = 2.0
"""The t-ratio of the mean change."""
_FEWEST_ROWS_TO_CHOOSE_LAGS = 16
_SAFE_F = 4.0
"""About the 1% point of ``F_d``."""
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
        return not self._filters and self.lags <= _MOST_LAGS_IN_SCAN

    @property
    def signs_follow_lags(self) -> bool:
        return not self._filters

    @property
    def shares_null(self) -> bool:
        return self.scheme == "gaussian" and not self._filters

    @property
    def draw_work(self) -> Work:
        return Work.RUNNING_SUMS if self._carries_sums else super().draw_work

    @property
    def checks_robust_rejections(self) -> bool:
        return not self.drift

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

    def statistic(self, y: Array, rows: Array) -> Statistic:
        lags = self.lags if self.chooser is None else jnp.maximum(self.chooser.chosen_lags(y, rows), 1)
        return self._with_lags(y, rows, lags)

    def _with_lags(self, y: Array, rows: Array, lags: Array | int) -> Statistic:
        used = series.trim(rows, lags + 1)
        changes, others = self._terms(y, rows, used)
        moments = lagged_gram(others[:0], changes, self.lags, others, rows, lags)
        fit = nested(moments, 1, None if isinstance(lags, int) else self._in_use(lags))
        path = fit.path[1:, 0, 0]
        # Only changes with at most three values make their square or cube redundant.
        few_values = ~fit.taken[self.lags + 1 : self.lags + 3].all()
        status = worst(fit.status, flag(few_values, Status.FEW_VALUES), flag_not_finite(moments))
        status = worst(status, flag(path[-1] <= EXACT_SHARE * moments[-1, -1], Status.EXACT_FIT))
        stat = self._f_ratio(path, used.sum(), self.lags - lags)
        return Statistic(nan_if_failed(stat, status), used.sum(), status, lags)

    def prepare(self, y: Array, rows: Array) -> tuple[Statistic, RandomWalk | FilteredWalks]:
        observed = self.statistic(y, rows)
        walk = RandomWalk.fit(y, rows, self.lags, observed.lags, self.drift)
        status = worst(observed.status, flag(walk.near_unit_root(), Status.NEAR_UNIT_ROOT))
        observed = observed._replace(status=status)
        if not self._filters:
            return observed, walk
        level = series.demean(y, rows)
        return observed, FilteredWalks.fit(y[None], level, rows, self.lags, observed.lags, self.drift)

    def gaussian(self, size: int, length: Array, exog: Array) -> RandomWalk:
        return RandomWalk.gaussian(size, self.lags, length)

    def tested_series(self, y: Array, rows: Array, observed: Observed) -> TestedSeries:
        return TestedSeries(series.demean(y, rows), 1, y[None])

    def doubt(self, y: Array, rows: Array, observed: Observed) -> Array:
        """The test again with a drift and further lags, where the data show that they matter."""
        wider = StarTest(True, self.lags + _FURTHER_LAGS)
        lags = jnp.asarray(observed.lags)
        used = series.trim(rows, lags + _FURTHER_LAGS + 1)
        changes, others = self._terms(y, rows, used)
        regressors = jnp.vstack([series.lag_stack(changes, wider.lags), others])
        fit = regress(changes, regressors, used, wider._in_use(lags))
        longer = regress(changes, regressors, used, wider._in_use(lags + _FURTHER_LAGS))
        omitted = used.sum() * jnp.log(fit.ssr / longer.ssr) > _CHI2_2_AT_5_PERCENT
        ratio_of_drift = mean_ratio(changes, series.trim(rows, 1))
        drifts = (not self.drift) & (ratio_of_drift > _EVIDENT_DRIFT)
        factor = inflation(fit.resid, used) if self.scheme != "wild" else 1.0
        again = wider._with_lags(y, rows, lags + _FURTHER_LAGS).stat
        doubts = (
            doubt(factor > 1, Status.CHANGING_VARIANCE)
            | doubt(omitted, Status.SHORT_RUN_DYNAMICS)
            | doubt(drifts, Status.DRIFT)
        )
        return jnp.where(again > factor * _SAFE_F, 0, doubts)

    def _in_use(self, lags: ArrayLike) -> Array:
        position = jnp.arange(self.lags + 1 + len(_ADDED_POWERS))
        return (position >= self.lags) | (position < jnp.asarray(lags))

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: RandomWalk | FilteredWalks) -> Array:
        if isinstance(null, FilteredWalks):
            walks, rows = null.draw(key, self.scheme)
            return self.statistic(walks[0], rows).stat
        if not self._carries_sums or tracing.style().wide:
            return self.statistic(*null.path(key, self.scheme, self.lags)).stat
        return self._f_of_draw(running_moments(key, null, self.scheme, self._powers, self.drift), null.nobs)

    @property
    def _powers(self) -> np.ndarray:
        """Of the past differences, the level and the new difference, in each variable."""
        unit = np.eye(self.lags + 2, dtype=int)
        added = [a * unit[0] + b * unit[-2] for a, b in _ADDED_POWERS]
        return np.array([*unit[: self.lags], 0 * unit[0], *added, unit[-1]])

    def _f_ratio(self, path: Array, nobs: Array, n_unused: ArrayLike = 0) -> Array:
        """``path`` has the sum of squares after each regressor."""
        size = len(path)
        kept = self.lags + 1 if self.drift else self.lags
        return (path[kept - 1] - path[-1]) / (size - kept) / (path[-1] / (nobs - size + n_unused))

    def _f_of_draw(self, moments: Array, nobs: Array) -> Array:
        path = nested_squares(moments)
        stat = self._f_ratio(path, nobs)
        return jnp.where(path[-1] > EXACT_SHARE * moments[-1, -1], stat, jnp.nan)


@documented()
def star_f(y: ArrayLike, drift: bool = False, *, lags: opt.StarTestLags = 1) -> Array:
    """Eklund's ``F_nd`` (or ``F_d``, with ``drift``); NaN if its regression is degenerate.

    >>> y = simulate.star_null(jax.random.key(0), 100)
    >>> bool(jnp.isclose(star_f(y), star_f(3 * y + 7)))
    True
    """
    values = as_series(y)
    return statistic_of(StarTest.of(drift, lags, None, len(values)), values).stat
