"""The two-regime error correction model: its estimate, its covariance, and new samples from it."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ....moved import attributes_of
from ....work import Work
from ...numerics.algebra.factorisations import whitener
from ...numerics.algebra.least_squares import EXACT_SHARE, LeastSquares, generalised_inverse, gram, regress
from ...numerics.algebra.splits import excess
from ...numerics.critical_values import NORMAL_AT_5_PERCENT
from ...numerics.pytrees import pytree, static
from ...numerics.resampling import Refill
from ...numerics.series import season_names, seasonal_dummies
from ...numerics.status import Status, as_bits, flag, worst
from ...protocols import Solved
from ..refitting import SystemEstimator
from ..system import Design, Length, System
from . import search
from .regimes import Regimes, RegimeWorkings
from .search import Transition

__getattr__ = attributes_of(__name__)

_MOST_POINTS_IN_A_REFIT = 45
"""A coarser grid for ``beta``, since a bootstrap repeats the search in every draw."""


class ThresholdEstimate(NamedTuple):
    beta: Array
    threshold: Array
    gamma: Array | None
    """The logistic's slope, or ``None`` for a step."""
    coef: Array
    """A row for each equation: the lower regime's constant, error and lagged changes; the upper's; others."""
    params: Array
    """``beta`` after its first entry, the threshold, any ``gamma``, and ``coef`` by column."""
    cov: Array
    resid: Array
    sigma: Array
    error: Array
    """``beta' x`` in the row before each residual."""
    weights: Array
    """Of the upper regime."""
    status: Array

    def above_threshold(self, errors: Array) -> Array:
        """By how much. Prices in ticks may put an error right on the threshold."""
        return excess(errors, self.threshold, jnp.sqrt(self.beta @ self.sigma @ self.beta))

    def weights_at(self, errors: Array) -> Array:
        return Transition(self.beta, jnp.zeros(()), self.gamma).weights(self.above_threshold(errors))

    def changes_after(self, switching: Array) -> Array:
        """What the regimes add to the changes, given the constant, the error and the lagged changes."""
        on_lower, on_upper = jnp.split(self.coef[:, : 2 * len(switching)], 2, 1)
        weights = self.weights_at(switching[1])
        return on_lower @ (switching * (1 - weights)) + on_upper @ (switching * weights)


@pytree
class ThresholdVecm(SystemEstimator[ThresholdEstimate]):
    """``dx_t = A_1' z_t (1 - g(w_{t-1})) + A_2' z_t g(w_{t-1}) + e_t``, by the least ``log|Sigma|``.

    ``w = beta' x`` is the error, ``z`` holds 1, ``w`` and the lagged changes, and ``g`` is a step or a
    logistic.
    """

    regimes: Regimes
    transition: str = static(default="step")
    grid: int = static(default=300)

    by_row = ("resid", "error", "weights")

    @property
    def system(self) -> System:  # type: ignore[override]
        return self.regimes.system

    @property
    def fit_work(self) -> Work:
        return Work.SEARCH_OF_SPLITS

    @property
    def refit_work(self) -> Work:
        return Work.SEARCH_OF_SPLITS

    def param_names(self, names: Sequence[str], further: Sequence[str]) -> tuple[str, ...]:
        switching = ["const", "ec1", *self.system.lag_names(names)]
        terms = [(regime, term) for regime in ("lower", "upper") for term in switching]
        terms += [("both", term) for term in (*season_names(self.system.seasons), *further)]
        shape = ["threshold", "gamma"] if self.transition == "logistic" else ["threshold"]
        return (
            *(f"beta:{name}:ec1" for name in names[1:]),
            *shape,
            *(f"{regime}:{name}:{term}" for regime, term in terms for name in names),
        )

    def n_dynamic(self, n_series: int) -> int:
        """Of one regime."""
        return n_series * (n_series * self.system.lags + 1)

    def variances(self, estimate: ThresholdEstimate) -> Array:
        variances = jnp.diagonal(estimate.cov)
        return jnp.where(variances > 0, variances, jnp.nan)

    def refit(self, x: Array, length: Length, like: ThresholdEstimate) -> ThresholdEstimate:
        coarse = dataclasses.replace(self, grid=min(self.grid, _MOST_POINTS_IN_A_REFIT))
        return coarse.solve(x, length).estimate

    def solve(self, x: Array, length: Length) -> Solved[ThresholdEstimate]:
        linear = self.regimes.linear(x, length)
        design, n_series = linear.design, len(linear.beta)
        n_switching = self.regimes.n_switching(n_series)
        find = search.step if self.transition == "step" else search.logistic
        transition, status = find(self.regimes, linear, self.grid)

        regressors = self.regimes.regressors(design, transition.beta)
        terms = transition.terms(regressors, n_switching)
        fit = regress(design.changes, terms, design.rows, optional=self.regimes.optional(len(terms)))
        params, cov = self._reported(design, transition, fit)
        sigma = gram(fit.resid) / design.nobs
        weights = jnp.where(design.rows, transition.weights(regressors[1]), 0.0)

        flags = as_bits(status) | as_bits(fit.status)
        if transition.slope is not None:
            may_be_flat = transition.slope**2 < NORMAL_AT_5_PERCENT**2 * cov[n_series, n_series]
            weak = flag(may_be_flat, Status.WEAKLY_IDENTIFIED)
            flags, status = flags | as_bits(weak), worst(status, weak)
        exact = jnp.any(jnp.diagonal(sigma) * design.nobs <= EXACT_SHARE * jnp.sum(design.changes**2, 1))
        failure = worst(flag(~jnp.isfinite(cov).all(), Status.SINGULAR), flag(exact, Status.EXACT_FIT))
        status = linear.worst(worst(status, fit.status, failure))
        params = jnp.where(status == Status.NO_THRESHOLD, jnp.nan, params)
        estimate = ThresholdEstimate(
            beta=transition.beta,
            threshold=params[n_series - 1],
            gamma=transition.slope,
            coef=params[-fit.coef.size :].reshape(-1, n_series).T,
            params=params,
            cov=cov,
            resid=fit.resid.T,
            sigma=sigma,
            error=regressors[1] + design.centre @ transition.beta,
            weights=weights,
            status=status,
        )
        return Solved(estimate, flags, RegimeWorkings(linear, fit.resid))

    def _reported(self, design: Design, estimated: Transition, fit: LeastSquares) -> tuple[Array, Array]:
        """The parameters and their covariance, for the levels as they were given."""
        n_slopes = len(estimated.beta) - 1
        n_switching = self.regimes.n_switching(len(estimated.beta))
        shape = jnp.hstack(jax.tree.leaves(estimated._replace(beta=estimated.beta[1:])))

        def unpacked(theta: Array) -> tuple[Transition, Array]:
            beta = jnp.append(estimated.beta[0], theta[:n_slopes])
            return Transition(beta, *theta[n_slopes : len(shape)]), theta[len(shape) :].reshape(-1, len(beta))

        def mean(theta: Array) -> Array:
            transition, coef = unpacked(theta)
            return coef.T @ transition.terms(self.regimes.regressors(design, transition.beta), n_switching)

        def report(theta: Array) -> Array:
            """The error's mean moves into the threshold and the constants."""
            transition, coef = unpacked(theta)
            offset = design.centre @ transition.beta
            constants = np.array([0, n_switching])
            coef = coef.at[constants].add(-offset * coef[constants + 1])
            return jnp.append(theta[: len(shape)].at[n_slopes].add(offset), coef)

        theta = jnp.append(shape, fit.coef.T)
        if estimated.slope is None:
            n_held = len(shape)  # a step and its beta converge faster than the rest, and not to a normal
        elif self.regimes.beta is None:
            n_held = 0
        else:
            n_held = n_slopes
        lone = None
        if self.system.n_exog:
            lone = Refill.of(design.short[self.system.exog_terms], design.rows).lone / design.nobs
        cov = _sandwich(jax.jacfwd(mean)(theta), fit.resid, np.arange(len(theta)) >= n_held, lone)
        lift = jax.jacfwd(report)(theta)
        return report(theta), lift @ cov @ lift.T

    def expected_changes(self, estimate: ThresholdEstimate, errors: Array, weights: Array | None) -> Array:
        """``(errors, q)``, with no lagged changes. Without ``weights``, they are the transition's."""
        if weights is None:
            weights = estimate.weights_at(errors)
        upper = self.regimes.n_switching(len(estimate.beta))
        in_lower = estimate.coef[:, 0, None] + estimate.coef[:, 1, None] * errors
        in_upper = estimate.coef[:, upper, None] + estimate.coef[:, upper + 1, None] * errors
        return (in_lower + weights * (in_upper - in_lower)).T

    def shared_terms(self, estimate: ThresholdEstimate, rows: Array | np.ndarray, exog: Array) -> Array:
        """What the seasons and ``exog`` add to the changes at these rows."""
        on_shared = estimate.coef[:, 2 * self.regimes.n_switching(len(estimate.beta)) :]
        return (on_shared @ jnp.vstack([*seasonal_dummies(rows + 1, self.system.seasons), exog.T])).T

    def extend(self, estimate: ThresholdEstimate, history: Array, forcings: Array) -> Array:
        """The levels after the ``lags + 1`` rows of ``history``. Their regimes follow their own error."""

        def step(state: tuple[Array, Array], forcing: Array) -> tuple[tuple[Array, Array], Array]:
            level, past = state
            change = estimate.changes_after(jnp.hstack([1.0, level @ estimate.beta, past])) + forcing
            return (level + change, jnp.append(change, past)[: len(past)]), level + change

        return lax.scan(step, (history[-1], jnp.diff(history, axis=0)[::-1].ravel()), forcings)[1]

    def redraw(self, key: Array, x: Array, estimate: ThresholdEstimate, scheme: str, length: Length) -> Array:
        first = self.system.lags + 1
        levels, further = self.system.split(x)
        shocks = self.system.shocks(key, scheme, x, estimate.resid, length)
        of_terms = self.shared_terms(estimate, np.arange(first, len(x)), further[first:])
        later = self.extend(estimate, levels[:first], shocks + of_terms)
        return jnp.hstack([jnp.vstack([levels[:first], later]), further])


def _sandwich(slopes: Array, resid: Array, varies: np.ndarray, lone: Array | None) -> Array:
    """White's covariance of the Gaussian estimate, from the mean's derivatives ``(q, T, parameters)``.

    A row that a dummy fits alone has no residual to show its variance, so it gets the average one.
    ``lone`` is ``1 / T`` at those rows, and zero elsewhere.
    """
    whiten = whitener(gram(resid))
    slopes = jnp.einsum("ab,btp->pat", whiten, slopes)
    bread = generalised_inverse(gram(slopes.reshape(len(slopes), -1)), varies)
    cov = gram(bread @ jnp.sum(slopes * (whiten @ resid), 1))
    if lone is None:
        return cov
    return cov + bread @ jnp.einsum("pat,t,qat->pq", slopes, lone, slopes) @ bread
