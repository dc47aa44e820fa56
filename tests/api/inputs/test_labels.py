"""How frames, panels and time indexes are read."""

import datetime

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests import oracles

MONTHS = pd.date_range("2000-01-01", periods=40, freq="MS")
Y, X = (pd.DataFrame(oracles.walks(seed, 3, 40).T, MONTHS, list("ABC")) for seed in (0, 1))
STATISTICS = [oracles.star_f(Y[name].to_numpy()) for name in Y]
SLOPES = [np.polyfit(X[name], Y[name], 1)[0] for name in Y]
STACKED = Y.stack()


def statistics(data):
    return jc.star_unit_root(data, n_boot=0).stat


def test_a_wide_frame_is_tested_down_its_columns():
    values = oracles.walks(0, 30, 250).T
    expected = jc.adf(pd.DataFrame(values), n_boot=0).stat
    for data in (
        pl.DataFrame(values),
        xr.DataArray(values, dims=("time", "site")),
        pd.DataFrame(values).stack(),
    ):
        if isinstance(data, pd.Series):
            data = data.rename_axis(["t", "site"])
        assert_allclose(jc.adf(data, n_boot=0).stat, expected)


@pytest.mark.parametrize(
    "data",
    [
        STACKED,
        STACKED.to_frame("price"),
        Y.reset_index(drop=True).stack(),
        Y.set_axis(range(1950, 1990)).set_axis([70, 80, 90], axis=1).stack().swaplevel(),
        Y.set_axis(MONTHS.strftime("%Y-%m")).stack(),
        Y.set_axis([MONTHS.year.rename("year"), MONTHS.month.rename("month")]).stack(),
        pa.Table.from_pandas(Y.set_axis(pd.Index(np.arange(1950, 1990), name="year"))),
        pa.record_batch(Y.to_dict("list")),
        xr.DataArray(Y.T.to_numpy(), {"site": list("ABC"), "when": MONTHS}),
        xr.Dataset({"price": xr.DataArray(Y, dims=("time", "site"))}),
        pl.DataFrame(Y.to_dict("list")).with_columns(
            pl.Series("at", MONTHS).dt.replace_time_zone("Asia/Tokyo")
        ),
    ],
    ids=lambda data: type(data).__name__,
)
def test_three_series_in_many_forms(data):
    assert_allclose(statistics(data), STATISTICS)


def test_one_series_under_a_multiindex_stays_one():
    assert statistics(
        Y.A.set_axis([MONTHS.year.rename("year"), MONTHS.month.rename("month")])
    ) == pytest.approx(STATISTICS[0])
    assert statistics(Y[["A"]].stack()) == pytest.approx(STATISTICS[0])


def test_an_unbalanced_panel_is_trimmed_and_its_gaps_are_flagged():
    found = jc.star_unit_root(STACKED.drop([(MONTHS[0], "A"), (MONTHS[9], "B")]), n_boot=0)
    assert found.status.to_dict() == {"A": "ok", "B": "missing_values", "C": "ok"}
    assert found.stat["A"] == pytest.approx(oracles.star_f(Y.A[1:].to_numpy()))


class Unknown:
    columns = ("A", "B", "C")

    def __array__(self, dtype=None, copy=None):
        return Y.to_numpy()


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (pl.DataFrame(), "is empty"),
        (Unknown(), "Unknown, whose rows and labels cannot be told"),
        (pl.DataFrame(Y.to_numpy()).lazy(), "Collect it"),
        (pl.DataFrame({"firm": ["a"] * 40, "price": Y.A}), "'firm'.*pivot"),
        (pl.DataFrame({"from": MONTHS, "to": MONTHS, "price": Y.A}), "'from' and 'to'"),
        (pl.DataFrame({"date": MONTHS[::-1], "price": Y.A}), "falling order"),
        (pl.Series([*Y.A[:5], None, *Y.A[6:]]), "missing value at row 5"),
        (xr.DataArray(Y.to_numpy()), "is time. Name it"),
        (xr.DataArray(np.ones((40, 3, 2)), dims=("time", "site", "depth")), "Transpose it"),
        (pd.DataFrame(Y.to_numpy()).stack(), "which level"),
        (Y.A.set_axis([MONTHS.year, MONTHS.month]), "which level"),
        (pd.concat([STACKED, STACKED[:1]]), "repeats"),
        (Y.set_axis(MONTHS.strftime("%b %Y").rename("date")).stack(), "cannot be put in order"),
    ],
)
def test_what_cannot_be_understood_is_refused(data, cause):
    with pytest.raises(jc.InputError, match=cause):
        statistics(data)


def test_columns_pair_by_name():
    shuffled = X[["C", "A", "B"]]
    for x in (shuffled, shuffled.stack(), pl.DataFrame(shuffled.to_dict("list"))):
        fit = jc.static_ols(Y, x)
        assert_allclose(fit.params.iloc[:, 1], SLOPES)
        assert_allclose(fit.predict(x), fit.fitted)
    for x in (X[["A", "B"]], X.assign(D=X.A**2)):
        with pytest.raises(jc.InputError, match="has no partner"):
            jc.static_ols(Y, x)
    assert jc.static_ols(Y, X[["A", "B"]].add_prefix("x_")).params.shape == (3, 3)
    with pytest.raises(jc.InputError, match="datasets of y and x differ"):
        jc.static_ols(Y, X.rename(columns={"C": "D"}).stack())
    with pytest.raises(jc.InputError, match="other datasets"):
        fit.predict(X.rename(columns={"C": "D"}).stack())


def test_starts_pair_by_name():
    start = pd.DataFrame({"b": [1.0, -1.0, 1.0]}, list("ABC"))
    fit = jc.nonlinear_regression(
        lambda p, x: p["b"] ** 2 * x, 4 * X + 0.01 * Y, X, start=start.iloc[[1, 2, 0]], method="nls"
    )
    assert_allclose(fit.params["b"], [2, -2, 2], atol=0.1)


def test_windows_and_pairs_take_any_frame():
    frame = pl.from_pandas(Y.reset_index())
    for data in (frame, STACKED):
        assert_allclose(jc.pairs(data).x.values, jc.pairs(Y).x.values)
    assert jc.rolling(frame, 30).labels.tolist() == MONTHS[29:].tolist()


def test_the_same_instants_agree_in_any_zone():
    y, x = Y.A.tz_localize("Europe/London"), X.A.tz_localize("Europe/London")
    assert jc.static_ols(y, x.tz_convert("Asia/Tokyo")).params["A"] == pytest.approx(SLOPES[0])
    assert jc.static_ols(Y.A, X.A.set_axis(MONTHS.date)).params["A"] == pytest.approx(SLOPES[0])
    for other in (X.A, X.A.tz_localize("Asia/Tokyo")):
        with pytest.raises(jc.InputError, match="indexes of y and x differ"):
            jc.static_ols(y, other)


def dates(freq):
    return pd.date_range("2000-01-01", periods=42, freq=freq)


REGULAR = {
    "years": (pd.Index(np.arange(1950, 1992)), "1970"),
    "quarters": (dates("QS").to_period(), "2005Q1"),
    "months": (dates("MS").to_period(), "2001-09"),
    "year ends": (dates("YE"), "2020-12-31"),
    "quarter starts": (dates("QS"), "2005-01-01"),
    "month ends": (dates("ME"), "2001-09-30"),
    "business month ends": (dates("BME"), "2001-09"),
    "mid-month": (dates("MS") + pd.Timedelta(days=14), "2001-09-15"),
    "London's months in UTC": (dates("MS").tz_localize("Europe/London").tz_convert("UTC"), "2001-08-31"),
    "weeks": (dates("W-FRI"), "2000-05-26"),
    "four weeks": (dates("28D"), "2001-07-14"),
    "date objects": (pd.Index(dates("MS").date), "2001-09-01"),
    "text": (dates("QS").to_period().astype(str), "2005Q1"),
    "decimal years": (pd.Index(2000 + np.arange(42) / 4), "2005.0"),
    "compact months": (dates("MS").strftime("%Y%m").astype(int), "200109"),
    "years and quarters": (
        pd.MultiIndex.from_arrays([dates("QS").year, dates("QS").quarter], names=["year", "quarter"]),
        "2005Q1",
    ),
}


@pytest.mark.parametrize("kind", REGULAR)
def test_absent_periods_are_gaps(kind):
    index, absent = REGULAR[kind]
    assert statistics(Y.A.set_axis(index[:40])) == pytest.approx(STATISTICS[0])
    with pytest.raises(jc.InputError, match=f"missing value at row {absent}"):
        jc.static_ols(Y.A.set_axis(index.delete([20, 21])), X.A.to_numpy())


@pytest.mark.parametrize(
    "index",
    [dates("B"), dates("D"), dates("h"), dates("D").to_period(), dates("SMS"), pd.Index(np.arange(42))],
    ids=["weekdays", "days", "hours", "daily periods", "twice a month", "row numbers"],
)
def test_skipped_days_and_rows_are_allowed(index):
    assert statistics(Y.A.set_axis(index.delete([20, 21]))) == pytest.approx(STATISTICS[0])


def test_a_gap_costs_only_the_samples_that_span_it():
    y = Y.A.set_axis(dates("MS").delete([1, 2]))
    assert jc.star_unit_root(y.mask(y.index == y.index[0]), n_boot=0).sample[0] == datetime.datetime(
        2000, 4, 1
    )
    assert jc.star_unit_root(jc.rolling(y, 39), n_boot=0).status.tolist() == [
        "missing_values",
        "ok",
        "ok",
        "ok",
    ]
    assert statistics(y.dropna().reset_index(drop=True)) == pytest.approx(STATISTICS[0])


def test_a_trend_counts_the_periods_that_a_prediction_skips():
    fit = jc.static_ols(Y.A, X.A, trend="ct")
    ahead = fit.predict(pd.Series([0.0], pd.to_datetime(["2004-04-01"])))
    assert ahead.iloc[0] == pytest.approx(fit.params["const"] + 52 * fit.params["trend"])


def test_files_and_frames_share_the_rule(tmp_path):
    Y.set_axis(dates("BME").delete([20, 21])).to_csv(tmp_path / "rates.csv")
    assert jc.read_table(tmp_path / "rates.csv").A.isna().tolist() == [row in (20, 21) for row in range(42)]


def test_dates_and_hours_are_one_axis_that_must_rise():
    y = Y.A.set_axis(pd.MultiIndex.from_product([MONTHS[:10], range(4)], names=["date", "hour"]))
    assert statistics(y) == pytest.approx(STATISTICS[0])
    with pytest.raises(jc.InputError, match="falling order"):
        statistics(y[::-1])
