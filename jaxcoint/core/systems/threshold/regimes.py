"""The linear model that both the test and the fit start from, with its rows in the order of the error."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .... import options as opt
from ....errors import InputError
from ...numerics import series, tracing
from ...numerics.algebra.factorisations import whitener
from ...numerics.algebra.least_squares import LeastSquares, gram, regress
from ...numerics.algebra.splits import excess, in_ticks, rising_order
from ...numerics.pytrees import NUDGE, as_float, pytree, static
from ...numerics.status import Status, worst
from ..johansen import reduced_rank
from ..system import Design, Length, System, present


class Ordered(NamedTuple):
    """Rows by rising error, and then padding. Split ``i`` puts the rows up to ``i`` in the lower regime."""

    error: Array
    basis: Array
    """The regressors, orthonormal, with those that switch first."""
    resid: Array
    """Of the linear model, orthonormal."""
    allowed: Array
    log_determinant: Array
    """Of the residuals' cross-products."""


class LinearFit(NamedTuple):
    design: Design
    beta: Array
    regressors: Array
    fit: LeastSquares
    status: Array

    def worst(self, status: Array) -> Array:
        """A failure of the linear model explains any that follows."""
        return jnp.where(self.status < Status.NOT_CONVERGED, worst(self.status, status), self.status)


class RegimeWorkings(NamedTuple):
    linear: LinearFit
    resid: Array
    """Of the model that is tested or fitted."""


@pytree
class Regimes:
    """The constant, the lagged error and the lagged changes switch. Seasons and ``exog`` do not."""

    system: System = static()
    trim: float = 0.05
    beta: Array | np.ndarray | None = None
    """The cointegrating vector, if it is known."""

    def n_switching(self, count: int) -> int:
        return 2 + count * self.system.lags

    def regressors(self, design: Design, beta: Array) -> Array:
        """The error is the second, about its mean."""
        constant, further, lagged = jnp.split(design.short, [1, self.system.n_free_terms])
        return jnp.vstack([constant, beta @ design.levels, lagged, further])

    def optional(self, count: int) -> np.ndarray:
        """Which of so many regressors are ``exog``."""
        return np.arange(count) >= count - self.system.n_exog

    def linear(self, x: Array, length: Length) -> LinearFit:
        design = self.system.design(x, length)
        johansens = reduced_rank(design)
        beta = johansens.normalised(1).beta[:, 0] if self.beta is None else jnp.asarray(self.beta)
        regressors = self.regressors(design, beta)
        fit = regress(design.changes, regressors, design.rows, optional=self.optional(len(regressors)))
        return LinearFit(
            design=design,
            beta=beta,
            regressors=regressors,
            fit=fit,
            status=worst(johansens.status, fit.status),
        )

    def ordered(self, design: Design, beta: Array) -> Ordered:
        regressors, nobs = self.regressors(design, beta), design.nobs
        # A draw gives out its signs in this order, so rounding must not decide it.
        spread = series.std(regressors[1], design.rows)
        ticks = jnp.where(design.rows, in_ticks(regressors[1], spread), jnp.inf)
        order = rising_order(lax.stop_gradient(ticks))
        variables = tracing.stored(jnp.vstack([regressors, design.changes])[:, order])
        moments = gram(variables)
        if self.system.n_exog:  # one that is left out stays zero
            moments += jnp.diag(~present(moments))
        whiten = whitener(moments)
        basis, resid = jnp.split(tracing.stored(whiten @ variables), [len(regressors)])
        error = variables[1]
        below = np.arange(1, len(order) + 1)
        fewer = jnp.minimum(below, nobs - below)
        apart = excess(series.lag(error, -1), error, spread) > 0
        allowed = apart & (fewer > self.trim * nobs + NUDGE) & (fewer > self.n_switching(len(resid)))
        of_resid = -2 * jnp.log(jnp.diagonal(whiten)[len(basis) :]).sum()
        return Ordered(error=error, basis=basis, resid=resid, allowed=allowed, log_determinant=of_resid)


def known_vector(beta: opt.KnownBeta, count: int) -> Array | None:
    if beta is not None and np.shape(beta) != (count,):
        raise InputError(
            f"beta needs one number for each of the {count} series, not the shape {np.shape(beta)}."
        )
    return None if beta is None else as_float(beta)
