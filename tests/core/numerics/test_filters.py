import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxcoint.core.numerics.robust import filters, volatility


@pytest.mark.parametrize("shape", [(1, 4), (3, 6)])
def test_roots_match_numpy_and_are_capped(shape, x64):
    def largest(coef):
        return np.abs(np.linalg.eigvals(np.vstack([coef, np.eye(shape[1] - shape[0], shape[1])]))).max()

    coefs = 0.4 * np.random.default_rng(0).normal(size=(30, *shape))
    expected = np.array([*map(largest, coefs)])
    assert expected.min() < 0.98 < expected.max()
    assert_allclose(jax.vmap(filters.largest_root)(coefs), expected, rtol=1e-6)
    assert_allclose([*map(largest, jax.vmap(filters.capped)(coefs))], np.minimum(expected, 0.98), rtol=1e-6)


def test_the_local_variance_is_a_kernel_average_that_padding_leaves_alone(x64):
    squares, time = (
        np.random.default_rng(0).normal(size=200) ** 2 * np.repeat([1, 9], 100),
        np.arange(200) / 200,
    )
    kernel = np.exp(-0.5 * ((time[:, None] - time) / 0.1) ** 2)
    found = volatility.local_variance(squares, np.ones(200, bool))
    assert_allclose(found[50:150], (kernel @ squares / kernel.sum(1))[50:150], rtol=0.01)
    padded = volatility.local_variance(np.pad(squares, (0, 56), "edge"), np.arange(256) < 200)
    assert_allclose(padded[:200], found)
