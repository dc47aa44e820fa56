"""Gaussian and adaptive estimates of an error correction model, after Hodgson (1995)."""

import dataclasses
import math
from collections.abc import Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least, choose
from ...options.signatures import check, documented
from ...work import Work
from ..numerics import series
from ..numerics.algebra.factorisations import log_determinant, whitener
from ..numerics.algebra.least_squares import generalised_inverse, gram, invert
from ..numerics.pytrees import as_float, pytree, static
from ..numerics.resampling import Stream, signs
from ..numerics.robust.volatility import MOST_VARIANCE_RATIO
from ..numerics.series import season_names
from ..numerics.stability import doubt_of_roots
from ..numerics.status import Status, as_doubts, doubt, flag, worst, worst_of
from .adaptive.information import Information
from .adaptive.kernel_score import Score, asymmetry, elliptical_score, kernel_score, reference_bandwidth
from .checks.of_estimates import doubt_of_estimate
from .constraints import Constraint, constrained, subspaces, violation
from .johansen import reduced_rank
from .refitting import SystemEstimator
from .system import (
    FREE_TERMS,
    RESTRICTED_TERMS,
    Coefficients,
    Design,
    Length,
    System,
    real_rows,
    with_further_terms,
)

_RULE_MULTIPLES = {
    ("adaptive", "sandwich"): 1.5,
    ("adaptive", "printed"): 1.0,
    ("elliptical", "sandwich"): 1.0,
    ("elliptical", "printed"): 1.0,
}
"""The default bandwidth, as a multiple of the normal reference rule."""
_LARGEST_STANDARDISED_BETA = 20.0
"""Beyond it, the series on which ``beta`` is normalised barely enter the relations."""
_HELD_BELOW = 1e-9
"""A restriction that leaves this share of a parameter's variance has fixed it."""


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


class _Update(NamedTuple):
    """What a method makes of Johansen's estimate, for centred levels."""

    theta: Array
    cov: Array
    efficiency: Array
    doubts: Array


@pytree
class Vecm(SystemEstimator[VecmEstimate]):
    """``dx_t = alpha beta' x_{t-1} + Gamma_1 dx_{t-1} + ... + e_t``, from Johansen's estimate ``theta``.

    The adaptive estimate is ``theta - H^-1 sum_t z_t psi(e_t)``, for the mean's derivatives ``z``, a kernel
    estimate ``psi`` of the errors' score, and the information ``H`` that goes with it.
    """

    system: System = static()
    rank: int = static(default=1)
    method: str = static(default="adaptive")
    step: str = static(default="sandwich")
    trim: tuple[float, float, float] = opt.PAPER_TRIM
    constraint: Constraint | None = None
    """For the Gaussian method."""

    def __post_init__(self) -> None:
        check("method", self.method, opt.VecmMethod)
        check("step", self.step, opt.Step)

    @property
    def has_kernel(self) -> bool:
        return self.method != "gaussian"

    @property
    def fit_work(self) -> Work:
        return Work.PAIRS_OF_ROWS if self.has_kernel else Work.REGRESSION

    @property
    def refit_work(self) -> Work:
        return Work.LARGE_FIT if self.has_kernel else Work.FIT

    def param_names(self, names: Sequence[str], further: Sequence[str]) -> tuple[str, ...]:
        system = self.system
        relations = [f"ec{number}" for number in range(1, self.rank + 1)]
        inside = [*names[self.rank :], *RESTRICTED_TERMS[system.deterministic], *further[: system.n_coint]]
        short = [*FREE_TERMS[system.deterministic], *season_names(system.seasons), *further[system.n_coint :]]
        short += system.lag_names(names)
        return (
            *(f"beta:{name}:{relation}" for name in inside for relation in relations),
            *(f"alpha:{name}:{relation}" for name in names for relation in relations),
            *(f"gamma:{name}:{term}" for name in names for term in short),
        )

    def n_dynamic(self, n_series: int) -> int:
        return n_series * (n_series * self.system.lags + self.rank)

    def rule_bandwidth(self, shape: tuple[int, ...]) -> float:
        if not self.has_kernel:
            return math.nan
        n_series = shape[1] - self.system.n_coint - self.system.n_exog
        dimensions = 1 if self.method == "elliptical" else n_series
        reference = reference_bandwidth(shape[0] - self.system.lags - 1, dimensions)
        return _RULE_MULTIPLES[self.method, self.step] * reference

    def score(
        self, at: Array, own_row: Array, white: Array, bandwidth: ArrayLike, nobs: Length = None
    ) -> Score:
        """The trimmed score at whitened points, from whitened residuals."""
        estimator = elliptical_score if self.method == "elliptical" else kernel_score
        raw = estimator(at, own_row, white, bandwidth, self.step == "sandwich", real_rows(white, nobs))
        largest_score, largest_norm, smallest_density = self.trim
        inside = (raw.density >= smallest_density) & (jnp.sum(at**2, 1) <= largest_norm**2)
        if nobs is not None:
            inside &= own_row < nobs
        kept = inside[:, None] & (jnp.abs(raw.value) <= largest_score)
        return raw._replace(
            value=jnp.where(kept, raw.value, 0.0), derivative=jnp.where(kept[..., None], raw.derivative, 0.0)
        )

    def fit(self, x: Array, bandwidth: ArrayLike, length: Length = None) -> VecmEstimate:
        return self.fit_and_doubts(x, bandwidth, length)[0]

    def refit(self, x: Array, length: Length, like: VecmEstimate) -> VecmEstimate:
        return self.fit_and_doubts(x, like.bandwidth, length, checks=False)[0]

    def fit_and_doubts(
        self, x: Array, bandwidth: ArrayLike, length: Length, checks: bool = True
    ) -> tuple[VecmEstimate, Array]:
        design = self.system.design(x, length)
        johansens = reduced_rank(design)
        start, status = johansens.normalised(self.rank), johansens.status
        if self.constraint is not None:
            null = constrained(self.system, design, johansens, self.rank, self.constraint)
            start = johansens.normal_form(null.coef.alpha, null.coef.beta)
            status = worst(status, null.status)
        resid = design.residuals(start)
        sigma = gram(resid) / design.nobs
        whiten = whitener(sigma)
        doubts = as_doubts(status) | doubt(self._ill_normalised(start, design), Status.ILL_NORMALISED)
        if checks:
            traced = design._replace(nobs=jnp.asarray(design.nobs))
            evidence = lax.stop_gradient((traced, johansens.eigenvalues, start.beta, resid))
            doubts |= doubt_of_estimate(self.system, *evidence)

        n_regressors = len(design.short) + len(design.levels)
        information = Information.of(start, johansens.moments[:n_regressors, :n_regressors])
        if self.has_kernel:
            update = self._adaptive(design, start, information, resid, whiten, bandwidth, checks)
            resid = design.residuals(unflatten(update.theta, start))
            sigma = gram(resid) / design.nobs
        else:
            update = self._gaussian(design, start, information, sigma, whiten.T @ whiten, checks)
        doubts |= update.doubts
        params = self._reported(update.theta, start, design)
        coef = unflatten(params, start)
        if checks:
            doubts |= doubt_of_roots(self.system.autoregression(coef), design.nobs)
        estimate = VecmEstimate(
            coef=coef,
            params=params,
            cov=update.cov,
            resid=resid.T,
            sigma=sigma,
            efficiency=update.efficiency,
            bandwidth=jnp.asarray(bandwidth),
            status=worst(status, worst_of(doubts), flag(~jnp.isfinite(update.cov).all(), Status.SINGULAR)),
        )
        return estimate, doubts

    def _reported(self, theta: Array, like: Coefficients, design: Design) -> Array:
        """The parameters for the levels as they were given."""
        return flatten(self.system.uncentre(unflatten(theta, like), design.centre))

    def _gaussian(
        self,
        design: Design,
        start: Coefficients,
        information: Information,
        sigma: Array,
        precision: Array,
        checks: bool,
    ) -> _Update:
        theta = flatten(start)
        params, lift = jax.linearize(lambda point: self._reported(point, start, design), theta)
        cov = information.gaussian_cov(sigma, precision, lift)
        doubts = jnp.int64(0)
        if checks and self.system.n_exog and self.constraint is None:
            joint = information.sandwich(precision, precision, lift)
            doubts = doubt(self._leans_on_beta(cov, joint, start), Status.GIVEN_BETA)
        return _Update(
            theta, self._given_constraint(cov, params, start), efficiency=jnp.ones(()), doubts=doubts
        )

    def _adaptive(
        self,
        design: Design,
        start: Coefficients,
        information: Information,
        resid: Array,
        whiten: Array,
        bandwidth: ArrayLike,
        checks: bool,
    ) -> _Update:
        nobs = design.nobs
        white = (whiten @ resid).T
        score = self.score(white, jnp.arange(len(white)), white, bandwidth, nobs)
        psi = score.value @ whiten
        outer = psi.T @ psi / nobs
        slope = outer  # the paper's, by the information equality
        if self.step == "sandwich":
            derivative = score.derivative.sum(0) / nobs
            slope = -whiten.T @ (derivative + derivative.T) / 2 @ whiten

        # With nothing left to learn from, the Gaussian score gives no step, and its own errors.
        mostly_trimmed = jnp.sum(jnp.any(score.value != 0, 1)) < nobs / 2
        empty = mostly_trimmed & jnp.isnan(invert(slope)).any()
        precision = whiten.T @ whiten
        psi = jnp.where(empty, -resid.T @ precision, psi)
        slope = jnp.where(empty, precision, slope)
        outer = jnp.where(empty, precision, outer)

        theta = flatten(start) - information.solve(slope, (design.regressors @ psi).T)
        _, lift = jax.linearize(lambda point: self._reported(point, start, design), theta)
        skewed = asymmetry(white, nobs) if checks else False
        return _Update(
            theta=theta,
            cov=information.sandwich(slope, outer, lift),
            efficiency=_efficiency(start.alpha, precision, slope, outer),
            doubts=doubt(skewed, Status.ASYMMETRIC) | doubt(mostly_trimmed, Status.SCORE_TRIMMED),
        )

    def _leans_on_beta(self, given_beta: Array, joint: Array, like: Coefficients) -> Array:
        """Whether allowing for the error in ``beta`` would add much to the variance of some ``exog``."""

        def of_exog(cov: Array) -> Array:
            return unflatten(jnp.diagonal(cov), like).short[:, self.system.exog_terms]

        return jnp.any(of_exog(joint) > MOST_VARIANCE_RATIO * of_exog(given_beta))

    def _given_constraint(self, cov: Array, params: Array, like: Coefficients) -> Array:
        """``V - V R' (R V R')^-1 R V``, for the constraint's gradient ``R``."""
        constraint = self.constraint
        if constraint is None:
            return cov
        gradient = jax.jacfwd(lambda point: violation(constraint, unflatten(point, like)))(params)
        spread = gradient @ cov
        left = cov - spread.T @ generalised_inverse(spread @ gradient.T) @ spread
        estimated = jnp.diagonal(left) > _HELD_BELOW * jnp.diagonal(cov)
        return jnp.where((estimated[:, None] & estimated) | jnp.isnan(cov), left, 0.0)

    def _ill_normalised(self, coef: Coefficients, design: Design) -> Array:
        spread = series.std(design.levels[: len(design.changes)], design.rows)
        standardised = coef.beta[: len(spread)] * spread[:, None] / spread[: self.rank]
        return jnp.any(jnp.abs(standardised) > _LARGEST_STANDARDISED_BETA)

    def redraw(self, key: Array, x: Array, estimate: VecmEstimate, scheme: str, length: Length) -> Array:
        """For a kernel, resampled residuals get random signs, as it assumes symmetry."""
        resid = estimate.resid
        if not self.has_kernel:
            resid = resid - resid.sum(0) / self.system.nobs(x, length)
        shocks = self.system.shocks(key, scheme, x, resid, length)
        if self.has_kernel and scheme != "wild":
            shocks *= signs(Stream.LEVEL_OR_SYMMETRY.of(key), len(resid))[:, None]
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
    trim: tuple[float, float, float] = opt.PAPER_TRIM,
) -> VecmEstimate:
    """Fit an error correction model to ``x (T, q)``. The options are those of ``jaxcoint.vecm``.

    ``beta`` and ``alpha`` restrict a Gaussian fit, as in its ``lr``.
    """
    system, values = with_further_terms(x, exog, exog_coint, lags, deterministic, seasons)
    count = system.split(values)[0].shape[1]
    constraint = None
    at_least(0, bandwidth=bandwidth)
    choose("rank", rank, range(count + 1))
    if beta is not None or alpha is not None:
        choose("method", method, ["gaussian"])
        h = None if beta is None else as_float(beta)
        a = None if alpha is None else as_float(alpha)
        constraint = subspaces(system, count, rank, h, a)
    estimator = Vecm(system, rank, method, step, trim, constraint)
    return estimator.fit(values, estimator.rule_bandwidth(values.shape) if bandwidth is None else bandwidth)
