"""A screen from one matrix of cross-products, against each pair's own rows and against arch."""

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import engle_granger
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.api.drivers.unit_roots import screen

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.FitWarning")
NOISE = np.random.default_rng(0).normal(size=(80, 16))
WALKS = NOISE.cumsum(0)


def awkward():
    values = WALKS.copy()
    values[:, 1] = 1e6 + 1e3 * values[:, 1]
    values[:, 2] = 3 * values[:, 0] + 1e-7 * NOISE[:, 2]  # cross-products would keep no digit
    values[:, 3] = 2 * values[:, 0]
    values[:, 4] = 1.0
    values[30, 5] = np.nan
    return pd.DataFrame(values)


@pytest.fixture
def screens(monkeypatch):
    made, compute = [], screen.compute
    monkeypatch.setattr(screen, "compute", lambda *given: made.append(1) or compute(*given))
    return made


@pytest.mark.parametrize(("trend", "lags"), [("c", 1), ("ct", 2), ("n", 0)])
def test_it_is_the_test_of_each_pair(trend, lags, screens):
    pairs, options = jc.pairs(awkward()), {"trend": trend, "lags": lags, "n_boot": 199}
    test = jc.engle_granger(pairs, **options)
    from_rows = jc.engle_granger(pairs.y.values[..., 0].copy(), pairs.x.values.copy(), **options)
    assert len(screens) == 1
    assert list(test.status) == list(from_rows.status)
    assert {"ok", "exact_fit", "constant", "missing_values"} <= set(test.status)
    for name in ("stat", "pvalue", "nobs", "lags", "cointegrating_vector"):
        assert_allclose(getattr(test, name), getattr(from_rows, name), rtol=1e-8, atol=1e-13)
    theirs = engle_granger(WALKS[:, 6], WALKS[:, [7]], trend=trend, lags=lags)
    assert test.stat[6, 7] == pytest.approx(theirs.stat, rel=1e-9)


def test_the_sides_may_be_swapped(screens):
    y, x = jc.pairs(WALKS)
    test = jc.engle_granger(x, y, lags=1, n_boot=0)
    assert screens
    assert test.stat[6, 7] == pytest.approx(engle_granger(WALKS[:, 7], WALKS[:, [6]], lags=1).stat, rel=1e-9)


def test_sides_of_different_frames_are_fitted_from_their_rows(screens):
    test = jc.engle_granger(jc.pairs(WALKS).y, jc.pairs(WALKS[::-1]).x, lags=1, n_boot=0)
    assert not screens
    assert test.stat[6, 7] == pytest.approx(
        engle_granger(WALKS[:, 6], WALKS[::-1, [7]], lags=1).stat, rel=1e-9
    )
