"""The combined test against NumPy, and ``adf`` with further terms. The shapes are the report's."""

import json
import pickle

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.signal import lfilter
from scipy.stats import rankdata

import jaxcoint as jc
from jaxcoint.api.drivers.general.simulation import together
from jaxcoint.api.drivers.general.simulation.combining import combined
from tests.oracles import ols, walks
from tests.rates import assert_at_least, assert_size

ROWS, DRAWS = 200, 399
TIME = np.arange(ROWS)
X, WALK = walks(1, 2, ROWS)
NOISE = np.random.default_rng(2).normal(size=ROWS)
Y = 1 + 2 * X + lfilter([1], [1, -0.9], NOISE)
STEP = 1.0 * (TIME >= 120)


def first_t_ratio(target, design):
    coef, resid = ols(target, design)
    return coef[0] / np.sqrt(
        resid @ resid / (len(target) - len(coef)) * np.linalg.inv(design.T @ design)[0, 0]
    )


def lagged(values, lags):
    changes, t = np.diff(values, prepend=np.nan), np.arange(lags + 1, len(values))
    return changes[t], np.column_stack([values[t - 1], *(changes[t - j] for j in range(1, lags + 1))])


def parts_by_numpy(y, x, terms, lags, slope=None):
    y, x = ols(np.column_stack([y, x]), terms)[1].T
    u = y - (x @ y / (x @ x) if slope is None else slope) * x
    (dy, of_y), (dx, of_x) = lagged(y if slope is None else u, lags), lagged(x, lags)
    ecm = np.column_stack([of_y, of_x if slope is None else of_x[:, 1:], dx, np.ones(len(dx))])
    ratio = np.sum(u.cumsum() ** 2) / (len(u) ** 2 * (u @ u))
    return [first_t_ratio(*lagged(u, lags)), first_t_ratio(dy, ecm), ratio]


@pytest.mark.parametrize("slope", [None, 1.9])
def test_the_parts_are_those_of_their_papers(slope):
    vector = None if slope is None else [-2, 2 * slope]
    test = jc.combined_cointegration(Y, X, vector=vector, lags=2, n_boot=0)
    assert_allclose(test.parts.stat, parts_by_numpy(Y, X, np.ones((ROWS, 1)), 2, slope), rtol=1e-9)
    errors = np.column_stack([Y, X, np.ones(ROWS)]) @ test.cointegrating_vector
    assert errors.mean() == pytest.approx(0, abs=1e-9)
    assert test.cointegrating_vector.iloc[1] == pytest.approx(-(slope or np.polyfit(X, Y, 1)[0]))


def test_the_pure_function_takes_every_term(x64):
    terms = np.column_stack([TIME, STEP, np.eye(4)[TIME % 4]])
    found = jax.jit(lambda y: jc.core.combined_cointegration(y, X, trend="ct", exog=STEP, seasons=4, lags=3))(
        Y
    )
    assert_allclose(found.stat, parts_by_numpy(Y, X, terms, 3), rtol=1e-8)


def test_fishers_statistic_ranks_the_sample_among_its_draws():
    values = np.random.default_rng(0).normal(size=(2, 50, 3))
    values[1, 7, 2] = np.nan
    found = combined(values[:, 0], values[:, 1:])
    for dataset, own in enumerate(values):
        own = own[~np.isnan(own).any(1)]
        pvalues = rankdata(own, axis=0) / len(own)
        fisher = np.append(found.stat[dataset], found.draws[dataset])
        assert_allclose(fisher[~np.isnan(fisher)], -2 * np.log(pvalues).sum(1), atol=1e-12)
        assert_allclose(found.parts.pvalue[dataset], pvalues[0])


def test_it_is_the_same_for_y_plus_any_multiple_of_x_and_is_stored_whole(tmp_path):
    test = jc.combined_cointegration(Y, X, n_boot=DRAWS, checkpoint=tmp_path)
    assert test.stat == pytest.approx(-2 * np.log(test.parts.pvalue).sum())
    assert test.pvalue == (1 + np.sum(test.draws >= test.stat)) / (1 + DRAWS)
    assert_array_equal(jc.combined_cointegration(Y - 50 * X, X, n_boot=DRAWS).draws, test.draws)
    assert jc.combined_cointegration(Y, X, n_boot=DRAWS, checkpoint=tmp_path).pvalue == test.pvalue
    assert pickle.loads(pickle.dumps(test)).parts.equals(test.parts)
    assert json.loads(test.to_json())["results"][0]["parts"] == test.parts.T.to_dict()
    assert jc.adf(Y, n_boot=0).parts is None


@pytest.mark.parametrize(
    ("vector", "cause"), [([1], "a weight for each of y, x1"), ([0, 1], "gives y no weight")]
)
def test_a_bad_vector_is_named(vector, cause):
    for method in (jc.combined_cointegration, jc.half_life, jc.report):
        with pytest.raises(jc.InputError, match=f"vector .*{cause}"):
            method(Y, X, vector=vector)


def test_two_shifts_that_hide_a_relation_are_dated():
    y = pd.Series(
        X + 8 * (TIME >= 60) - 8 * (TIME >= 140) + NOISE, pd.period_range("1970Q1", periods=ROWS, freq="Q")
    )
    with pytest.warns(jc.FitWarning, match="shifts after 1984Q4 and 2004Q4"):
        test = jc.combined_cointegration(y, X, n_boot=DRAWS)
    assert (test.pvalue > 0.05, test.status) == (True, "level_shift")


@pytest.mark.slow
def test_a_batch_in_blocks_gives_the_same_tests_and_joint_tests(monkeypatch):
    y = pd.DataFrame(X[:, None] + walks(3, 5, ROWS).T)
    y.iloc[:4, 1] = np.nan
    whole = jc.combined_cointegration(y, X, n_boot=DRAWS)
    monkeypatch.setattr(together, "_MOST_VALUES_IN_A_BLOCK", 2 * DRAWS)
    in_blocks = jc.combined_cointegration(y, X, n_boot=DRAWS, keep_draws=False)
    assert in_blocks.pvalue.equals(whole.pvalue)
    assert_allclose(in_blocks.parts, whole.parts)
    assert in_blocks.joint().pvalue == whole.joint().pvalue > 0.05


@pytest.mark.slow
@pytest.mark.study
def test_a_known_vector_keeps_the_size_and_gains_power():
    random = np.random.default_rng(0)
    own, shocks = random.normal(size=(2, 1000, ROWS))
    own, x = 0.6 * own + 0.8 * shocks, (shocks + 0.2).cumsum(1)
    known = {"vector": [1, -1], "n_boot": 119}
    assert_size(jc.combined_cointegration(x + own.cumsum(1), x, **known).pvalue <= 0.05, 0.04, 0.06)
    y = x + lfilter([1], [1, -0.95], own)
    estimated = np.mean(jc.combined_cointegration(y, x, n_boot=119).pvalue <= 0.05)
    assert_at_least(jc.combined_cointegration(y, x, **known).pvalue <= 0.05, estimated + 0.1)


@pytest.mark.slow
@pytest.mark.study
def test_it_allows_for_either_series_following_the_other_with_a_delay():
    own, shocks = np.random.default_rng(0).normal(size=(2, 1000, ROWS + 4))
    known = {"vector": [1, -1], "n_boot": 119}
    unrelated = (own + lfilter([0, 1.5, 1], [1], shocks)).cumsum(1)[:, 4:], shocks.cumsum(1)[:, 4:]
    assert_size(jc.combined_cointegration(*unrelated, **known).pvalue <= 0.05, 0.03, 0.06)
    spot = own.cumsum(1)
    at_delivery, forward = spot[:, 4:], (spot + 0.3 * shocks)[:, :-4]
    assert_at_least(jc.combined_cointegration(at_delivery, forward, **known).pvalue <= 0.05, 0.97)


def test_adf_with_further_terms_tests_the_residuals():
    y = WALK + 10 * STEP + 3 * (TIME % 4 == 1)
    resid = ols(y, np.column_stack([TIME, STEP, np.eye(4)[TIME % 4]]))[1]
    test = jc.adf(y, trend="ct", exog=STEP, seasons=4, lags=2, n_boot=0)
    assert test.stat == pytest.approx(first_t_ratio(*lagged(resid, 2)))
    assert test.cointegrating_vector is None
    with pytest.raises(jc.InputError, match="neither exog nor seasons"):
        jc.adf(y, seasons=4, joint=True)


@pytest.mark.slow
@pytest.mark.study
def test_adf_with_a_step_has_the_critical_value_of_a_numpy_simulation():
    step = 1.0 * (TIME >= ROWS // 2)
    walks = np.random.default_rng(0).normal(size=(ROWS, 49_999)).cumsum(0)
    terms = np.column_stack([step, 1 - step])
    resid = walks - terms @ np.linalg.lstsq(terms, walks)[0]
    levels, changes = resid[:-1], np.diff(resid, axis=0)
    squares = np.sum(levels**2, 0)
    slopes = np.sum(levels * changes, 0) / squares
    ratios = slopes / np.sqrt(np.sum((changes - slopes * levels) ** 2, 0) / (ROWS - 2) / squares)
    test = jc.adf(WALK, exog=step, lags=0, n_boot=49_999)
    assert test.critical_values["5%"] == pytest.approx(np.quantile(ratios, 0.05), abs=0.03)
