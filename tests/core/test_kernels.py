"""Each tuned form against its plain formula, in every shape of program."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxcoint.core.kernels.breaking_trend import RAMP, STEP, by_date
from jaxcoint.core.kernels.lag_caps import with_least_cap
from jaxcoint.core.kernels.lagged_regression import lagged_regression
from jaxcoint.core.kernels.shifting_residuals import ShiftingResiduals
from jaxcoint.core.numerics import tracing
from jaxcoint.core.unit_roots.adf import Adf
from jaxcoint.core.unit_roots.star import StarTest
from tests.oracles import star_f

LENGTH, SIZE, CAP, LAGS = 70, 80, 5, 2
ROWS = np.arange(SIZE) < LENGTH
WALKS = np.random.default_rng(0).normal(size=(2, SIZE)).cumsum(1)
Y = WALKS[0]
CHANGES = np.diff(Y, prepend=Y[0]) * ROWS
SHAPES = pytest.mark.parametrize("shape", ["lanes", "fused", "wide"])


def in_a_draw(shape, function, *arguments):
    with tracing.styled(shape=shape, all_or_nothing=True, for_derivatives=False):
        return jax.jit(lambda *given: function(*given))(*arguments)


def adf_by_lstsq(y, *terms):
    """The t-ratio of the level, which comes last, and the sum of squares."""
    used, changes = np.arange(LAGS + 1, LENGTH), np.diff(y, prepend=0)
    lagged = [changes[used - lag] for lag in range(1, LAGS + 1)]
    design = np.column_stack([*lagged, *(term[used] for term in terms), y[used - 1]])
    coef, (ssr,), *_ = np.linalg.lstsq(design, changes[used])
    variance = ssr / (len(used) - len(coef)) * np.linalg.inv(design.T @ design)[-1, -1]
    return coef[-1] / np.sqrt(variance), ssr


@SHAPES
def test_the_lagged_regression_is_least_squares(shape, x64):
    others = np.vstack([np.ones(SIZE), np.roll(Y, 1)])
    fit = in_a_draw(shape, lambda lags: lagged_regression(CHANGES, CAP, lags, others, ROWS), LAGS)
    assert_allclose(
        [fit.gains[-1] / np.sqrt(fit.variance), fit.ssr], adf_by_lstsq(Y, np.ones(SIZE)), rtol=1e-9
    )


@SHAPES
def test_adfs_statistic_is_the_t_ratio_of_its_regression(shape, x64):
    adf = Adf("ct", CAP)
    plain = jax.jit(adf.regression)(Y, ROWS, LAGS).ratio
    assert_allclose(plain, adf_by_lstsq(Y, np.ones(SIZE), np.arange(SIZE))[0], rtol=1e-9)
    assert_allclose(in_a_draw(shape, adf.statistic, Y, ROWS, np.array(LAGS)).stat, plain, rtol=1e-9)


@pytest.mark.parametrize("shape", ["lanes", "fused"])
def test_running_moments_give_the_f_of_the_path_that_they_skip(shape, x64):
    test, key = StarTest(), jax.random.key(3)
    _, walk = jax.jit(test.fit_null)(Y, ROWS)
    path, rows = jax.jit(lambda: walk.path(key, "wild", 1))()
    assert_allclose(in_a_draw(shape, test.draw, key, walk), star_f(np.asarray(path)[rows]), rtol=1e-8)


@SHAPES
def test_a_breaking_trend_is_a_regression_at_each_date(shape, x64):
    fits = in_a_draw(shape, lambda lags: by_date(Y, ROWS, lags, CAP, (STEP, RAMP), 0.15, False), LAGS)
    time, dates = np.arange(SIZE), np.flatnonzero(fits.allowed)
    plain = [adf_by_lstsq(Y, time**0, time, time >= date, np.maximum(time - date + 1, 0)) for date in dates]
    assert len(dates) > LENGTH / 2
    assert_allclose(np.transpose([fits.ratio, fits.ssr])[dates], plain, rtol=1e-7)


@SHAPES
def test_shifting_residuals_give_adf_at_each_date(shape, x64):
    before, after = np.random.default_rng(1).normal(size=(2, 2, SIZE))
    after[1] = before[1]
    shift = (after - before)[:1]
    ratios = in_a_draw(
        shape, lambda *own: ShiftingResiduals(*own).ratios(ROWS, LAGS, CAP), WALKS, before, shift
    )
    dates = np.arange(10, 60)
    errors = [
        np.where(np.arange(SIZE) < date, before[:, date] @ WALKS, after[:, date] @ WALKS) for date in dates
    ]
    assert_allclose(ratios[dates], [adf_by_lstsq(own)[0] for own in errors], rtol=1e-7)


@pytest.mark.parametrize(("lags", "cap"), [(0, 2), (2, 2), (3, 8), (8, 8), (9, 20)])
def test_a_fused_program_takes_the_least_cap_that_holds_the_lags(lags, cap):
    assert in_a_draw("fused", lambda lags: with_least_cap(lags, 20, np.int32), lags) == cap
    assert in_a_draw("lanes", lambda lags: with_least_cap(lags, 20, np.int32), lags) == 20
