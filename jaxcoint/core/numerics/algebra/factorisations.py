"""Factorisations of symmetric matrices. Small ones need no LAPACK, so they vectorise across a batch."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from .. import tracing
from ..pytrees import EPS, TINY

_LARGEST_WITHOUT_LAPACK = 8
"""Beyond this size, a call for each matrix is quicker than loops that vectorise across them."""
_MOST_JACOBI_SWEEPS = 12
"""The method converges quadratically, so this is only a guard."""


def _takes_a_library(size: int) -> bool:
    """On an accelerator, a library's batched routine is one launch, where a loop is many."""
    return size > (1 if tracing.style().shape == "wide" else _LARGEST_WITHOUT_LAPACK)


def whitener(matrix: Array) -> Array:
    """The inverse of the Cholesky factor; NaN if the matrix is not positive definite."""
    size = len(matrix)
    if _takes_a_library(size):
        return jax.scipy.linalg.solve_triangular(jnp.linalg.cholesky(matrix), jnp.eye(size), lower=True)
    if size <= 1:
        return 1 / jnp.sqrt(matrix)

    def eliminate(position: Array, both: Array) -> Array:
        """One step of Gaussian elimination on ``[matrix, I]``."""
        row = both[position] / jnp.sqrt(both[position, position])
        rows = np.arange(size)[:, None]
        return jnp.where(rows == position, row, both - (rows > position) * row[:size, None] * row)

    return lax.fori_loop(0, size, eliminate, jnp.hstack([matrix, jnp.eye(size)]))[:, size:]


def log_determinant(matrix: Array) -> Array:
    return -2 * jnp.sum(jnp.log(jnp.diagonal(whitener(matrix))))


def eigen(matrix: Array) -> tuple[Array, Array]:
    """Eigenvalues, largest first, and their vectors in columns."""
    if not _takes_a_library(len(matrix)):
        return _jacobi((matrix + matrix.T) / 2)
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


@jax.custom_jvp
def _jacobi(matrix: Array) -> tuple[Array, Array]:
    """Jacobi's method, which rotates disjoint pairs at once until nothing is left off the diagonal."""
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

    last = lax.while_loop(unfinished, rotate, _Rotated(jnp.zeros((), int), matrix, jnp.asarray(unit)))
    values = jnp.diagonal(last.matrix)
    order = sorting_matrix(-values).T
    return values @ order, last.vectors @ order


@_jacobi.defjvp
def _jacobi_tangents(
    primals: tuple[Array], tangents: tuple[Array]
) -> tuple[tuple[Array, Array], tuple[Array, Array]]:
    """With ``B = V' dA V``: ``d lambda_j = B_jj``, and ``d v_j = sum_i v_i B_ij / (lambda_j - lambda_i)``."""
    values, vectors = _jacobi(*primals)
    turned = vectors.T @ tangents[0] @ vectors
    apart = ~np.eye(len(values), dtype=bool)
    gaps = jnp.where(apart, values - values[:, None], 1.0)
    return (values, vectors), (jnp.diagonal(turned), vectors @ (apart * turned / gaps))


def sorting_matrix(values: Array) -> Array:
    """The permutation matrix that puts a few values in rising order. Unlike a sort, it fits in a kernel."""
    earlier = np.triu(np.ones((len(values), len(values)), bool), 1)
    ranks = jnp.sum((values[:, None] < values) | ((values[:, None] == values) & earlier), 0)
    return (ranks == np.arange(len(values))[:, None]).astype(float)
