"""Factorisations of symmetric matrices. Small ones need no LAPACK, so they vectorise across a batch."""

from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from . import tracing
from .linalg import EPS

_LARGEST_WITHOUT_LAPACK = 8
_MOST_JACOBI_SWEEPS = 12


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
        row, rows = both[position] / jnp.sqrt(both[position, position]), np.arange(size)[:, None]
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


@jax.custom_jvp
def _jacobi(matrix: Array) -> tuple[Array, Array]:
    """Jacobi's method, which rotates disjoint pairs at once until nothing is left off the diagonal."""
    size, unit = len(matrix), np.eye(len(matrix))
    partners = jnp.asarray(_partners(size))

    def rotate(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        count, current, vectors = state
        other, own = partners[count % len(partners)], np.arange(size)
        off = current[jnp.minimum(own, other), jnp.maximum(own, other)] * (own != other)
        gap = current[other, other] - jnp.diagonal(current)
        side = jnp.where(gap == 0, jnp.sign(other - own), jnp.sign(gap))
        tangent = 2 * off * side / (jnp.abs(gap) + jnp.sqrt(gap**2 + 4 * off**2) + 1e-300)
        cosine = 1 / jnp.sqrt(1 + tangent**2)

        def turn(columns: Array) -> Array:
            return cosine * (columns - tangent * columns[:, other])

        return count + 1, turn(turn(current).T), turn(vectors)

    def unfinished(state: tuple[Array, Array, Array]) -> Array:
        left = jnp.sum((state[1] * (1 - unit)) ** 2) > (4 * EPS) ** 2 * jnp.sum(matrix**2)
        return left & (state[0] < _MOST_JACOBI_SWEEPS * len(partners))

    _, current, vectors = lax.while_loop(unfinished, rotate, (jnp.zeros((), int), matrix, jnp.asarray(unit)))
    values = jnp.diagonal(current)
    ahead = (values[:, None] > values) | ((values[:, None] == values) & np.triu(unit == 0))
    order = (ahead.sum(0)[:, None] == np.arange(size)).astype(float)
    return values @ order, vectors @ order


@_jacobi.defjvp
def _jacobi_tangents(primals: Any, tangents: Any) -> Any:
    values, vectors = _jacobi(*primals)
    turned, apart = vectors.T @ tangents[0] @ vectors, ~np.eye(len(values), dtype=bool)
    gaps = jnp.where(apart, values - values[:, None], 1.0)
    return (values, vectors), (jnp.diagonal(turned), vectors @ (apart * turned / gaps))
