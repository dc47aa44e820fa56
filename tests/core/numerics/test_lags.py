"""The short cuts to regressions with lags give what the whole matrices give in NumPy."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxcoint.core.numerics import tracing
from jaxcoint.core.numerics.algebra import lagged, nested, schur, splits
from jaxcoint.core.numerics.status import Status

RNG = np.random.default_rng(0)
EVERY_SHAPE = pytest.mark.parametrize("shape", ["lanes", "fused", "wide"])


def in_a_draw(shape, function, *arguments):
    with tracing.styled(shape=shape, all_or_nothing=True):
        return jax.jit(lambda *given: function(*given))(*arguments)


def given(moments, used, count):
    """The later variables' cross-products, given those that are used of the first so many."""
    cross = moments[used, count:]
    return moments[count:, count:] - cross.T @ np.linalg.solve(moments[np.ix_(used, used)], cross)


@EVERY_SHAPE
@pytest.mark.parametrize(("n_series", "lags"), [(1, 6), (1, 0), (3, 6), (3, 2)])
def test_lagged_products_are_those_of_the_stacked_lags(shape, n_series, lags):
    before, values, after = np.split(RNG.normal(size=(3 + n_series, 60)), [1, 1 + n_series])

    def products(lags):
        return lagged.lagged_gram(before, values, 6, after, np.arange(60) < 53, lags)

    t = np.arange(lags + 1, 53)
    variables = np.vstack(
        [before[:, t], *(values[:, t - 1 - lag] for lag in range(lags)), after[:, t], values[:, t]]
    )
    in_use = np.r_[: 1 + lags * n_series, -2 - n_series : 0]
    found = np.asarray(in_a_draw(shape, products, lags))
    assert_allclose(found[np.ix_(in_use, in_use)], variables @ variables.T, atol=1e-12)


def test_an_observed_statistic_survives_an_enormous_last_row():
    """The short cut would lose every digit of the lags' sums of squares."""
    values = np.append(RNG.normal(size=59), 1e12)
    nothing = np.zeros((0, 60))
    found = lagged.lagged_gram(nothing, values, 4, nothing, np.ones(60, bool), 4)
    assert found[0, 0] == pytest.approx(np.sum(values[4:-1] ** 2), rel=1e-13)


@pytest.mark.parametrize("most", [0.0, 4.5, 500.0])
def test_autocovariances_lag_by_lag_are_the_sums(most):
    values = RNG.normal(size=(2, 40))
    found = in_a_draw("fused", lagged.autocovariance_sums, values, most)
    for lag in range(min(int(most), 39) + 1):
        assert_allclose(found[..., lag], values[:, lag:] @ values[:, : 40 - lag].T, atol=1e-12)


@EVERY_SHAPE
def test_nested_regressions_are_the_separate_ones(shape):
    variables = RNG.normal(size=(9, 50)).cumsum(1)
    moments, active = variables @ variables.T, np.arange(7) != 2
    fits = in_a_draw(shape, lambda moments: nested.nested(moments, 2, active), moments)
    for count in range(8):
        expected = given(moments, np.flatnonzero(active[:count]), 7)
        assert_allclose(fits.path[count], expected, rtol=1e-8)
        assert_allclose(fits.given(count), expected, rtol=1e-8)
    assert (fits.status, fits.taken.tolist()) == (Status.OK, active.tolist())
    variables[5] = variables[0] - variables[1]
    redundant = in_a_draw(shape, lambda moments: nested.nested(moments, 2, active), variables @ variables.T)
    assert redundant.status == Status.SINGULAR


@EVERY_SHAPE
@pytest.mark.parametrize("n_used", [0, 2, 5])
def test_schurs_algorithm_partials_the_lags_out(shape, n_used):
    """The second series alternates, so that its second lag is redundant."""
    series, t = np.stack([RNG.normal(size=50), (-1.0) ** np.arange(50)], 1), np.arange(6, 50)
    variables = np.stack([*(series[t - lag] for lag in range(1, 6)), *RNG.normal(size=(2, 44, 2))])
    moments = np.einsum("its,jts->ijs", variables, variables)
    head, tail = series[4:0:-1], series[48:44:-1]
    arguments = moments[0, :5], head, tail, moments[5:, :5], moments[5:, 5:], n_used
    found = in_a_draw(shape, schur.given_lags, *arguments)
    assert_allclose(found[..., 0], given(moments[..., 0], np.arange(n_used), 5), rtol=1e-10)
    assert np.isnan(found[..., 1]).all() == (n_used > 1)


@EVERY_SHAPE
def test_the_rising_order_is_a_stable_sort(shape):
    values = np.append(RNG.integers(20, size=57), [np.inf] * 4)
    found = in_a_draw(shape, splits.rising_order, values)
    np.testing.assert_array_equal(found, np.argsort(values, kind="stable"))
