"""The likelihood ratio test of a restriction on ``beta`` and ``alpha`` (Johansen and Juselius 1990)."""

import dataclasses
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...work import Work
from ..numerics import series
from ..numerics.pytrees import Held, pytree, static
from ..numerics.status import Statistic, nan_if_failed, worst
from ..protocols import InvertibleTest, Prepared
from .constraints import Constraint, constrained, long_run_entries
from .johansen import reduced_rank
from .roots import at_plausible_roots
from .system import Length, System


class RestrictedDgp(NamedTuple):
    """A process in which the null holds."""

    x: Array
    length: Length
    stacked: Array
    resid: Array
    restriction: Constraint


@pytree
class LikelihoodRatio(InvertibleTest[RestrictedDgp, Array, Length, Constraint]):
    """``T log(|S_0| / |S_1|)``, and its draws from the restricted fit."""

    system: System = static()
    rank: int = static()
    scheme: str = static(default="wild")
    roots: str = static(default="unit")

    check_work = Work.FIT

    def hold(self, mask: np.ndarray, values: np.ndarray) -> Held:
        return Held(mask, values)

    def lags_before_signs(self, observed: Statistic) -> int:
        return self.system.lags

    def for_draws(self) -> "LikelihoodRatio":
        return dataclasses.replace(self, roots="unit")

    def prepare(self, x: Array, length: Length, constraint: Constraint) -> Prepared:
        if self.roots == "plausible":
            x = at_plausible_roots(self.system, self.rank, x, length, constraint)
        design = self.system.design(x, length)
        free = reduced_rank(design)
        null = constrained(self.system, design, free, self.rank, constraint)
        dgp = RestrictedDgp(
            x=x,
            length=length,
            stacked=self.system.uncentre(null.coef, design.centre).stacked(),
            resid=series.demean(design.residuals(null.coef), design.rows).T,
            restriction=constraint,
        )
        status, nobs = worst(null.status, free.status), jnp.asarray(design.nobs)
        observed = Statistic.of(null.likelihood_ratio, nobs=nobs, status=status, lags=self.system.lags)
        return Prepared(observed, dgp)

    def replicate(self, key: Array, dgp: RestrictedDgp) -> tuple[Array, Array]:
        """The statistic, and the free estimates of ``beta`` and ``alpha``."""
        shocks = self.system.shocks(key, self.scheme, dgp.x, dgp.resid, dgp.length)
        design = self.system.design(self.system.rebuilt(dgp.stacked, dgp.x, shocks), dgp.length)
        free = reduced_rank(design)
        null = constrained(self.system, design, free, self.rank, dgp.restriction)
        coef = self.system.uncentre(free.normalised(self.rank), design.centre)
        return nan_if_failed(null.likelihood_ratio, free.status), long_run_entries(coef)
