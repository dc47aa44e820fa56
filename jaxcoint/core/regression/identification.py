"""Whether the data identify a transition, and which standard errors deserve to be reported."""

import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..numerics.algebra.least_squares import gram, quadratic_form, regress, sweep
from ..numerics.critical_values import NORMAL_AT_5_PERCENT
from ..numerics.pytrees import Params
from ..numerics.tracing import only_if
from .estimators.base import Stage
from .problem import Problem

_CLEARLY_WORSE = 10.0
"""A likelihood ratio beyond the 0.2% point of chi-square(1)."""
_DEVIATIONS_BY_CHANCE, _GAIN_PER_SEARCHED_PARAMETER = 3, 3
"""A search's best Wald statistic exceeds a chi-square's mean by so many deviations, and so much more."""
_MOST_PARAMETERS_PROBED = 32
_MOST_ROWS_PROBED = 1024
"""The probe holds ``parameters^2 rows`` values."""
VANISHED = 1e-24
"""A derivative's sum of squares is rounding below this share of its size at the estimate."""
_IN_THE_SPAN = 1e-10
"""A regression that leaves this share of a sum of squares is exact but for rounding."""


def identification(problem: Problem, stage: Stage, variance: Array) -> tuple[Array, Params]:
    """Whether the transition is weakly identified, and by parameter whether its standard error holds.

    It is weak if its slope's 95% interval covers zero, or if the regimes differ by no more than
    a search would find in linear data. In that last case, and when a slope is at its bound, the
    curvature at the estimate says nothing about the transition's shape, so a standard error is
    kept only if it is a slope's and already wide. A slope at its bound also biases the linear
    coefficients, unless the transition really is a step.
    """
    model, names = problem.model, problem.names
    theta = stage.theta
    cov = variance * stage.inverse
    at_bound = problem.at_bound(theta)
    left_out = jnp.diagonal(cov) <= 0
    weak = slope_at_bound = jnp.asarray(False)
    wide = dict.fromkeys(names, jnp.asarray(False))
    for group in model.slope_groups:
        free = [names.index(name) for name in group if name in names]
        if free:
            index = np.array(free)
            slope_at_bound |= at_bound[index].any()
            flat = quadratic_form(theta[index], cov[np.ix_(index, index)]) < NORMAL_AT_5_PERCENT**2
            for name in set(group) & set(problem.fixed):
                flat &= problem.fixed[name] == 0
            weak |= flat
            wide |= {names[position]: flat for position in free}
    shapeless = left_out[problem.n_linear :].any() | slope_at_bound | _regimes_alike(problem, theta, cov)
    unreliable = at_bound | left_out | stage.entangled
    if any(name in names for group in model.slope_groups for name in group):
        biased = only_if(
            slope_at_bound, lambda: ~_is_a_step(problem, lax.stop_gradient(stage), variance), False
        )
        unreliable |= biased & np.isin(names, model.linear)
    if not model.known_form and len(names) <= _MOST_PARAMETERS_PROBED:
        flat, absent = _probe(problem, lax.stop_gradient(theta), lax.stop_gradient(cov))
        weak |= flat.any() | absent.any()
        unreliable |= absent
    trusted = {
        name: ~unreliable[position] & ((name in model.linear) | ~shapeless | wide[name])
        for position, name in enumerate(names)
    }
    return weak | shapeless, trusted


def _is_a_step(problem: Problem, stage: Stage, variance: Array) -> Array:
    """Whether the data reject a gentler transition, with its other parameters fitted again."""
    gentler = problem.model.gentler(problem.params(stage.theta))
    if gentler is None:
        return jnp.asarray(False)
    point = jnp.stack([gentler[name] for name in problem.names])
    resid, slopes = problem.linearize(point, problem.mean(stage.theta) + stage.resid, stage.rows)
    others = ~np.isin(problem.names, np.concatenate(problem.model.slope_groups))
    ssr = sweep(gram(jnp.vstack([slopes[others], resid])), int(others.sum())).matrix[-1, -1]
    return ssr - stage.resid @ stage.resid > _CLEARLY_WORSE * variance


def _by_chance(n_restrictions: Array | int, n_searched: Array | int) -> Array:
    """Near the 5% point of the largest Wald statistic that a search finds where there is nothing."""
    chi_square = n_restrictions + _DEVIATIONS_BY_CHANCE * jnp.sqrt(2.0 * n_restrictions)
    return chi_square + _GAIN_PER_SEARCHED_PARAMETER * n_searched


def _regimes_alike(problem: Problem, theta: Array, cov: Array) -> Array:
    def contrasts(point: Array) -> list[Array]:
        return problem.model.contrasts(problem.params(point))

    n_linear = problem.n_linear
    differences = contrasts(theta)
    alike = jnp.asarray(False)
    if n_linear == len(theta) or not differences:
        return alike
    given_shape = sweep(cov, len(theta), start=n_linear).matrix[:n_linear, :n_linear]
    n_searched = math.ceil((len(theta) - n_linear) / len(differences))
    for difference, gradient in zip(differences, jax.jacfwd(contrasts)(theta), strict=True):
        spread = gradient[:, :n_linear] @ given_shape @ gradient[:, :n_linear].T
        small = quadratic_form(difference, spread) < _by_chance(len(difference), n_searched)
        alike |= small & jnp.any(spread != 0)
    return alike


def _probe(problem: Problem, theta: Array, cov: Array) -> tuple[Array, Array]:
    """The same two tests for a mean of unknown form: which parameters are flat slopes, and which absent.

    It moves one parameter at a time and watches the mean's derivatives, which need no derivatives
    of their own. A slope enters nonlinearly, and at zero takes another parameter out of the model.
    """
    size = len(theta)
    stride = math.ceil(len(problem.rows) / _MOST_ROWS_PROBED)
    std_errors = jnp.sqrt(jnp.abs(jnp.diagonal(cov)))
    steps = jnp.abs(theta) + std_errors
    points = theta + jnp.vstack([jnp.zeros(size), jnp.diag(steps), -jnp.diag(theta)])
    probes = lax.map(lambda point: problem.jacobian(point, problem.rows)[:, ::stride], points)
    derivatives = probes[0]
    changes = probes[1 : size + 1] - derivatives
    at_zero = probes[size + 1 :]
    negligible = VANISHED * jnp.sum(derivatives**2, 1)
    linear = jnp.sum(jnp.einsum("iit->it", changes) ** 2, 1) <= negligible
    takes_out = (jnp.sum(at_zero**2, 2) < negligible) & ~np.eye(size, dtype=bool)
    flat = ~linear & takes_out.any(1) & (jnp.abs(theta) < NORMAL_AT_5_PERCENT * std_errors)
    return flat, _possibly_absent(derivatives, changes, linear, cov / steps / steps[:, None])


def _possibly_absent(derivatives: Array, changes: Array, linear: Array, cov: Array) -> Array:
    """Shape parameters whose derivative vanishes at plausible values of the linear parameters.

    ``changes[i, j]`` is the move in derivative ``j`` for a step in parameter ``i``, and ``cov`` is
    in units of those steps. For a linear parameter the move is proportional to the step.
    """
    carriers = jnp.where(linear[:, None], changes.swapaxes(0, 1), 0.0)
    given_shape = jnp.where(linear[:, None] & linear, sweep(cov, len(cov), active=~linear).matrix, 0.0)

    def test(derivative: Array, carried_by: Array) -> tuple[Array, Array, Array]:
        fit = regress(jnp.vstack([derivative, carried_by]), carried_by, jnp.ones(len(derivative), bool))
        can_vanish = jnp.sum(fit.resid[0] ** 2) < _IN_THE_SPAN * jnp.sum(derivative**2)
        wald = quadratic_form(fit.coef[0], fit.coef[1:].T @ given_shape @ fit.coef[1:])
        return can_vanish, wald, jnp.sum(jnp.diagonal(fit.inverse) > 0)

    can_vanish, wald, n_restrictions = jax.vmap(test)(derivatives, carriers)
    can_vanish &= ~linear
    carried = jnp.any(carriers != 0, 2) & can_vanish[:, None]
    vanish_together = jnp.any(carried[:, None] & carried, 2).sum(1)
    return can_vanish & (wald < _by_chance(n_restrictions, vanish_together))
