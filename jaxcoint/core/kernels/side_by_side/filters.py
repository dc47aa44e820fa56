"""Wild shocks through an autoregression, and the rescaling of changes by their volatility."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics import series
from ...numerics.robust.volatility import smoothing_weights
from ...numerics.tracing import stored
from .lanes import BLOCK, LANES, Reader, Rows, at, put


def by_lag(coef: Array) -> tuple[Array, Array]:
    """A VAR's coefficients as ``(lags, series, equations)``, and the last lag that has any weight."""
    matrices = coef.T.reshape(-1, len(coef), len(coef))
    return matrices, jnp.max(matrices.any((1, 2)) * np.arange(1, len(matrices) + 1))


class Filter(NamedTuple):
    """``z_t = sum_j coef_j z_{t-j} + push_t + w_t shocks_t``, for Rademacher weights ``w``."""

    coef: Array
    order: Array
    shocks: Array
    push: Array | None

    @classmethod
    def of(cls, rows: Rows, coef: Array, shocks: Array, push: Array | None = None) -> "Filter":
        """From the arguments of ``autoregress``."""
        return cls(*by_lag(coef), rows.padded(shocks), None if push is None else rows.padded(push))

    def run(self, rows: Rows, into: Array, words: Array, first: int = 0) -> Array:
        """The first shock falls on the row ``first``. ``words`` hold the weights, a bit each."""

        def add_lags(row: Array, values: Array) -> Array:
            def add_lag(lag: Array, total: Array) -> Array:
                return total + jnp.sum(at(self.coef, lag)[..., None] * at(values, row - 1 - lag)[:, None], 0)

            return put(values, lax.fori_loop(0, self.order, add_lag, at(values, row))[None], row)

        def step(row: Array, values: Array) -> Array:
            shock = row - first
            places = (shock & 31).astype(jnp.uint32) + np.arange(BLOCK, dtype=np.uint32)[:, None, None]
            sizes = rows.read(self.shocks, shock)[..., None]
            block = jnp.where((at(words, shock >> 5) >> places) & 1 == 1, sizes, -sizes)
            if self.push is not None:
                block += rows.read(self.push, shock)[..., None]
            start = rows.margin + row
            return lax.fori_loop(start, start + BLOCK, add_lags, put(values, block, start))

        return rows.by_block(step, into, first)


def differenced(rows: Rows, into: Array, levels: Reader) -> Array:
    """The changes. Row 0 holds the first level, so that their running sum gives the levels back."""

    def step(row: Array, changes: Array) -> Array:
        block = stored(levels(row - 1, BLOCK + 1))
        return rows.write(changes, row, rows.within(row, block[1:] - block[:-1]))

    return rows.by_block(step, into)


class Volatility(NamedTuple):
    """The weights of ``local_variance``, with time first."""

    to_knots: Array
    from_knots: Array

    @classmethod
    def of(cls, rows: Rows) -> "Volatility":
        weights = smoothing_weights(series.trim(jnp.arange(rows.size) < rows.length, 1))
        return cls(*(rows.padded(own.T) for own in weights))

    def rescaled(self, rows: Rows, into: Array, changes: Reader) -> Array:
        """One series' changes, over their local standard deviation."""

        def gather(row: Array, knots: Array) -> Array:
            squares = stored(changes(row, BLOCK) ** 2)
            return knots + jnp.sum(rows.read(self.to_knots, row)[..., None] * squares, 0)

        def spread(row: Array, rescaled: Array) -> Array:
            variance = jnp.sum(rows.read(self.from_knots, row).T[..., None] * knots[:, None], 0)
            return rows.write(
                rescaled, row, rows.within(row, changes(row, BLOCK) / jnp.sqrt(variance[:, None]))
            )

        knots = rows.by_block(gather, jnp.zeros((self.to_knots.shape[1], LANES)))
        return rows.by_block(spread, into)
