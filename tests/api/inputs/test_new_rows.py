"""One rule places the values of a forecast or a prediction: by label, or after the sample."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from statsmodels.tsa.ardl import ARDL

import jaxcoint as jc
from tests.oracles import ols, walks

pytestmark = pytest.mark.filterwarnings("error:.*(is the row|are labelled|has the labels).*")

SIZE, STEPS = 120, 4
ROW = np.arange(SIZE + 90)
RANDOM = np.random.default_rng(1)
D = pd.DataFrame(30 + walks(0, 2, len(ROW)).T, columns=["a", "b"]).assign(z=RANDOM.normal(size=len(ROW)))
D = D.assign(y=D.a - 2 * D.b + D.z + RANDOM.normal(size=len(ROW)))
X = D[["a", "b"]]


def ardl(d, **options):
    return jc.ardl(d.y, d[["a", "b"]], **{"order": (2, 1, 1), "exog": d.z} | options)


def system(d, role="exog", **options):
    return jc.vecm(d[["y", "a"]], method="gaussian", **{role: d.z} | options)


def by_statsmodels(first, steps=STEPS):
    past, later = D[first:][:SIZE].reset_index(drop=True), D[first + SIZE :][:steps]
    fit = ARDL(past.y, 2, past[["a", "b"]], 1, fixed=past[["z"]]).fit()
    return fit.forecast(steps, exog=later[["a", "b"]], fixed=later[["z"]]).to_numpy()


@pytest.mark.parametrize("first", [0, 1, 2, 37])
def test_an_ardl_forecast_finds_its_rows_in_the_whole_frame(first):
    forecast = ardl(D[first:][:SIZE], **({"exog": D.z} if first else {})).forecast(STEPS, X, exog=D.z).mean.y
    assert forecast.index.tolist() == list(range(first + SIZE, first + SIZE + STEPS))
    assert_allclose(forecast, by_statsmodels(first))


@pytest.mark.parametrize("role", ["exog", "exog_coint"])
def test_a_system_finds_its_rows_and_refuses_another_offset(role):
    fit = system(D[7:][:SIZE], role)

    def ahead(terms):
        return fit.forecast(STEPS, **{role: terms}).mean

    future = D.z[7 + SIZE :]
    expected = ahead(future.to_numpy()[:STEPS])
    fresh = future.reset_index(drop=True)
    from_one = fresh.set_axis(fresh.index + 1)
    for right in (D.z, fresh, from_one, fresh[:STEPS], D.z[7:].to_numpy(), D.z[7:].reset_index(drop=True)):
        assert_allclose(ahead(right), expected)
    for wrong in (D.z.to_numpy(), D.z.to_numpy()[: 7 + SIZE], D.z.to_numpy()[100:]):
        with pytest.raises(jc.InputError, match=f"{role} holds the fit's sample at another offset"):
            ahead(wrong)
    for short in (D.z[: 7 + SIZE], D.z[:60]):
        with pytest.raises(jc.InputError, match=f"no row for {7 + SIZE}"):
            ahead(short)


def test_a_fit_to_arrays_refuses_labels_that_place_its_sample_elsewhere():
    fit = jc.vecm(D[["y", "a"]].to_numpy()[7:][:SIZE], method="gaussian", exog=D.z.to_numpy()[7:][:SIZE])
    for wrong in (D.z, D.z[50:]):
        with pytest.raises(jc.InputError, match="another offset"):
            fit.forecast(STEPS, exog=wrong)


@pytest.mark.parametrize("first_label", [-118, 900, 990, 2950])
def test_row_numbers_that_pass_for_years_or_start_below_zero(first_label):
    d = D.set_axis(ROW + first_label)
    fit = ardl(d.iloc[20:][:SIZE])
    for terms in (d, d.iloc[118:], d.iloc[130:]):
        assert_allclose(fit.forecast(STEPS, terms, exog=terms).mean.y, by_statsmodels(20))


def test_series_that_were_numbered_anew_are_not_matched_to_longer_terms():
    with pytest.raises(jc.InputError, match="indexes of y and exog differ"):
        ardl(D[5:][:SIZE].reset_index(drop=True), exog=D.z)


@pytest.mark.parametrize("change", [lambda x: x.round(4), lambda x: x.astype(np.float32)])
def test_a_rounded_array_that_holds_the_sample_elsewhere_does_not_pass_in_silence(change):
    with pytest.warns(jc.FitWarning, match="long enough to hold the sample"):
        ardl(D[1:][:SIZE]).forecast(STEPS, change(X.to_numpy()), exog=D.z)


def test_a_revised_or_rescaled_history_is_still_matched_by_label():
    fit, later = ardl(D[1:][:SIZE]), ROW > SIZE
    for history in (1.1 * D, D.round(2), D.assign(b=30.0), D * np.nan):
        terms = D.where(pd.Series(later), history, axis=0)
        assert_allclose(fit.forecast(STEPS, terms, exog=terms).mean.y, by_statsmodels(1))
    with pytest.raises(jc.InputError, match="x seems to begin with the sample"):
        fit.forecast(STEPS, X[1:].to_numpy(np.float32), exog=D.z)


def test_a_fresh_frame_that_is_longer_than_the_sample_gets_a_warning():
    fit, fresh = ardl(D[:SIZE]), pd.concat([D[SIZE:], D[SIZE:]], ignore_index=True)
    with pytest.warns(jc.FitWarning, match="its first rows are used"):
        assert_allclose(fit.forecast(STEPS, fresh, exog=fresh).mean.y, by_statsmodels(0))


TERMS = {
    "impulse": 1.0 * np.isin(ROW, [40, SIZE + 5]),
    "step": 1.0 * (ROW > 40),
    "season": np.array([0.3, -1.2, 0.5, 2.0, -0.7, 0.1])[ROW % 6],
    "trend": 0.1 * ROW,
    "rate": np.round(walks(2, len(ROW)) / 2) / 4,
}


@pytest.mark.parametrize("kind", TERMS)
def test_a_term_whose_future_is_like_its_past(kind):
    term = pd.Series(TERMS[kind])
    fit, future = system(D.assign(z=term)[3:][:SIZE]), term[3 + SIZE :].to_numpy()
    expected = fit.forecast(STEPS, exog=future[:STEPS]).mean
    for right in (term, future, pd.Series(future)):
        assert_allclose(fit.forecast(STEPS, exog=right).mean, expected)
    with pytest.raises(jc.InputError, match="another offset"):
        fit.forecast(STEPS, exog=term.to_numpy())


def test_a_row_gives_what_its_frame_gives():
    fit, frame = ardl(D[:SIZE]), D[["z", "b", "y", "a"]][: SIZE + 1].assign(note="text")
    row = frame.iloc[-1]
    for given in (row, row.rename(None), row.rename("a scenario")):
        assert_allclose(fit.forecast(1, given, exog=given).mean.y, by_statsmodels(0, 1))
    with pytest.warns(jc.FitWarning, match="is the row 7, but"):
        assert_allclose(fit.forecast(1, row.rename(7), exog=row).mean.y, by_statsmodels(0, 1))
    with pytest.raises(jc.InputError, match="needs the columns a, b"):
        fit.forecast(1, row[["b", "y"]], exog=row)
    with pytest.raises(jc.InputError, match="x needs 4 rows"):
        fit.forecast(STEPS, row, exog=D.z)


def with_trend(d, first):
    """The fit to so many rows, and by NumPy its relation at every row."""
    design = np.column_stack([ROW**0, ROW - first + 1, D.a, D.z])
    coef = ols(D.y.to_numpy()[first:][:SIZE], design[first:][:SIZE])[0]
    sample = d.iloc[first:][:SIZE]
    return jc.static_ols(sample.y, sample.a, exog=sample.z, trend="ct"), design @ coef


QUARTERS = pd.period_range("1980Q1", periods=len(ROW), freq="Q")
PARTS = pd.MultiIndex.from_arrays([QUARTERS.year, QUARTERS.quarter], names=["year", "quarter"])


@pytest.mark.parametrize("index", [D.index, D.index + 1800, QUARTERS, PARTS])
def test_a_prediction_at_one_row_keeps_its_date(index):
    d = D.set_axis(index)
    fit, expected = with_trend(d, 5)
    for row in (50, -1):
        found = fit.predict(d.iloc[row])
        assert (found.index.tolist(), found.iloc[0]) == ([index[row]], pytest.approx(expected[row]))


def test_a_trend_is_placed_by_the_same_rule():
    fit, expected = with_trend(D, 5)
    assert_allclose(fit.predict(D), expected)
    assert_allclose(fit.predict(D.a.to_numpy()[5:], exog=D.z.to_numpy()[5:]), expected[5:])
    assert_allclose(fit.predict(D[200:], time=pd.Series(ROW - 4.0)), expected[200:])
    with pytest.raises(jc.InputError, match="another offset.*time="):
        fit.predict(D.a.to_numpy(), exog=D.z.to_numpy())
    fresh = D[5 + SIZE :].reset_index(drop=True)
    with pytest.warns(jc.FitWarning, match="are labelled 0 to 84"):
        fit.predict(fresh)
    for index in (D.index + 1800, QUARTERS):
        assert_allclose(with_trend(D.set_axis(index), 5)[0].predict(fresh), expected[5 + SIZE :])


def test_a_row_of_numbered_columns_or_of_a_batch():
    past = D[:SIZE]
    numbered = jc.static_ols(past.y, pd.DataFrame(X.to_numpy()[:SIZE]))
    expected = numbered.params @ [1, *X.iloc[-1]]
    assert_allclose(numbered.predict(pd.DataFrame(X.to_numpy()).iloc[-1, ::-1]), expected)
    assert_allclose(jc.static_ols(past.y, X.to_numpy()[:SIZE]).predict(X.iloc[-1]), expected)
    batch = jc.static_ols(pd.DataFrame({"a": past.y, "b": past.y + past.z}), past[["a", "b"]])
    found = batch.predict(X.iloc[-1, ::-1])
    assert_allclose(found.loc[ROW[-1]], batch.params.const + batch.params.x1 * X.iloc[-1])


def test_windows_with_row_numbers_each_find_their_own_future():
    d = D[3:][: SIZE + 10]
    windows = jc.vecm(
        jc.rolling(d[["y", "a"]], SIZE, step=10), method="gaussian", exog=jc.rolling(d.z, SIZE, step=10)
    )
    found = windows.forecast(STEPS, exog=D.z).mean
    expected = system(d[10:]).forecast(STEPS, exog=D.z.to_numpy()[13 + SIZE :][:STEPS]).mean
    assert_allclose(found[STEPS:], expected)


def test_missing_terms_in_rows_that_lags_use_up_cost_nothing():
    d = D[:SIZE]
    for missing in ([0], [0, 1], [1]):
        z = d.z.mask(d.index.isin(missing))
        fit = ardl(d, exog=z)
        assert fit.nobs == SIZE - 2
        for terms in (pd.concat([z, D.z[SIZE:]]), np.append(z, D.z[SIZE:])):
            assert_allclose(fit.forecast(STEPS, X, exog=terms).mean.y, by_statsmodels(0))
        assert_allclose(system(d, exog=z).params, system(d).params)
    inside = system(d, "exog_coint", exog_coint=d.z.mask(d.index == 0))
    assert_allclose(inside.params, system(d, "exog_coint").params)
    with pytest.raises(jc.InputError, match="'z' has a missing value at row 2"):
        ardl(d, exog=d.z.mask(d.index == 2))


def test_dols_needs_no_term_before_its_lags_and_predicts_nothing_there():
    d = D[:SIZE]
    missing, whole = (jc.dols(d.y, d.a, exog=z, leads_lags=2) for z in (d.z.mask(d.index < 3), d.z))
    assert_allclose([missing.params, missing.std_errors], [whole.params, whole.std_errors])
    pd.testing.assert_series_equal(missing.predict(), whole.predict()[3:])


def test_more_missing_terms_cost_only_the_rows_that_need_them():
    d = D[: SIZE + 3]
    assert_allclose(ardl(d, exog=d.z.mask(d.index < 5)).params, ardl(d[3:]).params)
    inside = system(d, "exog_coint", exog_coint=d.z.mask(d.index < 4))
    assert_allclose(inside.params, system(d[3:], "exog_coint").params)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("method", "options", "found"),
    [
        (jc.johansen, {"lags": "aic", "n_boot": 99}, "pvalue"),
        (jc.threshold_test, {"n_boot": 99}, "pvalue"),
        (jc.threshold_vecm, {"grid": 15, "trim": 0.15}, "params"),
    ],
)
def test_other_systems_do_without_the_first_term(method, options, found):
    d = D[:SIZE]
    missing, whole = (method(d[["y", "a"]], exog=z, **options) for z in (d.z.mask(d.index == 0), d.z))
    assert missing.nobs == whole.nobs
    assert_allclose(getattr(missing, found), getattr(whole, found))


def test_a_comparison_of_forecasts_names_the_fits_that_it_does_not_take():
    d = D[:SIZE]
    line = with_trend(D, 0)[0]
    for fits, cause in (
        ({"line": line, "lags": ardl(d)}, "takes no ARDL fit, and 'lags' is one"),
        (ardl(d), "takes no ARDL fit"),
        ({"system": system(d)}, "takes no VECM"),
        (line, "a dict of regressions"),
    ):
        with pytest.raises(jc.InputError, match=cause):
            jc.compare_forecasts(fits, start=100)


FREQUENCIES = ["SME", "SMS", "BME", "BQS", "8D", "30D", "4W", "WOM-3FRI", "D", "B", "bh", "90min"]


@pytest.mark.parametrize("freq", [*FREQUENCIES, pd.offsets.CustomBusinessDay(weekmask="Mon Thu")])
def test_dates_go_on_by_their_own_frequency(freq):
    dates = pd.date_range(end="2022-08-31 10:00", periods=SIZE + STEPS, freq=freq)
    d = D[: SIZE + STEPS].set_axis(dates)
    forecast = ardl(d[:SIZE]).forecast(STEPS, d, exog=d).mean.y
    assert forecast.index.equals(dates[SIZE:])
    assert_allclose(forecast, by_statsmodels(0))
    fit, expected = with_trend(d, 0)
    assert_allclose(fit.predict(d[-1:]), expected[SIZE + STEPS - 1])


@pytest.mark.parametrize("freq", ["D", "B", "h", "8D", "BME"])
def test_dates_that_have_lost_their_frequency_go_on_without_a_warning(freq):
    dates = pd.DatetimeIndex(list(pd.date_range("2001-01-01", periods=SIZE + STEPS, freq=freq)))
    d = D[: SIZE + STEPS].set_axis(dates)
    assert ardl(d[:SIZE]).forecast(STEPS, d, exog=d).mean.index.equals(dates[SIZE:])
    fit, expected = with_trend(d, 0)
    assert_allclose(fit.predict(d[-1:]), expected[SIZE + STEPS - 1])
