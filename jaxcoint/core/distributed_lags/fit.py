"""The fitted ARDL model, and new estimates from its own process."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from ..numerics.pytrees import pytree, static
from ..numerics.status import Replicate, as_bits, nan_if_failed
from ..protocols import Solved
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
        """For each regressor, or its two partial sums; then for case 2's constant or case 4's trend."""
        return self.params[..., long_run_positions(self.model)]

    def solution(self) -> Solution:
        return Solution.at(self.model, self.data, self.order)


@pytree
class LeastSquaresArdl:
    model: Ardl
    robust: bool = static(default=False)
    """Whether the standard errors are White's."""

    def solve(self, columns: Array, length: Array | int) -> Solved[ArdlEstimate]:
        """The columns are ``y``, the regressors and ``exog``."""
        values, rows = columns.T, jnp.arange(len(columns)) < length
        solution = Solution.of(self.model, self.model.levels(values, rows))
        estimate = ArdlEstimate(
            params=nan_if_failed(solution.parameters(solution.coef), solution.status),
            cov=solution.covariance(solution.gradient, self.robust),
            order=solution.orders,
            resid=solution.resid,
            status=solution.status,
            model=self.model,
            values=values,
            rows=rows,
        )
        return Solved(estimate, as_bits(solution.status), solution)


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

    def replicate(self, key: Array, dgp: FittedDgp) -> Replicate:
        again = Solution.of(self.model, dgp.process.draw(for_draws(self.model), key, self.scheme))
        variances = again.variances(again.gradient, self.robust)
        variances = jnp.where(variances > 0, variances, jnp.nan)
        return Replicate.of(again.parameters(again.coef), dgp.params, variances, again.status)
