"""The test of Zivot and Andrews (1992): a unit root, against stationarity about a broken trend."""

from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..numerics import series, tracing
from ..numerics.algebra.least_squares import regress
from ..numerics.algebra.splits import SPLIT_FLOOR, bordered, last_ratio, later_sums, least, sweep_each
from ..numerics.pytrees import as_series, pytree, static
from ..numerics.series import detrend
from ..numerics.status import BreakStatistic, Status, doubt, flag, worst
from .adf import Adf
from .nulls.resimulated import Resimulated
from .protocol import Observed, statistic_of

_STEP, _RAMP = 1, 2
"""So many running sums of an impulse, which is term 0."""
_TERMS = {"c": (_STEP,), "t": (_RAMP,), "ct": (_STEP, _RAMP)}
_AT_A_KNOWN_DATE = {"c": -3.8, "t": -4.24, "ct": -4.24}
"""About the 5% points of the t-ratio, for a break in the middle of the sample (Perron 1989)."""
_EVIDENT_KINK = 8.85
"""The 5% point of the largest Wald statistic for a change in one mean (Andrews 1993)."""


_SEARCHED = 3
"""So many more regressors would move the critical values about as far as the search does."""


def _change_in_drift(y: Array, rows: Array) -> Array:
    """At each date, the Wald statistic for a change in the mean of the differences."""
    differenced = series.trim(rows, 1)
    changes = series.demean(series.difference(y, rows), differenced)
    n_later = later_sums(differenced.astype(float))
    variance = n_later * (1 - n_later / n_later[0]) * series.mean(changes**2, differenced)
    return later_sums(changes) ** 2 / variance


def _products_of_terms(terms: tuple[int, ...], n: Array) -> Array:
    """The cross-products of an impulse, a step and a ramp that begin ``n`` rows before the end."""
    closed_forms = {
        (_STEP, _STEP): n,
        (_STEP, _RAMP): n * (n + 1) / 2,
        (_RAMP, _RAMP): n * (n + 1) * (n + 0.5) / 3,
    }
    with_impulse = jnp.ones_like(n)
    return jnp.array([[closed_forms.get((min(a, b), max(a, b)), with_impulse) for a in terms] for b in terms])


class _ByDate(NamedTuple):
    """For each first row of the new regime."""

    ratio: Array
    ssr: Array
    allowed: Array
    status: Array


@pytree
class ZivotAndrews(Resimulated):
    """The least t-ratio of ``rho`` over the dates of a step ``DU`` and a ramp ``DT``, in

    ``dy_t = a + b t + c DU_t + d DT_t + rho y_{t-1} + sum_j g_j dy_{t-j} + e_t``.

    ``breaks`` says whether it has the step ("c"), the ramp ("t") or both.
    """

    breaks: str = static(default="c")
    trim: float = 0.15

    @property
    def searched(self) -> int:
        return _SEARCHED

    @property
    def checks_robust_rejections(self) -> bool:
        return True

    def _by_date(self, y: Array, rows: Array, lags: Array, cap: int, terms: tuple[int, ...]) -> _ByDate:
        """By Frisch and Waugh: the break's terms, the level and the change, net of the stable terms."""
        length, time = rows.sum(), np.arange(len(y))
        used = series.trim(rows, lags + 1)
        changes = series.difference(y, rows)
        stable = jnp.vstack([jnp.ones(len(y)), time / length - 0.5, series.lag_stack(changes, cap)])
        stable = tracing.stored(jnp.where(used, stable, 0.0))
        fit = regress(jnp.stack([series.lag(y, 1), changes]), stable, used, np.arange(-2, cap) < lags)

        # A product with a step is a running sum, and one with a ramp is a running sum of those.
        sums = [jnp.vstack([stable, fit.resid])]
        while len(sums) <= max(terms):
            sums.append(later_sums(sums[-1]))
        products = tracing.stored(jnp.stack([sums[term] for term in terms]))
        with_stable, with_resid = jnp.split(products, [len(stable)], 1)
        on_stable = tracing.stored(jnp.stack([fit.inverse @ of_term for of_term in with_stable]))
        raw = _products_of_terms(terms, (length - time).astype(float))
        breaking = raw - jnp.sum(on_stable[:, None] * with_stable, 2)
        moments = bordered(breaking, with_resid, fit.resid @ fit.resid.T)
        moments, complete = sweep_each(moments, len(terms), jnp.diagonal(raw).T)
        ratio, ssr = last_ratio(moments, used.sum() - lags - 3 - len(terms))

        # arch's range. Its ramp starts a row earlier if there is no step.
        skipped = jnp.floor(length * self.trim)
        date = time + 1 if self.breaks == "t" else time
        allowed = complete & (time > lags + 1) & (date > skipped) & (date <= length - skipped)
        exact = jnp.any(allowed & (ssr <= SPLIT_FLOOR * (changes @ changes)))
        return _ByDate(ratio, ssr, allowed, status=worst(fit.status, flag(exact, Status.EXACT_FIT)))

    def statistic(self, values: Array, rows: Array) -> BreakStatistic:
        y = tracing.stored(detrend(values.ravel(), rows, "ct"))
        lags = self.adf.chosen_lags(y, rows)
        fits = self.with_enough_lags(lags, lambda cap: self._by_date(y, rows, lags, cap, _TERMS[self.breaks]))
        stat, date = least(fits.ratio, fits.allowed)
        nobs = rows.sum() - lags - 1
        return BreakStatistic.of(stat, first_new_row=date, nobs=nobs, status=fits.status, lags=lags)

    def found_terms(self, values: Array, rows: Array, observed: Observed) -> list[Array]:
        since = jnp.maximum(np.arange(len(rows)) - cast(BreakStatistic, observed).break_row, 0.0)
        return [since if term == _RAMP else jnp.sign(since) for term in _TERMS[self.breaks]]

    def doubt(self, values: Array, rows: Array, observed: Observed) -> Array:
        """A walk that itself jumps, or changes its drift, is rejected at a date just before the true one.

        Perron's regression allows for both, and at the true date it does not reject such a walk.
        """
        y = detrend(values.ravel(), rows, "ct")
        terms = tuple(range(max(_TERMS[self.breaks]) + 1))
        fits = self._by_date(y, rows, jnp.asarray(observed.lags), self.adf.cap, terms)
        at_best_fit = fits.ratio[least(fits.ssr, fits.allowed).position]
        kink = least(-_change_in_drift(y, rows), fits.allowed)
        at_kink = jnp.where(-kink.value > _EVIDENT_KINK, fits.ratio[kink.position], -jnp.inf)
        broken = doubt(jnp.maximum(at_best_fit, at_kink) > _AT_A_KNOWN_DATE[self.breaks], Status.BROKEN_WALK)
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
    adf = Adf.of("ct", lags, max_lags, len(values))
    trim = check("trim", trim, opt.BreakTrim)
    return statistic_of(ZivotAndrews(adf, "ct", breaks=breaks, trim=trim), values)
