"""Gaussian and adaptive estimates of an error correction model, after Hodgson (1995)."""

import dataclasses
import math
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least, choose
from ...signatures import check, documented
from ..numerics import series
from ..numerics.factorisations import log_determinant, whitener
from ..numerics.linalg import gram, inverse_of, invert, sweep
from ..numerics.pytrees import as_float, pytree, static
from ..numerics.resampling import signs
from ..numerics.status import Status, as_doubts, doubt, flag, worst, worst_of
from .assumptions import doubt_of_estimate
from .constraints import Constraint, constrained, subspaces, violation
from .information import Information
from .johansen import canonical
from .kernel_score import Score, asymmetry, elliptical_score, kernel_score, reference_bandwidth
from .system import Coefficients, Design, Length, System, with_further_terms

PAPER_TRIM = (8.0, 8.0, math.exp(-32))
"""The largest score, the largest residual norm and the smallest density that are not trimmed."""
_RULE_MULTIPLES = {
    ("adaptive", "sandwich"): 1.5,
    ("adaptive", "printed"): 1.0,
    ("elliptical", "sandwich"): 1.0,
    ("elliptical", "printed"): 1.0,
}
_LARGEST_STANDARDISED_BETA = 20.0
_MOST_VARIANCE_RATIO = 1.25


class VecmEstimate(NamedTuple):
    coef: Coefficients
    """``alpha``, ``beta`` and the short-run coefficients."""
    params: Array
    """The free entries of ``beta``, then ``alpha``, then the short-run coefficients, row by row."""
    cov: Array
    resid: Array
    sigma: Array
    efficiency: Array
    bandwidth: Array
    status: Array


def flatten(coef: Coefficients) -> Array:
    return jnp.concatenate([coef.beta[coef.beta.shape[1] :].ravel(), coef.alpha.ravel(), coef.short.ravel()])


def unflatten(theta: Array, like: Coefficients) -> Coefficients:
    rank = like.beta.shape[1]
    below, alpha, short = jnp.split(theta, np.cumsum([like.beta.size - rank**2, like.alpha.size]))
    beta = jnp.vstack([jnp.eye(rank), below.reshape(len(like.beta) - rank, rank)])
    return Coefficients(alpha.reshape(like.alpha.shape), beta, short.reshape(like.short.shape))


@pytree
class Vecm:
    system: System = static()
    rank: int = static(default=1)
    method: str = static(default="adaptive")
    step: str = static(default="sandwich")
    trim: tuple[float, float, float] = PAPER_TRIM
    constraint: Constraint | None = None
    """For the Gaussian method."""

    def __post_init__(self) -> None:
        check("method", self.method, opt.VecmMethod)
        check("step", self.step, opt.Step)

    def rule_bandwidth(self, shape: tuple[int, ...]) -> float:
        if self.method == "gaussian":
            return math.nan
        dimensions = 1 if self.method == "elliptical" else shape[1] - self.system.n_coint - self.system.n_exog
        return _RULE_MULTIPLES[self.method, self.step] * reference_bandwidth(
            shape[0] - self.system.lags - 1, dimensions
        )

    def score(self, at: Array, own: Array, white: Array, bandwidth: ArrayLike, nobs: Length = None) -> Score:
        """The trimmed score at whitened points, from whitened residuals."""
        estimator = elliptical_score if self.method == "elliptical" else kernel_score
        found = estimator(
            at, own, white, bandwidth, self.step == "sandwich", len(white) if nobs is None else nobs
        )
        largest_score, largest_norm, smallest_density = self.trim
        inside = (found.density >= smallest_density) & (jnp.sum(at**2, 1) <= largest_norm**2)
        kept = (inside & (True if nobs is None else own < nobs))[:, None] & (
            jnp.abs(found.value) <= largest_score
        )
        return Score(
            jnp.where(kept, found.value, 0.0),
            jnp.where(kept[..., None], found.derivative, 0.0),
            found.density,
        )

    def fit(
        self, x: Array, bandwidth: ArrayLike, length: Length = None, redrawn: bool = False
    ) -> VecmEstimate:
        return self.fit_and_doubts(x, bandwidth, length, redrawn)[0]

    def fit_and_doubts(
        self, x: Array, bandwidth: ArrayLike, length: Length, redrawn: bool = False
    ) -> tuple[VecmEstimate, Array]:
        """A ``redrawn`` sample meets the assumptions by construction, so it is spared their checks."""
        design = self.system.design(x, length)
        found = canonical(design)
        start, status = found.normalised(self.rank), found.status
        if self.constraint is not None:
            coef, _, trouble = constrained(self.system, design, found, self.rank, self.constraint)
            start, status = found.normal_form(coef.alpha, coef.beta), worst(status, trouble)
        regressors = jnp.vstack([design.short, design.levels])
        moments = found.moments[: len(regressors), : len(regressors)]
        theta, resid = flatten(start), design.changes - start.stacked() @ regressors
        nobs = design.nobs
        sigma = gram(resid) / nobs
        information = Information.of(start, moments)

        def report(point: Array) -> Array:
            return flatten(self.system.uncentre(unflatten(point, start), design.centre))

        whiten = whitener(sigma)
        precision = whiten.T @ whiten
        doubts = as_doubts(status) | doubt(self._ill_normalised(start, design), Status.ILL_NORMALISED)
        if not redrawn:
            checked = design._replace(nobs=jnp.asarray(nobs)), found, start.beta, whiten @ resid
            doubts |= doubt_of_estimate(self.system, *lax.stop_gradient(checked))
        if self.method == "gaussian":
            cov = information.gaussian_cov(sigma, precision, jax.linearize(report, theta)[1])
            if self.system.n_exog and self.constraint is None and not redrawn:
                joint = information.sandwich(precision, precision, jax.linearize(report, theta)[1])
                doubts |= doubt(self._leans_on_beta(cov, joint, start), Status.GIVEN_BETA)
            cov, efficiency = self._given_constraint(cov, report(theta), start), jnp.ones(())
        else:
            white = (whiten @ resid).T
            score = self.score(white, jnp.arange(len(white)), white, bandwidth, nobs)
            psi = score.value @ whiten
            slope = outer = psi.T @ psi / nobs
            if self.step == "sandwich":
                derivative = score.derivative.sum(0) / nobs
                slope = -whiten.T @ (derivative + derivative.T) / 2 @ whiten
            sparse = jnp.sum(jnp.any(score.value != 0, 1)) < nobs / 2
            # With nothing left to learn from, the Gaussian score gives no step, and its own errors.
            empty = sparse & jnp.isnan(invert(slope)).any()
            psi = jnp.where(empty, -resid.T @ precision, psi)
            slope, outer = jnp.where(empty, precision, slope), jnp.where(empty, precision, outer)
            theta -= information.solve(slope, (regressors @ psi).T)
            cov = information.sandwich(slope, outer, jax.linearize(report, theta)[1])
            efficiency = _efficiency(start.alpha, precision, slope, outer)
            resid = design.changes - unflatten(theta, start).stacked() @ regressors
            sigma = gram(resid) / nobs
            skewed = False if redrawn else asymmetry(white, nobs)
            doubts |= doubt(skewed, Status.ASYMMETRIC) | doubt(sparse, Status.SCORE_TRIMMED)
        params = report(theta)
        status = worst(status, worst_of(doubts), flag(~jnp.isfinite(cov).all(), Status.SINGULAR))
        estimate = VecmEstimate(
            unflatten(params, start), params, cov, resid.T, sigma, efficiency, jnp.asarray(bandwidth), status
        )
        return estimate, doubts

    def _leans_on_beta(self, cov: Array, joint: Array, like: Coefficients) -> Array:
        """Whether allowing for the error in ``beta`` would add much to the variance of some ``exog``."""
        exog = slice(self.system.n_free_terms - self.system.n_exog, self.system.n_free_terms)
        given, whole = (unflatten(jnp.diagonal(matrix), like).short[:, exog] for matrix in (cov, joint))
        return jnp.any(whole > _MOST_VARIANCE_RATIO * given)

    def _given_constraint(self, cov: Array, params: Array, like: Coefficients) -> Array:
        if (constraint := self.constraint) is None:
            return cov
        gradient = jax.jacfwd(lambda point: violation(constraint, unflatten(point, like)))(params)
        spread = gradient @ cov
        left = cov - spread.T @ inverse_of(sweep(spread @ gradient.T, len(gradient))) @ spread
        estimated = jnp.diagonal(left) > 1e-9 * jnp.diagonal(cov)
        return jnp.where((estimated[:, None] & estimated) | jnp.isnan(cov), left, 0.0)

    def _ill_normalised(self, coef: Coefficients, design: Design) -> Array:
        spread = series.std(design.levels[: len(design.changes)], design.rows)
        standardised = coef.beta[: len(spread)] * spread[:, None] / spread[: self.rank]
        return jnp.any(jnp.abs(standardised) > _LARGEST_STANDARDISED_BETA)

    def redraw(
        self, key: Array, x: Array, estimate: VecmEstimate, scheme: str, length: Length = None
    ) -> Array:
        """A new sample from the estimate. Resampled residuals get random signs, for symmetry."""
        resid = estimate.resid
        nobs = len(resid) if length is None else length - self.system.lags - 1
        if self.method == "gaussian":
            resid = resid - resid.sum(0) / nobs
        shocks = self.system.shocks(key, scheme, x, resid, nobs)
        if scheme != "wild" and self.method != "gaussian":
            shocks *= signs(jax.random.fold_in(key, 1), len(resid))[:, None]
        return self.system.rebuilt(estimate.coef.stacked(), x, shocks)

    def gaussian(self) -> "Vecm":
        return dataclasses.replace(self, method="gaussian")


def _efficiency(alpha: Array, precision: Array, slope: Array, outer: Array) -> Array:
    """The limiting variance of the estimate of ``beta``, relative to Johansen's."""
    gaussian, bread, meat = jax.vmap(log_determinant)(alpha.T @ jnp.stack([precision, slope, outer]) @ alpha)
    return jnp.exp((gaussian + meat - 2 * bread) / max(alpha.shape[1], 1))


@documented(
    bandwidth="of whitened residuals; None is a rule of thumb",
    trim="the largest score, the largest residual norm and the smallest density to keep",
)
def vecm(
    x: ArrayLike,
    *,
    rank: int = 1,
    lags: opt.FixedLags = 1,
    deterministic: opt.Deterministic = "ci",
    method: opt.VecmMethod = "adaptive",
    seasons: int = 0,
    exog: ArrayLike | None = None,
    exog_coint: ArrayLike | None = None,
    beta: opt.BetaSpace = None,
    alpha: opt.AlphaSpace = None,
    step: opt.Step = "sandwich",
    bandwidth: ArrayLike | None = None,
    trim: tuple[float, float, float] = PAPER_TRIM,
) -> VecmEstimate:
    """Fit an error correction model to ``x (T, q)``. The options are those of ``jaxcoint.vecm``.

    ``beta`` and ``alpha`` restrict a Gaussian fit, as in its ``lr``.
    """
    system, values = with_further_terms(x, exog, exog_coint, lags, deterministic, seasons)
    count, constraint = system.split(values)[0].shape[1], None
    at_least(0, bandwidth=bandwidth)
    choose("rank", rank, range(count + 1))
    if beta is not None or alpha is not None:
        choose("method", method, ["gaussian"])
        constraint = subspaces(
            system, count, rank, *(None if basis is None else as_float(basis) for basis in (beta, alpha))
        )
    estimator = Vecm(system, rank, method, step, trim, constraint)
    return estimator.fit(values, estimator.rule_bandwidth(values.shape) if bandwidth is None else bandwidth)
