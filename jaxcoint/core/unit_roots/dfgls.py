"""The DF-GLS test of Elliott, Rothenberg and Stock (1996)."""

import dataclasses

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...signatures import check, documented
from ..numerics import series
from ..numerics.linalg import regress
from ..numerics.pytrees import as_series, pytree
from ..numerics.robust.near_roots import LOCAL_ALTERNATIVE
from ..numerics.series import deterministic_terms, detrend
from ..numerics.status import Statistic
from .adf import Adf
from .nulls.resimulated import Resimulated


@pytree
class Dfgls(Resimulated):
    def statistic(self, values: Array, rows: Array) -> Statistic:
        """As Perron and Qu (2007) advise, the lags are chosen after detrending by OLS."""
        y, bare = detrend(values.ravel(), rows, self.trend), dataclasses.replace(self.adf, trend="n")
        lags = (self.adf if self.robust else bare).chosen_lags(y, rows)
        fixed, root = deterministic_terms(self.trend, len(y)), 1 + LOCAL_ALTERNATIVE[self.trend] / rows.sum()
        target, regressors = (part - root * series.lag(part, 1) for part in (y, fixed))
        y -= regress(target, regressors, rows).coef @ fixed
        return self.with_enough_lags(
            lags, lambda cap: dataclasses.replace(bare, cap=cap).statistic(y, rows, lags)
        )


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
    return test.statistic(values, jnp.ones(len(values), bool))
