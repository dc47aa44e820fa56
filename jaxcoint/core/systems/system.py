"""The error correction model as a multivariate regression, and its recursion."""

import dataclasses
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least
from ...signatures import check
from ..numerics import series, tracing
from ..numerics.factorisations import log_determinant
from ..numerics.linalg import gram, nested_moments, sweep
from ..numerics.pytrees import as_columns
from ..numerics.recursions import linear_scan
from ..numerics.resampling import Refill, resample
from ..numerics.robust import moving_averages
from ..numerics.robust.volatility import local_variance
from ..numerics.series import seasonal_dummies

RESTRICTED_TERMS = {"n": (), "ci": ("const",), "co": (), "coli": ("trend",), "colo": ()}
FREE_TERMS = {"n": (), "ci": (), "co": ("const",), "coli": ("const",), "colo": ("const", "trend")}
Length = Any
"""The number of rows that are not padding, or ``None`` if all are real."""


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
    nobs: Any
    """Later columns are padding, and hold zeros."""

    @property
    def rows(self) -> Array:
        return np.arange(self.changes.shape[1]) < self.nobs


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
    def slow_free_terms(self) -> np.ndarray:
        """The positions of any trend and ``exog``: the free terms other than the constant and seasons."""
        trend = np.arange(1, len(FREE_TERMS[self.deterministic]))
        return np.append(trend, np.arange(self.n_free_terms - self.n_exog, self.n_free_terms))

    @property
    def n_restricted_terms(self) -> int:
        return len(RESTRICTED_TERMS[self.deterministic]) + self.n_coint

    def split(self, x: Any) -> tuple[Any, Any]:
        """The series, and the further terms."""
        count = x.shape[-1] - self.n_coint - self.n_exog
        return x[..., :count], x[..., count:]

    def n_parameters(self, count: int, rank: int) -> int:
        below = count - rank + self.n_restricted_terms
        return below * rank + count * (rank + self.n_free_terms + count * self.lags)

    def terms(self, rows: np.ndarray, given: Array | None) -> tuple[Any, Any]:
        """Free and restricted terms at these rows, as in statsmodels. ``given`` starts one row earlier."""
        ones = np.ones(len(rows))
        free = [{"const": ones, "trend": rows + 1.0}[name] for name in FREE_TERMS[self.deterministic]]
        free += seasonal_dummies(rows + 1, self.seasons)
        restricted = [
            {"const": ones, "trend": rows + 0.0}[name] for name in RESTRICTED_TERMS[self.deterministic]
        ]
        outside, inside = (np.reshape(terms, (-1, len(rows))) for terms in (free, restricted))
        if given is None or not given.size:
            return outside, inside
        return jnp.vstack([outside, given[1:, self.n_coint :].T]), jnp.vstack(
            [inside, given[:-1, : self.n_coint].T]
        )

    def design(self, x: Array, length: Length = None) -> Design:
        first, length = self.lags + 1, len(x) if length is None else length
        x, given = self.split(x)
        own = tracing.stored(x.T)
        # Where a constant absorbs it, centring keeps a distant origin out of the cross-products.
        centre = lax.stop_gradient(series.mean(own, np.arange(len(x)) < length))
        centre = jnp.zeros(x.shape[1]) if self.deterministic == "n" else centre
        changes = own[:, 1:] - own[:, :-1]
        free, restricted = self.terms(np.arange(first, len(x)), given[self.lags :])
        short = jnp.vstack([free, *(changes[:, self.lags - lag : -lag] for lag in range(1, first))])
        levels = jnp.vstack([own[:, self.lags : -1] - centre[:, None], restricted])
        rows = np.arange(first, len(x)) < length
        short, levels, changes = (
            jnp.where(rows, part, 0.0) for part in (short, levels, changes[:, self.lags :])
        )
        return self.without_idle_terms(Design(short, levels, changes, centre, length - first), rows)

    def without_idle_terms(self, design: Design, rows: Array) -> Design:
        """Zero the further terms that add nothing on these rows, such as a dummy for the first row."""
        if not self.n_exog + self.n_coint:
            return design
        outside = slice(self.n_free_terms - self.n_exog, self.n_free_terms)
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

    def extend(
        self, stacked: Array, history: Array, shocks: Array, first_row: int, given: Array | None = None
    ) -> Array:
        """Levels from row ``first_row`` on, after the ``lags + 1`` rows of ``history``."""
        count = history.shape[1]
        free, restricted = self.terms(first_row + np.arange(len(shocks)), given)
        edges = np.cumsum([len(free), count * self.lags, count])
        on_free, on_changes, on_levels, on_restricted = jnp.split(stacked, edges, axis=1)
        dynamics = jnp.hstack([on_levels, on_changes])

        def step(state: Array, forcing: Array) -> tuple[Array, Array]:
            change = jnp.sum(dynamics * state, 1) + forcing
            level = state[:count] + change
            return jnp.concatenate([level, change, state[count:]])[: len(state)], level

        state = jnp.append(history[-1], jnp.diff(history, axis=0)[::-1])
        return linear_scan(step, state, shocks + (on_free @ free + on_restricted @ restricted).T)

    def rebuilt(self, stacked: Array, x: Array, shocks: Array) -> Array:
        """``x`` with the same first rows and further terms, and with series that follow these shocks."""
        (own, given), first = self.split(x), self.lags + 1
        later = self.extend(stacked, own[:first], shocks, first, given[self.lags :])
        return jnp.hstack([jnp.vstack([own[:first], later]), given])

    def shocks(self, key: Array, scheme: str, x: Array, resid: Array, nobs: Any) -> Array:
        """New residuals. Random signs would keep the zero that an impulse dummy leaves."""
        shocks = resample(key, scheme, resid, nobs)
        if scheme != "wild" or not self.n_exog:
            return shocks
        return Refill.of(x[self.lags + 1 :, -self.n_exog :].T, jnp.arange(len(resid)) < nobs)(key, shocks)

    def best_lags(self, x: Array, length: Length, criterion: str, robust: bool = False) -> Array:
        """The best order up to ``self.lags`` for the unrestricted VAR, on one common sample.

        ``"maic"`` is Qu and Perron's (2007) for rank zero, and ``"auto"`` takes it only as far as a
        moving average calls for. ``robust`` weights rows by their local variance.
        """
        design, own_series = self.design(x, length), self.split(x)[0]
        count, nobs = own_series.shape[1], design.nobs
        variables, n_levels = jnp.vstack([design.short, design.levels, design.changes]), len(design.levels)
        guard = moving_averages.guard_of(criterion, robust, nobs + self.lags + 1, nobs, count)
        if guard is not None:
            roots = guard.roots
            errors = moving_averages.innovations(jnp.diff(own_series, axis=0).T, roots)[..., self.lags :]
            variables = jnp.vstack([variables, *(errors * design.rows)])
        if robust:
            shares = design.changes**2 / jnp.sum(design.changes**2, 1, keepdims=True)
            variables /= jnp.sqrt(local_variance(shares.sum(0), design.rows))
        moments, own = gram(variables), slice(n_levels, n_levels + count)
        squares = jnp.diagonal(moments)[len(design.short) :]
        nested = nested_moments(moments, len(squares))[self.n_free_terms :: count]

        def given_levels(block: Array) -> Array:
            return sweep(block[: own.stop, : own.stop], n_levels, reference=squares).matrix[own, own]

        def determinant(resid: Array) -> Array:
            return jnp.nan_to_num(
                jnp.exp(log_determinant(resid / jnp.sqrt(jnp.outer(squares, squares))[own, own]))
            )

        def best(determinants: Array, name: str, extra: ArrayLike = 0.0) -> Array:
            return series.best_order(determinants, jnp.asarray(nobs), count**2, self.lags, name, extra)

        resid = jax.vmap(given_levels)(nested)
        full = jax.vmap(determinant)(resid)
        if criterion not in ("maic", "auto"):
            return best(full, criterion)
        null = jax.vmap(determinant)(nested[:, own, own])
        lags, bic = best(null, "maic", nobs * jnp.log(null / full)), best(full, "bic")
        if guard is None:
            return lags
        rivals = jnp.einsum(
            "aiaj->aij", nested[bic, own.stop :, own.stop :].reshape(-1, count, len(roots), count)
        )
        needed = guard.lags_needed(rivals, resid[bic])
        return jnp.maximum(best(full, "hq"), jnp.minimum(needed, lags))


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
    inside, outside = (levels[:, :0] if terms is None else as_columns(terms) for terms in (exog_coint, exog))
    system = System(lags, deterministic, seasons, inside.shape[1], outside.shape[1])
    return system, jnp.hstack([levels, inside, outside])
