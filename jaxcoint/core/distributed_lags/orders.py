"""The choice of orders, among every combination at once."""

import math

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..numerics import series, tracing
from ..numerics.algebra.least_squares import PIVOT_FLOOR, gram
from ..numerics.algebra.nested import nested
from .model import Ardl, Design


def n_candidates(caps: tuple[int, ...]) -> int:
    """``p`` runs from 1, and each ``q`` from 0."""
    return caps[0] * math.prod(cap + 1 for cap in caps[1:])


def _without_first(moments: Array, floor: Array) -> Array:
    """The other variables' cross-products given the first, for matrices that lie along the last axis."""
    pivot = moments[0, 0]
    scale = jnp.where(pivot > floor, 1 / jnp.where(pivot > floor, pivot, 1.0), 0.0)
    return tracing.stored(moments[1:, 1:] - moments[0, 1:, None] * tracing.stored(moments[0, 1:] * scale))


def _sums_of_squares(model: Ardl, moments: Array) -> Array:
    """Of every candidate, with an axis for each series, from the last series back to ``y``.

    The candidates form a tree. Each level adds one series' changes lag by lag, and keeps every step.
    """
    changes = model.columns.changes
    always = np.delete(np.arange(model.columns.size), changes)
    order = np.concatenate([always, changes, [model.columns.size]])
    candidates = nested(moments[np.ix_(order, order)], len(changes) + 1).left[..., None]
    floors = iter(PIVOT_FLOOR * jnp.diagonal(moments)[changes])
    for n_changes in (model.caps[0] - 1, *model.caps[1:]):
        steps = [candidates]
        for _ in range(n_changes):
            steps.append(_without_first(steps[-1], next(floors)))
        n_left = len(steps[-1])
        candidates = jnp.concatenate([step[-n_left:, -n_left:] for step in steps], -1)
    return candidates.reshape(*(cap + 1 for cap in model.caps[:0:-1]), model.caps[0])


def _best_orders(model: Ardl, moments: Array, nobs: Array, least: Array | None) -> Array:
    """Those with the least ``T log(ssr) + penalty * parameters``."""
    ssr = _sums_of_squares(model, lax.stop_gradient(moments))
    counts = np.indices(ssr.shape)[::-1].reshape(ssr.ndim, -1).T
    candidates, n_changes = counts + np.eye(ssr.ndim, dtype=int)[0], counts.sum(1)
    penalty = jnp.log(nobs) if model.criterion == "bic" else 2.0
    # The same ranking, with an exponential for each size of model in place of a logarithm for each candidate.
    factors = jnp.exp(penalty / nobs * np.arange(n_changes.max() + 1))
    # If rises or falls alone lost their present change, the search itself would make them look different.
    is_split = np.array(model.split)[model.regressor_of_term]
    scores = jnp.where(np.all(candidates[:, 1:] >= is_split, 1), ssr.ravel() * factors[n_changes], jnp.inf)
    if least is not None:
        scores = jnp.where(jnp.all(candidates >= least, 1), scores, jnp.inf)
    return jnp.asarray(candidates)[jnp.argmin(scores)]


def orders_and_moments(
    model: Ardl, design: Design, rows: Array, least: Array | None = None
) -> tuple[Array, Array]:
    """The orders, and the design's cross-products over the rows that they allow.

    A criterion compares all candidates on the rows that the largest allows, but for any below ``least``.
    """
    longest = max(model.caps)
    common = series.trim(rows, longest)
    moments = gram(design.on(common))
    if model.criterion is None:
        return jnp.array(model.caps), moments
    orders = _best_orders(model, moments, common.sum(), least)
    regained = design.on(np.arange(longest) >= orders.max())
    return orders, moments + regained @ regained.T
