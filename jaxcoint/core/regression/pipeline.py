"""A model, an estimator and their options, fitted to one sample."""

import dataclasses
from collections.abc import Mapping
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from ...work import Work
from ..numerics.algebra.least_squares import regress, unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import Params, Sample, as_float, pytree, static
from ..numerics.robust.filters import variance_of_mean
from ..numerics.solvers.marquardt import Solution
from ..numerics.status import Status, as_bits, flag, flag_not_finite, succeeded, worst
from ..protocols import Solved
from .estimators.base import Estimator, Nls, Stage
from .identification import identification
from .models.base import Bounds, Model
from .problem import Problem, best_member
from .workings import Workings

Start = Mapping[str, ArrayLike]


class Estimate(NamedTuple):
    """Parameters in the order of ``model.names``; fixed ones have zero covariance."""

    params: Array
    cov: Array
    trusted: Array
    """Which parameters have a standard error worth reporting."""
    resid: Array
    rows: Array
    ssr: Array
    variance: Array
    bandwidth: Array
    order: Array
    first_stage_f: Array
    status: Array
    flags: Array | None = None
    """As bits: the estimator's own. ``None`` for a refit."""


def _level_response(problem: Problem, stage: Stage) -> Array:
    """How the parameters move when all of ``y`` rises by one."""
    slopes = problem.jacobian(stage.theta, stage.rows)
    return regress(jnp.ones(len(stage.rows)), slopes, stage.rows).coef


@pytree
class Regression:
    model: Model = static()
    method: Estimator = Nls()
    long_run: LongRun = LongRun()
    fixed: dict[str, ArrayLike] = dataclasses.field(default_factory=dict)
    bounds: Bounds = dataclasses.field(default_factory=dict)
    profile: dict[str, Array] = dataclasses.field(default_factory=dict)
    """At most one parameter, with the values among which to choose it."""
    max_iter: ArrayLike = 200
    needs_white_errors: bool = static(default=False)
    integrated: bool = static(default=True)
    """False for an autoregression, whose errors must not be projected on leads of ``x``."""
    drift: bool = static(default=False)

    @property
    def n_free(self) -> int:
        return len(self.model.names) - len(self.fixed) - len(self.profile)

    def rows_needed(self, n_regressors: int) -> int:
        """Enough for the estimator's regression and its long-run variance, with a row to spare."""
        demands = self.method.demands(self.n_free, n_regressors)
        return (
            demands.lost_rows + 1 + max(demands.columns, self.long_run.rows_needed(demands.long_run_series))
        )

    def work(self, searches: bool) -> Work:
        """The solver's iterations vary more between datasets the more there is to solve for."""
        n_nonlinear = len(set(self.model.names) - {*self.model.linear, *self.fixed, *self.profile})
        return Work.REGRESSION if n_nonlinear == 0 or (n_nonlinear == 1 and not searches) else Work.FIT

    def using(self, method: Estimator) -> "Regression":
        return dataclasses.replace(self, method=method)

    def named(self, params: Array) -> Params:
        return dict(zip(self.model.names, params, strict=True))

    def problem(self, sample: Sample, known: Params) -> Problem:
        """The problem on this sample, with a profiled parameter at its value in ``known``."""
        fixed = {name: as_float(value) for name, value in self.fixed.items()}
        fixed |= {name: known[name] for name in self.profile}
        return Problem(self.model, sample.x, sample.rows, fixed, self.bounds, self.max_iter, self.drift)

    def solve(self, y: Array, x: Array, length: Array, start: Start | None = None) -> Solved[Estimate]:
        """Estimate in normal form, and find which standard errors hold."""
        sample = Sample(y, x, length)
        problem, stage = self._estimate(sample, start)
        estimate = self._conclude(problem, stage, sample, normalise=True)
        weak, trusted = identification(problem, stage, estimate.variance)
        flags = as_bits(estimate.status) | stage.flags | as_bits(flag(weak, Status.WEAKLY_IDENTIFIED))
        as_reported = self._in_normal_order(trusted, problem, stage.theta, estimate.params)
        estimate = estimate._replace(flags=flags, trusted=as_reported & succeeded(estimate.status))
        return Solved(estimate, flags, Workings.of(problem, stage, y, estimate.variance))

    def _in_normal_order(self, trusted: Params, problem: Problem, theta: Array, params: Array) -> Array:
        """Mirroring swaps some parameters, so it must swap which of them are trusted too."""

        def mirrored(point: Array) -> Array:
            return self.vector(self.model.mirrored(self.named(point), problem.fixed)[1])

        as_found = self.vector({name: trusted.get(name, jnp.asarray(False)) for name in self.model.names})
        depends_on = jax.jacfwd(mirrored)(lax.stop_gradient(params)) != 0
        as_mirrored = jnp.all(~depends_on | as_found, axis=1)
        return jnp.where(self.flips(problem, problem.report(theta)), as_mirrored, as_found)

    def refit(self, sample: Sample, start: Params) -> Estimate:
        """Estimate again near ``start``, keeping its form, as a bootstrap needs."""
        return self._conclude(*self._estimate(sample, start), sample, normalise=False)

    def vector(self, params: Params) -> Array:
        return jnp.stack([params[name] for name in self.model.names])

    def _estimate(self, sample: Sample, start: Start | None) -> tuple[Problem, Stage]:
        def begin(problem: Problem) -> Array | None:
            return None if start is None else problem.pack(start)

        def first_fit(profiled: Params) -> Solution:
            problem = self.problem(sample, profiled)
            return problem.solve(sample.y, sample.rows, begin(problem))

        def refine(method: Estimator, profiled: Params, first: Solution) -> Stage:
            problem = self.problem(sample, profiled)
            return method.refine(problem, sample.y, first, begin(problem), self.long_run)

        if not self.profile:
            problem, first = self.problem(sample, {}), first_fit({})
            return problem, refine(self.method.resolve(problem, sample.y, first.theta), {}, first)

        firsts = lax.map(first_fit, self.profile)
        # One choice of K serves the whole profile, so that its sums of squares share their rows.
        profiled, first = best_member(firsts.value, (self.profile, firsts))
        method = self.method.resolve(self.problem(sample, profiled), sample.y, first.theta)
        stages = lax.map(lambda inputs: refine(method, *inputs), (self.profile, firsts))
        profiled, stage = best_member(jnp.sum(stages.resid**2, -1), (self.profile, stages))
        return self.problem(sample, profiled), stage

    def flips(self, problem: Problem, params: Params) -> Array:
        """Whether the mirrored parameters are the normal form and respect the user's constraints."""
        flip, mirrored = self.model.mirrored(params, problem.fixed)
        for name, value in problem.fixed.items():
            flip &= mirrored[name] == value
        for name, (low, high) in self.bounds.items():
            flip &= (mirrored[name] >= low) & (mirrored[name] <= high)
        return flip

    def normal_form(self, problem: Problem, params: Params) -> Array:
        mirrored = self.model.mirrored(params, problem.fixed)[1]
        return jnp.where(self.flips(problem, params), self.vector(mirrored), self.vector(params))

    def _conclude(self, problem: Problem, stage: Stage, sample: Sample, normalise: bool) -> Estimate:
        def report(theta: Array) -> Array:
            params = problem.report(theta)
            return self.normal_form(problem, params) if normalise else self.vector(params)

        params = report(stage.theta)
        lift = jax.jacfwd(report)(stage.theta)
        variance, bandwidth = stage.variance or self.long_run.variance(stage.resid, stage.rows)
        cov = variance * lift @ stage.inverse @ lift.T
        if self.drift and stage.removed is not None:
            # The error in the estimated drift shifts all of y.
            response = lift @ _level_response(problem, stage)
            cov += variance_of_mean(stage.removed, stage.rows) * jnp.outer(response, response)
        ssr = jnp.sum(stage.resid**2)
        status = worst(
            stage.status, flag(~jnp.isfinite(cov).all(), Status.SINGULAR), flag_not_finite(params, ssr)
        )
        return Estimate(
            params=params,
            cov=cov,
            trusted=jnp.diagonal(cov) > 0,
            resid=stage.resid,
            rows=stage.rows,
            ssr=ssr,
            variance=variance,
            bandwidth=bandwidth,
            order=jnp.asarray(stage.order),
            first_stage_f=jnp.asarray(stage.first_stage_f),
            status=unless_exact(status, ssr, sample.y, stage.rows),
        )
