"""The cross-products of an error correction regression, in one pass over the sample.

The constant, the trend, the lagged level and a moving average's lagged innovation each follow
``b_{t+1} = rate b_t + input_t``. So their products with one lag of the changes follow from those with the lag
before, as do the products among the lags. Only the autocovariances need a sum for each lag.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics.tracing import stored
from .lanes import BLOCK, LANES, Reader, Rows, at, put

LAGS_AT_ONCE = 4


def held_lags(cap: int) -> int:
    """With lag zero, and in whole groups."""
    return (cap // LAGS_AT_ONCE + 1) * LAGS_AT_ONCE


class WithLag(NamedTuple):
    """The products of one lag of each series' changes, which is the first axis."""

    with_terms: Array
    """With the deterministic terms, and then the filters."""
    with_lags: Array
    """With every lag from zero on."""


class Products(NamedTuple):
    targets: Array
    """For each rate, the matrix of the deterministic terms, the filters at that rate, and the changes."""
    lag_zero: WithLag
    autocovariances: Array
    """``[h, a, b] = sum_t d[a, t] d[b, t - h]``."""
    rates: Array
    """Of the deterministic terms and the filters, whose ``ends`` are at the first row and after the last."""
    ends: tuple[Array, Array]
    edges: tuple[Array, Array]
    """The changes from those two rows back."""

    @property
    def n_fixed(self) -> int:
        return self.targets.shape[1] - 2 * self.autocovariances.shape[1]

    def next_lag(self, lag: Array, before: WithLag) -> WithLag:
        """Moving a sum back by a row, it gains a term at its head and loses one at its tail."""
        n_series, (head, tail) = len(before.with_lags), self.edges
        gained, lost = at(head, lag)[:, None], at(tail, lag)[:, None]
        of_changes = at(self.autocovariances, lag - 1).swapaxes(0, 1)
        of_fixed = [jnp.zeros_like(gained), before.with_terms[:, :1]][: self.n_fixed]
        inputs = jnp.concatenate(of_fixed + [of_changes] * len(self.targets), 1)
        with_terms = self.rates[:, None] * before.with_terms + inputs
        head, tail = (edge[1:].reshape(-1, LANES) for edge in self.edges)
        moved = before.with_lags[:, :-n_series] + gained * head - lost * tail
        return WithLag(
            with_terms + gained * self.ends[0] - lost * self.ends[1],
            jnp.concatenate([at(self.autocovariances, lag).swapaxes(0, 1), stored(moved)], 1),
        )


class _Sums(NamedTuple):
    filters: Array
    among_filters: Array
    with_filters: Array
    among_others: Array


def _fixed_terms(times: Array, n_fixed: int) -> list[Array]:
    return [jnp.ones_like(times, float), times.astype(float)][:n_fixed]


def _before(changes: Reader, row: Array, count: int) -> Array:
    """From the ``row`` back. That may differ between draws, but is no later than ``count``."""
    if not row.ndim:
        return changes(row - count + 1, count)[::-1]
    back = count + row - np.arange(count)[:, None]
    return jnp.take_along_axis(changes(-count, 2 * count + 1), back[:, None], 0, mode="promise_in_bounds")


def _autocovariances(
    rows: Rows, changes: Reader, first: Array, most: Array, held: int, n_series: int
) -> Array:
    """A few lags in each pass, up to ``most``."""
    shape = (n_series, n_series, LANES)

    def add_lags(group: Array, found: Array) -> Array:
        def step(row: Array, sums: Array) -> Array:
            now = stored(jnp.where(rows.times(row) >= first, changes(row, BLOCK), 0.0))
            past = changes(row + 1 - LAGS_AT_ONCE * (group + 1), BLOCK + LAGS_AT_ONCE - 1)
            return sum((now[t, :, None] * past[t : t + LAGS_AT_ONCE, None] for t in range(BLOCK)), sums)

        sums = rows.by_block(step, jnp.zeros((LAGS_AT_ONCE, *shape)), first=1)
        return put(found, sums[::-1], LAGS_AT_ONCE * group)

    return lax.fori_loop(0, most // LAGS_AT_ONCE + 1, add_lags, jnp.zeros((held, *shape)))


def lagged_products(
    rows: Rows, changes: Reader, lags: Array, cap: int, n_fixed: int, rates: Array
) -> Products:
    """On the rows that ``lags`` leave, which may differ between draws. The last rate is 1, for the level."""
    first, most, held = lags + 1, lags.max(), held_lags(cap)
    start = changes(0, 1) * (rates == 1)[:, None, None]
    n_series, n_others = start.shape[1], n_fixed + start.shape[1]

    def advance(filters: Array, inputs: tuple[Array, Array]) -> tuple[Array, Array]:
        change, moves = inputs
        return jnp.where(moves, rates[:, None, None] * filters + change, filters), filters

    def step(row: Array, sums: _Sums) -> _Sums:
        times, block = rows.times(row), changes(row, BLOCK)
        used = (times >= first) & (times < rows.length)
        fixed = [jnp.broadcast_to(term, (BLOCK, 1, LANES)) for term in _fixed_terms(times, n_fixed)]
        others = stored(jnp.where(used, jnp.concatenate([*fixed, block], 1), 0.0))
        latest, filters = lax.scan(advance, sums.filters, (block, times.ravel() < rows.length))
        filters = jnp.where(used[:, None], filters, 0.0)
        return _Sums(
            filters=latest,
            among_filters=sums.among_filters + jnp.sum(filters[:, :, :, None] * filters[:, :, None], 0),
            with_filters=sums.with_filters + jnp.sum(filters[:, :, :, None] * others[:, None, None], 0),
            among_others=sums.among_others + jnp.sum(others[:, :, None] * others[:, None], 0),
        )

    shapes = (len(rates), n_series, n_series), (len(rates), n_series, n_others), (n_others, n_others)
    zeros = (jnp.zeros((*shape, LANES)) for shape in shapes)
    sums = rows.by_block(step, _Sums(start, *zeros), first=1)
    at_first = lax.fori_loop(1, most + 1, lambda t, own: advance(own, (changes(t, 1), t < first))[0], start)

    def with_fixed_terms(filters: Array, time: Array) -> Array:
        fixed = _fixed_terms(jnp.broadcast_to(time, (1, LANES)), n_fixed)
        return jnp.concatenate([*fixed, filters.reshape(-1, LANES)])

    autocovariances = _autocovariances(rows, changes, first, most, held, n_series)
    with_filters = sums.with_filters[:, :, n_fixed:].reshape(-1, n_series, LANES).swapaxes(0, 1)
    products = Products(
        targets=_targets(sums, n_fixed),
        lag_zero=WithLag(
            with_terms=jnp.concatenate([sums.among_others[n_fixed:, :n_fixed], with_filters], 1),
            with_lags=autocovariances.swapaxes(0, 1).reshape(n_series, -1, LANES),
        ),
        autocovariances=autocovariances,
        rates=jnp.append(np.ones(n_fixed), jnp.repeat(rates, n_series)),
        ends=(with_fixed_terms(at_first, first), with_fixed_terms(sums.filters, rows.length)),
        edges=(_before(changes, first, held), changes(rows.length - held + 1, held)[::-1]),
    )
    return stored(products)


def _targets(sums: _Sums, n_fixed: int) -> Array:
    def with_filters_between(others: Array, filters: Array, axis: int) -> Array:
        fixed, changes = jnp.split(others, [n_fixed], axis)
        return jnp.concatenate([fixed, filters, changes], axis)

    among_others = jnp.broadcast_to(sums.among_others, (len(sums.filters), *sums.among_others.shape))
    of_others = with_filters_between(among_others, sums.with_filters.swapaxes(1, 2), 2)
    return with_filters_between(of_others, with_filters_between(sums.with_filters, sums.among_filters, 2), 1)
