"""A model, an estimator and their options, fitted to one sample."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.typing import ArrayLike

from ..numerics.linalg import unless_exact
from ..numerics.longrun import LongRun
from ..numerics.pytrees import Params, Sample, as_float, pytree, static
from ..numerics.robust.filters import variance_of_mean
from ..numerics.status import Status, as_doubts, doubt, flag, flag_not_finite, worst, worst_of
from .diagnostics import broken_assumptions, doubt_of_relation, level_response, serial_correlation
from .estimators.base import Nls, Stage
from .identification import identification
from .models.base import Bounds, Model
from .problem import Problem, least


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
    doubts: Array | None = None
    """``None`` for a refit, which makes no checks."""


@pytree
class Regression:
    model: Model = static()
    method: Nls = Nls()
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

    def using(self, method: Nls) -> "Regression":
        return dataclasses.replace(self, method=method)

    def named(self, params: Array) -> Params:
        return dict(zip(self.model.names, params, strict=True))

    def problem(self, sample: Sample, known: Params) -> Problem:
        """The problem on this sample, with a profiled parameter at its value in ``known``."""
        fixed = {name: as_float(value) for name, value in self.fixed.items()}
        fixed |= {name: known[name] for name in self.profile}
        return Problem(self.model, sample.x, sample.rows, fixed, self.bounds, self.max_iter, self.drift)

    def fit(
        self, sample: Sample, start: dict[str, Any] | None = None, checks_relation: bool = True
    ) -> Estimate:
        """Estimate, in normal form and with every diagnostic; those of the relation itself are optional."""
        problem, stage = self._estimate(sample, start)
        estimate = self._conclude(problem, stage, sample, normalise=True)
        weak, trusted = identification(problem, stage, estimate.variance)
        flip = self.flips(problem, problem.report(stage.theta))
        trust = {name: trusted.get(name, jnp.asarray(False)) for name in self.model.names}
        # Mirroring swaps some parameters, so it must swap their doubts too.
        mirror = jax.jacfwd(lambda p: self.vector(self.model.mirrored(self.named(p), problem.fixed)[1]))
        own = self.vector(trust)
        swapped = jnp.all((mirror(lax.stop_gradient(estimate.params)) == 0) | own, axis=1)
        doubts = as_doubts(estimate.status) | stage.doubts | doubt(weak, Status.WEAKLY_IDENTIFIED)
        stage, y, variance = lax.stop_gradient((stage, sample.y, estimate.variance))
        doubts |= broken_assumptions(problem, stage, variance, self.integrated)
        if self.integrated and checks_relation:
            doubts |= doubt_of_relation(problem, stage, y, variance)
        if self.needs_white_errors:
            doubts |= doubt(serial_correlation(stage.resid, stage.rows), Status.SERIAL_CORRELATION)
        status = worst(estimate.status, worst_of(doubts))
        usable = jnp.where(flip, swapped, own) & (status < Status.NOT_CONVERGED)
        return estimate._replace(status=status, doubts=doubts, trusted=usable)

    def refit(self, sample: Sample, start: Params) -> Estimate:
        """Estimate again near ``start``, keeping its form, as a bootstrap needs."""
        return self._conclude(*self._estimate(sample, start), sample, normalise=False)

    def vector(self, params: Params) -> Array:
        return jnp.stack([params[name] for name in self.model.names])

    def _estimate(self, sample: Sample, start: dict[str, Any] | None) -> tuple[Problem, Stage]:
        def over_profile(function: Callable[..., Any], *stacked: Any) -> Any:
            if not self.profile:
                return function({}, *stacked)
            return lax.map(lambda inputs: function(*inputs), (self.profile, *stacked))

        def best(scores: Array, stacked: Any) -> tuple[Problem, Any]:
            known, chosen = least(scores, (self.profile, stacked)) if self.profile else ({}, stacked)
            return self.problem(sample, known), chosen

        def begin(problem: Problem) -> Array | None:
            return None if start is None else problem.pack(start)

        def first_fit(known: Params) -> Any:
            problem = self.problem(sample, known)
            return problem.solve(sample.y, sample.rows, begin(problem))

        def refine(known: Params, first: Any) -> Stage:
            problem = self.problem(sample, known)
            return method.refine(problem, sample.y, first, begin(problem), self.long_run)

        firsts = over_profile(first_fit)
        # One choice of K serves the whole profile, so that its sums of squares share their rows.
        problem, first = best(firsts.value, firsts)
        method = self.method.resolve(problem, sample.y, first.theta)
        stages = over_profile(refine, firsts)
        return best(jnp.sum(stages.resid**2, -1), stages)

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

        params, lift = report(stage.theta), jax.jacfwd(report)(stage.theta)
        variance, bandwidth = stage.variance or self.long_run.variance(stage.resid, stage.rows)
        cov = variance * lift @ stage.inverse @ lift.T
        if self.drift and stage.removed is not None:
            # The error in the estimated drift shifts all of y.
            response = lift @ level_response(problem, stage)
            cov += variance_of_mean(stage.removed, stage.rows) * jnp.outer(response, response)
        ssr = jnp.sum(stage.resid**2)
        status = worst(
            stage.status, flag(~jnp.isfinite(cov).all(), Status.SINGULAR), flag_not_finite(params, ssr)
        )
        status = unless_exact(status, ssr, sample.y, stage.rows)
        choices = bandwidth, jnp.asarray(stage.order), jnp.asarray(stage.first_stage_f)
        return Estimate(
            params, cov, jnp.diagonal(cov) > 0, stage.resid, stage.rows, ssr, variance, *choices, status
        )
