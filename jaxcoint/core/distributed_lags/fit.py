"""The fitted ARDL model, and new estimates from its own process."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..numerics.pytrees import pytree, static
from ..numerics.status import Replicate, as_doubts, nan_if_failed, worst, worst_of
from .checks import doubts_of_fit
from .estimate import Solution, long_run_positions
from .model import Ardl, Levels
from .process import Process, for_draws, solution_for_draws


class ArdlEstimate(NamedTuple):
    params: Array
    """``rho``, the long run, ``theta``, each series' changes, deterministic terms, seasons and ``exog``."""
    cov: Array
    order: Array
    """``p``, and each ``q``."""
    resid: Array
    """Zero for the first ``max(order)`` rows."""
    status: Array
    model: Ardl
    values: Array
    """``y``, the regressors and ``exog``, in rows."""
    rows: Array

    @property
    def data(self) -> Levels:
        return self.model.levels(self.values, self.rows)

    @property
    def adjustment(self) -> Array:
        return self.params[..., 0]

    @property
    def long_run(self) -> Array:
        """For each regressor, or its rises and falls; then for case 2's constant or case 4's trend."""
        return self.params[..., long_run_positions(self.model)]

    def solution(self) -> Solution:
        return Solution.at(self.model, self.data, self.order)


def fit_and_doubts(model: Ardl, values: Array, rows: Array, robust: bool) -> tuple[ArdlEstimate, Array]:
    """``values`` has ``y``, the regressors and ``exog`` in its rows. If ``robust``, errors are White's."""
    solution = Solution.of(model, model.levels(values, rows))
    doubts = doubts_of_fit(solution, robust) | as_doubts(solution.status)
    estimate = ArdlEstimate(
        params=nan_if_failed(solution.parameters(solution.coef), solution.status),
        cov=solution.covariance(solution.gradient, robust),
        order=solution.orders,
        resid=solution.resid,
        status=worst(solution.status, worst_of(doubts)),
        model=model,
        values=values,
        rows=rows,
    )
    return estimate, doubts


class FittedDgp(NamedTuple):
    process: Process
    params: Array


@pytree
class Refit:
    """A bootstrap of all parameters at once. A lag that a draw's criterion drops has no t-ratio there."""

    model: Ardl
    scheme: str = static()
    robust: bool = static()

    def prepare(self, estimate: ArdlEstimate) -> FittedDgp:
        solution = solution_for_draws(estimate.solution())
        return FittedDgp(Process.of_relation(solution, solution.coef), solution.parameters(solution.coef))

    def replicate(self, key: Array, truth: FittedDgp) -> Replicate:
        again = Solution.of(self.model, truth.process.draw(for_draws(self.model), key, self.scheme))
        variances = again.variances(again.gradient, self.robust)
        variances = jnp.where(variances > 0, variances, jnp.nan)
        return Replicate.of(again.parameters(again.coef), truth.params, variances, again.status)
