"""Keeps batched LAPACK calls out of programs for a CPU.

Such a call shares its batch out to XLA's thread pool, and waits. It may itself be running on that
pool, so enough of them at once wait for ever. A call on one matrix never uses the pool. The traced
program is rewritten, so users' own functions are covered too.
"""

import functools
import math

import jax
from jax import Array, lax
from jax.extend import core

from .jaxprs import Rewriter, array_types, replaced_by, uses

_LAPACK = frozenset(
    {"cholesky", "eig", "eigh", "geqp3", "geqrf", "hessenberg", "householder_product", "lu", "ormqr"}
    | {"qr", "schur", "svd", "triangular_solve", "tridiagonal", "tridiagonal_solve"}
)


def _looped(equation: core.JaxprEqn) -> core.JaxprEqn | None:
    if equation.primitive.name not in _LAPACK:
        return None
    kinds = array_types(equation.invars)
    batch = max((kind.shape for kind in kinds), key=len)[:-2]
    count = math.prod(batch)
    if count <= 1 or not all(kind.size for kind in kinds):
        return None

    def loop(*operands: Array) -> object:
        stacked = [operand.reshape(count, *operand.shape[len(batch) :]) for operand in operands]
        results = lax.map(lambda one: equation.primitive.bind(*one, **equation.params), stacked)
        return jax.tree.map(lambda result: result.reshape(*batch, *result.shape[1:]), results)

    return replaced_by(loop, equation)


one_matrix_at_a_time = Rewriter(_looped)


def uses_lapack(jaxpr: core.Jaxpr) -> bool:
    return uses(jaxpr, _LAPACK)


@functools.cache
def load_lapack() -> None:
    """JAX finds LAPACK's routines when it lowers a call of one. A program from the disk skips that step."""
    jax.jit(lambda matrix: lax.linalg.cholesky(matrix, symmetrize_input=False)).trace(
        jax.ShapeDtypeStruct((2, 2), "float32")
    ).lower(lowering_platforms=("cpu",))
