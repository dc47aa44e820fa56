"""The two-regime error correction model: its estimate, its covariance, and new samples from it."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .... import options as opt
from ....signatures import check, documented
from ...numerics import tracing
from ...numerics.factorisations import log_determinant, whitener
from ...numerics.linalg import LeastSquares, gram, inverse_of, regress, sweep
from ...numerics.pytrees import pytree, static
from ...numerics.resampling import Refill
from ...numerics.status import Status, as_doubts, doubt, flag, worst, worst_of
from ..system import Design, Length, with_further_terms
from . import search
from .regimes import Linear, Regimes, known_vector
from .search import Transition
from .sup_lm import largest_lm

_DRAWS_OF_EVIDENCE, _EVIDENT_AT = 199, 0.1
_ROWS_PER_COEFFICIENT = 15
_RATIO_PER_COEFFICIENT = 10
"""With a smaller likelihood ratio, the search's own noise decides much of where the regimes part."""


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


@pytree
class ThresholdVecm:
    regimes: Regimes
    transition: str = static(default="step")
    grid: int = static(default=300)

    system = property(lambda self: self.regimes.system)

    def fit(self, x: Array, length: Length = None, redrawn: bool = False) -> ThresholdEstimate:
        return self.fit_and_doubts(x, length, redrawn)[0]

    def fit_and_doubts(
        self, x: Array, length: Length, redrawn: bool = False
    ) -> tuple[ThresholdEstimate, Array]:
        """A ``redrawn`` sample is spared the checks of assumptions."""
        linear = self.regimes.linear(x, length)
        design, count, size = linear.design, len(linear.beta), self.regimes.n_switching(len(linear.beta))
        found, status = (search.step if self.transition == "step" else search.logistic)(
            self.regimes, linear, self.grid
        )
        regressors = self.regimes.regressors(design, found.beta)
        terms = found.terms(regressors, size)
        fit = regress(design.changes, terms, design.rows, optional=self.regimes.optional(len(terms)))
        (params, cov), sigma = self._reported(design, found, fit), gram(fit.resid) / design.nobs
        weights = jnp.where(design.rows, found.weights(regressors[1]), 0.0)
        exact = jnp.any(jnp.diagonal(sigma) * design.nobs <= 1e-13 * jnp.sum(design.changes**2, 1))
        vague = found.slope is not None and found.slope**2 < 1.96**2 * cov[count, count]
        doubts = as_doubts(status) | as_doubts(fit.status) | doubt(vague, Status.WEAKLY_IDENTIFIED)
        if not redrawn:
            doubts |= self._doubt(linear, fit.resid, weights, size)
        failures = flag(~jnp.isfinite(cov).all(), Status.SINGULAR), flag(exact, Status.EXACT_FIT)
        status = linear.worst(worst(status, fit.status, worst_of(doubts), *failures))
        params = jnp.where(status == Status.NO_THRESHOLD, jnp.nan, params)
        shape = found.beta, params[count - 1], found.slope, params[-fit.coef.size :].reshape(-1, count).T
        error = regressors[1] + design.centre @ found.beta
        return ThresholdEstimate(*shape, params, cov, fit.resid.T, sigma, error, weights, status), doubts

    def _reported(self, design: Design, found: Transition, fit: LeastSquares) -> tuple[Array, Array]:
        """The parameters and their covariance, for the levels as they were given."""
        count, size = len(found.beta), self.regimes.n_switching(len(found.beta))
        shape = jnp.hstack(jax.tree.leaves(found._replace(beta=found.beta[1:])))

        def unpacked(theta: Array) -> tuple[Transition, Array]:
            beta = jnp.append(found.beta[0], theta[: count - 1])
            return Transition(beta, *theta[count - 1 : len(shape)]), theta[len(shape) :].reshape(-1, count)

        def mean(theta: Array) -> Array:
            transition, coef = unpacked(theta)
            return coef.T @ transition.terms(self.regimes.regressors(design, transition.beta), size)

        def report(theta: Array) -> Array:
            """The error's mean moves into the threshold and the constants."""
            (transition, coef), constants = unpacked(theta), np.array([0, size])
            offset = design.centre @ transition.beta
            coef = coef.at[constants].add(-offset * coef[constants + 1])
            return jnp.append(theta[: len(shape)].at[count - 1].add(offset), coef)

        theta = jnp.append(shape, fit.coef.T)
        # A step's threshold, and beta with it, converge faster than the rest, and not to a normal.
        n_held = len(shape) if found.slope is None else (count - 1) * (self.regimes.beta is not None)
        lift, varies = jax.jacfwd(report)(theta), np.arange(len(theta)) >= n_held
        system, lone = self.system, None
        if system.n_exog:
            exog = design.short[system.n_free_terms - system.n_exog : system.n_free_terms]
            lone = Refill.of(exog, jnp.asarray(design.rows)).lone / design.nobs
        return report(theta), lift @ _sandwich(jax.jacfwd(mean)(theta), fit.resid, varies, lone) @ lift.T

    def _doubt(self, linear: Linear, resid: Array, weights: Array, size: int) -> Array:
        """The search always finds two regimes. Unless the test sees them too, they may be chance."""
        stat, _, null = largest_lm(self.regimes.ordered(linear.design, linear.beta), size)
        keys = jax.random.split(jax.random.key(0, impl="threefry2x32"), _DRAWS_OF_EVIDENCE)
        exceeded = jnp.sum(
            lax.map(null.draw, keys, batch_size=_DRAWS_OF_EVIDENCE if tracing.style().wide else None) >= stat
        )
        fewer = jnp.minimum(weights.sum(), linear.design.nobs - weights.sum())
        ratio = linear.design.nobs * (log_determinant(gram(linear.fit.resid)) - log_determinant(gram(resid)))
        loose = (fewer < _ROWS_PER_COEFFICIENT * size) | (ratio < _RATIO_PER_COEFFICIENT * size * len(resid))
        by_chance = exceeded + 1 > _EVIDENT_AT * (_DRAWS_OF_EVIDENCE + 1)
        doubts = doubt(loose, Status.LOOSE_THRESHOLD) | doubt(by_chance, Status.CHANCE_REGIMES)
        return doubts | self.regimes.doubt(linear, resid)

    def redraw(self, key: Array, x: Array, estimate: ThresholdEstimate, scheme: str, length: Length) -> Array:
        """A sample with the same first rows and further terms, whose regimes follow its own error."""
        system, (own, given) = self.system, self.system.split(x)
        first, count = system.lags + 1, own.shape[1]
        transition, size = (
            Transition(estimate.beta, estimate.threshold, estimate.gamma),
            self.regimes.n_switching(count),
        )
        shocks = system.shocks(key, scheme, x, estimate.resid, (len(x) if length is None else length) - first)
        further = system.terms(np.arange(first, len(x)), given[system.lags :])[0][1:]

        def step(state: tuple[Array, Array], forcing: Array) -> tuple[tuple[Array, Array], Array]:
            level, past = state
            terms = transition.terms(jnp.hstack([1.0, level @ estimate.beta, past])[:, None], size)
            change = estimate.coef[:, : 2 * size] @ terms[:, 0] + forcing
            return (level + change, jnp.append(change, past)[: len(past)]), level + change

        start = own[system.lags], jnp.diff(own[:first], axis=0)[::-1].ravel()
        later = lax.scan(step, start, shocks + (estimate.coef[:, 2 * size :] @ further).T)[1]
        return jnp.hstack([jnp.vstack([own[:first], later]), given])


def _sandwich(slopes: Array, resid: Array, varies: np.ndarray, lone: Array | None) -> Array:
    """White's covariance of the Gaussian estimate, from the mean's derivatives ``(q, T, parameters)``.

    A row that a dummy fits alone has no residual to show its variance, so it gets the average one.
    ``lone`` is ``1 / T`` at those rows, and zero elsewhere.
    """
    whiten = whitener(gram(resid))
    slopes = jnp.einsum("ab,btp->pat", whiten, slopes)
    bread = inverse_of(sweep(gram(slopes.reshape(len(slopes), -1)), len(slopes), active=varies))
    cov = gram(bread @ jnp.sum(slopes * (whiten @ resid), 1))
    if lone is None:
        return cov
    return cov + bread @ jnp.einsum("pat,t,qat->pq", slopes, lone, slopes) @ bread


@documented()
def threshold_vecm(
    x: ArrayLike,
    *,
    lags: opt.FixedLags = 1,
    transition: opt.RegimeTransition = "step",
    beta: opt.KnownBeta = None,
    trim: opt.RegimeTrim = 0.05,
    grid: opt.BetaGrid = 300,
    seasons: int = 0,
    exog: ArrayLike | None = None,
) -> ThresholdEstimate:
    """Fit two regimes to ``x (T, q)``.

    A step's estimate jumps with the data. So all its derivatives are taken at a fixed ``beta`` and
    threshold, with every row kept in its regime, and those of ``beta`` and the threshold are zero. A
    logistic transition has the true derivatives.
    """
    system, values = with_further_terms(x, exog, None, lags, "co", seasons)
    vector = known_vector(beta, system.split(values)[0].shape[1])
    regimes, grid = (
        Regimes(system, check("trim", trim, opt.RegimeTrim), vector),
        check("grid", grid, opt.BetaGrid),
    )
    return ThresholdVecm(regimes, check("transition", transition, opt.RegimeTransition), grid).fit(values)
