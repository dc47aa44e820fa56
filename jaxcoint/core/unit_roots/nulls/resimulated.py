"""Tests whose every draw computes the whole statistic again, on new random walks."""

import abc
import dataclasses
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...kernels.lag_caps import with_least_cap
from ...numerics import series, tracing
from ...numerics.algebra.least_squares import LeastSquares, regress
from ...numerics.pytrees import TINY, Held, PyTree, pytree, static
from ...numerics.recursions import accumulate
from ...numerics.resampling import resample
from ...numerics.series import (
    TREND_NAMES,
    LagRule,
    deterministic_terms,
    detrend,
    season_names,
    seasonal_dummies,
)
from ..adf import Adf
from ..protocol import Observed, TestedSeries, UnitRootTest
from .filtered_walks import FilteredWalks

_ROWS_PER_VAR_TERM = 4
"""What each coefficient of the null's VAR needs."""
_Tree = TypeVar("_Tree")


class ResampledWalks(NamedTuple):
    """Walks whose changes are independent: these resampled, or Gaussian ones of their shape."""

    changes: Array
    length: Array

    def draw(self, key: Array, scheme: str) -> tuple[Array, Array]:
        walks = accumulate(resample(key, scheme, self.changes, self.length - 1))
        return walks.T, jnp.arange(len(walks)) < self.length


class WalksAndTerms(NamedTuple):
    """A null that keeps the exogenous regressors as they are."""

    walks: FilteredWalks | ResampledWalks
    exog: Array
    lags: Array | None = None
    """The data's, if the draws keep them."""
    kept: Held | None = None
    """Series that stay as they were, in place of their walks."""

    def draw(self, key: Array, scheme: str) -> tuple[Array, Array]:
        """New data, and their rows."""
        walks, rows = self.walks.draw(key, scheme)
        if self.kept is not None:
            walks = jnp.where(self.kept.mask, self.kept.values, walks)
        return tracing.stored(jnp.vstack([walks, self.exog])), rows


@pytree
class Resimulated(UnitRootTest[WalksAndTerms]):
    """A subclass needs only ``statistic``. ``adf`` chooses the lags, of the test or else of its null.

    The data have ``y`` in their first row, then the regressors, then ``exog``.
    """

    adf: Adf
    trend: str = static(default="c")
    n_regressors: int = static(default=0)
    scheme: str = static(default="gaussian")
    n_exog: int = static(default=0)
    seasons: int = static(default=0)

    is_t_ratio = False
    """Whether the statistic is a Dickey-Fuller t-ratio."""
    null_has_feedback = True
    """Whether the regressors of its draws respond to the first series."""

    @property
    def robust(self) -> bool:  # type: ignore[override]
        return self.adf.robust

    @property
    def n_terms(self) -> int:
        return self.adf.n_terms

    @property
    def searched(self) -> int:
        """So many more regressors would move the critical values as far as the test's search does."""
        return 0

    @property
    def rows_needed(self) -> int:
        fitted = self.n_regressors + len(TREND_NAMES[self.trend]) + self.n_exog + self.seasons
        return self.adf.rows_needed + fitted + 2 * self.searched

    @abc.abstractmethod
    def statistic(self, values: Array, rows: Array) -> Observed: ...

    def found_terms(self, values: Array, rows: Array, observed: Observed) -> list[Array]:
        """Regressors that the search added."""
        return []

    def null_lags(self, errors: Array, rows: Array, observed: Observed) -> Array:
        return jnp.asarray(observed.lags)

    def split(self, values: Array) -> tuple[Array, Array]:
        """The series, and ``exog``."""
        values = jnp.atleast_2d(values)
        return values[: len(values) - self.n_exog], values[len(values) - self.n_exog :]

    def with_seasons(self, values: Array, *more: Array) -> Array:
        return jnp.vstack(
            [values, *seasonal_dummies(np.arange(1, values.shape[-1] + 1), self.seasons), *more]
        )

    def static_fit(self, values: Array, rows: Array, *more: Array) -> LeastSquares:
        detrended = detrend(self.with_seasons(values, *more), rows, self.trend)
        return regress(detrended[0], detrended[1:], rows)

    def normalised_terms(self, others: Array, rows: Array) -> Array:
        """The deterministic terms, the seasons and these ``others``, centred and with a length of 1."""
        fixed = deterministic_terms(self.trend, len(rows))
        centred = detrend(self.with_seasons(others, *fixed[1:]), rows, "n" if self.trend == "n" else "c")
        terms = jnp.vstack([fixed[:1] * rows, centred])
        return terms / jnp.sqrt(jnp.sum(terms**2, 1, keepdims=True) + TINY)

    def for_kernel(self, null: WalksAndTerms) -> tuple[PyTree, LagRule, Array, bool]:
        """The walks, the rule for lags, the fixed terms, and whether a drift would move the statistic."""
        length = null.walks.length
        terms = self.normalised_terms(null.exog, jnp.arange(null.exog.shape[1]) < length)
        return null.walks, self.adf.lag_rule(length, 0), terms, self.trend == "c" and self.n_regressors > 0

    def errors(self, values: Array, rows: Array, observed: Observed) -> Array:
        return self.static_fit(values, rows, *self.found_terms(values, rows, observed)).resid

    def relation(self, y: Array, rows: Array, observed: Observed) -> Array | None:
        if not self.n_regressors:
            return None
        searched = self.found_terms(y, rows, observed)
        vector = jnp.append(1.0, -self.static_fit(y, rows, *searched).coef)
        fixed = deterministic_terms(self.trend, len(rows))
        return jnp.append(vector, -regress(vector @ self.with_seasons(y, *searched), fixed, rows).coef)

    def vector_terms(self, regressors: tuple[str, ...]) -> tuple[str, ...] | None:
        return (*season_names(self.seasons), *TREND_NAMES[self.trend]) if self.n_regressors else None

    def walks(self, values: Array, rows: Array) -> Array:
        """The series without what the exogenous regressors do to them, such as a step's jump."""
        levels, exog = self.split(values)
        terms = self.with_seasons(exog)
        if not len(terms):
            return levels
        differenced = series.trim(rows, 1)
        changes = series.demean(series.difference(levels, rows), differenced)
        changes_in_terms = series.demean(series.difference(terms, rows), differenced)
        return levels - regress(changes, changes_in_terms, differenced).coef @ terms

    def with_enough_lags(self, lags: Array, compute: Callable[[int], _Tree]) -> _Tree:
        """``compute(cap)``, for any cap that holds the lags."""
        cap = self.adf.cap
        return compute(cap) if self.adf.criterion is None else with_least_cap(lags, cap, compute)

    def fit_null(self, values: Array, rows: Array) -> tuple[Observed, WalksAndTerms]:
        observed = self.statistic(values, rows)
        walks = self.walks(values, rows)
        errors = self.errors(values, rows, observed)
        affordable = rows.sum() // (_ROWS_PER_VAR_TERM * len(walks))
        lags = jnp.minimum(self.null_lags(errors, rows, observed), affordable)
        drift = self.trend == "ct" or (self.trend == "c" and self.n_regressors > 0)
        null = FilteredWalks.fit(walks, errors, rows, self.adf.cap, lags, drift, self.null_has_feedback)
        return observed, WalksAndTerms(null, exog=self.split(values)[1])

    def gaussian(self, size: int, length: Array, exog: Array) -> WalksAndTerms:
        return WalksAndTerms(ResampledWalks(jnp.zeros((size - 1, self.n_regressors + 1)), length), exog)

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: WalksAndTerms) -> Array:
        return self.statistic(*null.draw(key, self.scheme)).stat

    @property
    def n_fitted(self) -> int:
        return self.n_regressors + len(TREND_NAMES[self.trend]) + self.searched

    def tested_series(self, values: Array, rows: Array, observed: Observed) -> TestedSeries:
        errors = self.errors(values, rows, observed)
        return TestedSeries(errors, self.n_fitted, self.walks(values, rows), self.n_exog)

    def t_ratio(self, errors: Array, rows: Array, observed: Observed) -> Observed:
        """Dickey and Fuller's, for the checks."""
        if self.is_t_ratio:
            return observed
        return dataclasses.replace(self.adf, trend="n").statistic(errors, rows, jnp.asarray(observed.lags))
