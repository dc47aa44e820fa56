"""A model bound to its regressors: the free parameters, their box, and the search for a minimum."""

import copy
import functools
import itertools
from collections.abc import Callable, Iterable, Mapping
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ..numerics import series, tracing
from ..numerics.algebra.least_squares import (
    coefficients_of,
    generalised_inverse,
    gram,
    gram_of_list,
    regress,
    sweep,
)
from ..numerics.autodiff import derivatives
from ..numerics.pytrees import Params, PyTree, as_float
from ..numerics.solvers.implicit import differentiable
from ..numerics.solvers.marquardt import Solution, levenberg_marquardt
from ..numerics.status import Status
from .models.base import Bounds, Model

_MOST_REFINED = 12
"""The groups of a grid whose best points the solver starts from."""
_SAME_MINIMUM = 1e-10
"""Sums of squares within this share of each other differ only by rounding."""
_Tree = TypeVar("_Tree")


class Problem:
    """Least squares for one model on one set of regressors.

    ``theta`` holds the free parameters, those that enter linearly first. Where a shift of ``x``
    leaves the model unchanged, ``theta`` refers to centred regressors, because cross-products
    would square the ill effect of a distant origin. ``pack`` and ``report`` convert.
    """

    def __init__(
        self,
        model: Model,
        x: PyTree,
        rows: Array,
        fixed: Params,
        bounds: Bounds,
        max_iter: ArrayLike,
        drift: bool = False,
    ) -> None:
        self.model = model
        self.rows = rows
        self.fixed = fixed
        self.max_iter = max_iter
        self.drift = drift
        self.partialled: tuple[Array, Array] | None = None
        """Terms that are concentrated out, and the matrix that gives their coefficients."""
        self.imposed_mean: Callable[[Iterable[Array]], Array] | None = None

        movable = model.moved_by_shift
        self.centre = None
        if movable and not any(name in fixed or name in bounds for name in movable):
            self.centre = lax.stop_gradient(series.mean(x.T, rows))
        self.x = x if self.centre is None else x - self.centre

        free = [name for name in model.names if name not in fixed]
        linear = [name for name in free if name in model.linear and name not in bounds]
        self.names = (*linear, *(name for name in free if name not in linear))
        self.n_linear = len(linear)
        # A dummy may lie wholly in the rows that an estimator drops. The fit then does without it.
        self.optional = np.isin(self.names, model.terms[: model.n_exog])

        self.limits = {**model.bounds(self.x, rows), **bounds}
        box = [self.limits.get(name, (-np.inf, np.inf)) for name in self.names]
        self.lower = jnp.stack([as_float(low) for low, _ in box])
        self.upper = jnp.stack([as_float(high) for _, high in box])

    def net_of(self, terms: Array) -> "Problem":
        """The problem with further linear terms concentrated out. They must be zero outside its rows."""
        other = copy.copy(self)
        other.partialled = terms, generalised_inverse(gram(terms)) @ terms
        return other

    def with_mean(self, mean: Callable[[Iterable[Array]], Array]) -> "Problem":
        """The problem with another function of ``theta`` as its mean, such as one under a restriction."""
        other = copy.copy(self)
        other.imposed_mean = mean
        return other

    def _net(self, values: Array) -> Array:
        if self.partialled is None:
            return values
        terms, projector = self.partialled
        return values - projector @ values @ terms

    @property
    def trend(self) -> str:
        """The deterministic terms about which the regressors' roots are judged."""
        return "ct" if "trend" in self.names else "c"

    @property
    def is_steady(self) -> np.ndarray:
        """Which linear parameters have a derivative that no other parameter changes."""
        return np.isin(self.names[: self.n_linear], self.model.steady)

    def in_order(self, of_steady: Array, of_moving: Array) -> Array:
        """Joins values for the steady linear parameters and for the others, along the last axis."""
        steady_first = np.argsort(~self.is_steady, kind="stable")
        return jnp.concatenate([of_steady, of_moving], -1)[..., np.argsort(steady_first)]

    def params(self, theta: Iterable[Array]) -> Params:
        return {**self.fixed, **dict(zip(self.names, theta, strict=True))}

    def pack(self, params: Mapping[str, ArrayLike]) -> Array:
        """``theta`` from parameters in the data's own coordinates; missing ones are zero."""
        full = {name: as_float(params.get(name, 0.0)) for name in self.model.names} | self.fixed
        if self.centre is not None:
            full = self.model.shift(full, -self.centre)
        return jnp.stack([full[name] for name in self.names])

    def report(self, theta: Iterable[Array]) -> Params:
        """All parameters in the data's own coordinates."""
        params = self.params(theta)
        return params if self.centre is None else self.model.shift(params, self.centre)

    def mean(self, theta: Iterable[Array]) -> Array:
        if self.imposed_mean is not None:
            return self.imposed_mean(theta)
        return self.model.mean(self.params(theta), self.x)

    def residual(self, theta: Iterable[Array], y: Array, rows: Array) -> Array:
        return self._net(jnp.where(rows, y - self.mean(theta), 0.0))

    def derivatives(self, theta: Array, rows: Array) -> list[Array]:
        """The mean's derivative by each parameter, zero outside ``rows``."""
        return derivatives(lambda point: self._net(jnp.where(rows, self.mean(point), 0.0)), theta)

    def jacobian(self, theta: Array, rows: Array) -> Array:
        return jnp.vstack(self.derivatives(theta, rows))

    def linearize(self, theta: Array, y: Array, rows: Array) -> tuple[Array, Array]:
        return self.residual(theta, y, rows), self.jacobian(theta, rows)

    def differences(self) -> Array:
        """The changes in the integrated regressors, one per row, less any drift."""
        return self.less_drift(series.difference(self.model.integrated(self.x).T, self.rows))

    def less_drift(self, changes: Array) -> Array:
        return series.demean(changes, series.trim(self.rows, 1)) if self.drift else changes

    def at_bound(self, theta: Array) -> Array:
        return (theta <= self.lower) | (theta >= self.upper)

    def solve(self, y: Array, rows: Array, start: Array | None) -> Solution:
        """NLS from ``start``, or from a global search; differentiable either way."""

        def loss(theta: Array) -> Array:
            return jnp.sum(self.residual(theta, y, rows) ** 2)

        if self.n_linear == len(self.names):
            return self._solve_linear(y, rows)
        if start is None:
            return differentiable(lambda: self._search(y, rows), loss, self.lower, self.upper)
        return differentiable(lambda: self._descend(y, rows, start), loss, self.lower, self.upper)

    def _solve_linear(self, y: Array, rows: Array) -> Solution:
        resid, slopes = self.linearize(jnp.zeros(self.n_linear), y, rows)
        fit = regress(resid, slopes, rows, optional=self.optional)
        # One round of refinement recovers the digits that cross-products lose.
        theta = fit.coef + fit.inverse @ (slopes @ fit.resid)
        ssr = jnp.sum(self.residual(theta, y, rows) ** 2)
        return Solution(theta=theta, value=ssr, iterations=jnp.ones((), jnp.int32), status=fit.status)

    def _descend(self, y: Array, rows: Array, start: Array) -> Solution:
        return levenberg_marquardt(
            lambda point: self.residual(point, y, rows),
            start,
            self.lower,
            self.upper,
            n_linear=self.n_linear,
            max_iter=self.max_iter,
            target_ss=jnp.sum(jnp.where(rows, y, 0.0) ** 2),
            optional=self.optional,
        )

    def _search(self, y: Array, rows: Array) -> Solution:
        grid = self.model.candidates(self.x, self.rows, self.fixed, self.limits)
        shape = next(iter(grid.values())).shape
        points = jnp.stack([grid.get(name, jnp.zeros(shape)) for name in self.names], -1)
        if "const" in self.names[: self.n_linear]:
            # Starting at the mean keeps a distant origin of y out of the cross-products.
            points = points.at[..., self.names.index("const")].set(series.mean(y, rows))
        if points.ndim == 3:
            return self._search_among(y, rows, points)

        def one_round(last: Array, grid: Array) -> tuple[Array, Solution]:
            solution = self._search_among(y, rows, jnp.where(jnp.isnan(grid), last, grid))
            return solution.theta, solution

        return _cleanest(lax.scan(one_round, points[0, 0, 0], points)[1])

    def _concentrated(self, y: Array, rows: Array, theta: Array) -> tuple[Array, Array]:
        """The least sum of squares over the linear parameters, and ``theta`` with those."""
        count = self.n_linear
        swept = sweep(
            gram_of_list([*self.derivatives(theta, rows)[:count], self.residual(theta, y, rows)]), count
        )
        return swept.matrix[-1, -1], theta.at[:count].add(coefficients_of(swept)[:, 0])

    def _concentrator(self, y: Array, rows: Array, first: Array) -> Callable[[Array], tuple[Array, Array]]:
        """The same for points that share the linear part of ``first``. What they share is computed once."""
        count, model = self.n_linear, self.model
        if tracing.style().compact or not model.steady or count < len(model.linear):
            return functools.partial(self._concentrated, y, rows)
        is_steady = self.is_steady
        steady = jnp.vstack([*itertools.compress(self.derivatives(first, rows), is_steady)])
        on_steady = regress(self.residual(first, y, rows), steady, rows)
        shared = jnp.vstack([steady, on_steady.resid])
        ssr = on_steady.ssr

        def concentrated(theta: Array) -> tuple[Array, Array]:
            """By Frisch and Waugh: the moving regressors, net of the steady ones."""
            moving = jnp.vstack([*itertools.compress(self.derivatives(theta, rows), ~is_steady)])
            moving = tracing.stored(moving)
            raw = gram(moving)
            with_steady, with_resid = jnp.split(moving @ shared.T, [len(steady)], 1)
            explained = with_steady @ on_steady.inverse
            moments = jnp.block(
                [[raw - explained @ with_steady.T, with_resid], [with_resid.T, ssr[None, None]]]
            )
            swept = sweep(moments, len(moving), reference=jnp.diagonal(raw))
            coef = coefficients_of(swept)[:, 0]
            step = self.in_order(on_steady.coef - coef @ explained, coef)
            return swept.matrix[-1, -1], theta.at[:count].add(step)

        return concentrated

    def _search_among(self, y: Array, rows: Array, points: Array) -> Solution:
        """Score a grid, then refine the best point of each of its best groups."""
        concentrated = self._concentrator(y, rows, points[0, 0])

        def best_of_group(group: Array) -> tuple[Array, Array]:
            with tracing.styled(rough=True):
                ssr, theta = jax.vmap(concentrated)(group)
            return best_member(ssr, (ssr, theta))

        ssr, starts = lax.map(best_of_group, jnp.clip(points, self.lower, self.upper))
        chosen = jnp.argsort(ssr)[: min(_MOST_REFINED, (len(ssr) + 1) // 2)]
        return _cleanest(lax.map(lambda start: self._descend(y, rows, start), starts[chosen]))


def _cleanest(solutions: Solution) -> Solution:
    # Collinear regimes make a sum of squares mere rounding, so they are a last resort.
    singular = solutions.status >= Status.SINGULAR
    values = jnp.where(singular & ~singular.all(), jnp.inf, solutions.value)
    # Several starts reach one minimum, or its mirror images. Rounding must not choose among
    # them: take the first that ended most cleanly.
    at_minimum = values <= jnp.nanmin(values) * (1 + _SAME_MINIMUM)
    return best_member(jnp.where(at_minimum, solutions.status, jnp.inf), solutions)


def best_member(scores: Array, candidates: _Tree) -> _Tree:
    """The member of a stacked pytree with the least score."""
    index = jnp.argmin(jnp.where(jnp.isnan(scores), jnp.inf, scores))
    return jax.tree.map(lambda leaf: jnp.asarray(leaf)[index], candidates)
