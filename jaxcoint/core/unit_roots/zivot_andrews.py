"""The test of Zivot and Andrews (1992): a unit root, against stationarity about a broken trend."""

from typing import cast

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..kernels.breaking_trend import RAMP, STEP, ByDate, by_date
from ..numerics import tracing
from ..numerics.algebra.splits import least
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.series import detrend
from ..numerics.status import BreakStatistic
from .adf import Adf
from .nulls.resimulated import Resimulated
from .protocol import Observed, statistic_of

_TERMS = {"c": (STEP,), "t": (RAMP,), "ct": (STEP, RAMP)}
_SEARCHED = 3
"""So many more regressors would move the critical values about as far as the search does."""


@pytree
class ZivotAndrews(Resimulated):
    """The least t-ratio of ``rho`` over the dates of a step ``DU`` and a ramp ``DT``, in

    ``dy_t = a + b t + c DU_t + d DT_t + rho y_{t-1} + sum_j g_j dy_{t-j} + e_t``.

    ``breaks`` says whether it has the step ("c"), the ramp ("t") or both.
    """

    breaks: str = static(default="c")
    trim: float = 0.15

    is_t_ratio = True

    @property
    def searched(self) -> int:
        return _SEARCHED

    def _by_date(self, y: Array, rows: Array, lags: Array, cap: int, terms: tuple[int, ...]) -> ByDate:
        return by_date(y, rows, lags, cap, terms, self.trim, ramp_alone=self.breaks == "t")

    def statistic(self, values: Array, rows: Array) -> BreakStatistic:
        y = tracing.stored(detrend(values.ravel(), rows, "ct"))
        lags = self.adf.chosen_lags(y, rows)
        fits = self.with_enough_lags(lags, lambda cap: self._by_date(y, rows, lags, cap, _TERMS[self.breaks]))
        stat, date = least(fits.ratio, fits.allowed)
        nobs = rows.sum() - lags - 1
        return BreakStatistic.of(stat, first_new_row=date, nobs=nobs, status=fits.status, lags=lags)

    def found_terms(self, values: Array, rows: Array, observed: Observed) -> list[Array]:
        since = jnp.maximum(np.arange(len(rows)) - cast(BreakStatistic, observed).break_row, 0.0)
        return [since if term == RAMP else jnp.sign(since) for term in _TERMS[self.breaks]]

    def perron_regressions(self, y: Array, rows: Array, lags: Array) -> ByDate:
        """Perron's (1989), whose impulse and step let the null break too."""
        return self._by_date(y, rows, lags, self.adf.cap, tuple(range(max(_TERMS[self.breaks]) + 1)))


@documented()
def zivot_andrews(
    y: ArrayLike,
    *,
    trend: opt.BrokenTrend = "c",
    lags: opt.TestLags = "aic",
    max_lags: int | None = None,
    trim: opt.BreakTrim = 0.15,
) -> BreakStatistic:
    """The least ADF t-ratio over the dates of a break."""
    values, breaks = as_series(y), check("trend", trend, opt.BrokenTrend)
    adf = Adf.of("ct", lags, max_lags, len(values))
    trim = check("trim", trim, opt.BreakTrim)
    return statistic_of(ZivotAndrews(adf, "ct", breaks=breaks, trim=trim), values)
