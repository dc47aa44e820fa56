"""Factorisations of matrices. Small ones need no library, so they vectorise across a batch."""

import functools
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .. import tracing
from ..pytrees import EPS, TINY

_LARGEST_WITHOUT_LAPACK = 8
"""Beyond this size, a call for each matrix is quicker than loops that vectorise across them."""
_LARGEST_UNROLLED_IF_WIDE = 4
"""An accelerator's libraries take several launches for a call, and leave most threads idle on so few rows."""
_MOST_JACOBI_SWEEPS = 12
"""The method converges quadratically, so this is only a guard."""
_JACOBI_SWEEPS = {1: 0, 2: 1, 3: 5, 4: 7}
"""Enough for each size. A test of convergence would make the host wait for an accelerator in every round."""


def _is_unrolled(size: int) -> bool:
    return tracing.style().shape == "wide" and 0 < size <= _LARGEST_UNROLLED_IF_WIDE


def _takes_a_library(size: int) -> bool:
    return not _is_unrolled(size) if tracing.style().shape == "wide" else size > _LARGEST_WITHOUT_LAPACK


def _eliminated(augmented: Array) -> Array:
    """Gaussian elimination, which takes ``[L L', B]`` to ``[L', inv(L) B]``."""
    size = len(augmented)

    def eliminate(position: Array, both: Array) -> Array:
        row = both[position] / jnp.sqrt(both[position, position])
        rows = np.arange(size)[:, None]
        return jnp.where(rows == position, row, both - (rows > position) * row[:size, None] * row)

    return lax.fori_loop(0, size, eliminate, augmented, unroll=_is_unrolled(size))


def cholesky(matrix: Array) -> Array:
    """The lower factor; NaN if the matrix is not positive definite."""
    return jnp.tril(_eliminated(matrix).T) if _is_unrolled(len(matrix)) else jnp.linalg.cholesky(matrix)


def whitener(matrix: Array) -> Array:
    """The inverse of the Cholesky factor; NaN if the matrix is not positive definite."""
    size = len(matrix)
    if size <= 1:
        return 1 / jnp.sqrt(matrix)
    if _takes_a_library(size):
        return jax.scipy.linalg.solve_triangular(jnp.linalg.cholesky(matrix), jnp.eye(size), lower=True)
    return _eliminated(jnp.hstack([matrix, jnp.eye(size)]))[:, size:]


def solve(matrix: Array, right: Array) -> Array:
    """``inv(matrix) right``, for any two matrices. If unrolled, by Gauss-Jordan with partial pivoting."""
    size = len(matrix)
    if not _is_unrolled(size):
        return jnp.linalg.solve(matrix, right)
    both, rows = jnp.hstack([matrix, right]), np.arange(size)[:, None]
    for position in range(size):
        largest = position + jnp.argmax(jnp.abs(both[position:, position]))
        pivot_row = both[largest] / both[largest, position]
        both = jnp.where(rows == largest, both[position], both)
        both = jnp.where(rows == position, pivot_row, both - both[:, position, None] * pivot_row)
    return both[:, size:]


def log_determinant(matrix: Array) -> Array:
    return -2 * jnp.sum(jnp.log(jnp.diagonal(whitener(matrix))))


def eigen(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues, largest first, and their vectors in columns."""
    size = len(matrix)
    if not _takes_a_library(size):
        return _jacobi((matrix + matrix.T) / 2, _JACOBI_SWEEPS[size] if _is_unrolled(size) else None)
    values, vectors = jnp.linalg.eigh(matrix)
    return values[::-1], vectors[:, ::-1]


def _partners(size: int) -> np.ndarray:
    """A round-robin tournament: each row pairs every position with another, or with itself."""
    rounds = size - 1 + size % 2
    partners = (2 * np.arange(rounds)[:, None] - np.arange(rounds)) % rounds
    if size % 2:
        return partners
    return np.column_stack([np.where(partners == np.arange(rounds), rounds, partners), np.arange(rounds)])


class _Rotated(NamedTuple):
    rounds: Array
    matrix: Array
    vectors: Array


@functools.partial(jax.custom_jvp, nondiff_argnums=[1])
def _jacobi(matrix: Array, sweeps: int | None) -> tuple[Array, Array]:
    """Jacobi's method rotates disjoint pairs at once: for so many sweeps, or until the matrix is diagonal."""
    size = len(matrix)
    unit = np.eye(size)
    positions = np.arange(size)
    partners = jnp.asarray(_partners(size))

    def rotate(state: _Rotated) -> _Rotated:
        partner = partners[state.rounds % len(partners)]
        off_diagonal = state.matrix[jnp.minimum(positions, partner), jnp.maximum(positions, partner)]
        off_diagonal *= positions != partner
        gap = state.matrix[partner, partner] - jnp.diagonal(state.matrix)
        side = jnp.where(gap == 0, jnp.sign(partner - positions), jnp.sign(gap))
        tangent = 2 * off_diagonal * side / (jnp.abs(gap) + jnp.sqrt(gap**2 + 4 * off_diagonal**2) + TINY)
        cosine = 1 / jnp.sqrt(1 + tangent**2)

        def turn(columns: Array) -> Array:
            return cosine * (columns - tangent * columns[:, partner])

        return _Rotated(state.rounds + 1, turn(turn(state.matrix).T), turn(state.vectors))

    def unfinished(state: _Rotated) -> Array:
        above_rounding = jnp.sum((state.matrix * (1 - unit)) ** 2) > (4 * EPS) ** 2 * jnp.sum(matrix**2)
        return above_rounding & (state.rounds < _MOST_JACOBI_SWEEPS * len(partners))

    first = _Rotated(jnp.zeros((), int), matrix, jnp.asarray(unit))
    if sweeps is None:
        last = lax.while_loop(unfinished, rotate, first)
    else:
        last = lax.fori_loop(0, sweeps * len(partners), lambda _, state: rotate(state), first)
    values = jnp.diagonal(last.matrix)
    order = sorting_matrix(-values).T
    return values @ order, last.vectors @ order


@_jacobi.defjvp
def _jacobi_tangents(
    sweeps: int | None, primals: tuple[Array], tangents: tuple[Array]
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """With ``B = V' dA V``: ``d lambda_j = B_jj``, and ``d v_j = sum_i v_i B_ij / (lambda_j - lambda_i)``."""
    values, vectors = _jacobi(primals[0], sweeps)
    turned = vectors.T @ tangents[0] @ vectors
    apart = ~np.eye(len(values), dtype=bool)
    gaps = jnp.where(apart, values - values[:, None], 1.0)
    return (values, vectors), (jnp.diagonal(turned), vectors @ (apart * turned / gaps))


def sorting_matrix(values: Array) -> Array:
    """The permutation matrix that puts a few values in rising order. Unlike a sort, it fits in a kernel."""
    earlier = np.triu(np.ones((len(values), len(values)), bool), 1)
    ranks = jnp.sum((values[:, None] < values) | ((values[:, None] == values) & earlier), 0)
    return (ranks == np.arange(len(values))[:, None]).astype(float)
