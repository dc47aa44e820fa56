"""Wald, LR and LM statistics for restrictions ``R(params) = 0``, linear or not."""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from ...errors import InputError
from ..numerics import series
from ..numerics.algebra.factorisations import cholesky
from ..numerics.algebra.least_squares import generalised_inverse, gram, invert
from ..numerics.autodiff import VectorFunction, linearize
from ..numerics.pytrees import Sample
from ..numerics.robust.filters import variance_of_mean
from ..numerics.solvers.implicit import differentiable
from ..numerics.solvers.marquardt import Solution, levenberg_marquardt
from ..numerics.status import Status, flag, flag_not_finite, nan_if_failed, worst
from .bootstrap import augmentation
from .identification import VANISHED
from .pipeline import Estimate, Regression
from .problem import Problem

Restriction = Callable[[Array], Array]
"""From the vector of all parameters to the values that the null sets to zero."""

_GENTLE_PENALTY = 3.0
_PENALTY = 1e3
"""The first eases into the null. Each round of the second cuts the violation by about that factor."""
_ROUNDS = 8
"""At the full penalty: enough to take the violation down to rounding."""
_MET_WITHIN = 1e-10
"""The squared violation that is left, in variances of the restriction's estimate."""
_MOST_ITERATIONS = 2000
_PROJECTIONS = 30
"""Newton steps towards the nearest point of a nonlinear null."""


class Tests(NamedTuple):
    lr: Array
    lm: Array
    status: Array


def whitening_of(gradient: Array, inverse: Array) -> Array:
    """``W`` for which ``W R`` has a unit covariance, if the parameters' is ``inverse``."""
    return cholesky(invert(gradient @ inverse @ gradient.T)).T


def wald(params: Array, cov: Array, restriction: Restriction) -> Array:
    """``R' (dR cov dR')^-1 R``; NaN if the restrictions are redundant or touch no free parameter."""
    value, gradient = restriction(params), jax.jacfwd(restriction)(params)
    return value @ invert(gradient @ cov @ gradient.T) @ value


def removes_identification(
    regression: Regression, sample: Sample, estimate: Estimate, restriction: Restriction
) -> Array:
    """Whether the null takes some parameter out of the model, so that no chi-square limit holds.

    That is so when the mean's derivative by it vanishes at the nearest point of the null.
    """
    problem = regression.problem(sample, regression.named(estimate.params))

    def project(_: int, params: Array) -> Array:
        gradient = jax.jacfwd(restriction)(params)
        weight = generalised_inverse(gradient @ estimate.cov @ gradient.T)
        return params - estimate.cov @ gradient.T @ weight @ restriction(params)

    def influence(params: Array) -> Array:
        slopes = problem.jacobian(problem.pack(regression.named(params)), sample.rows)
        return jnp.sum(slopes**2, 1)

    nearest = lax.fori_loop(0, _PROJECTIONS, project, estimate.params)
    # A far null can also push a transition out of the sample; the restricted entries alone cannot.
    touched = jnp.any(jax.jacfwd(restriction)(estimate.params) != 0, 0)
    return jnp.any(
        influence(jnp.where(touched, nearest, estimate.params)) < VANISHED * influence(estimate.params)
    )


def require_objective(regression: Regression) -> None:
    if not regression.method.minimises_squares:
        raise InputError(
            "FMOLS, CCR and NCLS minimise no sum of squares, so they have no LR or LM test. Use wald."
        )


class _Round(NamedTuple):
    solution: Solution
    ssr: Array
    squared_violation: Array


def _by_multipliers(
    problem: Problem, residual: VectorFunction, violation: VectorFunction, start: Array, target_ss: Array
) -> _Round:
    """Each round of the method of multipliers. The first has no penalty, so it is the unrestricted fit."""
    lower, upper = problem.lower, problem.upper

    def one_round(state: tuple[Array, Array], weight: Array) -> tuple[tuple[Array, Array], _Round]:
        theta, offset = state

        def penalised(point: tuple[Array, ...]) -> Array:
            return jnp.append(residual(point), weight * (violation(point) + offset))

        def solve() -> Solution:
            return levenberg_marquardt(
                penalised,
                theta,
                lower,
                upper,
                max_iter=_MOST_ITERATIONS,
                target_ss=target_ss,
                optional=problem.optional,
            )

        solution = differentiable(solve, lambda point: jnp.sum(penalised(tuple(point)) ** 2), lower, upper)
        missed = violation(tuple(solution.theta))
        at_full_penalty = weight**2 > _PENALTY / 2
        state = solution.theta, offset + jnp.where(at_full_penalty, missed, 0.0)
        return state, _Round(solution, jnp.sum(residual(tuple(solution.theta)) ** 2), missed @ missed)

    weights = jnp.sqrt(jnp.array([0.0, _GENTLE_PENALTY, *[_PENALTY] * _ROUNDS]))
    no_offset = jnp.zeros(jax.eval_shape(violation, tuple(start)).shape)
    return lax.scan(one_round, (start, no_offset), weights)[1]


def lr_and_lm(regression: Regression, sample: Sample, estimate: Estimate, restriction: Restriction) -> Tests:
    """``LR = (ssr_0 - ssr_1) / w2`` and ``LM = s' H^-1 s / w2``, from Chang and Park (2003).

    The score ``s`` and information ``H`` are at the restricted estimate, in the least squares problem that
    the estimator solves. For ENNLS that is the modified regression. For leads and lags it is the augmented
    one, with their coefficients concentrated out.
    """
    require_objective(regression)
    params, rows = regression.named(estimate.params), estimate.rows
    problem = net = regression.problem(sample, params)
    theta = problem.pack(params)
    target = problem.mean(theta) + estimate.resid
    if regression.method.has_leads_lags:
        terms, _ = augmentation(regression, sample, estimate).terms_in_use(problem)
        net = problem.net_of(terms)
    weight_of_mean = jnp.ones(())
    if regression.drift:
        # The error in the estimated drift shifts all of y, so the residuals' mean counts for less.
        shift_variance = variance_of_mean(sample.y - target, rows)
        weight_of_mean = (1 + rows.sum() * shift_variance / estimate.variance) ** -0.5

    def residual(point: tuple[Array, ...]) -> Array:
        resid = net.residual(point, target, rows)
        return resid - (1 - weight_of_mean) * series.mean(resid, rows) * rows if regression.drift else resid

    def violation(point: tuple[Array, ...]) -> Array:
        return restriction(regression.vector(problem.report(point)))

    gradient = linearize(violation, theta)[1].T
    inverse = invert(gram(linearize(residual, theta)[1]), optional=problem.optional)
    whiten = lax.stop_gradient(whitening_of(gradient, inverse))
    target_ss = jnp.sum(jnp.where(rows, target, 0.0) ** 2)
    rounds = _by_multipliers(problem, residual, lambda point: whiten @ violation(point), theta, target_ss)
    lr = jnp.maximum(rounds.ssr[-1] - rounds.ssr[0], 0.0) / estimate.variance

    restricted = rounds.solution.theta[-1]
    resid, slopes = linearize(residual, restricted)
    information = gram(slopes)
    if regression.method.uses_hessian:
        information = jax.hessian(lambda point: jnp.sum(residual(tuple(point)) ** 2) / 2)(restricted)
    score = slopes @ resid
    inside = ~problem.at_bound(restricted) | jnp.any(gradient != 0, 0)
    lm = score @ invert(information, inside, problem.optional) @ score / estimate.variance

    unmet = flag(~(rounds.squared_violation[-1] <= _MET_WITHIN * estimate.variance), Status.NOT_CONVERGED)
    status = worst(rounds.solution.status[0], rounds.solution.status[-1], unmet, flag_not_finite(lr))
    return Tests(lr=nan_if_failed(lr, status), lm=nan_if_failed(lm, status), status=status)
