"""Checks that decide whether a fit deserves a flag."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from . import series
from .base import Params
from .linalg import inverse_of, sweep
from .problem import Problem

_LJUNG_BOX_LAGS = 4
_CHI2_4_AT_HALF_PERCENT = 14.860


def quadratic_form(vector: Array, cov: Array) -> Array:
    """``vector' inv(cov) vector``, over the directions that have any variance."""
    return vector @ inverse_of(sweep(cov, len(cov))) @ vector


def serial_correlation(resid: Array, rows: Array) -> Array:
    """Whether a Ljung-Box test rejects at 0.5%, a level that seldom flags a sound fit."""
    nobs = rows.sum()
    rho = series.lag_stack(resid, _LJUNG_BOX_LAGS) @ resid / (resid @ resid)
    statistic = nobs * (nobs + 2) * jnp.sum(rho**2 / (nobs - np.arange(1, _LJUNG_BOX_LAGS + 1)))
    return statistic > _CHI2_4_AT_HALF_PERCENT


def identification(problem: Problem, theta: Array, cov: Array) -> tuple[Array, Params]:
    """Whether the transition is weakly identified, and which standard errors can be reported.

    It is weak if its slope's 95% interval covers zero, or if the regimes differ by no more than
    a search would find in linear data. In that last case, and when a slope is at its bound, the
    curvature at the estimate says nothing about the transition's shape, so a standard error is
    kept only if it is a slope's and already wide.
    """
    model, names, n_linear = problem.model, problem.names, problem.n_linear
    at_bound = problem.at_bound(theta)
    left_out = jnp.diagonal(cov) <= 0
    weak, shapeless = jnp.asarray(False), left_out[n_linear:].any()
    wide = dict.fromkeys(names, weak)
    for group in model.slope_groups:
        if free := [names.index(name) for name in group if name in names]:
            index = np.array(free)
            shapeless |= at_bound[index].any()
            flat = quadratic_form(theta[index], cov[np.ix_(index, index)]) < 1.96**2
            for name in set(group) & set(problem.fixed):
                flat &= problem.fixed[name] == 0
            weak |= flat
            wide |= {names[position]: flat for position in free}
    n_shape = len(names) - n_linear
    contrast = model.contrast(problem.params(theta))
    if n_shape and len(contrast):
        gradient = jax.jacfwd(lambda point: model.contrast(problem.params(point)))(theta)[:, :n_linear]
        given_shape = sweep(cov, len(names), start=n_linear).matrix[:n_linear, :n_linear]
        spread = gradient @ given_shape @ gradient.T
        # Near the 5% point of the largest Wald statistic that such a search finds by chance.
        by_chance = len(contrast) + 3 * np.sqrt(2 * len(contrast)) + 3 * n_shape
        shapeless |= (quadratic_form(contrast, spread) < by_chance) & jnp.any(spread != 0)
    trusted = {
        name: ~(at_bound | left_out)[position] & ((name in model.linear) | ~shapeless | wide[name])
        for position, name in enumerate(names)
    }
    return weak | shapeless, trusted
