"""The Levenberg-Marquardt solver behind every nonlinear fit.

Two additions to the textbook loop cut its iterations. Parameters that enter linearly are
concentrated out of the cross-products at each trial point, as in variable projection. And near a
minimum a secant update supplies the curvature that Gauss-Newton omits, so that fits with large
residuals still converge fast.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ..algebra.least_squares import coefficients_of, gram_of_list, sweep
from ..autodiff import VectorFunction, derivatives
from ..pytrees import EPS
from ..status import Status, flag, worst

_CONVERGED = 1e-16
_GOOD_ENOUGH_IF_STALLED = 1e-11
"""Both are shares of the sum of squares that a full Gauss-Newton step would still remove."""
_MOST_IDLE_STEPS = 12
"""After so many steps that change nothing beyond rounding, the solver has stalled."""
_ROUNDINGS_IN_A_SUM = 64
_ROUNDINGS_IF_STALLED = 100
"""Both are multiples of one rounding error: what a long sum gathers, and what a stalled fit may leave."""
_LEAST_GAIN = 1e-4
"""A step is accepted if it achieves this share of the fall that the quadratic model predicts."""
_NEAR_A_MINIMUM = 1e-2
"""A step that removes less than this share of the sum of squares feeds the secant update."""
_LEAST_SECANT_COSINE = 1e-3
"""The update divides by an inner product, and is skipped if that nearly cancels."""
_STALE_LINEAR_GAIN = 1e-2
"""Linear parameters are stale if refitting them would gain this share of the predicted fall."""
_FIRST_DAMPING = 1e-3
_FIRST_DAMPING_ALONE = 1e-5
"""Alone, a parameter has no valley to cross."""
_LEAST_DAMPING, _MOST_DAMPING = 1e-18, 1e18
_LEAST_DAMPING_FACTOR = 0.1
"""The most that one good step may lower the damping."""
_SCALE_MEMORY = 0.25
"""The share of its old curvature that an accepted step leaves in each parameter's scale."""


class Solution(NamedTuple):
    theta: Array
    value: Array
    """The minimised objective."""
    iterations: Array
    status: Array


class _Point(NamedTuple):
    """The quadratic model at one point, with the linear parameters concentrated out."""

    theta: Array
    ssr: Array
    curvature: Array
    descent: Array
    linear_response: Array
    """Linear parameters' coefficients for each nonlinear derivative and, last, the residual."""
    linear_gain: Array
    raw_curvature: Array
    rounding: Array
    """The sum of squares that rounding errors in the mean amount to."""
    singular: Array


class _State(NamedTuple):
    point: _Point
    """The best so far."""
    trial: Array
    predicted: Array
    """The fall in the sum of squares that the quadratic model promises at the trial."""
    forced: Array
    """Whether the trial is accepted whatever it gives, as it only refits the linear parameters."""
    damping: Array
    growth: Array
    """The factor by which the next rejection raises the damping."""
    scale: Array
    secant: Array
    iterations: Array
    idle: Array
    remaining: Array
    """What a full Gauss-Newton step would still remove."""
    singular: Array
    done: Array


def _evaluate(
    residual: VectorFunction, theta: Array, n_linear: int, target_ss: ArrayLike, optional: np.ndarray
) -> _Point:
    moments = gram_of_list([*derivatives(residual, theta), -residual(tuple(theta))])
    swept = sweep(moments, n_linear, optional=optional[:n_linear])
    reduced = swept.matrix[n_linear:, n_linear:]
    squares = jnp.diagonal(moments)
    response = coefficients_of(swept)
    return _Point(
        theta=theta,
        ssr=jnp.where(jnp.isfinite(squares.sum()), jnp.maximum(reduced[-1, -1], 0.0), jnp.nan),
        curvature=reduced[:-1, :-1],
        descent=reduced[:-1, -1],
        linear_response=response,
        linear_gain=jnp.sum(response[:, -1] * moments[:n_linear, -1]),
        raw_curvature=squares[n_linear:-1],
        rounding=(2 * EPS) ** 2 * (jnp.sum(theta**2 * squares[:-1]) + target_ss),
        singular=swept.singular,
    )


def _noise(point: _Point) -> Array:
    """The smallest change in the sum of squares that can be told from rounding."""
    total = point.ssr + point.linear_gain
    return _ROUNDINGS_IN_A_SUM * EPS * total + jnp.sqrt(total * point.rounding) + point.rounding


def _has_converged(point: _Point, remaining: Array) -> Array:
    return remaining <= _CONVERGED * point.ssr + point.rounding


def _update_secant(state: _State, new: _Point, step: Array) -> Array:
    """The symmetric rank-one update ``S + m m' / (m' step)``.

    ``m`` is the part of the change in gradient that the curvature fails to explain.
    """
    miss = state.point.descent - new.descent - jnp.sum((new.curvature + state.secant) * step, 1)
    along = jnp.sum(miss * step)
    usable = jnp.abs(along) > _LEAST_SECANT_COSINE * jnp.sum(jnp.abs(miss * step))
    return state.secant + jnp.where(usable, miss[:, None] * miss / jnp.where(usable, along, 1.0), 0.0)


def _judge(state: _State, new: _Point, n_linear: int) -> _State:
    """Accept or reject the trial point, and adapt the damping by Nielsen's (1999) rule."""
    old = state.point
    actual = old.ssr - new.ssr
    predicted = jnp.abs(state.predicted)
    noise = _noise(old)
    idle = (predicted <= noise) & (actual >= -noise) & ~state.forced
    accept = state.forced | idle | (actual > _LEAST_GAIN * predicted)
    point = jax.tree.map(lambda if_accepted, if_not: jnp.where(accept, if_accepted, if_not), new, old)

    gain_ratio = jnp.where(idle, 1.0, actual / predicted)
    after_success = jnp.maximum(_LEAST_DAMPING_FACTOR, 1 - (2 * gain_ratio - 1) ** 3)
    factor = jnp.where(state.forced, 1.0, jnp.where(accept, after_success, state.growth))
    near_minimum = accept & ~state.forced & (actual < _NEAR_A_MINIMUM * old.ssr)
    secant = _update_secant(state, new, (new.theta - old.theta)[n_linear:])
    return state._replace(
        point=point,
        # A rejected step may have come from derivatives taken at stale linear parameters.
        forced=~accept & (old.linear_gain > jnp.maximum(noise, _STALE_LINEAR_GAIN * predicted)),
        damping=jnp.clip(state.damping * factor, _LEAST_DAMPING, _MOST_DAMPING),
        growth=jnp.where(accept, 2.0, 2 * state.growth),
        scale=jnp.maximum(jnp.where(accept, _SCALE_MEMORY, 1.0) * state.scale, jnp.diagonal(point.curvature)),
        secant=jnp.where(near_minimum, secant, 0.0),
        iterations=state.iterations + 1,
        idle=state.idle + idle,
    )


def _propose(state: _State, lower: Array, upper: Array, max_iter: ArrayLike, optional: np.ndarray) -> _State:
    """Measure the distance from a minimum, and choose the next trial point."""
    point = state.point
    n_linear = len(point.theta) - len(lower)
    current = point.theta[n_linear:]
    held = ((current <= lower) & (point.descent < 0)) | ((current >= upper) & (point.descent > 0))

    def newton_step(curvature: Array) -> tuple[Array, Array]:
        system = jnp.block([[curvature, point.descent[:, None]], [point.descent, jnp.zeros(1)]])
        swept = sweep(
            system, len(current), active=~held, optional=optional[n_linear:], reference=point.raw_curvature
        )
        return coefficients_of(swept)[:, 0], swept.singular

    with_secant = point.curvature + state.secant
    ridge = jnp.diag(state.damping * state.scale)
    curvatures = jnp.stack([point.curvature, point.curvature + ridge, with_secant + ridge])
    (full_step, damped_step, secant_step), (singular, _, indefinite) = jax.vmap(newton_step)(curvatures)

    curvature = jnp.where(indefinite, point.curvature, with_secant)
    moved = jnp.clip(current + jnp.where(indefinite, damped_step, secant_step), lower, upper)
    moved = jnp.where(state.forced, current, moved)
    step = moved - current
    response = point.linear_response
    linear = point.theta[:n_linear] + response[:, -1] - jnp.sum(response[:, :-1] * step, 1)

    remaining = point.linear_gain + jnp.sum(full_step * point.descent)
    stalled = (state.idle >= _MOST_IDLE_STEPS) | (state.damping >= _MOST_DAMPING) | jnp.isnan(point.ssr)
    return state._replace(
        trial=jnp.concatenate([linear, moved]),
        predicted=jnp.sum(step * (2 * point.descent - jnp.sum(curvature * step, 1))),
        remaining=remaining,
        singular=singular,
        done=_has_converged(point, remaining) | stalled | (state.iterations > max_iter),
    )


def flag_redundancy(among_linear: Array, among_others: Array, n_linear: int) -> Array:
    """A redundant shape parameter, as in a sharp step, still leaves the linear ones estimated."""
    milder = Status.WEAKLY_IDENTIFIED if n_linear else Status.SINGULAR
    return worst(flag(among_linear, Status.SINGULAR), flag(among_others, milder))


def _conclude(state: _State, lower: Array, upper: Array) -> Solution:
    point = state.point
    n_linear = len(point.theta) - len(lower)
    converged = _has_converged(point, state.remaining)
    near = state.remaining <= _GOOD_ENOUGH_IF_STALLED * point.ssr + _ROUNDINGS_IF_STALLED * point.rounding
    settled = converged | (near & (state.idle >= _MOST_IDLE_STEPS))
    concentrated = point.theta.at[:n_linear].add(point.linear_response[:, -1])
    # The last step is tiny and already computed, so its digits are free.
    theta = jnp.where(converged & ~state.singular & ~point.singular, state.trial, concentrated)
    status = worst(
        flag(jnp.any((theta[n_linear:] <= lower) | (theta[n_linear:] >= upper)), Status.AT_BOUND),
        flag(~settled, Status.NOT_CONVERGED),
        flag_redundancy(settled & point.singular, settled & state.singular, n_linear),
        flag(jnp.isnan(point.ssr), Status.NOT_FINITE),
    )
    return Solution(theta=theta, value=point.ssr, iterations=state.iterations - 1, status=status)


def _first_state(start: Array, n_linear: int) -> _State:
    """The start is a forced trial, so that the model is compiled once, inside the loop."""
    count = len(start) - n_linear
    zero, no = jnp.zeros(()), jnp.asarray(False)
    vector, matrix = jnp.zeros(count), jnp.zeros((count, count))
    nowhere = _Point(
        theta=jnp.zeros(len(start)),
        ssr=zero,
        curvature=matrix,
        descent=vector,
        linear_response=jnp.zeros((n_linear, count + 1)),
        linear_gain=zero,
        raw_curvature=vector,
        rounding=zero,
        singular=no,
    )
    return _State(
        point=nowhere,
        trial=start,
        predicted=zero,
        forced=~no,
        damping=zero + (_FIRST_DAMPING_ALONE if count == 1 else _FIRST_DAMPING),
        growth=zero + 2,
        scale=vector,
        secant=matrix,
        iterations=jnp.zeros((), int),
        idle=jnp.zeros((), int),
        remaining=zero,
        singular=no,
        done=no,
    )


def levenberg_marquardt(
    residual: VectorFunction,
    start: Array,
    lower: Array,
    upper: Array,
    *,
    n_linear: int = 0,
    max_iter: ArrayLike = 200,
    target_ss: ArrayLike = 0.0,
    optional: np.ndarray | None = None,
) -> Solution:
    """Minimise the sum of squared residuals inside a box, by steps ``(J'J + damping D)^-1 J' r``.

    The first ``n_linear`` parameters must enter linearly and have no bounds. ``target_ss``, the
    sum of squares of the dependent variable, sets the size of rounding errors. It is no fault if
    an ``optional`` parameter is redundant.
    """
    may_go = np.zeros(len(start), bool) if optional is None else optional
    first = _first_state(jnp.clip(start, lower, upper), n_linear)
    lower, upper = lower[n_linear:], upper[n_linear:]

    def iterate(state: _State) -> _State:
        new = _evaluate(residual, state.trial, n_linear, target_ss, may_go)
        return _propose(_judge(state, new, n_linear), lower, upper, max_iter, may_go)

    return _conclude(lax.while_loop(lambda state: ~state.done, iterate, first), lower, upper)
