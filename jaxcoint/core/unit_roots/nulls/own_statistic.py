"""A user's statistic under the library's nulls. It may depend on units and origin, so the draws keep them."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ....work import Work
from ...numerics import series
from ...numerics.algebra.factorisations import cholesky
from ...numerics.algebra.least_squares import gram, unless_exact
from ...numerics.longrun import LongRun
from ...numerics.pytrees import pytree, static
from ...numerics.resampling import Sieve
from ...numerics.status import Statistic, flag_not_finite, worst
from ..kpss import Kpss
from ..protocol import Observed, UnitRootTest
from .resimulated import Resimulated, WalksAndTerms

OwnStatistic = Callable[[Array, Array], Array]
"""Of the series ``(k, T)`` and their rows, none of which is padding."""


def observe(function: OwnStatistic, values: Array) -> Statistic:
    values = jnp.atleast_2d(values)
    rows = series.all_rows(values)
    stat = function(values, rows)
    return Statistic.of(stat, nobs=rows.sum(), status=flag_not_finite(stat))


class WalksInUnits(NamedTuple):
    """``origin + mixing @ walks``, for walks that start at zero and whose changes have unit variance."""

    walks: WalksAndTerms
    mixing: Array
    origin: Array

    def draw(self, key: Array, scheme: str) -> tuple[Array, Array]:
        walks, rows = self.walks.draw(key, scheme)
        return self.origin[:, None] + jnp.sum(self.mixing[:, :, None] * walks, 1), rows


@pytree
class OwnUnitRootTest(Resimulated):
    """The null is a unit root in every series, and no relation among them. ``adf`` chooses its lags."""

    function: OwnStatistic = static(default=None)

    @property
    def takes_padding(self) -> bool:
        return False

    @property
    def shares_null(self) -> bool:
        return False

    @property
    def draw_work(self) -> Work:
        return Work.OWN_STATISTIC

    def statistic(self, values: Array, rows: Array) -> Statistic:
        observed, values = observe(self.function, values), jnp.atleast_2d(values)
        fit = self.static_fit(values, rows)
        status = unless_exact(worst(observed.status, fit.status), fit.ssr, values[0], rows)
        lags = self.adf.chosen_lags(fit.resid, rows)
        return Statistic.of(observed.stat, nobs=observed.nobs, status=status, lags=lags)

    def t_ratio(self, errors: Array, rows: Array, observed: Observed) -> Observed:
        return self.adf.statistic(errors, rows, jnp.asarray(observed.lags))

    def relation(self, y: Array, rows: Array, observed: Observed) -> None:
        return None

    def vector_terms(self, regressors: tuple[str, ...]) -> None:
        return None

    def fit_null(self, values: Array, rows: Array) -> tuple[Observed, WalksInUnits]:  # type: ignore[override]
        values = jnp.atleast_2d(values)
        observed, walks = super().fit_null(values, rows)
        differenced = series.trim(rows, 1)
        changes = series.demean(series.difference(values, rows), differenced)
        mixing = jnp.diag(series.std(changes, differenced))
        if self.scheme == "gaussian" and not self.robust:
            walks = self.gaussian(len(rows), rows.sum(), walks.exog)
            # With y last, it alone takes up the regressors' shocks, which changes no regression's residuals.
            mixing = cholesky(gram(changes[::-1]) / differenced.sum())[::-1, ::-1]
        return observed, WalksInUnits(walks, mixing, origin=values[:, 0])

    def draw(self, key: Array, null: WalksInUnits) -> Array:  # type: ignore[override]
        return self.function(*null.draw(key, self.scheme))


class ErrorsAboutTrend(NamedTuple):
    sieve: Sieve
    trend: Array
    scale: Array
    """Of the sieve's draws. Gaussian ones have unit shocks."""
    root_was_capped: Array | bool


@pytree
class OwnStationarityTest(UnitRootTest[ErrorsAboutTrend]):
    """The null is that of the robust KPSS test: an autoregression whose root is kept away from 1."""

    function: OwnStatistic = static()
    trend: str = static(default="c")
    scheme: str = static(default="wild")

    robust = True
    null_has_trends = False

    @property
    def kpss(self) -> Kpss:
        return Kpss(LongRun.of("bartlett", "newey-west", 0), self.trend, self.scheme, robust=True)

    @property
    def takes_padding(self) -> bool:
        return False

    @property
    def draw_work(self) -> Work:
        return Work.OWN_STATISTIC

    @property
    def n_terms(self) -> int:
        return self.kpss.n_terms

    @property
    def rows_needed(self) -> int:
        return self.kpss.rows_needed

    def fit_null(self, y: Array, rows: Array) -> tuple[Statistic, ErrorsAboutTrend]:
        observed = observe(self.function, y)
        of_kpss, errors = self.kpss.fit_null(y, rows)
        sieve = errors.source
        assert isinstance(sieve, Sieve)
        scale = series.std(sieve.innovations, rows) if self.scheme == "gaussian" else jnp.ones(())
        null = ErrorsAboutTrend(sieve, y - series.detrend(y, rows, self.trend), scale, errors.root_was_capped)
        status = worst(observed.status, of_kpss.status)
        return Statistic.of(observed.stat, nobs=observed.nobs, status=status), null

    def draw(self, key: Array, null: ErrorsAboutTrend) -> Array:
        y = null.trend + null.scale * null.sieve.draw(key, self.scheme)
        return self.function(y[None], series.all_rows(y))
