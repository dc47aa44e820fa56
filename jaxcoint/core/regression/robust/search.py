"""A quick global search, for many ``y`` on one ``x``, with and without a restriction."""

import itertools
import math
from collections.abc import Iterable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics import tracing
from ...numerics.algebra.least_squares import (
    coefficients_of,
    generalised_inverse,
    gram,
    gram_of_list,
    inverse_of,
    sweep,
)
from ...numerics.autodiff import linearize
from ...numerics.pytrees import Held
from ...numerics.solvers.marquardt import levenberg_marquardt
from ..pipeline import Regression
from ..problem import Problem, best_member
from ..restrictions import Restriction, whitening_of

_MOST_GRID_POINTS = 300
"""Every draw scores them all."""
_CAREFUL_STARTS, _CAREFUL_STEPS, _CAREFUL_PENALISED_STEPS = 4, 200, 2000
"""For the fit that the draws take as their truth. It runs once, so it can afford to converge."""
_STEPS, _STEPS_WITHOUT_GRID = 8, 30
"""From a grid's best point or the truth, a few steps settle a statistic to two digits."""
_PENALTIES = np.array([3.0, 1e4])
"""A careful fit eases into the null by the first."""
_MOST_COST_OF_PENALTY = 1.01
"""If the penalty adds more than 1% to the sum of squares, the null was not met."""


class Minimiser(NamedTuple):
    theta: Array
    ssr: Array


class _Candidate(NamedTuple):
    """A point whose linear parameters are fitted to the estimate's own mean."""

    theta: Array
    inverse: Array
    """Of the cross-products of their derivatives."""
    series: Array
    """The derivatives that differ between points, and then the residuals."""
    ssr: Array


class Search:
    """Least squares for a ``problem`` that is net of its leads and lags, over their ``rows``.

    ``anchors`` are parameter vectors to try beside the model's grid; the first is the estimate.
    """

    def __init__(
        self, regression: Regression, problem: Problem, rows: Array, anchors: Array, grid: bool
    ) -> None:
        self.regression = regression
        self.problem = problem
        self.rows = rows
        self.anchors = jax.vmap(lambda params: problem.pack(regression.named(params)))(anchors)
        self.is_linear = problem.n_linear == len(problem.names)
        self.points = self.anchors[:1] if self.is_linear else self.anchors
        self.steps = _STEPS_WITHOUT_GRID
        if grid and not self.is_linear:
            self.points = jnp.vstack([self.anchors, self._grid()])
            self.steps = _STEPS

    def _grid(self) -> Array:
        problem, estimate = self.problem, self.anchors[0]
        grid = problem.model.candidates(problem.x, problem.rows, problem.fixed, problem.limits)
        size = next(iter(grid.values())).size
        columns = [
            jnp.nan_to_num(grid[name].ravel(), nan=value)
            if name in grid and name not in problem.model.linear
            else jnp.full(size, value)
            for name, value in zip(problem.names, estimate, strict=True)
        ]
        # An odd stride meets every row of a grid with an even number of columns.
        stride = math.ceil(size / _MOST_GRID_POINTS)
        stride = stride if stride % 2 else stride + 1
        points = jnp.clip(jnp.stack(columns, 1)[::stride], problem.lower, problem.upper)
        return jax.vmap(lambda theta: problem.pack(self.regression.named(self.reported(theta))))(points)

    def reported(self, theta: Iterable[Array]) -> Array:
        return self.regression.normal_form(self.problem, self.problem.report(theta))

    def free(self, y: Array, rival: Minimiser | None = None) -> Minimiser:
        ssr, start = self._best(self.problem, y, 1)
        start = start[0] if rival is None else jnp.where(rival.ssr < ssr[0], rival.theta, start[0])
        return self._descend(self.problem, y, start, self.steps)

    def restricted(self, y: Array, restriction: Restriction, careful: bool = False) -> Minimiser:
        """``careful`` is for the fit that a bootstrap takes as the truth. NaN if the null is impossible."""
        if not isinstance(restriction, Held):
            return self._penalised(y, restriction, careful)
        problem = self._holding(restriction)
        starts = self._best(problem, y, _CAREFUL_STARTS if careful else 1)[1]
        if careful:
            fit = lax.map(lambda start: self._descend(problem, y, start, _CAREFUL_STEPS), starts)
            fit = best_member(fit.ssr, fit)
        else:
            fit = self._descend(problem, y, starts[0], self.steps)
        return fit._replace(theta=jnp.stack(self._impose(restriction, fit.theta)))

    def _impose(self, held: Held, theta: Iterable[Array]) -> tuple[Array, ...]:
        """Values refer to the data's own origin, and ``theta`` may not."""
        problem, theta = self.problem, tuple(theta)
        mask, values = (self.regression.named(jnp.asarray(vector)) for vector in held)
        params = {
            name: jnp.where(mask[name], values[name], value) for name, value in problem.report(theta).items()
        }
        params = params if problem.centre is None else problem.model.shift(params, -problem.centre)
        return tuple(
            jnp.where(mask[name], params[name], value)
            for name, value in zip(problem.names, theta, strict=True)
        )

    def _holding(self, held: Held) -> Problem:
        """A held parameter has no derivative, so the solver leaves it out as redundant."""

        def mean(theta: Iterable[Array]) -> Array:
            theta = self._impose(held, theta)
            # A mirror image would meet the null for parameters that are never reported.
            mirrored = self.regression.flips(self.problem, self.problem.report(theta))
            return self.problem.mean(theta) + jnp.where(mirrored, jnp.nan, 0.0)

        return self.problem.with_mean(mean)

    def _best(self, problem: Problem, y: Array, count: int) -> tuple[Array, Array]:
        """The best points, with their linear parameters fitted. Only one matrix product depends on ``y``."""
        n_linear, is_steady, rows = problem.n_linear, problem.is_steady, self.rows
        near = self.problem.mean(self.anchors[0])

        def prepare(theta: Array) -> _Candidate:
            gap, slopes = problem.residual(theta, near, rows), problem.derivatives(theta, rows)[:n_linear]
            swept = sweep(gram_of_list([*slopes, gap]), n_linear)
            coef = coefficients_of(swept)[:, 0]
            gap -= sum(weight * slope for weight, slope in zip(coef, slopes, strict=True))
            return _Candidate(
                theta=theta.at[:n_linear].add(coef),
                inverse=inverse_of(swept),
                series=jnp.vstack([*itertools.compress(slopes, ~is_steady), gap]),
                ssr=jnp.sum(gap**2),
            )

        with tracing.shared_by_draws():
            candidates = jax.vmap(prepare)(self.points)
        resid = self.problem.residual(self.anchors[0], y, rows)
        steady = itertools.compress(problem.derivatives(self.anchors[0], rows), is_steady)
        with_steady = jnp.array([slope @ resid for slope in steady])
        with_own = candidates.series @ resid
        moments = problem.in_order(jnp.tile(with_steady, (len(with_own), 1)), with_own[:, :-1])
        coef = jnp.sum(candidates.inverse * moments[:, None], -1)
        ssr = resid @ resid + 2 * with_own[:, -1] + candidates.ssr - jnp.sum(coef * moments, 1)
        ssr = jnp.where(jnp.isnan(ssr), jnp.inf, ssr)
        best = jnp.argmin(ssr)[None] if count == 1 else jnp.argsort(ssr)[:count]
        return ssr[best], candidates.theta[best].at[:, :n_linear].add(coef[best])

    def _descend(self, problem: Problem, y: Array, start: Array, steps: int) -> Minimiser:
        def residual(theta: Iterable[Array]) -> Array:
            return problem.residual(theta, y, self.rows)

        if self.is_linear:
            return Minimiser(start, jnp.sum(residual(start) ** 2))
        fit = levenberg_marquardt(
            residual, start, problem.lower, problem.upper, n_linear=problem.n_linear, max_iter=steps
        )
        return Minimiser(fit.theta, fit.value)

    def _penalised(self, y: Array, restriction: Restriction, careful: bool) -> Minimiser:
        """A local fit, in which a violation of one standard error costs as much as 10,000 residuals."""
        problem = self.problem

        def violation(theta: tuple[Array, ...]) -> Array:
            return restriction(self.regression.vector(problem.report(theta)))

        gradient = linearize(violation, self.anchors[0])[1].T
        whiten = whitening_of(
            gradient, generalised_inverse(gram(problem.jacobian(self.anchors[0], self.rows)))
        )

        def solve(start: Array, penalty: Array) -> tuple[Array, Array]:
            def residual(theta: tuple[Array, ...]) -> Array:
                return jnp.append(
                    problem.residual(theta, y, self.rows), jnp.sqrt(penalty) * whiten @ violation(theta)
                )

            steps = _CAREFUL_PENALISED_STEPS if careful else _STEPS_WITHOUT_GRID
            fit = levenberg_marquardt(residual, start, problem.lower, problem.upper, max_iter=steps)
            return fit.theta, fit.value

        theta, values = lax.scan(
            solve, self.anchors[-1], jnp.asarray(_PENALTIES if careful else _PENALTIES[-1:])
        )
        unmet = values[-1] > _MOST_COST_OF_PENALTY * jnp.sum(problem.residual(theta, y, self.rows) ** 2)
        return Minimiser(theta, jnp.where(unmet, jnp.nan, values[-1]))
