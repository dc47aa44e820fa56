import jax
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests import oracles

Y, X = oracles.walks(0, 3, 40), oracles.walks(1, 3, 40)


@pytest.mark.parametrize(
    ("y", "x", "own"),
    [
        (Y, X, True),
        (Y, X[..., None], True),
        (Y, X[0], False),
        (Y, X[0][:, None], False),
        (pd.DataFrame(Y.T, columns=list("abc")), pd.DataFrame(X.T, columns=list("abc")), True),
        (pd.DataFrame(Y.T, columns=list("abc")), pd.Series(X[0]), False),
    ],
)
def test_every_batch_shape_is_read_rightly(y, x, own):
    fit = jc.static_ols(y, x)
    expected = np.array([np.polyfit(X[member * own], Y[member], 1)[::-1] for member in range(3)])
    assert_allclose(fit.params, expected)
    assert_allclose(fit.predict([2.0]).iloc[0], expected @ [1, 2])
    assert_allclose(fit.predict(x), fit.fitted)
    assert fit.conf_int().shape == (6, 2)


@pytest.mark.parametrize(
    ("y", "x", "cause"),
    [
        (oracles.walks(0, 30, 30), oracles.walks(1, 30, 30), "could be one regressor per dataset"),
        (Y[0][:, None], X[0], r"Pass one series as \(T,\)"),
        (Y[0], X[0][:39], "y has 40 rows and x has 39"),
        (Y, X[:2, :, None], "datasets of y and x differ"),
        (Y[0], None, "x is missing"),
        (
            Y[0],
            pd.DataFrame({"when": pd.date_range("2000", periods=40), "x": X[0]}),
            "'when'.*Move dates to the index",
        ),
        (Y[0] + 1j, X[0], "not an array of real numbers"),
        (pd.Series(Y[0], [0, *range(39)]), X[0], "repeats 0"),
        (np.full(40, np.nan), X[0], "has no values"),
        (np.ma.masked_equal(Y[0], Y[0, 5]), X[0], "missing value at row 5"),
        ([], [], "empty"),
    ],
)
def test_unusable_shapes_name_their_cause(y, x, cause):
    with pytest.raises(jc.InputError, match=cause):
        jc.static_ols(y, x)


def test_the_api_inside_jit_points_to_the_core():
    with pytest.raises(jc.InputError, match="jaxcoint.core"):
        jax.jit(jc.adf)(Y[0])


@settings(derandomize=True, deadline=None, max_examples=40, database=None)
@given(
    seed=st.integers(0, 10**6),
    powers=st.tuples(st.floats(-8, 12), st.floats(-8, 12)),
    shift=st.floats(-1e4, 1e4),
    sign=st.sampled_from([-1, 1]),
)
def test_statistics_ignore_units_origin_and_sign(seed, powers, shift, sign):
    def statistics(y, x):
        tests = jc.star_unit_root(y, n_boot=0), jc.engle_granger(y, x, n_boot=0)
        return [*(test.stat for test in tests), tests[1].lags, abs(jc.static_ols(y, x).tvalues["x1"])]

    y, x = oracles.walks(seed, 2, 40)
    assert_allclose(
        statistics(sign * (y + shift) * 10 ** powers[0], (x - shift) * 10 ** powers[1]),
        statistics(y, x),
        rtol=1e-7,
    )
