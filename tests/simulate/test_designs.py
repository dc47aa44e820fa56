import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats
from scipy.special import expit

import jaxcoint as jc
from jaxcoint import simulate

MIXTURE_SCALE = np.sqrt(3.4)


@pytest.mark.parametrize(
    ("errors", "cdf"),
    [
        ("normal", stats.norm.cdf),
        ("t", stats.t(5, scale=np.sqrt(0.6)).cdf),
        ("chi2", stats.chi2(1, loc=-np.sqrt(0.5), scale=np.sqrt(0.5)).cdf),
        (
            "mixture",
            lambda e: 0.9 * stats.norm.cdf(e * MIXTURE_SCALE) + 0.1 * stats.norm.cdf(e * MIXTURE_SCALE / 5),
        ),
    ],
)
def test_shocks_have_their_distribution(errors, cdf):
    draws = jc.monte_carlo(lambda key: simulate.shocks(key, (20_000,), errors=errors), 1, chunk_size=1)[0]
    assert stats.kstest(draws, cdf).pvalue > 1e-4


def test_recursions_return_their_shocks():
    alpha, beta, gamma = np.array([-0.4, 0.1]), np.array([1.0, -1.0]), np.array([[0.2, 0.1], [0.0, 0.3]])

    def experiment(key):
        series = (
            simulate.star_null(key, 50, delta=0.4, drift=0.2),
            simulate.star_model(key, 50),
            simulate.vecm(key, 50, gamma=gamma),
        )
        return (
            *series,
            simulate.shocks(key, (50,)),
            simulate.shocks(key, (50, 2)),
            simulate.shocks(key, (50,), errors="garch"),
        )

    null, star, system, shocks, pairs, garch = (
        values[0] for values in jc.monte_carlo(experiment, 1, chunk_size=1)
    )
    dy = np.diff(null)
    assert_allclose(dy[1:] - 0.2 - 0.4 * dy[:-1], shocks[2:], atol=1e-12)
    d = np.diff(star)[:-1]
    pull = d + 0.9 * star[1:-1]
    assert_allclose(
        np.diff(star)[1:] + pull - pull * (expit(10 * (d - 1) * (d + 0.5)) - 0.5), shocks[2:], atol=1e-12
    )
    dx = np.diff(system, axis=0)
    assert_allclose(dx[1:] - np.outer(system[1:-1] @ beta, alpha) - dx[:-1] @ gamma.T, pairs[2:], atol=1e-12)
    variance = (garch / shocks) ** 2
    assert_allclose(variance[1:], 0.05 + 0.15 * garch[:-1] ** 2 + 0.8 * variance[:-1])


def test_the_regressor_encloses_the_location():
    _, x = jc.monte_carlo(simulate.smooth_transition, 200)
    assert np.all(np.abs((x < 5).mean(1) - 0.5) <= 0.35)
