"""Gaussian estimates under restrictions on ``beta`` and ``alpha``."""

import dataclasses
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...errors import InputError
from ..numerics import series
from ..numerics.factorisations import log_determinant, whitener
from ..numerics.linalg import inverse_of, invert, sweep
from ..numerics.pytrees import Held, pytree, static
from ..numerics.status import Statistic, Status, flag, flag_not_finite, nan_if_failed, worst
from .johansen import Canonical, canonical
from .system import Coefficients, Design, Length, System

_SETTLED = 1e-8
_MOST_SWITCHES = 1000
_FURTHER_LAGS = 2


class Subspaces(NamedTuple):
    """``beta = H phi`` and ``alpha = A psi`` (Johansen and Juselius 1990). ``H`` has a row for each term."""

    beta: Any
    alpha: Any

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
    unit, count = jnp.eye(len(design.levels)), len(design.centre)
    return unit.at[count, :count].set(design.centre) if system.deterministic == "ci" else unit


def _given_short_run(found: Canonical) -> Array:
    """The cross-products of the levels and the changes."""
    n_short = len(found.short_response)
    return found.moments[n_short:, n_short:] - found.moments[n_short:, :n_short] @ found.short_response


def _squares(moments: Array, alpha: Array, beta: Array) -> Array:
    weights = jnp.hstack([-alpha @ beta.T, jnp.eye(len(alpha))])
    return weights @ moments @ weights.T


def constrained(
    system: System, design: Design, found: Canonical, rank: int, constraint: Constraint
) -> tuple[Coefficients, Array, Array]:
    """The estimate for centred levels, not normalised; the likelihood ratio; and a status."""
    moments, centring = _given_short_run(found), _centring(system, design)
    if isinstance(constraint, Held):
        alpha, beta, status = _by_switching(
            moments, centring, found.normalised(rank), constraint, design.nobs
        )
    else:
        alpha, beta, status = _in_subspaces(design, centring @ constraint.beta, constraint.alpha, rank)
    free = _squares(moments, found.loadings[:, :rank], found.vectors[:, :rank])
    whiten = whitener(free)
    ratio = design.nobs * log_determinant(whiten @ _squares(moments, alpha, beta) @ whiten.T)
    return found.coefficients(alpha, beta), jnp.maximum(ratio, 0.0), worst(status, flag_not_finite(ratio))


def _in_subspaces(design: Design, inside: Array, loadings: Array, rank: int) -> tuple[Array, Array, Array]:
    """The rank problem of ``H' levels`` and the changes along ``A``, given the changes across it."""
    found = canonical(
        design._replace(
            short=jnp.vstack([design.short, _complement(loadings).T @ design.changes]),
            levels=inside.T @ design.levels,
            changes=invert(loadings.T @ loadings) @ loadings.T @ design.changes,
        )
    )
    return loadings @ found.loadings[:, :rank], inside @ found.vectors[:, :rank], found.status


def _by_switching(
    moments: Array, centring: Array, start: Coefficients, held: Held, nobs: Any
) -> tuple[Array, Array, Array]:
    """Least squares for ``alpha`` given ``beta``, and the reverse, until the likelihood settles.

    Each relation's scale is left free where the null allows, which speeds that up. At rank one it is the
    power method, so the maximum is global.
    """
    (size, rank), count = start.beta.shape, len(start.alpha)
    (on_beta, on_alpha), (values, loadings) = (jnp.split(part, [(size - rank) * rank]) for part in held)
    on_beta, on_alpha = on_beta.reshape(size - rank, rank), on_alpha.reshape(count, rank)
    values = jnp.where(on_beta, values.reshape(on_beta.shape), 0.0)
    loadings = jnp.where(on_alpha, loadings.reshape(on_alpha.shape), 0.0)

    def basis(column: int) -> Array:
        own = jnp.eye(size).at[rank:, column].set(values[:, column])
        # A free constant stays centred, which keeps a distant origin out of the cross-products.
        return jnp.where(on_beta[count - rank : count - rank + 1, column].any(), centring @ own, own)

    bases = jnp.stack([basis(column) for column in range(rank)])
    free = jnp.hstack([jnp.diag(~loadings.any(0)), ~on_beta.T])
    levels, cross = moments[:size, :size], moments[:size, size:]
    within = jnp.einsum("cki,kl,dlj->cidj", bases, levels, bases)

    def step(information: Array, score: Array, active: Array) -> Array:
        inverse = inverse_of(sweep(information, len(information), active=active.ravel()))
        return (inverse @ score.ravel()).reshape(score.shape)

    def switch(state: tuple[Array, ...]) -> tuple[Array, ...]:
        alpha, phi, _, last, turns = state
        beta = jnp.einsum("cij,cj->ic", bases, phi)
        squares = _squares(moments, alpha, beta)
        weight, spread = invert(squares), beta.T @ levels @ beta
        alpha += step(jnp.kron(weight, spread), weight @ (cross.T @ beta - alpha @ spread), ~on_alpha)
        weight = invert(_squares(moments, alpha, beta))
        information = ((alpha.T @ weight @ alpha)[:, None, :, None] * within).reshape(rank * size, -1)
        score = jnp.einsum("cij,ic->cj", bases, (cross - levels @ beta @ alpha.T) @ weight @ alpha)
        return alpha, phi + step(information, score, free), last, nobs * log_determinant(squares), turns + 1

    def unsettled(state: tuple[Array, ...]) -> Array:
        return (state[4] < 3) | ((jnp.abs(state[2] - state[3]) > _SETTLED) & (state[4] < _MOST_SWITCHES))

    phi = jnp.vstack([jnp.eye(rank), jnp.where(on_beta, 0.0, start.beta[rank:])]).T
    first: Any = loadings, phi, jnp.zeros(()), jnp.zeros(()), jnp.zeros((), int)
    alpha, phi, before, after, _ = lax.while_loop(unsettled, switch, first)
    status = flag(jnp.abs(before - after) > 1e4 * _SETTLED, Status.NOT_CONVERGED)
    return alpha, jnp.einsum("cij,cj->ic", bases, phi), status


class Restricted(NamedTuple):
    """A process in which the null holds."""

    x: Array
    length: Length
    stacked: Array
    resid: Array
    restriction: Constraint


@pytree
class LikelihoodRatio:
    """The test of a restriction, and its draws from the restricted fit."""

    system: System = static()
    rank: int = static()
    scheme: str = static(default="wild")

    def _fit(self, x: Array, length: Length, constraint: Constraint) -> tuple[Design, Canonical, tuple]:
        design = self.system.design(x, length)
        found = canonical(design)
        return design, found, constrained(self.system, design, found, self.rank, constraint)

    def prepare(self, x: Array, length: Length, constraint: Constraint) -> tuple[Statistic, Restricted]:
        design, found, (coef, ratio, status) = self._fit(x, length, constraint)
        resid = series.demean(
            design.changes - coef.stacked() @ jnp.vstack([design.short, design.levels]), design.rows
        )
        world = Restricted(
            x, length, self.system.uncentre(coef, design.centre).stacked(), resid.T, constraint
        )
        status = worst(status, found.status)
        return Statistic(
            nan_if_failed(ratio, status), jnp.asarray(design.nobs), status, self.system.lags
        ), world

    def with_more_lags(self, x: Array, length: Length, constraint: Constraint) -> Array:
        """The statistic of a longer system. Too few lags bias the loadings even where no test sees them."""
        longer = dataclasses.replace(self.system, lags=self.system.lags + _FURTHER_LAGS)
        return dataclasses.replace(self, system=longer).prepare(x, length, constraint)[0].stat

    def replicate(self, key: Array, world: Restricted) -> tuple[Array, Array]:
        """The statistic, and the free estimates of ``beta`` and ``alpha``."""
        nobs = len(world.resid) if world.length is None else world.length - self.system.lags - 1
        shocks = self.system.shocks(key, self.scheme, world.x, world.resid, nobs)
        sample = self.system.rebuilt(world.stacked, world.x, shocks)
        design, found, (_, ratio, _) = self._fit(sample, world.length, world.restriction)
        free = self.system.uncentre(found.normalised(self.rank), design.centre)
        return nan_if_failed(ratio, found.status), long_run_entries(free)

    def draw(self, key: Array, world: Restricted) -> Array:
        return self.replicate(key, world)[0]


def subspaces(system: System, count: int, rank: int, beta: Any, alpha: Any) -> Subspaces:
    """From a user's ``H`` and ``A``. An ``H`` for the series alone leaves the terms in the relations free."""
    size = count + system.n_restricted_terms
    inside, loadings = (
        np.eye(rows) if basis is None else basis.reshape(len(basis), -1)
        for basis, rows in ((beta, size), (alpha, count))
    )
    if len(inside) == count < size:
        arrays, extra = inside.__array_namespace__(), size - count
        above = arrays.concatenate([inside, np.zeros((count, extra))], 1)
        inside = arrays.concatenate([above, np.eye(extra, above.shape[1], inside.shape[1])])
    for name, basis, rows in (("beta", inside, size), ("alpha", loadings, count)):
        if len(basis) != rows or not rank <= basis.shape[1] <= rows:
            shapes = " or ".join(map(str, sorted({count, rows})))
            raise InputError(
                f"{name} needs {shapes} rows, and from {rank} to that many columns: the vectors it combines."
            )
    return Subspaces(inside, loadings)
