"""The robust draws of the test of a line, with the default long-run variance."""

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...numerics.lag_windows import angle_per_lag, bandwidth_of_root, quadratic_spectral
from ...numerics.pytrees import TINY, PyTree
from ...numerics.resampling import sign_words
from ...numerics.tracing import stored
from .filters import Filter
from .lanes import BLOCK, LANES, Reader, Rows, side_by_side
from .regressions import FixedTerms


def _with_last_row(rows: Rows, values: Reader, pairs: Array) -> tuple[Array, Array]:
    """Over the rows of ``pairs``: the sums of a series and of its lag, and their products with the lag."""

    def step(row: Array, sums: tuple[Array, Array]) -> tuple[Array, Array]:
        block = values(row - 1, BLOCK + 1)
        both = stored(jnp.concatenate([block[1:], block[:-1]], 1) * rows.read(pairs, row))
        return sums[0] + both.sum(0), sums[1] + jnp.sum(both * both[:, 1:], 0)

    return rows.by_block(step, (jnp.zeros((2, LANES)), jnp.zeros((2, LANES))))


def _weighted_autocovariances(rows: Rows, values: Reader, bandwidth: Array) -> Array:
    """Over all lags, on both sides. Each group's sines and cosines are those of the last, rotated."""
    unit = stored(angle_per_lag(bandwidth))
    lags = np.arange(BLOCK)[::-1, None]
    turn = stored((jnp.sin(BLOCK * unit), jnp.cos(BLOCK * unit)))

    def add_lags(first: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        def add_rows(row: Array, sums: Array) -> Array:
            now, past = values(row, BLOCK), values(row - first - BLOCK + 1, 2 * BLOCK - 1)[:, 0]
            return sums + sum(now[t] * past[t : t + BLOCK] for t in range(BLOCK))

        total, sine, cosine = state
        sums = rows.by_block(add_rows, jnp.zeros((BLOCK, LANES)), first)
        weights = quadratic_spectral((first + lags) * unit, sine, cosine) * jnp.where(first + lags == 0, 1, 2)
        return total + weights * sums, sine * turn[1] + cosine * turn[0], cosine * turn[1] - sine * turn[0]

    start = jnp.zeros((BLOCK, LANES)), jnp.sin(lags * unit), jnp.cos(lags * unit)
    return rows.by_block(add_lags, start)[0].sum(0)


def _long_run_variance(rows: Rows, space: Array, resid: Reader, used: list[Array]) -> tuple[Array, Array]:
    """The space, and the number of rows times the variance.

    ``used`` are the rows that have no, one and two rows before them.
    """
    _, (cross, squares) = _with_last_row(rows, resid, used[1])
    root = stored(cross / squares)

    def whiten(row: Array, white: Array) -> Array:
        block = resid(row - 1, BLOCK + 1)
        return rows.write(white, row, (block[1:] - root * block[:-1]) * rows.read(used[1], row))

    space = rows.by_block(whiten, space)
    sums, products = _with_last_row(rows, rows.reader(space), used[2])
    cross, squares = products - sums * sums[1] / used[2].sum()
    bandwidth = bandwidth_of_root("quadratic-spectral", cross / (squares + TINY), used[1].sum())
    return space, _weighted_autocovariances(rows, rows.reader(space), bandwidth) / (1 - root) ** 2


def linearity_draw(key: Array, errors: PyTree, shift: Array, projections: PyTree) -> Array:
    """For the test's ``ErrorFilter`` and ``Projections``, and the draw's ``shift`` in all errors."""
    size, (n_candidates, n_added) = len(errors.innovations), projections.added.shape[:2]
    rows = Rows(errors.length, size, max(BLOCK, len(errors.coef)))
    dynamics = Filter.of(rows, errors.coef[None], errors.innovations[:, None], errors.push[:, None])
    null = FixedTerms.of(rows, projections.null, projections.null_inverse)
    added = rows.padded(projections.added.T)
    in_sample = rows.padded(projections.rows.astype(float))[:, None, None]
    used = [in_sample * jnp.roll(in_sample, lag, 0) for lag in range(3)]
    of_shift = projections.null_inverse @ projections.null.sum(1), projections.added.sum(2).T

    def best_candidate(levels: Array, shift: Array) -> tuple[Array, Array, Array]:
        """Which it is, the sum of squares that it explains, and its coefficients."""

        def step(row: Array, moments: Array) -> Array:
            return moments + jnp.sum(rows.read(added, row)[..., None] * rows.read(levels, row)[:, None], 0)

        moments = rows.by_block(step, of_shift[1][..., None] * shift)
        coef = stored(jnp.sum(projections.added_inverse.T[..., None] * moments[:, None], 0))
        explained = stored(jnp.sum(coef * moments, 0))
        most = explained.max(0)
        best = stored(jnp.where(explained == most, np.arange(n_candidates)[:, None], n_candidates - 1).min(0))
        return best, most, stored(coef[:, best, np.arange(LANES)])

    def step(spaces: tuple[Array, Array], words: Array, shift: Array) -> tuple[tuple[Array, Array], Array]:
        levels = dynamics.run(rows, spaces[0], words)
        on_null = stored(null.fit(levels)[0] + of_shift[0][:, None, None] * shift)
        under_null = null.residuals(lambda row, count: rows.read(levels, row, count) + shift, on_null)
        best, explained, coef = best_candidate(levels, shift)

        def subtract(row: Array, state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
            terms = rows.read(added, row).at[:, :, best].get(mode="promise_in_bounds")
            fitted = stored(sum(terms[:, term, None] * coef[term] for term in range(n_added)))
            resid = stored((under_null(row, BLOCK) - fitted) * rows.read(in_sample, row))
            squares, weighted = jnp.sum(resid**2, 0), jnp.sum((fitted * resid) ** 2, 0)
            return rows.write(state[0], row, resid), state[1] + squares[0], state[2] + weighted[0]

        resid, squares, weighted = rows.by_block(subtract, (spaces[1], jnp.zeros(LANES), jnp.zeros(LANES)))
        white, long_run = _long_run_variance(rows, levels, rows.reader(resid), used)
        stat = explained**2 * squares / (long_run * weighted)
        return (white, resid), jnp.where(jnp.isfinite(stat), stat, jnp.nan)

    return side_by_side(step, (rows.space(1), rows.space(1)), sign_words(key, size), shift)
