import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxcoint.core.numerics.algebra.factorisations import eigen, log_determinant, whitener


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


def test_the_derivatives_of_eigenvalues_and_vectors_match_lapacks():
    root = np.random.default_rng(0).normal(size=(4, 4))

    def hessian(decompose):
        def value(point):
            values, vectors = decompose(point @ point.T)
            return values.max() * (vectors[0] ** 2 @ values**2)

        return jax.jit(jax.hessian(value))(root)

    assert_allclose(hessian(eigen), hessian(jax.numpy.linalg.eigh), rtol=1e-8)
