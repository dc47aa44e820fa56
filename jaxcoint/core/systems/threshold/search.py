"""Finds the cointegrating vector and the transition that minimise the residuals' log determinant."""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics import series, tracing
from ...numerics.factorisations import whitener
from ...numerics.linalg import gram, invert, regress
from ...numerics.pytrees import PyTree
from ...numerics.solvers.implicit import differentiable
from ...numerics.solvers.marquardt import Solution, levenberg_marquardt
from ...numerics.splits import bordered, least, sweep_each
from ...numerics.status import Status, flag, worst
from .regimes import Linear, Regimes

_STANDARD_ERRORS = 6.0
_POINTS_A_ROUND, _CLOSER_ROUNDS = 15, 2
_MOST_VALUES_AT_ONCE = 5_000_000
_LIKELY_THRESHOLDS, _LOOSE_SHARE = 7.35, 0.25
"""The likelihood ratio of a 95% set of thresholds (Hansen 2000), and how much of a regime it may span."""
_SLOPES = 0.5, 100.0
"""The range of gamma, times the error's standard deviation."""


class Transition(NamedTuple):
    """``location`` is measured from the error's mean. A step has no ``slope``."""

    beta: Array
    location: Array
    slope: Array | None = None

    def weights(self, error: Array) -> Array:
        """Of the upper regime."""
        if self.slope is None:
            return 1.0 * (error > self.location)
        return jax.nn.sigmoid(self.slope * (error - self.location))

    def terms(self, regressors: Array, n_switching: int) -> Array:
        """The lower regime's, the upper one's, and those that both share."""
        switching, weights = regressors[:n_switching], self.weights(regressors[1])
        return jnp.vstack([switching * (1 - weights), switching * weights, regressors[n_switching:]])


def _spread_evenly(count: int, size: int) -> np.ndarray:
    """Points of the cube from -1 to 1, with its centre: a grid on a line, and else a Kronecker sequence."""
    if size == 1:
        return np.roll(np.linspace(-1, 1, count | 1), count // 2 + 1)[:count, None]
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (size + 1))
    return 2 * ((0.5 + np.arange(count)[:, None] / root ** np.arange(1, size + 1)) % 1) - 1


def _least_in_cube(objective: Callable[[Array], Array], size: int, count: int) -> Array:
    """Tries about ``count`` points, and then ever closer ones about the best."""
    if size == 0 or count == 1:
        return jnp.zeros(size)
    rounds = math.ceil(count / _POINTS_A_ROUND)
    radius, offsets = 2 / count ** (1 / size), [_spread_evenly(rounds * _POINTS_A_ROUND, size)]
    for _ in range(_CLOSER_ROUNDS * size):
        offsets.append(radius * _spread_evenly(_POINTS_A_ROUND, size))
        radius /= 4 ** (1 / size)

    def attempt(best: tuple[Array, Array], given: PyTree) -> tuple[tuple[Array, Array], None]:
        points = jnp.clip(given[0] + given[1] * best[1], -1, 1)
        values = jax.vmap(objective)(points) if tracing.style().wide else lax.map(objective, points)
        value, at = least(values, values < best[0])
        return (jnp.fmin(value, best[0]), jnp.where(jnp.isnan(value), best[1], points[at])), None

    points = np.vstack(offsets).reshape(-1, _POINTS_A_ROUND, size)
    return lax.scan(
        attempt, (jnp.asarray(jnp.inf), jnp.zeros(size)), (points, np.arange(len(points)) >= rounds)
    )[0][1]


def _directions(regimes: Regimes, linear: Linear) -> Array:
    """Each row moves ``beta`` by six of Johansen's standard errors. A known ``beta`` has none."""
    design, count, alpha = linear.design, len(linear.beta), linear.fit.coef[:, 1]
    if regimes.beta is not None:
        return jnp.zeros((0, count))
    levels = regress(design.levels[1:], design.short, design.rows).resid
    information = alpha @ invert(gram(linear.fit.resid) / design.nobs) @ alpha * gram(levels)
    return jnp.pad(_STANDARD_ERRORS * whitener(information), ((0, 0), (1, 0)))


def _best_step(regimes: Regimes, linear: Linear, beta: Array) -> tuple[Array, Array, Array]:
    """The least log determinant over the thresholds, its threshold, and a status."""
    found, count = regimes.ordered(linear.design, beta), len(beta)
    size = regimes.n_switching(count)
    sums = jnp.cumsum(found.basis[:size, None] * jnp.vstack([found.basis, found.resid]), -1)
    absorbed, scores = jnp.split(tracing.stored(sums), [len(found.basis)], 1)
    own = absorbed[:, :size] - jnp.sum(absorbed[:, None] * absorbed, 2)
    moments = bordered(own, scores, jnp.eye(count))
    swept, complete = sweep_each(moments, size, jnp.diagonal(absorbed[:, :size]).T)
    left, determinant = swept[size:, size:], jnp.ones(own.shape[2])
    for _ in range(count):
        determinant, left = determinant * left[0, 0], left[1:, 1:] - left[1:, :1] * (left[0, 1:] / left[0, 0])
    value, split = least(determinant, allowed := found.allowed & complete)
    outermost = (split == jnp.argmax(allowed)) | (split == len(allowed) - 1 - jnp.argmax(allowed[::-1]))
    nobs = linear.design.nobs
    likely = allowed & (nobs * jnp.log(determinant / value) < _LIKELY_THRESHOLDS)
    span = len(likely) - 1 - jnp.argmax(likely[::-1]) - jnp.argmax(likely)
    status = worst(
        flag(span > _LOOSE_SHARE * jnp.minimum(split + 1, nobs - split - 1), Status.LOOSE_THRESHOLD),
        flag(outermost, Status.AT_BOUND),
        flag(jnp.isnan(value), Status.NO_THRESHOLD),
    )
    return found.log_determinant + jnp.log(value), (found.error[split] + found.error[split + 1]) / 2, status


def step(regimes: Regimes, linear: Linear, grid: int) -> tuple[Transition, Array]:
    """The estimate and a status. It jumps with the data, so it has no derivative."""
    linear = lax.stop_gradient(
        linear._replace(design=linear.design._replace(nobs=jnp.asarray(linear.design.nobs)))
    )
    directions = _directions(regimes, linear)
    point = _least_in_cube(
        lambda point: _best_step(regimes, linear, linear.beta + point @ directions)[0], len(directions), grid
    )
    _, location, status = _best_step(regimes, linear, beta := linear.beta + point @ directions)
    return Transition(beta, location), worst(status, flag(jnp.any(jnp.abs(point) >= 1), Status.AT_BOUND))


def logistic(regimes: Regimes, linear: Linear, grid: int) -> tuple[Transition, Array]:
    """The same by the solver, from the best point of a grid."""
    design, error = linear.design, linear.regressors[1]
    directions, rows = _directions(regimes, linear), jnp.asarray(design.rows)
    ends = series.quantiles(error, rows, jnp.array([regimes.trim, 1 - regimes.trim]))
    (low, high), n_switching = ends / series.std(error, rows), regimes.n_switching(len(linear.beta))

    def at(point: Array) -> Transition:
        """The box is in standard deviations of the error, so that it moves with ``beta``."""
        (location, slope), beta = (point[-2:] + 1) / 2, linear.beta + point[:-2] @ directions
        scale = series.std(beta @ design.levels, rows)
        slope = _SLOPES[0] * (_SLOPES[1] / _SLOPES[0]) ** slope
        return Transition(beta, scale * (low + location * (high - low)), slope / scale)

    whiten = lax.stop_gradient(whitener(gram(linear.fit.resid)))

    def residuals(point: Array) -> Array:
        """Scaled so that their sum of squares is a power of the determinant."""
        transition = at(point)
        terms = transition.terms(regimes.regressors(design, transition.beta), n_switching)
        resid = regress(whiten @ design.changes, terms, rows).resid
        own = whitener(gram(resid))
        return (own @ resid).ravel() * jnp.exp(-jnp.log(jnp.diagonal(own)).mean())

    def loss(point: Array) -> Array:
        return jnp.sum(residuals(point) ** 2)

    edge = jnp.ones(len(directions) + 2)
    points = _spread_evenly(
        min(grid, max(_MOST_VALUES_AT_ONCE // linear.regressors.size, _POINTS_A_ROUND)), len(edge)
    )
    points[:, :-2] **= 3  # most of them near Johansen's beta

    def solve() -> Solution:
        # With a loop here, jaxlib 0.10.2 fails to compile any LAPACK call in the same program.
        tried = jnp.asarray(points)
        start = tried[least(jax.vmap(loss)(tried), jnp.asarray(True))[1]]
        return levenberg_marquardt(
            lambda point: residuals(jnp.stack(point)), start, -edge, edge, target_ss=1e4
        )

    found = differentiable(solve, loss, -edge, edge)
    # Only the transition was solved for, so a direction that does not matter is not a failure.
    return at(found.theta), jnp.where(found.status == Status.SINGULAR, Status.WEAKLY_IDENTIFIED, found.status)
