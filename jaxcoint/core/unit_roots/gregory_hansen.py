"""The test of Gregory and Hansen (1996): no cointegration, against a relation that shifts once."""

from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...signatures import check, documented
from ..numerics import series, tracing
from ..numerics.linalg import regress, unless_exact
from ..numerics.pytrees import pytree, static
from ..numerics.series import TREND_NAMES, deterministic_terms, detrend, season_names
from ..numerics.splits import bordered, last_ratio, later_sums, least, sweep_each
from ..numerics.status import BreakStatistic, Status, flag, worst
from .adf import Adf
from .engle_granger import stacked_sample
from .nulls.resimulated import Resimulated


def _all_lags(first_row: Array, head: Array, tail: Array) -> Array:
    """The cross-products of a series' lags, from those with lag zero.

    One more lag of both factors moves the sum back by a row: it gains a ``head`` and loses a ``tail``.
    """
    if tracing.style().wide:
        gaps = np.subtract.outer(*[np.arange(len(head))] * 2)
        gained, lost = (jnp.where((gaps > 0)[..., None], ends[gaps - 1], 0.0) for ends in (head, tail))
        return first_row[abs(gaps)] + jnp.einsum(
            "ikt,jkt->ijt", jnp.hstack([gained, lost]), jnp.hstack([gained, -lost])
        )

    def next_row(row: Array, given: tuple[Array, Array, Array]) -> tuple[Array, Array]:
        moved = row + given[1] * head - given[2] * tail
        return jnp.vstack([given[0], moved[:-1]]), row

    return lax.scan(next_row, first_row, (jnp.roll(first_row, -1, 0), head, tail))[1]


class _Residuals(NamedTuple):
    """With a new regime from row ``b``, column ``b`` of ``before`` or ``after`` weights the variables."""

    variables: Array
    before: Array
    after: Array

    def at_date(self, date: Array) -> Array:
        old, new = (weights[:, date] @ self.variables for weights in (self.before, self.after))
        return jnp.where(np.arange(len(old)) < date, old, new)

    def at_rows(self, rows: Array) -> Array:
        picked = self.variables[:, jnp.maximum(rows, 0)].T
        is_old = rows[:, None] < np.arange(self.before.shape[1])
        return jnp.where(is_old, picked @ self.before, picked @ self.after)

    def lagged_products(self, used: Array, count: int) -> Array:
        """``sum_t u_t u_{t-h}`` over the used rows, for each ``h`` up to ``count`` and each date."""
        now = jnp.where(used, self.variables, 0.0)
        past = jnp.stack([series.lag(self.variables, lag) for lag in range(count + 1)])
        later = tracing.stored(later_sums(now[:, None] * past[:, None]))
        old, new = (weights[:, None] * weights for weights in (self.before, self.after))
        within = jnp.sum(later[..., :1] * old + later * (new - old), (1, 2))
        # In the first h rows of the new regime, the lag still has the old weights.
        ahead = jnp.sum(jnp.stack([series.lag(now, -lead) for lead in range(count)]) * self.after, 1)
        gaps = jnp.sum(past * (self.before - self.after), 1)
        lag, lead = np.ogrid[: count + 1, :count]
        ahead, gaps = tracing.stored((ahead, gaps.at[0].set(0.0)))
        return within + jnp.sum(gaps[np.maximum(lag - lead, 0)] * ahead, 1)

    def ratios(self, rows: Array, lags: Array, cap: int) -> tuple[Array, Array]:
        """ADF's t-ratio and sum of squares at each date."""
        first_row = self.lagged_products(series.trim(rows, lags + 1), cap + 1)
        head, tail = tracing.stored(
            [self.at_rows(last - np.arange(cap + 2)) for last in (lags, rows.sum() - 1)]
        )

        def as_adf(moments: Array) -> Array:
            changes = moments[:-1] - moments[1:]
            return jnp.vstack([changes[1:], moments[1:2], changes[:1]]).swapaxes(0, 1)

        moments = _all_lags(first_row, head, tail)
        moments = tracing.stored(as_adf(tracing.stored(as_adf(moments))))
        moments, complete = sweep_each(moments, cap, active=np.arange(cap) < lags)
        ratio, ssr = last_ratio(moments, rows.sum() - 2 * lags - 2)
        return jnp.where(complete, ratio, jnp.nan), ssr


@pytree
class GregoryHansen(Resimulated):
    shift: str = static(default="level")
    trim: Any = 0.15

    fuses = True
    n_shifts = property(
        lambda self: 1 if self.shift == "level" else len(TREND_NAMES[self.trend]) + self.n_regressors
    )
    searched = property(lambda self: 2 + self.n_shifts)

    @property
    def n_terms(self) -> int:
        """About the running sums that each row needs, in fours."""
        variables = 3 + self.n_regressors + self.n_exog + self.seasons
        return self.adf.n_terms * max(self.adf.n_terms, variables**2) // 4

    def _residuals(self, values: Array, rows: Array) -> tuple[_Residuals, Array, Array, Array]:
        """Also each date's sum of squares, whether it is allowed, and a status."""
        nobs, time, count = rows.sum(), np.arange(len(rows)), self.n_shifts
        detrended = detrend(self.with_seasons(values), rows, self.trend)
        fixed = jnp.stack([jnp.ones(len(rows)), time / nobs - 0.5])[: len(TREND_NAMES[self.trend])] * rows
        regressors = tracing.stored(jnp.vstack([fixed, detrended[1:]]))
        fit = regress(detrended[0], regressors, rows)
        variables = tracing.stored(jnp.vstack([regressors, fit.resid]))
        sums = tracing.stored(later_sums(variables[:count, None] * variables))
        absorbed = tracing.stored(jnp.stack([fit.inverse @ one[:-1] for one in sums]))
        own = sums[:, :count] - jnp.sum(absorbed[:, None] * sums[:, :-1], 2)
        total = fit.resid @ fit.resid
        moments = bordered(own, sums[:, -1:], total[None, None])
        swept, complete = sweep_each(moments, count, jnp.diagonal(sums[:, :count]).T)
        change, ssr = swept[:-1, -1], swept[-1, -1]
        before = jnp.vstack([jnp.sum(absorbed * change[:, None], 0), jnp.ones(len(rows))])
        found = _Residuals(variables, *tracing.stored((before, before.at[:count].add(-change))))
        ends = [jnp.floor(nobs * share + 1e-9) for share in (self.trim, 1 - self.trim)]
        allowed = complete & (time >= ends[0]) & (time <= ends[1])
        status = worst(fit.status, flag(jnp.any(allowed & (ssr <= 1e-11 * total)), Status.EXACT_FIT))
        return found, ssr, allowed, unless_exact(status, total, values[0], rows)

    def statistic(self, values: Array, rows: Array) -> BreakStatistic:
        """The lags are chosen once, at the date that fits best."""
        found, ssr, allowed, status = self._residuals(values, rows)
        lags = jnp.asarray(self.adf.chosen_lags(tracing.stored(found.at_date(least(ssr, allowed)[1])), rows))
        ratio = self.with_enough_lags(lags, lambda cap: found.ratios(rows, lags, cap)[0])
        return BreakStatistic.of(*least(ratio, allowed), rows.sum() - lags - 1, status, lags)

    def found_terms(self, values: Array, rows: Array, observed: BreakStatistic) -> list[Array]:
        terms = jnp.vstack([deterministic_terms(self.trend, len(rows)), values[1:]])
        return list(terms[: self.n_shifts] * (np.arange(len(rows)) > observed.break_row))

    def term_names(self, regressors: tuple[str, ...]) -> tuple[str, ...]:
        shifts = [f"{name}:shift" for name in (*TREND_NAMES[self.trend], *regressors)]
        return (*season_names(self.seasons), *shifts[: self.n_shifts], *TREND_NAMES[self.trend])


@documented()
def gregory_hansen(
    y: ArrayLike,
    x: ArrayLike,
    *,
    shift: opt.Shift = "level",
    trend: opt.TrendWithConstant = "c",
    lags: opt.TestLags = "bic",
    max_lags: int | None = None,
    trim: opt.BreakTrim = 0.15,
    exog: ArrayLike | None = None,
    seasons: int = 0,
) -> BreakStatistic:
    """The least ADF t-ratio of the residuals, over the dates of a shift."""
    values, terms = stacked_sample(y, x, check("trend", trend, opt.TrendWithConstant), exog, seasons)
    search = {"shift": check("shift", shift, opt.Shift), "trim": check("trim", trim, opt.BreakTrim)}
    test = GregoryHansen(Adf.of("n", lags, max_lags, values.shape[1]), **terms, **search)
    return test.statistic(values, jnp.ones(values.shape[1], bool))
