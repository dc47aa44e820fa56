"""The test of Gregory and Hansen (1996): no cointegration, against a relation that shifts once."""

from typing import NamedTuple, cast

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import check, documented
from ..kernels.shifting_residuals import ShiftingResiduals
from ..numerics import tracing
from ..numerics.algebra.least_squares import regress, unless_exact
from ..numerics.algebra.splits import SPLIT_FLOOR, bordered, later_sums, least, sweep_each
from ..numerics.pytrees import NUDGE, pytree, static
from ..numerics.series import TREND_NAMES, deterministic_terms, detrend, season_names
from ..numerics.status import BreakStatistic, Status, flag, worst
from .adf import Adf
from .engle_granger import stacked_sample
from .nulls.resimulated import Resimulated
from .protocol import Observed, statistic_of


class _StaticFits(NamedTuple):
    """The relation's fit, by the first row of the new regime."""

    resid: ShiftingResiduals
    ssr: Array
    allowed: Array
    status: Array


@pytree
class GregoryHansen(Resimulated):
    """The least ADF t-ratio of ``u``, over ``b``, in ``y_t = a' z_t + c' z_t 1(t >= b) + u_t``.

    ``z`` holds the deterministic terms and ``x``. In a ``"level"`` shift, only the constant has a ``c``.
    """

    shift: str = static(default="level")
    trim: float = 0.15

    is_t_ratio = True

    @property
    def n_shifts(self) -> int:
        return 1 if self.shift == "level" else len(TREND_NAMES[self.trend]) + self.n_regressors

    @property
    def searched(self) -> int:
        return 2 + self.n_shifts

    @property
    def n_terms(self) -> int:
        """About the running sums that each row needs, in fours."""
        variables = 3 + self.n_regressors + self.n_exog + self.seasons
        return self.adf.n_terms * max(self.adf.n_terms, variables**2) // 4

    def _static_fits(self, values: Array, rows: Array) -> _StaticFits:
        """By Frisch and Waugh: the shifting terms, net of the stable fit, from running sums."""
        nobs, time, n_shifts = rows.sum(), np.arange(len(rows)), self.n_shifts
        detrended = detrend(self.with_seasons(values), rows, self.trend)
        fixed = jnp.stack([jnp.ones(len(rows)), time / nobs - 0.5])[: len(TREND_NAMES[self.trend])] * rows
        regressors = tracing.stored(jnp.vstack([fixed, detrended[1:]]))
        stable = regress(detrended[0], regressors, rows)
        variables = tracing.stored(jnp.vstack([regressors, stable.resid]))

        sums = tracing.stored(later_sums(variables[:n_shifts, None] * variables))
        on_stable = tracing.stored(jnp.stack([stable.inverse @ of_shift[:-1] for of_shift in sums]))
        shifting = sums[:, :n_shifts] - jnp.sum(on_stable[:, None] * sums[:, :-1], 2)
        total = stable.ssr
        moments = bordered(shifting, sums[:, -1:], total[None, None])
        swept, complete = sweep_each(moments, n_shifts, jnp.diagonal(sums[:, :n_shifts]).T)
        shift, ssr = swept[:-1, -1], swept[-1, -1]
        before = jnp.vstack([jnp.sum(on_stable * shift[:, None], 0), jnp.ones(len(rows))])
        before, shift = tracing.stored((before, -shift))

        first = jnp.floor(nobs * self.trim + NUDGE)
        last = jnp.floor(nobs * (1 - self.trim) + NUDGE)
        allowed = complete & (time >= first) & (time <= last)
        status = worst(stable.status, flag(jnp.any(allowed & (ssr <= SPLIT_FLOOR * total)), Status.EXACT_FIT))
        status = unless_exact(status, total, values[0], rows)
        return _StaticFits(
            resid=ShiftingResiduals(variables, before, shift), ssr=ssr, allowed=allowed, status=status
        )

    def statistic(self, values: Array, rows: Array) -> BreakStatistic:
        """The lags are chosen once, at the date that fits best."""
        fits = self._static_fits(values, rows)
        best_resid = fits.resid.at_date(least(fits.ssr, fits.allowed).position)
        lags = self.adf.chosen_lags(tracing.stored(best_resid), rows)
        ratios = self.with_enough_lags(lags, lambda cap: fits.resid.ratios(rows, lags, cap))
        stat, date = least(ratios, fits.allowed)
        nobs = rows.sum() - lags - 1
        return BreakStatistic.of(stat, first_new_row=date, nobs=nobs, status=fits.status, lags=lags)

    def found_terms(self, values: Array, rows: Array, observed: Observed) -> list[Array]:
        terms = jnp.vstack([deterministic_terms(self.trend, len(rows)), values[1:]])
        after_break = np.arange(len(rows)) > cast(BreakStatistic, observed).break_row
        return list(jnp.where(after_break, terms[: self.n_shifts], 0.0))

    def vector_terms(self, regressors: tuple[str, ...]) -> tuple[str, ...]:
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
    shift, trim = check("shift", shift, opt.Shift), check("trim", trim, opt.BreakTrim)
    test = GregoryHansen(Adf.of("n", lags, max_lags, values.shape[1]), **terms, shift=shift, trim=trim)
    return statistic_of(test, values)
