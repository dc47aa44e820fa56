"""A flag says what was found and where, and advises only what has not been done."""

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter

import jaxcoint as jc
from tests.rates import assert_seldom_flagged
from tests.stored.archives import loaded

ROWS = 200
ROBUST = {"robust": True, "n_boot": 119}
DATES = pd.period_range("1970Q1", periods=ROWS, freq="Q")
SHOCKS = np.random.default_rng(1).normal(size=(2, ROWS))
WALK = SHOCKS[0].cumsum()


def prose(result):
    return " ".join(str(result).split())


def test_a_noisy_adjustment_is_not_called_a_short_sample():
    fit = jc.ardl(WALK + lfilter([1], [1, -0.8], SHOCKS[1]), WALK, robust=True)
    assert fit.flags == ("small_sample",)
    assert "the adjustment, is too noisy" in prose(fit)
    assert "use fit.bootstrap(robust=True)" in prose(fit)


def test_a_bounds_test_says_that_only_x_may_adjust():
    follower = lfilter([0, 0.6], [1, -0.4], WALK) + lfilter([1], [1, -0.4], SHOCKS[1])
    test = jc.ardl(WALK, follower).bounds_test(**ROBUST)
    assert (test.verdict, test.status) == ("no long-run relation", "inconclusive")
    assert "as it may if only x adjusts" in prose(test)


def test_a_spike_is_named_by_its_series_and_date():
    y, x = pd.Series(WALK + SHOCKS[1], DATES, name="price"), pd.Series(WALK, DATES, name="cost")
    x["1999Q3"] += 15
    for fit in jc.ardl(y, x), jc.vecm(pd.concat([y, x], axis=1), method="gaussian"):
        assert "(cost at 1999Q3)" in prose(fit)


def test_an_inconclusive_test_names_the_lags_of_both_sides():
    noise = np.random.default_rng(7).standard_normal(ROWS)
    assert "with 0 lags; this test has 15" in prose(jc.adf(noise, lags="maic", **ROBUST))


def test_a_changing_variance_that_makes_the_star_test_reject_is_flagged():
    rate = jc.datasets.us_macro().tbilrate
    resampled, wild = (jc.star_unit_root(rate, bootstrap=own, n_boot=999) for own in ("iid", "wild"))
    assert resampled.pvalue < 0.01 < 0.05 < wild.pvalue
    assert resampled.status == "changing_variance"


@pytest.mark.slow
def test_no_rejection_rests_on_more_lags_than_the_rows_afford_without_a_flag():
    walks = (np.random.default_rng(0).normal(size=(3, 1000, 69)) + 0.5).cumsum(2)
    y, x = walks[0], np.stack(walks[1:], -1)
    test = jc.engle_granger(y, x, **ROBUST)
    fewer = jc.engle_granger(y, x, lags=6, n_boot=999)
    rests_on_lags = (test.pvalue <= 0.05) & (test.lags > 6) & (fewer.pvalue > 0.1)
    assert rests_on_lags.any()
    assert test.flags.inconclusive[rests_on_lags].all()


@pytest.mark.slow
def test_the_bounds_test_shows_the_lags_of_its_nulls_and_keeps_them_few():
    errors = lfilter([1], np.r_[1, np.zeros(7), -0.6], SHOCKS[1])
    fit = jc.ardl(WALK + errors, WALK)
    few, many = (fit.bounds_test(null_lags=own, **ROBUST) for own in ("few", "many"))
    assert few.null_lags <= 5 < 7 <= many.null_lags
    assert f"the nulls have {few.null_lags} lagged differences" in prose(few)
    assert loaded("0_9_0", "asymmetry/bounds").null_lags is None


def test_one_outlier_does_not_pass_for_cointegration():
    y = SHOCKS[1].cumsum() + 100 * (np.arange(ROWS) == 90)
    test = jc.combined_cointegration(y, WALK, n_boot=399)
    assert test.pvalue > 0.1 or test.status == "spike"
    assert "level_shift" not in test.flags


def test_an_exact_error_correction_is_refused():
    with pytest.raises(jc.InputError, match="the fit is exact"):
        jc.combined_cointegration(np.append(0, WALK[:-1]), WALK, n_boot=399)


def test_a_slope_that_rests_on_a_drift_or_on_i2_errors_is_flagged():
    time = np.arange(ROWS)
    x = WALK + 0.5 * time
    assert jc.long_run_slope(0.3 * time + SHOCKS[1], x, trend="c").flags == ("drift",)
    assert jc.long_run_slope(x + SHOCKS[1], x, trend="c").flags == ()
    assert jc.long_run_slope(SHOCKS[1].cumsum().cumsum(), WALK.cumsum()).flags == ("near_unit_root",)
    assert jc.long_run_slope(WALK.cumsum() + SHOCKS[1], WALK.cumsum()).flags == ()


@pytest.mark.slow
def test_a_step_in_exog_does_not_get_true_unit_roots_flagged():
    walks = np.random.default_rng(0).normal(size=(300, ROWS)).cumsum(1)
    assert_seldom_flagged(jc.adf(walks, exog=1.0 * (np.arange(ROWS) > 100), **ROBUST), 0.05)


def test_a_slice_of_undated_rows_has_no_unit_of_time():
    assert "Unit rows" in prose(jc.half_life(pd.Series(SHOCKS[0], range(1900, 1900 + ROWS)), n_boot=399))
