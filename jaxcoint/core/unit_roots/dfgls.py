"""The DF-GLS test of Elliott, Rothenberg and Stock (1996)."""

import dataclasses

from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..numerics.pytrees import as_series, pytree
from ..numerics.robust.near_roots import gls_detrended
from ..numerics.series import detrend
from ..numerics.status import Statistic
from .adf import Adf
from .nulls.resimulated import Resimulated
from .protocol import statistic_of


@pytree
class Dfgls(Resimulated):
    """ADF's t-ratio without deterministic terms, on the series less its GLS trend."""

    is_t_ratio = True

    def statistic(self, values: Array, rows: Array) -> Statistic:
        """As Perron and Qu (2007) advise, the lags are chosen after detrending by OLS."""
        y = detrend(values.ravel(), rows, self.trend)
        without_terms = dataclasses.replace(self.adf, trend="n")
        lags = (self.adf if self.robust else without_terms).chosen_lags(y, rows)
        return without_terms.statistic(gls_detrended(y, rows, self.trend), rows, lags)


@documented()
def dfgls(
    y: ArrayLike,
    *,
    trend: opt.TrendWithConstant = "c",
    lags: opt.TestLags = "aic",
    max_lags: int | None = None,
) -> Statistic:
    """ADF's t-ratio, after detrending by GLS."""
    values = as_series(y)
    test = Dfgls(Adf.of(check("trend", trend, opt.TrendWithConstant), lags, max_lags, len(values)), trend)
    return statistic_of(test, values)
