"""Further terms are matched by date, and samples are evenly spaced."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests.oracles import walks

SIZE, STEPS = 120, 4
X = walks(0, 2, SIZE).T
Z = np.random.default_rng(1).normal(size=SIZE + 60)
QUARTERS = pd.period_range("1980Q1", periods=len(Z), freq="Q")
CALENDARS = {
    "quarters": QUARTERS,
    "month ends": pd.date_range("1980-01-31", periods=len(Z), freq="ME"),
    "years": pd.Index(np.arange(1850, 1850 + len(Z))),
    "days": pd.date_range("2020-01-01", periods=len(Z)),
    "text": QUARTERS.astype(str),
    "row numbers": pd.RangeIndex(len(Z)),
    "years and quarters": pd.MultiIndex.from_arrays(
        [QUARTERS.year, QUARTERS.quarter], names=["year", "quarter"]
    ),
}


def system(index, role="exog"):
    terms = pd.Series(Z, index, name="z")
    return jc.vecm(pd.DataFrame(X, index[:SIZE]), method="gaussian", **{role: terms.iloc[:SIZE]}), terms


def ahead(fit, terms, role="exog"):
    return fit.forecast(STEPS, **{role: terms}).mean.to_numpy()


@pytest.mark.parametrize("role", ["exog", "exog_coint"])
@pytest.mark.parametrize("calendar", CALENDARS)
def test_a_forecast_finds_each_row_by_its_date(calendar, role):
    fit, terms = system(CALENDARS[calendar], role)
    expected, future = ahead(fit, Z[SIZE:], role), terms.iloc[SIZE : SIZE + STEPS]
    for right in (future, future.iloc[::-1], terms.iloc[SIZE - 3 :], terms.sample(frac=1, random_state=0)):
        assert_allclose(ahead(fit, right, role), expected)
    late, skipping, far = (
        terms.iloc[SIZE + 2 :],
        terms.iloc[SIZE:].drop(terms.index[SIZE + 1]),
        terms.iloc[-8:],
    )
    for wrong in (late, skipping, far, terms.iloc[50:58]):
        with pytest.raises(jc.InputError, match=f"{role} needs . rows, and has no row for"):
            ahead(fit, wrong, role)
    with pytest.raises(jc.InputError, match="repeats"):
        ahead(fit, pd.concat([future, future]), role)


def test_a_period_may_be_written_by_any_of_its_days():
    fit, terms = system(QUARTERS)
    for how in ("start", "end"):
        days = terms.to_timestamp(how=how)
        assert_allclose(ahead(fit, days), ahead(fit, Z[SIZE:]))
        with pytest.raises(jc.InputError, match="no row for 2010Q1"):
            ahead(fit, days.iloc[SIZE + 1 :])


@pytest.mark.parametrize(
    "days", [pd.bdate_range("2020-01-01", periods=len(Z) + 2), pd.RangeIndex(len(Z) + 2)]
)
def test_trading_days_may_skip_a_holiday_but_not_a_month(days):
    fit, terms = system(days.delete([30, SIZE + 2]))
    assert_allclose(ahead(fit, terms.iloc[::-1]), ahead(fit, Z[SIZE:]))
    with pytest.raises(jc.InputError, match="no row for the date after"):
        ahead(fit, terms.iloc[SIZE + 22 :])


def test_dated_terms_of_an_undated_sample_must_run_on():
    fit, future = jc.vecm(X, method="gaussian", exog=Z[:SIZE]), pd.Series(Z, QUARTERS)[SIZE:]
    assert_allclose(ahead(fit, future), ahead(fit, Z[SIZE:]))
    for wrong, cause in (
        (future[::-1], "falling order"),
        (future.drop(QUARTERS[SIZE + 1]), "no row for 2010Q2"),
    ):
        with pytest.raises(jc.InputError, match=cause):
            ahead(fit, wrong)


def test_fits_and_predictions_follow_the_same_rule():
    y, x = (pd.Series(values, QUARTERS[:SIZE]) for values in X.T)
    terms, new = pd.Series(Z, QUARTERS, name="z"), pd.Series(1.0, QUARTERS[SIZE : SIZE + STEPS])
    fit = jc.dols(y, x, exog=terms[::-1], trend="ct")
    assert_allclose(fit.params, jc.dols(y, x, exog=Z[:SIZE], trend="ct").params)
    time = pd.Series(np.arange(1.0, len(Z) + 1), QUARTERS)
    expected = fit.predict(new, exog=Z[SIZE : SIZE + STEPS])
    assert_allclose(fit.predict(new, exog=terms[::-1], time=time[::-1]), expected)
    with pytest.raises(jc.InputError, match="falling order"):  # an array's rows could run either way
        jc.dols(*X.T, exog=terms[:SIZE][::-1])
    with pytest.raises(jc.InputError, match="exog has no row for 1980Q1"):
        jc.dols(y, x, exog=terms[2 : SIZE + 2])
    with pytest.raises(jc.InputError, match="exog has no row for 2010Q1"):
        fit.predict(new, exog=terms[SIZE + 1 : SIZE + 1 + STEPS])


def test_a_trend_counts_the_days_that_a_prediction_skips():
    days = CALENDARS["days"]
    fit = jc.static_ols(pd.Series(X[:, 0], days[:SIZE]), X[:, 1], trend="ct")
    found = fit.predict(pd.Series([0.0], days[[SIZE + 9]])).iloc[0]
    assert found == pytest.approx(fit.params["const"] + (SIZE + 10) * fit.params["trend"])


ROWS = np.r_[np.arange(0, 240, 3), np.arange(240, 280)]
UNEVEN = {
    "years": pd.Index(1700 + ROWS),
    "months": pd.period_range("1990-01", periods=280, freq="M")[ROWS],
    "dates": pd.date_range("1990-01-01", periods=280, freq="MS")[ROWS],
}


@pytest.mark.parametrize("kind", UNEVEN)
def test_unevenly_spaced_periods_are_refused_where_a_sample_spans_them(kind):
    frame = pd.DataFrame(X, UNEVEN[kind], ["a", "b"])
    for call in (lambda: jc.adf(frame.a), lambda: jc.dols(frame.a, frame.b), lambda: jc.johansen(frame)):
        with pytest.raises(jc.InputError, match="unevenly spaced"):
            call()
    early = frame.a.where(np.arange(SIZE) <= 80)
    assert jc.adf(early, n_boot=0).stat == pytest.approx(jc.adf(X[:81, 0], n_boot=0).stat)
    assert jc.adf(jc.rolling(frame.a, 81), n_boot=0).status.tolist()[:2] == ["ok", "missing_values"]
