import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxcoint.core.numerics import tracing
from jaxcoint.core.numerics.algebra.factorisations import cholesky, eigen, log_determinant, solve, whitener


@pytest.mark.parametrize("size", [1, 4, 7, 9])
def test_they_match_lapack(size):
    roots = np.random.default_rng(size).normal(size=(50, size, size + 1))
    matrices = roots @ roots.swapaxes(1, 2)
    matrices[0] = np.eye(size)
    (values, vectors), whiten, logs = jax.jit(
        jax.vmap(lambda m: (eigen(m), whitener(m), log_determinant(m)))
    )(matrices)
    assert_allclose(values, np.linalg.eigvalsh(matrices)[:, ::-1], atol=1e-12)
    assert_allclose(vectors * values[:, None] @ vectors.swapaxes(1, 2), matrices, atol=1e-12)
    assert_allclose(whiten, np.linalg.inv(np.linalg.cholesky(matrices)), atol=1e-9)
    assert_allclose(logs, np.linalg.slogdet(matrices)[1], atol=1e-10)


@pytest.mark.parametrize("size", [1, 2, 3, 4])
def test_an_accelerators_unrolled_forms_match_lapack(size):
    """The eigenvalues are spread over many orders of magnitude, or nearly tied, as those converge last."""
    random = np.random.default_rng(size)
    bases = np.linalg.qr(random.normal(size=(30_000, size, size)))[0]
    spread = 10 ** random.uniform(-8, 0, (2, 10_000, size))
    wanted = np.vstack([random.uniform(size=(10_000, size)), spread[0], 1 + spread[1]])
    matrices = bases * wanted[:, None] @ bases.swapaxes(1, 2)
    general = np.concatenate([np.eye(size)[None, ::-1], bases[1:]])  # the first has zeros for pivots
    with tracing.styled(shape="wide"):
        traced = jax.jit(jax.vmap(lambda m, g: (eigen(m), cholesky(m), whitener(m), solve(g, m)))).trace(
            matrices, general
        )
    assert "custom_call" not in traced.lower().as_text()
    (values, vectors), factor, whiten, solved = traced.lower().compile()(matrices, general)
    assert_allclose(values, np.sort(wanted)[:, ::-1], atol=1e-14, rtol=0)
    assert_allclose(vectors * values[:, None] @ vectors.swapaxes(1, 2), matrices, atol=1e-14, rtol=0)
    assert_allclose(factor, np.linalg.cholesky(matrices), atol=1e-10)
    assert_allclose(whiten @ factor, np.broadcast_to(np.eye(size), factor.shape), atol=1e-7)
    assert_allclose(solved, np.linalg.solve(general, matrices), atol=1e-13)


def test_the_derivatives_of_eigenvalues_and_vectors_match_lapacks():
    root = np.random.default_rng(0).normal(size=(4, 4))

    def hessian(decompose):
        def value(point):
            values, vectors = decompose(point @ point.T)
            return values.max() * (vectors[0] ** 2 @ values**2)

        return jax.jit(jax.hessian(value))(root)

    assert_allclose(hessian(eigen), hessian(jax.numpy.linalg.eigh), rtol=1e-8)
