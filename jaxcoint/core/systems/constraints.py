"""Gaussian estimates under restrictions on ``beta`` and ``alpha``."""

from typing import NamedTuple, TypeVar, cast

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...errors import InputError
from ...moved import attributes_of
from ..numerics.algebra.factorisations import log_determinant, whitener
from ..numerics.algebra.least_squares import generalised_inverse, invert
from ..numerics.pytrees import Count, Held
from ..numerics.status import Status, flag, flag_not_finite, worst
from .johansen import ReducedRank, reduced_rank
from .system import Coefficients, Design, System

_SETTLED = 1e-8
_NEARLY_SETTLED = 1e-4
"""Changes in twice the log likelihood: at which switching stops, and that are tolerated if it runs out."""
_FEWEST_SWITCHES, _MOST_SWITCHES = 3, 1000
_Arrays = TypeVar("_Arrays", np.ndarray, Array)

__getattr__ = attributes_of(__name__)


class Subspaces(NamedTuple):
    """``beta = H phi`` and ``alpha = A psi`` (Johansen and Juselius 1990). ``H`` has a row for each term."""

    beta: Array
    alpha: Array

    def n_restrictions(self, rank: int) -> int:
        return rank * sum(len(basis) - basis.shape[1] for basis in self)

    def violation(self, coef: Coefficients) -> Array:
        return jnp.append(_complement(self.beta).T @ coef.beta, _complement(self.alpha).T @ coef.alpha)


Constraint = Subspaces | Held
"""``Held`` covers the free entries of the normalised ``beta``, then those of ``alpha``."""


def _complement(basis: Array) -> Array:
    return jnp.linalg.qr(basis, mode="complete")[0][:, basis.shape[1] :]


def long_run_entries(coef: Coefficients) -> Array:
    return jnp.append(coef.beta[coef.beta.shape[1] :], coef.alpha)


def violation(constraint: Constraint, coef: Coefficients) -> Array:
    return constraint(long_run_entries(coef)) if isinstance(constraint, Held) else constraint.violation(coef)


def _centring(system: System, design: Design) -> Array:
    """From a ``beta`` for the data's own origin to the one for centred levels."""
    unit = jnp.eye(len(design.levels))
    count = len(design.centre)
    return unit.at[count, :count].set(design.centre) if system.deterministic == "ci" else unit


def _given_short_run(solution: ReducedRank) -> Array:
    """The cross-products of the levels and the changes."""
    n_short = len(solution.short_response)
    return (
        solution.moments[n_short:, n_short:] - solution.moments[n_short:, :n_short] @ solution.short_response
    )


def _squares(moments: Array, alpha: Array, beta: Array) -> Array:
    weights = jnp.hstack([-alpha @ beta.T, jnp.eye(len(alpha))])
    return weights @ moments @ weights.T


class Constrained(NamedTuple):
    coef: Coefficients
    """For centred levels, and not normalised."""
    likelihood_ratio: Array
    status: Array


def constrained(
    system: System, design: Design, solution: ReducedRank, rank: int, constraint: Constraint
) -> Constrained:
    """The estimate, and ``T log(|S_0| / |S_1|)`` for the residuals' cross-products with it and without."""
    moments = _given_short_run(solution)
    centring = _centring(system, design)
    if isinstance(constraint, Held):
        alpha, beta, status = _by_switching(
            moments, centring, solution.normalised(rank), constraint, design.nobs
        )
    else:
        alpha, beta, status = _in_subspaces(design, centring @ constraint.beta, constraint.alpha, rank)
    whiten = whitener(_squares(moments, solution.loadings[:, :rank], solution.vectors[:, :rank]))
    ratio = design.nobs * log_determinant(whiten @ _squares(moments, alpha, beta) @ whiten.T)
    return Constrained(
        coef=solution.coefficients(alpha, beta),
        likelihood_ratio=jnp.maximum(ratio, 0.0),
        status=worst(status, flag_not_finite(ratio)),
    )


def _in_subspaces(design: Design, inside: Array, loadings: Array, rank: int) -> tuple[Array, Array, Array]:
    """The rank problem of ``H' levels`` and the changes along ``A``, given the changes across it."""
    solution = reduced_rank(
        design._replace(
            short=jnp.vstack([design.short, _complement(loadings).T @ design.changes]),
            levels=inside.T @ design.levels,
            changes=invert(loadings.T @ loadings) @ loadings.T @ design.changes,
        )
    )
    return loadings @ solution.loadings[:, :rank], inside @ solution.vectors[:, :rank], solution.status


class _Switch(NamedTuple):
    alpha: Array
    phi: Array
    """Each relation's coordinates in its own basis."""
    objective_before: Array
    objective: Array
    turns: Array


def _by_switching(
    moments: Array, centring: Array, start: Coefficients, held: Held, nobs: Count
) -> tuple[Array, Array, Array]:
    """Generalised least squares for ``alpha`` given ``beta``, and the reverse, until the likelihood settles.

    Each relation's scale is left free where the null allows, which speeds that up. At rank one it is the
    power method, so the maximum is global.
    """
    size, rank = start.beta.shape
    n_series = len(start.alpha)

    def as_matrices(entries: Array | np.ndarray) -> tuple[Array, Array]:
        of_beta, of_alpha = jnp.split(entries, [(size - rank) * rank])
        return of_beta.reshape(size - rank, rank), of_alpha.reshape(n_series, rank)

    beta_is_held, alpha_is_held = as_matrices(held.mask)
    held_beta, held_alpha = as_matrices(jnp.where(held.mask, held.values, 0.0))

    def basis(relation: int) -> Array:
        columns = jnp.eye(size).at[rank:, relation].set(held_beta[:, relation])
        # A free constant stays centred, which keeps a distant origin out of the cross-products.
        constant_is_held = beta_is_held[n_series - rank : n_series - rank + 1, relation].any()
        return jnp.where(constant_is_held, centring @ columns, columns)

    bases = jnp.stack([basis(relation) for relation in range(rank)])
    phi_is_free = jnp.hstack([jnp.diag(~held_alpha.any(0)), ~beta_is_held.T])
    s11, s10 = moments[:size, :size], moments[:size, size:]
    s11_in_bases = jnp.einsum("cki,kl,dlj->cidj", bases, s11, bases)

    def beta_of(phi: Array) -> Array:
        return jnp.einsum("cij,cj->ic", bases, phi)

    def newton_step(information: Array, score: Array, is_free: Array) -> Array:
        return (generalised_inverse(information, is_free.ravel()) @ score.ravel()).reshape(score.shape)

    def switch(last: _Switch) -> _Switch:
        beta = beta_of(last.phi)
        squares = _squares(moments, last.alpha, beta)
        weight = invert(squares)
        of_relations = beta.T @ s11 @ beta
        score = weight @ (s10.T @ beta - last.alpha @ of_relations)
        alpha = last.alpha + newton_step(jnp.kron(weight, of_relations), score, ~alpha_is_held)

        weight = invert(_squares(moments, alpha, beta))
        information = ((alpha.T @ weight @ alpha)[:, None, :, None] * s11_in_bases).reshape(rank * size, -1)
        score = jnp.einsum("cij,ic->cj", bases, (s10 - s11 @ beta @ alpha.T) @ weight @ alpha)
        phi = last.phi + newton_step(information, score, phi_is_free)
        return _Switch(alpha, phi, last.objective, nobs * log_determinant(squares), last.turns + 1)

    def unsettled(state: _Switch) -> Array:
        moving = jnp.abs(state.objective_before - state.objective) > _SETTLED
        return (state.turns < _FEWEST_SWITCHES) | (moving & (state.turns < _MOST_SWITCHES))

    phi = jnp.vstack([jnp.eye(rank), jnp.where(beta_is_held, 0.0, start.beta[rank:])]).T
    first = _Switch(held_alpha, phi, jnp.zeros(()), jnp.zeros(()), jnp.zeros((), int))
    last = lax.while_loop(unsettled, switch, first)
    status = flag(jnp.abs(last.objective_before - last.objective) > _NEARLY_SETTLED, Status.NOT_CONVERGED)
    return last.alpha, beta_of(last.phi), status


def subspaces(
    system: System, n_series: int, rank: int, beta: _Arrays | None, alpha: _Arrays | None
) -> Subspaces:
    """From a user's ``H`` and ``A``. An ``H`` for the series alone leaves the terms in the relations free."""
    n_terms = system.n_restricted_terms
    h = np.eye(n_series + n_terms) if beta is None else beta.reshape(len(beta), -1)
    a = np.eye(n_series) if alpha is None else alpha.reshape(len(alpha), -1)
    if n_terms and len(h) == n_series:
        arrays = h.__array_namespace__()
        of_series = arrays.concatenate([h, np.zeros((n_series, n_terms))], 1)
        h = arrays.concatenate([of_series, np.eye(n_terms, of_series.shape[1], h.shape[1])])
    for name, basis, rows in (("beta", h, n_series + n_terms), ("alpha", a, n_series)):
        if len(basis) != rows or not rank <= basis.shape[1] <= rows:
            shapes = " or ".join(map(str, sorted({n_series, rows})))
            raise InputError(
                f"{name} needs {shapes} rows, and from {rank} to that many columns: the vectors it combines."
            )
    return Subspaces(cast(Array, h), cast(Array, a))
