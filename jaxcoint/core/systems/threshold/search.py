"""Finds the cointegrating vector and the transition that minimise the residuals' log determinant."""

import math
from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics import series, tracing
from ...numerics.algebra.factorisations import whitener
from ...numerics.algebra.least_squares import gram, invert, regress
from ...numerics.algebra.splits import bordered, least, sweep_each
from ...numerics.pytrees import PyTree
from ...numerics.solvers.implicit import differentiable
from ...numerics.solvers.marquardt import Solution, levenberg_marquardt
from ...numerics.status import Status, flag, worst
from .regimes import LinearFit, Ordered, Regimes

_STANDARD_ERRORS = 6.0
"""Johansen's, within which ``beta`` is sought."""
_POINTS_A_ROUND, _CLOSER_ROUNDS, _SHRINKAGE = 15, 2, 4
"""After the grid, each dimension gets two rounds about the best point, each on a quarter of the volume."""
_MOST_VALUES_AT_ONCE = 5_000_000
"""The logistic's grid is scored in one ``vmap``, so a long sample gets fewer points."""
_NOISE_OF_A_DETERMINANT = 1e4
"""The solver judges rounding as for a target with this sum of squares."""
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
            return (error > self.location).astype(float)
        return jax.nn.sigmoid(self.slope * (error - self.location))

    def terms(self, regressors: Array, n_switching: int) -> Array:
        """The lower regime's, the upper one's, and those that both share."""
        switching, weights = regressors[:n_switching], self.weights(regressors[1])
        return jnp.vstack([switching * (1 - weights), switching * weights, regressors[n_switching:]])


def _spread_evenly(count: int, size: int) -> np.ndarray:
    """Points of the cube from -1 to 1, with its centre: a grid on a line, and else a Kronecker sequence."""
    if size == 1:
        odd = count if count % 2 else count + 1
        return np.roll(np.linspace(-1, 1, odd), count // 2 + 1)[:count, None]
    root = 2.0  # it converges to the generalised golden ratio, the root of x^(size + 1) = x + 1
    for _ in range(30):
        root = (1 + root) ** (1 / (size + 1))
    return 2 * ((0.5 + np.arange(count)[:, None] / root ** np.arange(1, size + 1)) % 1) - 1


def _least_in_cube(objective: Callable[[Array], Array], size: int, count: int) -> Array:
    """Tries about ``count`` points, and then ever closer ones about the best."""
    if size == 0 or count == 1:
        return jnp.zeros(size)
    grid_rounds = math.ceil(count / _POINTS_A_ROUND)
    offsets = [_spread_evenly(grid_rounds * _POINTS_A_ROUND, size)]
    radius = 2 / count ** (1 / size)
    for _ in range(_CLOSER_ROUNDS * size):
        offsets.append(radius * _spread_evenly(_POINTS_A_ROUND, size))
        radius /= _SHRINKAGE ** (1 / size)

    def attempt(best: tuple[Array, Array], inputs: PyTree) -> tuple[tuple[Array, Array], None]:
        best_value, best_point = best
        offset, about_best = inputs
        points = jnp.clip(offset + jnp.where(about_best, best_point, 0.0), -1, 1)
        values = tracing.for_each(objective, points)
        value, at = least(values, values < best_value)
        return (jnp.fmin(value, best_value), jnp.where(jnp.isnan(value), best_point, points[at])), None

    by_round = np.vstack(offsets).reshape(-1, _POINTS_A_ROUND, size)
    inputs = by_round, np.arange(len(by_round)) >= grid_rounds
    (_, point), _ = lax.scan(attempt, (jnp.asarray(jnp.inf), jnp.zeros(size)), inputs)
    return point


def _directions(regimes: Regimes, linear: LinearFit) -> Array:
    """Each row moves ``beta`` by six of Johansen's standard errors. A known ``beta`` has none."""
    design, count, alpha = linear.design, len(linear.beta), linear.fit.coef[:, 1]
    if regimes.beta is not None:
        return jnp.zeros((0, count))
    levels = regress(design.levels[1:], design.short, design.rows).resid
    information = alpha @ invert(gram(linear.fit.resid) / design.nobs) @ alpha * gram(levels)
    return jnp.pad(_STANDARD_ERRORS * whitener(information), ((0, 0), (1, 0)))


def _determinants(ordered: Ordered, n_switching: int) -> tuple[Array, Array]:
    """At each split: the residuals' determinant over the linear model's, and whether it exists."""
    n_series = len(ordered.resid)
    sums = jnp.cumsum(ordered.basis[:n_switching, None] * jnp.vstack([ordered.basis, ordered.resid]), -1)
    with_basis, with_resid = jnp.split(tracing.stored(sums), [len(ordered.basis)], 1)
    # The lower regime's regressors, net of the linear model's.
    lower = with_basis[:, :n_switching] - jnp.sum(with_basis[:, None] * with_basis, 2)
    moments = bordered(lower, with_resid, jnp.eye(n_series))
    swept, complete = sweep_each(moments, n_switching, jnp.diagonal(with_basis[:, :n_switching]).T)
    sigma = swept[n_switching:, n_switching:]
    determinant = jnp.ones(lower.shape[2])
    for _ in range(n_series):  # the product of the pivots
        determinant *= sigma[0, 0]
        sigma = sigma[1:, 1:] - sigma[1:, :1] * (sigma[0, 1:] / sigma[0, 0])
    return determinant, complete


def _first_and_last(mask: Array) -> tuple[Array, Array]:
    return jnp.argmax(mask), len(mask) - 1 - jnp.argmax(mask[::-1])


def _best_step(regimes: Regimes, linear: LinearFit, beta: Array) -> tuple[Array, Array, Array]:
    """The least log determinant over the thresholds, its threshold, and a status."""
    ordered, nobs = regimes.ordered(linear.design, beta), linear.design.nobs
    determinants, complete = _determinants(ordered, regimes.n_switching(len(beta)))
    allowed = ordered.allowed & complete
    value, split = least(determinants, allowed)
    first, last = _first_and_last(allowed)
    lowest, highest = _first_and_last(allowed & (nobs * jnp.log(determinants / value) < _LIKELY_THRESHOLDS))
    smaller_regime = jnp.minimum(split + 1, nobs - split - 1)
    status = worst(
        flag(highest - lowest > _LOOSE_SHARE * smaller_regime, Status.LOOSE_THRESHOLD),
        flag((split == first) | (split == last), Status.AT_BOUND),
        flag(jnp.isnan(value), Status.NO_THRESHOLD),
    )
    threshold = (ordered.error[split] + ordered.error[split + 1]) / 2
    return ordered.log_determinant + jnp.log(value), threshold, status


def step(regimes: Regimes, linear: LinearFit, grid: int) -> tuple[Transition, Array]:
    """The estimate and a status. It jumps with the data, so it has no derivative."""
    design = linear.design._replace(nobs=jnp.asarray(linear.design.nobs))
    linear = lax.stop_gradient(linear._replace(design=design))
    directions = _directions(regimes, linear)

    def objective(point: Array) -> Array:
        return _best_step(regimes, linear, linear.beta + point @ directions)[0]

    point = _least_in_cube(objective, len(directions), grid)
    beta = linear.beta + point @ directions
    _, location, status = _best_step(regimes, linear, beta)
    return Transition(beta, location), worst(status, flag(jnp.any(jnp.abs(point) >= 1), Status.AT_BOUND))


def logistic(regimes: Regimes, linear: LinearFit, grid: int) -> tuple[Transition, Array]:
    """The same by the solver, from the best point of a grid."""
    design, error = linear.design, linear.regressors[1]
    directions, rows = _directions(regimes, linear), design.rows
    ends = series.quantiles(error, rows, jnp.array([regimes.trim, 1 - regimes.trim]))
    low, high = ends / series.std(error, rows)
    n_switching = regimes.n_switching(len(linear.beta))

    def at(point: Array) -> Transition:
        """The box is in standard deviations of the error, so that it moves with ``beta``."""
        beta = linear.beta + point[:-2] @ directions
        location, slope = (point[-2:] + 1) / 2
        scale = series.std(beta @ design.levels, rows)
        slope = _SLOPES[0] * (_SLOPES[1] / _SLOPES[0]) ** slope
        return Transition(beta, scale * (low + location * (high - low)), slope / scale)

    whiten = lax.stop_gradient(whitener(gram(linear.fit.resid)))

    def residuals(point: Array) -> Array:
        """Scaled so that their sum of squares is a power of the determinant."""
        transition = at(point)
        terms = transition.terms(regimes.regressors(design, transition.beta), n_switching)
        resid = regress(whiten @ design.changes, terms, rows).resid
        whiten_again = whitener(gram(resid))
        return (whiten_again @ resid).ravel() * jnp.exp(-jnp.log(jnp.diagonal(whiten_again)).mean())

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
        start = tried[least(jax.vmap(loss)(tried), jnp.asarray(True)).position]
        return levenberg_marquardt(
            lambda point: residuals(jnp.stack(point)), start, -edge, edge, target_ss=_NOISE_OF_A_DETERMINANT
        )

    solution = differentiable(solve, loss, -edge, edge)
    # Only the transition was solved for, so a direction that does not matter is not a failure.
    status = jnp.where(solution.status == Status.SINGULAR, Status.WEAKLY_IDENTIFIED, solution.status)
    return at(solution.theta), status
