"""Cross-products of ``p`` lags in ``T p`` operations, where a matrix product takes ``T p^2``.

One more lag of both factors moves a sum back by a row, so it gains a term at its head and loses one at its
tail. Only the products with lag zero need a pass over the sample.
"""

import functools
import math

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .. import series, tracing
from .least_squares import gram

_FEW_LAGS = 2
"""Up to so many, a matrix product is as quick."""
_ROWS_IN_A_BLOCK = 8
"""About the fewest bytes for samples of a few hundred rows."""
_MOST_ROWS_LAG_BY_LAG = 2560
"""In a longer sample, a kernel that turns out to be wide would cost many times a transform."""


def lagged_gram(
    before: Array, values: Array, count: int, after: Array, rows: Array, lags: ArrayLike
) -> Array:
    """The cross-products of ``[before, count lags of values, after, values]``, from row ``lags + 1`` on.

    ``values`` are changes, with so many ``lags`` in use. The products of any further lags may be wrong.
    Only a null's draws take the short cut: an enormous last row leaves its rounding error in every sum.
    """
    first = jnp.asarray(lags) + 1
    used = series.trim(rows, first)
    values = jnp.atleast_2d(values)
    if count <= _FEW_LAGS or not tracing.style().all_or_nothing:
        return gram(jnp.where(used, jnp.vstack([before, series.lag_stack(values, count), after, values]), 0))
    n_series = len(values)
    unlagged = tracing.stored(jnp.vstack([before, after, values]) * used)
    padded = tracing.stored(jnp.pad(values, ((0, 0), (count, 0))))
    with_lags = _products_with_lags(unlagged, padded, lags)

    def latest_before(row: Array) -> Array:
        return lax.dynamic_slice_in_dim(padded, row, count, 1, allow_negative_indices=False).T[::-1]

    head, tail = latest_before(first), latest_before(rows.sum())
    among_lags = _by_lag_and_gap(with_lags[:-1, :, -n_series:].swapaxes(1, 2), head, tail, lags)
    parts = tracing.stored([gram(unlagged), with_lags, among_lags])
    cells = tracing.stored(jnp.concatenate([part.ravel() for part in parts]))
    positions = _positions(len(before), len(unlagged), n_series, count)
    picked = cells.at[positions.ravel().astype(np.uint32)].get(mode="promise_in_bounds")
    return tracing.stored(picked).reshape(positions.shape)


def _products_with_lags(unlagged: Array, padded: Array, most: ArrayLike) -> Array:
    """``result[j, a, b] = sum_t values[a, t - j] unlagged[b, t]``, for values that follow so many zeros.

    A kernel stops at the lag ``most``, and leaves zeros.
    """
    length = unlagged.shape[1]
    count = padded.shape[1] - length
    if tracing.style().shape == "wide":
        return _products_in_blocks(unlagged, padded)
    if tracing.style().shape != "fused":
        return jnp.stack([padded[:, count - lag :][:, :length] for lag in range(count + 1)]) @ unlagged.T

    def add_lag(lag: Array, products: Array) -> Array:
        lagged = lax.dynamic_slice_in_dim(padded, count - lag, length, 1, allow_negative_indices=False)
        of_lag = jnp.stack([unlagged @ one_series for one_series in lagged])
        return lax.dynamic_update_index_in_dim(products, of_lag, lag, 0, allow_negative_indices=False)

    return lax.fori_loop(0, most + 1, add_lag, jnp.zeros((count + 1, len(padded), len(unlagged))))


def _products_in_blocks(unlagged: Array, padded: Array) -> Array:
    """The same, with one copy of ``values`` for several lags, as an accelerator is bound by its memory.

    One product sums over the blocks of rows. Each lag's terms then lie along a diagonal.
    """
    length = unlagged.shape[1]
    count, spare = padded.shape[1] - length, -length % _ROWS_IN_A_BLOCK
    blocks = jnp.pad(unlagged, ((0, 0), (0, spare))).reshape(len(unlagged), -1, _ROWS_IN_A_BLOCK)
    starts = np.arange(0, length, _ROWS_IN_A_BLOCK)
    windows = jnp.pad(padded, ((0, 0), (0, spare)))[:, starts[:, None] + np.arange(count + _ROWS_IN_A_BLOCK)]
    products = jnp.einsum("akw,bkr->wrab", windows, blocks)
    by_row = [products[row : row + count + 1, row] for row in range(_ROWS_IN_A_BLOCK)]
    return functools.reduce(jnp.add, by_row)[::-1]


def autocovariance_sums(values: Array, most: ArrayLike | None = None) -> Array:
    """``result[a, b, j] = sum_t values[a, t] values[b, t - j]``. Lags beyond ``most`` may be left at zero.

    A transform gives all lags in ``T log T`` operations. In a kernel, a few are quicker one by one.
    """
    length = values.shape[-1]
    if most is not None and tracing.style().shape == "fused" and length <= _MOST_ROWS_LAG_BY_LAG:
        values = tracing.stored(values)
        padded = jnp.pad(values, ((0, 0), (length - 1, 0)))
        return _products_with_lags(values, padded, jnp.minimum(most, length - 1).astype(int)).T
    size = _fft_size(length)
    spectrum = jnp.fft.rfft(values, size)
    return jnp.fft.irfft(spectrum[:, None] * spectrum.conj(), size)[..., :length]


def _fft_size(length: int) -> int:
    """A fast transform length at which two series of this length do not wrap around."""
    needed = 2 * length - 1
    return min(odd * series.power_of_two_from(math.ceil(needed / odd)) for odd in (1, 3, 5))


def _by_lag_and_gap(with_lag_zero: Array, head: Array, tail: Array, n_needed: ArrayLike) -> Array:
    """``result[i, h, a, b] = sum_t v[a, t - 1 - i] v[b, t - 1 - i - h]``, wherever ``i + h < len(head)``.

    ``with_lag_zero[h, a, b] = sum_t v[a, t] v[b, t - h]``. ``head`` has the values before the first row, and
    ``tail`` those from the last row back, both newest first. A kernel leaves zeros from ``i = n_needed`` on.
    """
    count = len(head)
    edges = tracing.stored([jnp.concatenate([edge, jnp.zeros_like(edge)]) for edge in (head, tail)])

    def change(lag: Array) -> Array:
        gained, lost = (
            lax.dynamic_slice_in_dim(edge, lag, count, allow_negative_indices=False) for edge in edges
        )
        return gained[0, :, None] * gained[:, None] - lost[0, :, None] * lost[:, None]

    if tracing.style().shape != "fused":
        return with_lag_zero + jnp.cumsum(jax.vmap(change)(jnp.arange(count)), 0)

    def add_lag(lag: Array, state: tuple[Array, Array]) -> tuple[Array, Array]:
        latest, products = state
        latest += change(lag)
        return latest, lax.dynamic_update_index_in_dim(products, latest, lag, 0, allow_negative_indices=False)

    return lax.fori_loop(0, n_needed, add_lag, (with_lag_zero, jnp.zeros((count, *with_lag_zero.shape))))[1]


def _positions(n_before: int, n_unlagged: int, n_series: int, count: int) -> np.ndarray:
    """Where each cell of the whole matrix stands among those of its three parts, laid end to end."""
    shapes = [(n_unlagged, n_unlagged), (count + 1, n_series, n_unlagged), (count, count, n_series, n_series)]
    sizes = [math.prod(shape) for shape in shapes]
    pieces = np.split(np.arange(sum(sizes)), np.cumsum(sizes)[:-1])
    among_unlagged, with_lags, by_gap = map(np.reshape, pieces, shapes)

    lag, of_series = np.divmod(np.arange(count * n_series), n_series)
    among_lags = by_gap[lag[:, None], np.abs(lag - lag[:, None]), of_series[:, None], of_series]
    among_lags = np.triu(among_lags) + np.triu(among_lags, 1).T
    cross = with_lags[1:].reshape(-1, n_unlagged)
    lags_last = np.block([[among_unlagged, cross.T], [cross, among_lags]])
    order = np.r_[:n_before, n_unlagged : len(lags_last), n_before:n_unlagged]
    return lags_last[np.ix_(order, order)]
