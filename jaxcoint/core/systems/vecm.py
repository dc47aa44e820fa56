"""Gaussian and adaptive estimates of an error correction model, after Hodgson (1995)."""

import dataclasses
import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...moved import attributes_of
from ...options.signatures import check
from ...work import Work
from ..numerics import series
from ..numerics.algebra.factorisations import log_determinant, whitener
from ..numerics.algebra.least_squares import generalised_inverse, gram, invert
from ..numerics.pytrees import pytree, static
from ..numerics.resampling import Stream, signs
from ..numerics.series import season_names
from ..numerics.status import Status, as_bits, flag, worst
from ..protocols import Solved
from .adaptive.information import Information
from .adaptive.kernel_score import Score, elliptical_score, kernel_score, reference_bandwidth
from .constraints import Constraint, constrained, violation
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
)

__getattr__ = attributes_of(__name__)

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
    joint_cov: Callable[[], Array]
    """With the error in ``beta`` allowed for in every entry."""
    mostly_trimmed: Array | bool = False


class Workings(NamedTuple):
    """Of Johansen's estimate, from which every method starts."""

    design: Design
    eigenvalues: Array
    start: Coefficients
    resid: Array
    joint_cov: Callable[[], Array]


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

    def refit(self, x: Array, length: Length, like: VecmEstimate) -> VecmEstimate:
        return self.solve(x, length, like.bandwidth).estimate

    def solve(self, x: Array, length: Length, bandwidth: ArrayLike) -> Solved[VecmEstimate]:
        design = self.system.design(x, length)
        johansens = reduced_rank(design)
        start, status = johansens.normalised(self.rank), johansens.status
        if self.constraint is not None:
            null = constrained(self.system, design, johansens, self.rank, self.constraint)
            start = johansens.normal_form(null.coef.alpha, null.coef.beta)
            status = worst(status, null.status)
        resid = first_resid = design.residuals(start)
        sigma = gram(resid) / design.nobs
        whiten = whitener(sigma)

        n_regressors = len(design.short) + len(design.levels)
        information = Information.of(start, johansens.moments[:n_regressors, :n_regressors])
        if self.has_kernel:
            update = self._adaptive(design, start, information, resid, whiten, bandwidth)
            resid = design.residuals(unflatten(update.theta, start))
            sigma = gram(resid) / design.nobs
        else:
            update = self._gaussian(design, start, information, sigma, whiten.T @ whiten)
        params = self._reported(update.theta, start, design)
        ill_normalised = flag(self._ill_normalised(start, design), Status.ILL_NORMALISED)
        trimmed = flag(update.mostly_trimmed, Status.SCORE_TRIMMED)
        singular = flag(~jnp.isfinite(update.cov).all(), Status.SINGULAR)
        estimate = VecmEstimate(
            coef=unflatten(params, start),
            params=params,
            cov=update.cov,
            resid=resid.T,
            sigma=sigma,
            efficiency=update.efficiency,
            bandwidth=jnp.asarray(bandwidth),
            status=worst(status, ill_normalised, trimmed, singular),
        )
        workings = Workings(design, johansens.eigenvalues, start, first_resid, update.joint_cov)
        return Solved(estimate, as_bits(status) | as_bits(ill_normalised) | as_bits(trimmed), workings)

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
    ) -> _Update:
        theta = flatten(start)
        params, lift = jax.linearize(lambda point: self._reported(point, start, design), theta)
        cov = information.gaussian_cov(sigma, precision, lift)
        return _Update(
            theta=theta,
            cov=self._given_constraint(cov, params, start),
            efficiency=jnp.ones(()),
            joint_cov=lambda: information.sandwich(precision, precision, lift),
        )

    def _adaptive(
        self,
        design: Design,
        start: Coefficients,
        information: Information,
        resid: Array,
        whiten: Array,
        bandwidth: ArrayLike,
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
        cov = information.sandwich(slope, outer, lift)
        return _Update(
            theta=theta,
            cov=cov,
            efficiency=_efficiency(start.alpha, precision, slope, outer),
            joint_cov=lambda: cov,
            mostly_trimmed=mostly_trimmed,
        )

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
        """For a kernel, resampled residuals get Rademacher weights, as it assumes symmetry."""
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
