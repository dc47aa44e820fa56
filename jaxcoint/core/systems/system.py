"""The error correction model as a multivariate regression, and its recursion."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple, TypeAlias, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...options.signatures import check
from ..numerics import series, tracing
from ..numerics.algebra.least_squares import gram, regress, sweep
from ..numerics.pytrees import Count, as_columns, optional_columns
from ..numerics.recursions import autoregress, in_levels
from ..numerics.resampling import Refill, resample
from ..numerics.series import seasonal_dummies

RESTRICTED_TERMS = {"n": (), "ci": ("const",), "co": (), "coli": ("trend",), "colo": ()}
FREE_TERMS = {"n": (), "ci": (), "co": ("const",), "coli": ("const",), "colo": ("const", "trend")}
Length: TypeAlias = Count | None
"""The number of rows that are not padding, or ``None`` if all are real."""
_Arrays = TypeVar("_Arrays", np.ndarray, Array)


def real_rows(x: Array, length: Length) -> Count:
    return len(x) if length is None else length


def present(moments: Array) -> Array:
    """Which variables of these cross-products are in use. A design holds zeros for one that is left out."""
    return jnp.diagonal(moments) != 0


class Design(NamedTuple):
    """Variables in rows. ``changes = alpha beta' levels + short_coef short + errors``."""

    short: Array
    """Unrestricted deterministic terms, seasonal dummies, ``exog``, then lagged differences."""
    levels: Array
    """Lagged levels less ``centre``, then any restricted terms."""
    changes: Array
    centre: Array
    nobs: Count
    """Later columns are padding, and hold zeros."""

    @property
    def rows(self) -> Array:
        return jnp.asarray(np.arange(self.changes.shape[1]) < self.nobs)

    @property
    def regressors(self) -> Array:
        return jnp.vstack([self.short, self.levels])

    def residuals(self, coef: "Coefficients") -> Array:
        return self.changes - coef.stacked() @ self.regressors


class Coefficients(NamedTuple):
    alpha: Array
    beta: Array
    """With a leading identity, and last rows for any restricted terms."""
    short: Array

    def stacked(self) -> Array:
        """Coefficients of ``[short, levels]``, one equation per row."""
        return jnp.hstack([self.short, self.alpha @ self.beta.T])


@dataclasses.dataclass(frozen=True)
class System:
    """Its data hold the series, then ``n_coint`` terms for inside the relations, then ``n_exog`` others."""

    lags: int = 1
    deterministic: str = "ci"
    seasons: int = 0
    n_coint: int = 0
    n_exog: int = 0

    def __post_init__(self) -> None:
        check("deterministic", self.deterministic, opt.Deterministic)
        at_least(0, lags=self.lags, seasons=self.seasons)

    @property
    def n_free_terms(self) -> int:
        return len(FREE_TERMS[self.deterministic]) + max(self.seasons - 1, 0) + self.n_exog

    @property
    def exog_terms(self) -> slice:
        """Where ``exog`` stands among a design's ``short``."""
        return slice(self.n_free_terms - self.n_exog, self.n_free_terms)

    @property
    def slow_free_terms(self) -> np.ndarray:
        """The positions of any trend and ``exog``: the free terms other than the constant and seasons."""
        trend = np.arange(1, len(FREE_TERMS[self.deterministic]))
        return np.append(trend, np.arange(self.n_free_terms)[self.exog_terms])

    @property
    def n_restricted_terms(self) -> int:
        return len(RESTRICTED_TERMS[self.deterministic]) + self.n_coint

    def split(self, x: _Arrays) -> tuple[_Arrays, _Arrays]:
        """The series, and the exogenous regressors."""
        n_series = x.shape[-1] - self.n_coint - self.n_exog
        return x[..., :n_series], x[..., n_series:]

    def nobs(self, x: Array, length: Length) -> Count:
        return real_rows(x, length) - self.lags - 1

    def n_parameters(self, n_series: int, rank: int) -> int:
        in_beta = (n_series - rank + self.n_restricted_terms) * rank
        return in_beta + n_series * (rank + self.n_free_terms + n_series * self.lags)

    def lag_names(self, names: Sequence[str]) -> list[str]:
        return [f"d({name}).L{lag}" for lag in range(1, self.lags + 1) for name in names]

    def terms(self, rows: np.ndarray, further: Array | None) -> tuple[Array | np.ndarray, Array | np.ndarray]:
        """Free and restricted terms at these rows, as in statsmodels. ``further`` starts one row earlier."""
        outside = {"const": np.ones(len(rows)), "trend": rows + 1.0}
        inside = {"const": np.ones(len(rows)), "trend": rows + 0.0}
        deterministic = [outside[name] for name in FREE_TERMS[self.deterministic]]
        free = np.reshape(deterministic + seasonal_dummies(rows + 1, self.seasons), (-1, len(rows)))
        restricted = np.reshape(
            [inside[name] for name in RESTRICTED_TERMS[self.deterministic]], (-1, len(rows))
        )
        if further is None or not further.size:
            return free, restricted
        exog, exog_coint = further[1:, self.n_coint :].T, further[:-1, : self.n_coint].T
        return jnp.vstack([free, exog]), jnp.vstack([restricted, exog_coint])

    def design(self, x: Array, length: Length = None) -> Design:
        first, length = self.lags + 1, real_rows(x, length)
        levels, further = self.split(x)
        levels = tracing.stored(levels.T)
        centre = jnp.zeros(len(levels))
        if self.deterministic != "n":
            # A constant absorbs it, and it keeps a distant origin out of the cross-products.
            centre = lax.stop_gradient(series.mean(levels, jnp.asarray(np.arange(len(x)) < length)))
        changes = levels[:, 1:] - levels[:, :-1]
        lagged_changes = [changes[:, self.lags - lag : -lag] for lag in range(1, first)]
        free, restricted = self.terms(np.arange(first, len(x)), further[self.lags :])
        rows = jnp.asarray(np.arange(first, len(x)) < length)
        design = Design(
            short=jnp.where(rows, jnp.vstack([free, *lagged_changes]), 0.0),
            levels=jnp.where(
                rows, jnp.vstack([levels[:, self.lags : -1] - centre[:, None], restricted]), 0.0
            ),
            changes=jnp.where(rows, changes[:, self.lags :], 0.0),
            centre=centre,
            nobs=length - first,
        )
        return self.without_idle_terms(design, rows)

    def net_of_free_terms(self, values: Array, design: Design) -> Array:
        return regress(values, design.short[: self.n_free_terms], design.rows).resid

    def without_idle_terms(self, design: Design, rows: Array) -> Design:
        """Zero the exogenous regressors that add nothing on these rows, such as a dummy for the first row."""
        if not self.n_exog + self.n_coint:
            return design
        outside = self.exog_terms
        inside = slice(len(design.levels) - self.n_coint, None)
        constant = [rows] if self.deterministic != "n" else []
        terms = lax.stop_gradient(jnp.vstack([*constant, design.short[outside], design.levels[inside]]))
        matters = sweep(gram(terms), len(terms), optional=np.ones(len(terms), bool)).taken[len(constant) :]
        return design._replace(
            short=design.short.at[outside].set(design.short[outside] * matters[: self.n_exog, None]),
            levels=design.levels.at[inside].set(design.levels[inside] * matters[self.n_exog :, None]),
        )

    def uncentre(self, coef: Coefficients, centre: Array) -> Coefficients:
        """Move the centring of the levels into the constant."""
        offset = centre @ coef.beta[: len(centre)]
        if self.deterministic == "ci":
            return coef._replace(beta=coef.beta.at[len(centre)].add(-offset))
        if self.deterministic == "n":
            return coef
        return coef._replace(short=coef.short.at[:, 0].add(-coef.alpha @ offset))

    def autoregression(self, coef: Coefficients) -> Array:
        """The coefficients of the VAR in levels."""
        n_series = len(coef.alpha)
        return in_levels(coef.alpha @ coef.beta[:n_series].T, coef.short[:, self.n_free_terms :])

    def extend(
        self, stacked: Array, history: Array, shocks: Array, first_row: int, further: Array | None = None
    ) -> Array:
        """Levels from row ``first_row`` on, after the ``lags + 1`` rows of ``history``."""
        n_series = history.shape[1]
        free, restricted = self.terms(first_row + np.arange(len(shocks)), further)
        edges = np.cumsum([len(free), n_series * self.lags, n_series])
        on_free, on_changes, on_levels, on_restricted = jnp.split(stacked, edges, axis=1)
        coef = in_levels(on_levels, on_changes)
        return autoregress(coef, shocks + (on_free @ free + on_restricted @ restricted).T, history[::-1])

    def rebuilt(self, stacked: Array, x: Array, shocks: Array) -> Array:
        """``x`` with the same first rows and exogenous regressors, and series that follow these shocks."""
        levels, further = self.split(x)
        first = self.lags + 1
        later = self.extend(stacked, levels[:first], shocks, first, further[self.lags :])
        return jnp.hstack([jnp.vstack([levels[:first], later]), further])

    def shocks(self, key: Array, scheme: str, x: Array, resid: Array, length: Length) -> Array:
        """New residuals. Rademacher weights would keep the zero that an impulse dummy leaves."""
        nobs = self.nobs(x, length)
        shocks = resample(key, scheme, resid, nobs)
        if scheme != "wild" or not self.n_exog:
            return shocks
        return Refill.of(x[self.lags + 1 :, -self.n_exog :].T, jnp.arange(len(resid)) < nobs)(key, shocks)


def with_further_terms(
    x: ArrayLike,
    exog: ArrayLike | None,
    exog_coint: ArrayLike | None,
    lags: int,
    deterministic: str,
    seasons: int,
) -> tuple[System, Array]:
    """A system and its data, from a pure function's arguments."""
    levels = as_columns(x)
    inside = optional_columns(exog_coint, len(levels))
    outside = optional_columns(exog, len(levels))
    system = System(lags, deterministic, seasons, n_coint=inside.shape[1], n_exog=outside.shape[1])
    return system, jnp.hstack([levels, inside, outside])
