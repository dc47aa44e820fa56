import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from scipy.stats import chisquare
from statsmodels.regression.linear_model import burg

from jaxcoint.core.numerics import resampling
from tests.rates import rate_error

KEY = jax.random.key(0)
ERRORS = lfilter([1], [1, -0.6, 0.2], np.random.default_rng(0).normal(size=200))
ROWS = np.ones(200, bool)


def test_indices_are_uniform_and_neighbours_independent():
    pairs = np.asarray(resampling.indices(KEY, 200_000, 7)).reshape(-1, 2)
    assert chisquare(np.bincount(7 * pairs[:, 0] + pairs[:, 1], minlength=49)).pvalue > 1e-4


def test_signs_are_fair_and_uncorrelated():
    signs = np.asarray(resampling.signs(KEY, 100_001))
    assert set(signs) == {-1, 1}
    for values in (signs, signs[1:] * signs[:-1], signs[32:] * signs[:-32]):
        assert abs(np.mean(values > 0) - 0.5) < rate_error(0.5, len(values))


def test_burg_matches_statsmodels():
    assert_allclose(
        jax.jit(resampling.burg, static_argnums=2)(ERRORS, ROWS, 3),
        burg(ERRORS, 3, demean=False)[0],
        rtol=1e-10,
    )


@pytest.mark.parametrize("scheme", ["sieve", "wild"])
def test_a_sieve_draw_is_the_autoregression_of_its_innovations(scheme):
    drawn = jax.jit(lambda key: resampling.Sieve.of(ERRORS, ROWS, np.array([0.6, -0.2])).draw(key, scheme))(
        KEY
    )
    original = lfilter([1, -0.6, 0.2], [1], ERRORS)[2:]
    original -= original.mean()
    recovered = lfilter([1, -0.6, 0.2], [1], drawn)[2:]
    assert not np.allclose(recovered, original)
    if scheme == "wild":
        assert_allclose(np.abs(recovered), np.abs(original), atol=1e-12)
    else:
        assert np.abs(recovered[:, None] - original).min(1).max() < 1e-12
