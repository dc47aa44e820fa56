"""The leads-and-lags Gauss-Newton estimator of Saikkonen and Choi (2000). Linear, it is DOLS."""

import dataclasses
import math
from typing import Self

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ....errors import at_least, choose
from ...numerics import series
from ...numerics.linalg import Swept, gram, inverse_of, sweep
from ...numerics.longrun import LongRun
from ...numerics.pytrees import pytree, static
from ...numerics.solvers.marquardt import Solution
from ...numerics.status import Status, as_doubts, flag, worst
from ..problem import Problem
from .base import Nls, Stage, precision, stage_at

_SHORTEST_STEP = 2.0**-12


def default_cap(length: int) -> int:
    return math.floor(4 * (length / 100) ** 0.25)


def leads_and_lags(changes: Array, cap: int) -> tuple[Array, np.ndarray]:
    """Changes at lags 0, 1, -1, 2, -2, ..., and the order at which each row enters."""
    shifts = [0, *(sign * order for order in range(1, cap + 1) for sign in (1, -1))]
    stacked = jnp.vstack([series.lag(changes, shift) for shift in shifts])
    return stacked, np.repeat(np.abs(shifts), len(changes))


@pytree
class LeadsLags(Nls):
    """Gauss-Newton steps on the regression augmented by ``dx_{t-K}, ..., dx_{t+K}``.

    ``order`` is ``K``; ``None`` chooses it by ``criterion``. The program holds ``cap`` leads and
    lags and switches the surplus off, so that datasets with different ``K`` share it.
    """

    cap: int = static()
    order: ArrayLike | None = None
    steps: int = static(default=2)
    criterion: str = static(default="bic")
    cap_by_rule: bool = static(default=True)
    most: int | None = None
    """The largest ``K`` to choose, if that is less than ``cap``."""

    @classmethod
    def of(cls, leads_lags: int | str, length: int, steps: int = 2, most: int | None = None) -> Self:
        at_least(1, steps=steps)
        if not isinstance(leads_lags, str):
            at_least(0, leads_lags=leads_lags)
            return cls(leads_lags, leads_lags, steps)
        choose("leads_lags", leads_lags, series.CRITERIA)
        return cls(default_cap(length) if most is None else most, None, steps, leads_lags, most is None)

    def roomy(self, size: int) -> Self:
        most = None if self.cap_by_rule else self.cap
        return dataclasses.replace(self, cap=max(self.cap, default_cap(size)), most=most)

    def with_order(self, order: ArrayLike) -> Self:
        return type(self)(self.cap, order, self.steps)

    def terms(self, problem: Problem) -> tuple[Array, Array, Array]:
        """The leads and lags, which of them are in use, and the rows where those all exist."""
        assert self.order is not None
        terms, orders = leads_and_lags(problem.differences(), self.cap)
        order = jnp.asarray(self.order)
        return terms, order >= orders, series.trim(problem.rows, order + 1, order)

    def terms_in_use(self, problem: Problem) -> tuple[Array, Array]:
        """The leads and lags, zero where they are not in use, and their rows."""
        terms, in_use, rows = self.terms(problem)
        return jnp.where(rows & in_use[:, None], terms, 0.0), rows

    def resolve(self, problem: Problem, y: Array, theta: Array) -> Self:
        if self.order is not None:
            return self
        terms, orders = leads_and_lags(problem.differences(), self.cap)
        width, length = int((orders == 0).sum()), problem.rows.sum()
        limit = jnp.asarray(self.cap if self.most is None else self.most)
        if self.cap_by_rule:
            # The largest candidate keeps two rows for each coefficient.
            affordable = (length - 1 - 2 * (len(theta) + width)) // (2 + 4 * width)
            limit = jnp.clip(series.growing_lags(length, 4).astype(int), 0, jnp.maximum(affordable, 0))
        rows = series.trim(problem.rows, limit + 1, limit)
        resid, slopes = problem.linearize(theta, y, rows)
        moments = gram(jnp.vstack([slopes, jnp.where(rows, terms, 0.0), resid]))
        ssr = sweep(lax.stop_gradient(moments), len(moments) - 1).path[len(theta) + width - 1 :: 2 * width]
        order = series.best_order(ssr, rows.sum(), 2 * width, limit, self.criterion)
        return dataclasses.replace(self, order=order)

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        terms, rows = self.terms_in_use(problem)
        size, swept = len(first.theta), sweep(gram(terms), len(terms))
        # A step may leave the bound at which NLS stopped, so that flag is raised afresh below.
        inherited = jnp.where(first.status == Status.AT_BOUND, 0, first.status)
        resid, inverse = jnp.zeros(len(y)), jnp.zeros((size, size))
        stage = Stage(first.theta, resid, rows, inverse, inherited, entangled=jnp.zeros(size, bool))
        stage = stage._replace(doubts=as_doubts(inherited))

        def step(_: int, previous: Stage) -> Stage:
            new = _gauss_newton_step(problem, y, previous.theta, terms, swept, rows)
            return new._replace(
                status=worst(new.status, previous.status), doubts=new.doubts | previous.doubts
            )

        stage = lax.fori_loop(0, self.steps, step, stage) if self.steps > 1 else step(0, stage)
        status = worst(stage.status, flag(problem.at_bound(stage.theta).any(), Status.AT_BOUND))
        return self._finish(problem, y, stage._replace(rows=rows, status=status))

    def _finish(self, problem: Problem, y: Array, stage: Stage) -> Stage:
        removed = problem.residual(stage.theta, y, stage.rows) - stage.resid
        return stage._replace(order=jnp.asarray(self.order), removed=removed)


@pytree
class Dnls(LeadsLags):
    """The least squares fit of the same regression, by a search of its own."""

    def refine(
        self, problem: Problem, y: Array, first: Solution, start: Array | None, long_run: LongRun
    ) -> Stage:
        terms, rows = self.terms_in_use(problem)
        net = problem.net_of(terms)
        return self._finish(problem, y, stage_at(net, y, rows, net.solve(y, rows, start)))


def _gauss_newton_step(
    problem: Problem, y: Array, theta: Array, terms: Array, on_terms: Swept, rows: Array
) -> Stage:
    """One regression of the residual on the terms and the mean's derivatives.

    If the move raises the sum of squares, its nonlinear part is halved until it does not. The
    linear coefficients always take their best values for that part.
    """
    split = problem.n_linear
    variables = jnp.vstack([*problem.derivatives(theta, rows), problem.residual(theta, y, rows)])
    # The terms depend on x alone. Kept apart, they cost a bootstrap's draws only this product.
    raw, cross = gram(variables), variables @ terms.T
    explained = cross @ inverse_of(on_terms)
    moments, squares, size = raw - explained @ cross.T, jnp.diagonal(raw), len(raw) - 1
    partial = sweep(moments, split, optional=problem.optional[:split], reference=squares)
    whole = sweep(partial.matrix, size, start=split, reference=squares)
    response = jnp.where(partial.taken[:, None], partial.matrix[:split, split:], 0.0)
    current, lower, upper = theta[split:], problem.lower[split:], problem.upper[split:]
    move = jnp.where(whole.taken, whole.matrix[split:-1, -1], 0.0)
    if len(move) > 1:
        held = ((current <= lower) & (move < 0)) | ((current >= upper) & (move > 0))
        inside = sweep(partial.matrix[split:, split:], len(move), active=~held, reference=squares[split:])
        move = jnp.where(inside.taken, inside.matrix[:-1, -1], 0.0)

    def advance(fraction: Array) -> tuple[Array, Array]:
        moved = current + fraction * move
        moved = jnp.where(moved <= lower, lower, jnp.where(moved >= upper, upper, moved))
        coef = response[:, -1] - response[:, :-1] @ (moved - current)
        new = jnp.concatenate([theta[:split] + coef, moved])
        return new, problem.residual(new, y, rows) - (explained[-1] - (new - theta) @ explained[:-1]) @ terms

    # A rise of less than one error variance is not an overshoot.
    ceiling = moments[-1, -1] * (1 + 1 / rows.sum())

    def overshoots(fraction: Array) -> Array:
        return ~(jnp.sum(advance(fraction)[1] ** 2) <= ceiling) & (fraction > 0)

    fraction = jnp.ones(())
    if len(move):
        fraction = lax.while_loop(overshoots, lambda f: jnp.where(f > _SHORTEST_STEP, f / 2, 0.0), fraction)
    both = whole._replace(
        taken=jnp.append(partial.taken, whole.taken),
        fragile=on_terms.fragile | partial.fragile | whole.fragile,
    )
    inverse, leaning, status = precision(problem, (variables - explained @ terms)[:-1], squares, both)
    shortened = flag(fraction < 1, Status.STEP_SHORTENED)
    doubts, status = as_doubts(status) | as_doubts(shortened), worst(status, shortened)
    return Stage(*advance(fraction), rows, inverse, status, entangled=leaning, doubts=doubts)
