"""Wald, LR and LM statistics for restrictions ``R(params) = 0``, linear or not."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from ...errors import InputError
from ..numerics import series
from ..numerics.linalg import gram, inverse_of, invert, linearize, sweep
from ..numerics.pytrees import Sample
from ..numerics.robust.filters import variance_of_mean
from ..numerics.solvers.implicit import differentiable
from ..numerics.solvers.marquardt import Solution, levenberg_marquardt
from ..numerics.status import Status, flag, flag_not_finite, nan_if_failed, worst
from .bootstrap import augmentation
from .estimators.ennls import Ennls
from .estimators.fmols import FullyModified
from .estimators.leads_lags import LeadsLags
from .estimators.ncls import Ncls
from .pipeline import Estimate, Regression

Restriction = Callable[[Array], Array]
"""From the vector of all parameters to the values that the null sets to zero."""

# Each round of the method of multipliers cuts the violation by about this penalty.
_PENALTY = 1e3
_ROUNDS = 8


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
        spread = sweep(gradient @ estimate.cov @ gradient.T, len(gradient))
        return params - estimate.cov @ gradient.T @ inverse_of(spread) @ restriction(params)

    def influence(params: Array) -> Array:
        slopes = problem.linearize(problem.pack(regression.named(params)), sample.y, sample.rows)[1]
        return jnp.sum(slopes**2, 1)

    nearest = lax.fori_loop(0, 30, project, estimate.params)
    # A far null can also push a transition out of the sample; the restricted entries alone cannot.
    touched = jnp.any(jax.jacfwd(restriction)(estimate.params) != 0, 0)
    return jnp.any(
        influence(jnp.where(touched, nearest, estimate.params)) < 1e-24 * influence(estimate.params)
    )


def require_objective(regression: Regression) -> None:
    if isinstance(regression.method, FullyModified | Ncls):
        raise InputError(
            "FMOLS, CCR and NCLS minimise no sum of squares, so they have no LR or LM test. Use wald."
        )


def lr_and_lm(
    regression: Regression, sample: Sample, estimate: Estimate, restriction: Restriction
) -> tuple[Array, Array, Array]:
    """Both statistics, and a status, from the least squares problem that the estimator solves.

    For ENNLS that is the modified regression. For leads and lags it is the augmented one, with
    their coefficients concentrated out.
    """
    require_objective(regression)
    params, rows, method = regression.named(estimate.params), estimate.rows, regression.method
    problem = regression.problem(sample, params)
    theta = problem.pack(params)
    target, net, kept = problem.mean(theta) + estimate.resid, problem, jnp.ones(())
    if isinstance(method, LeadsLags):
        net = problem.net_of(augmentation(regression, sample, estimate).terms_in_use(problem)[0])
    if regression.drift:
        # The error in the estimated drift shifts all of y, so the residuals' mean counts for less.
        kept = (1 + rows.sum() * variance_of_mean(sample.y - target, rows) / estimate.variance) ** -0.5

    def residual(point: tuple[Array, ...]) -> Array:
        resid = net.residual(point, target, rows)
        return resid - (1 - kept) * series.mean(resid, rows) * rows if regression.drift else resid

    def violation(point: tuple[Array, ...]) -> Array:
        reported = problem.report(point)
        return restriction(jnp.stack([reported[name] for name in regression.model.names]))

    gradient = linearize(violation, theta)[1].T
    spread = gradient @ invert(gram(linearize(residual, theta)[1]), optional=problem.optional) @ gradient.T
    whiten = lax.stop_gradient(jnp.linalg.cholesky(invert(spread)).T)

    def solve(start: Array, weight: Array, offset: Array) -> Solution:
        def penalised(point: tuple[Array, ...]) -> Array:
            return jnp.append(residual(point), weight * (whiten @ violation(point) + offset))

        def run() -> Solution:
            size = jnp.sum(jnp.where(rows, target, 0.0) ** 2)
            return levenberg_marquardt(
                penalised,
                start,
                problem.lower,
                problem.upper,
                max_iter=2000,
                target_ss=size,
                optional=problem.optional,
            )

        return differentiable(
            run, lambda point: jnp.sum(penalised(tuple(point)) ** 2), problem.lower, problem.upper
        )

    def multiplier_round(carry: tuple[Array, Array], weight: Array) -> tuple[tuple[Array, Array], tuple]:
        found = solve(carry[0], weight, carry[1])
        missed = whiten @ violation(tuple(found.theta))
        offset = carry[1] + jnp.where(weight**2 > 100, missed, 0.0)
        return (found.theta, offset), (found, jnp.sum(residual(tuple(found.theta)) ** 2), missed @ missed)

    # The first round, without a penalty, is the unrestricted fit; the second eases into the null.
    weights = jnp.sqrt(jnp.array([0.0, 3.0, *[_PENALTY] * _ROUNDS]))
    (restricted, _), (found, ssr, missed) = lax.scan(
        multiplier_round, (theta, jnp.zeros(len(whiten))), weights
    )
    resid, slopes = linearize(residual, restricted)
    information = gram(slopes)
    if isinstance(method, Ennls) and method.information == "hessian":
        information = jax.hessian(lambda point: jnp.sum(residual(tuple(point)) ** 2) / 2)(restricted)
    score = slopes @ resid
    inside = ~problem.at_bound(restricted) | jnp.any(gradient != 0, 0)
    lr = jnp.maximum(ssr[-1] - ssr[0], 0.0) / estimate.variance
    lm = score @ invert(information, inside, problem.optional) @ score / estimate.variance
    unmet = flag(~(missed[-1] <= 1e-10 * estimate.variance), Status.NOT_CONVERGED)
    status = worst(found.status[0], found.status[-1], unmet, flag_not_finite(lr))
    return nan_if_failed(lr, status), nan_if_failed(lm, status), status
