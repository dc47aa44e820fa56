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

from ..linalg import EPS, VectorFunction, coefficients_of, derivatives, gram_of_list, sweep
from ..status import Status, flag, worst

# Both are shares of the sum of squares that a full Gauss-Newton step would still remove.
_CONVERGED = 1e-16
_GOOD_ENOUGH_IF_STALLED = 1e-11
_MOST_IDLE_STEPS = 12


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
    trial: Array
    predicted: Array
    forced: Array
    damping: Array
    growth: Array
    scale: Array
    secant: Array
    iterations: Array
    idle: Array
    remaining: Array
    singular: Array
    done: Array


def _evaluate(
    residual: VectorFunction, theta: Array, n_linear: int, target_ss: ArrayLike, optional: np.ndarray
) -> _Point:
    moments = gram_of_list([*derivatives(residual, theta), -residual(tuple(theta))])
    swept = sweep(moments, n_linear, optional=optional[:n_linear])
    reduced = swept.matrix[n_linear:, n_linear:]
    squares = jnp.diagonal(moments)
    return _Point(
        theta=theta,
        ssr=jnp.where(jnp.isfinite(squares.sum()), jnp.maximum(reduced[-1, -1], 0.0), jnp.nan),
        curvature=reduced[:-1, :-1],
        descent=reduced[:-1, -1],
        linear_response=(response := coefficients_of(swept)),
        linear_gain=jnp.sum(response[:, -1] * moments[:n_linear, -1]),
        raw_curvature=squares[n_linear:-1],
        rounding=(2 * EPS) ** 2 * (jnp.sum(theta**2 * squares[:-1]) + target_ss),
        singular=swept.singular,
    )


def _noise(point: _Point) -> Array:
    """The smallest change in the sum of squares that can be told from rounding."""
    total = point.ssr + point.linear_gain
    return 64 * EPS * total + jnp.sqrt(total * point.rounding) + point.rounding


def _update_secant(state: _State, new: _Point, step: Array) -> Array:
    """A symmetric rank-one update, so that the curvature explains the change in gradient."""
    miss = state.point.descent - new.descent - jnp.sum((new.curvature + state.secant) * step, 1)
    along = jnp.sum(miss * step)
    usable = jnp.abs(along) > 1e-3 * jnp.sum(jnp.abs(miss * step))
    return state.secant + jnp.where(usable, miss[:, None] * miss / jnp.where(usable, along, 1.0), 0.0)


def _judge(state: _State, new: _Point, n_linear: int) -> _State:
    """Accept or reject the trial point, and adapt the damping."""
    old = state.point
    actual, noise = old.ssr - new.ssr, _noise(old)
    idle = (jnp.abs(state.predicted) <= noise) & (actual >= -noise) & ~state.forced
    accept = state.forced | idle | (actual > 1e-4 * jnp.abs(state.predicted))
    quality = jnp.where(idle, 1.0, actual / jnp.abs(state.predicted))
    factor = jnp.where(accept, jnp.maximum(0.1, 1 - (2 * quality - 1) ** 3), state.growth)
    close = accept & ~state.forced & (actual < 0.01 * old.ssr)
    secant = _update_secant(state, new, (new.theta - old.theta)[n_linear:])
    point = jax.tree.map(lambda a, b: jnp.where(accept, a, b), new, old)
    return state._replace(
        point=point,
        # A rejected step may have come from derivatives taken at stale linear parameters.
        forced=~accept & (old.linear_gain > jnp.maximum(noise, 1e-2 * jnp.abs(state.predicted))),
        damping=jnp.clip(state.damping * jnp.where(state.forced, 1.0, factor), 1e-18, 1e18),
        growth=jnp.where(accept, 2.0, 2 * state.growth),
        scale=jnp.maximum(jnp.where(accept, 0.25, 1.0) * state.scale, jnp.diagonal(point.curvature)),
        secant=jnp.where(close, secant, 0.0),
        iterations=state.iterations + 1,
        idle=state.idle + idle,
    )


def _propose(state: _State, lower: Array, upper: Array, max_iter: ArrayLike, optional: np.ndarray) -> _State:
    """Measure the distance from a minimum, and choose the next trial point."""
    point, count = state.point, len(lower)
    n_linear = len(point.theta) - count
    current = point.theta[n_linear:]
    held = ((current <= lower) & (point.descent < 0)) | ((current >= upper) & (point.descent > 0))

    def newton(curvature: Array) -> tuple[Array, Array]:
        system = jnp.block([[curvature, point.descent[:, None]], [point.descent, jnp.zeros(1)]])
        swept = sweep(
            system, count, active=~held, optional=optional[n_linear:], reference=point.raw_curvature
        )
        return coefficients_of(swept)[:, 0], swept.singular

    model = point.curvature + state.secant
    systems = [point.curvature, point.curvature, model]
    systems[1:] = [system + jnp.diag(state.damping * state.scale) for system in systems[1:]]
    (full, plain, corrected), (singular, _, indefinite) = jax.vmap(newton)(jnp.stack(systems))
    model = jnp.where(indefinite, point.curvature, model)
    moved = jnp.clip(current + jnp.where(indefinite, plain, corrected), lower, upper)
    moved = jnp.where(state.forced, current, moved)
    step = moved - current
    response = point.linear_response
    linear = point.theta[:n_linear] + response[:, -1] - jnp.sum(response[:, :-1] * step, 1)
    remaining = point.linear_gain + jnp.sum(full * point.descent)
    converged = remaining <= _CONVERGED * point.ssr + point.rounding
    stalled = (state.idle >= _MOST_IDLE_STEPS) | (state.damping >= 1e18) | jnp.isnan(point.ssr)
    return state._replace(
        trial=jnp.concatenate([linear, moved]),
        predicted=jnp.sum(step * (2 * point.descent - jnp.sum(model * step, 1))),
        remaining=remaining,
        singular=singular,
        done=converged | stalled | (state.iterations > max_iter),
    )


def flag_redundancy(among_linear: Array, among_others: Array, n_linear: int) -> Array:
    """A redundant shape parameter, as in a sharp step, still leaves the linear ones estimated."""
    milder = Status.WEAKLY_IDENTIFIED if n_linear else Status.SINGULAR
    return worst(flag(among_linear, Status.SINGULAR), flag(among_others, milder))


def _conclude(state: _State, lower: Array, upper: Array) -> Solution:
    point = state.point
    n_linear = len(point.theta) - len(lower)
    converged = state.remaining <= _CONVERGED * point.ssr + point.rounding
    near = state.remaining <= _GOOD_ENOUGH_IF_STALLED * point.ssr + 100 * point.rounding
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
    return Solution(theta, point.ssr, state.iterations - 1, status)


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
    """Minimise the sum of squared residuals inside a box.

    The first ``n_linear`` parameters must enter linearly and have no bounds. ``target_ss``, the
    sum of squares of the dependent variable, sets the size of rounding errors. It is no fault if
    an ``optional`` parameter is redundant.
    """
    size, count = len(start), len(start) - n_linear
    may_go = np.zeros(size, bool) if optional is None else optional
    start = jnp.clip(start, lower, upper)
    lower, upper = lower[n_linear:], upper[n_linear:]
    zero, no = jnp.zeros(()), jnp.asarray(False)
    vector, matrix = jnp.zeros(count), jnp.zeros((count, count))
    response = jnp.zeros((n_linear, count + 1))
    # The first pass evaluates the start as a forced trial, so the model is compiled once.
    initial = _State(
        point=_Point(jnp.zeros(size), zero, matrix, vector, response, zero, vector, zero, no),
        trial=start,
        predicted=zero,
        forced=~no,
        damping=zero + (1e-5 if count == 1 else 1e-3),  # alone, a parameter has no valley to cross
        growth=zero + 2,
        scale=vector,
        secant=matrix,
        iterations=jnp.zeros((), int),
        idle=jnp.zeros((), int),
        remaining=zero,
        singular=no,
        done=no,
    )

    def iterate(state: _State) -> _State:
        new = _evaluate(residual, state.trial, n_linear, target_ss, may_go)
        return _propose(_judge(state, new, n_linear), lower, upper, max_iter, may_go)

    return _conclude(lax.while_loop(lambda state: ~state.done, iterate, initial), lower, upper)
