"""Statistics of the errors of ``y_t = d_t + b' x_t + u_t``, whose slopes ``b`` may be known."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ...errors import InputError
from ..numerics.algebra.least_squares import regress
from ..numerics.pytrees import as_float, pytree
from ..numerics.series import deterministic_terms, detrend
from ..numerics.status import worst
from .adf import Adf
from .nulls.resimulated import Resimulated
from .protocol import Observed


class StaticRelation(NamedTuple):
    slopes: Array
    errors: Array
    x: Array
    """Net of the deterministic terms, the seasons and ``exog``."""
    status: Array


@pytree
class OnErrors(Resimulated):
    slopes: Array | np.ndarray | None = None
    """``None`` estimates them by OLS."""

    @staticmethod
    def chooser(lags: int | str, max_lags: int | None, size: int) -> Adf:
        """More lags would cost much power on real series, and buy little size."""
        return Adf.of("n", lags, max_lags, size, robust=True, parsimonious=True)

    @property
    def n_fitted(self) -> int:
        return super().n_fitted - (0 if self.slopes is None else self.n_regressors)

    def static_relation(self, values: Array, rows: Array) -> StaticRelation:
        """By Frisch and Waugh, from the series net of all other terms."""
        n_series = 1 + self.n_regressors
        detrended = detrend(self.with_seasons(values), rows, self.trend)
        net = regress(detrended[:n_series], detrended[n_series:], rows)
        y, x = net.resid[0], net.resid[1:]
        if self.slopes is not None:
            return StaticRelation(jnp.asarray(self.slopes), y - self.slopes @ x, x, net.status)
        fit = regress(y, x, rows)
        return StaticRelation(fit.coef, fit.resid, x, worst(net.status, fit.status))

    def regressors(self, values: Array, rows: Array) -> Array:
        """All that the relation estimates, with a length of 1."""
        known = 0 if self.slopes is None else self.n_regressors
        return self.normalised_terms(jnp.atleast_2d(values)[1 + known :], rows)

    def errors(self, values: Array, rows: Array, observed: Observed) -> Array:
        return self.static_relation(values, rows).errors

    def relation(self, y: Array, rows: Array, observed: Observed) -> Array | None:
        if self.slopes is None:
            return super().relation(y, rows, observed)
        levels, exog = self.split(y)
        known = jnp.append(1.0, -jnp.asarray(self.slopes))
        terms = self.with_seasons(exog, *deterministic_terms(self.trend, len(rows)))
        return jnp.append(known, -regress(known @ levels, terms, rows).coef)


def slopes_of(vector: ArrayLike | None, n_regressors: int) -> Array | None:
    """For a pure function: from the weights of ``y`` and ``x``."""
    if vector is None:
        return None
    weights = as_float(vector)
    if weights.shape != (1 + n_regressors,):
        raise InputError(f"vector needs {1 + n_regressors} weights: that of y, and one for each x.")
    return -weights[1:] / weights[0]
