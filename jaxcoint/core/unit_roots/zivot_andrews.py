"""The test of Zivot and Andrews (1992): a unit root, against stationarity about a broken trend."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...signatures import check, documented
from ..numerics import series, tracing
from ..numerics.linalg import regress
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.series import detrend
from ..numerics.splits import bordered, last_ratio, later_sums, least, sweep_each
from ..numerics.status import BreakStatistic, Status, doubt, flag, worst
from .adf import Adf
from .nulls.resimulated import Resimulated

_STEP, _RAMP = 1, 2
"""So many running sums of an impulse, which is term 0."""
_TERMS = {"c": (_STEP,), "t": (_RAMP,), "ct": (_STEP, _RAMP)}
_AT_A_KNOWN_DATE = {"c": -3.8, "t": -4.24, "ct": -4.24}
"""About the 5% points of the t-ratio, for a break in the middle of the sample (Perron 1989)."""
_EVIDENT_KINK = 8.85
"""The 5% point of the largest Wald statistic for a change in one mean (Andrews 1993)."""


def _change_in_drift(y: Array, rows: Array) -> Array:
    """At each date, the Wald statistic for a change in the mean of the differences."""
    differenced = series.trim(rows, 1)
    changes, later = series.demean(series.difference(y, rows), differenced), later_sums(1.0 * differenced)
    return later_sums(changes) ** 2 / (later * (1 - later / later[0]) * series.mean(changes**2, differenced))


@pytree
class ZivotAndrews(Resimulated):
    """The regression always has a constant and a trend. ``breaks`` says which of them change."""

    breaks: str = static(default="c")
    trim: Any = 0.15

    searched = 3
    fuses = checks_robust_rejections = True

    def _by_date(self, y: Array, rows: Array, lags: Array, cap: int, terms: tuple[int, ...]) -> Any:
        """For each first row of the new regime: the t-ratio, the sum of squares, and whether it may be."""
        nobs, used, changes = rows.sum(), series.trim(rows, lags + 1), series.difference(y, rows)
        time = np.arange(len(y))
        fixed = jnp.vstack([jnp.ones(len(y)), time / nobs - 0.5, series.lag_stack(changes, cap)])
        fixed = tracing.stored(jnp.where(used, fixed, 0.0))
        fit = regress(jnp.stack([series.lag(y, 1), changes]), fixed, used, np.arange(-2, cap) < lags)
        sums = [jnp.vstack([fixed, fit.resid])]
        while len(sums) <= max(terms):
            sums.append(later_sums(sums[-1]))
        on_fixed, on_resid = jnp.split(
            tracing.stored(jnp.stack([sums[term] for term in terms])), [cap + 2], 1
        )
        n = (nobs - time).astype(float)
        products = {
            (_STEP, _STEP): n,
            (_STEP, _RAMP): n * (n + 1) / 2,
            (_RAMP, _RAMP): n * (n + 1) * (n + 0.5) / 3,
        }
        raw = jnp.array([[products.get((min(a, b), max(a, b)), n**0) for a in terms] for b in terms])
        own = raw - jnp.sum(
            tracing.stored(jnp.stack([fit.inverse @ one for one in on_fixed]))[:, None] * on_fixed, 2
        )
        moments = bordered(own, on_resid, fit.resid @ fit.resid.T)
        moments, complete = sweep_each(moments, len(terms), jnp.diagonal(raw).T)
        ratio, ssr = last_ratio(moments, used.sum() - lags - 3 - len(terms))
        # arch's range. Its ramp starts a row earlier if there is no step.
        skipped, date = jnp.floor(nobs * self.trim), time + (self.breaks == "t")
        allowed = complete & (time > lags + 1) & (date > skipped) & (date <= nobs - skipped)
        status = worst(
            fit.status, flag(jnp.any(allowed & (ssr <= 1e-11 * (changes @ changes))), Status.EXACT_FIT)
        )
        return ratio, ssr, allowed, status

    def statistic(self, values: Array, rows: Array) -> BreakStatistic:
        y = tracing.stored(detrend(values.ravel(), rows, "ct"))
        lags = jnp.asarray(self.adf.chosen_lags(y, rows))
        ratio, _, allowed, status = self.with_enough_lags(
            lags, lambda cap: self._by_date(y, rows, lags, cap, _TERMS[self.breaks])
        )
        return BreakStatistic.of(*least(ratio, allowed), rows.sum() - lags - 1, status, lags)

    def found_terms(self, values: Array, rows: Array, observed: BreakStatistic) -> list[Array]:
        since = jnp.maximum(np.arange(len(rows)) - observed.break_row, 0.0)
        return [since if term == _RAMP else jnp.sign(since) for term in _TERMS[self.breaks]]

    def doubt(self, values: Array, rows: Array, observed: BreakStatistic) -> Array:
        """A walk that itself jumps, or changes its drift, is rejected at a date just before the true one.

        Perron's regression allows for both, and at the true date it does not reject such a walk.
        """
        y, terms = detrend(values.ravel(), rows, "ct"), tuple(range(max(_TERMS[self.breaks]) + 1))
        ratio, ssr, allowed, _ = self._by_date(y, rows, observed.lags, self.adf.cap, terms)
        evidence, kink = least(-_change_in_drift(y, rows), allowed)
        weakest = jnp.maximum(
            ratio[least(ssr, allowed)[1]], jnp.where(-evidence > _EVIDENT_KINK, ratio[kink], -jnp.inf)
        )
        broken = doubt(weakest > _AT_A_KNOWN_DATE[self.breaks], Status.BROKEN_WALK)
        if self.robust and self.scheme == "wild":
            return broken
        return broken | super().doubt(values, rows, observed)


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
    adf, trim = Adf.of("ct", lags, max_lags, len(values)), check("trim", trim, opt.BreakTrim)
    return ZivotAndrews(adf, "ct", breaks=breaks, trim=trim).statistic(values, jnp.ones(len(values), bool))
