"""DF-GLS, the Phillips tests, the searches for a break and CCR, against arch and plain NumPy."""

import json

import jax
import numpy as np
import pandas as pd
import pytest
from arch import unitroot
from arch.unitroot import cointegration
from numpy.testing import assert_allclose
from scipy.signal import lfilter
from statsmodels.tsa.stattools import zivot_andrews

import jaxcoint as jc
from tests import oracles
from tests.rates import assert_size

SIZE = 120
X = 5 + lfilter([1], [1, -0.5, 0.3], np.random.default_rng(1).normal(size=(3, SIZE))).cumsum(1).T
Y, REGRESSORS = X[:, 0], X[:, 1:]
TIME = np.arange(SIZE)
NOISE = np.random.default_rng(2).normal(size=SIZE)
STEP = 1.0 * (TIME >= 40)


def arch_lags(lags):
    return {"method": lags} if isinstance(lags, str) else {"lags": lags}


@pytest.mark.parametrize("options", [{}, {"trend": "ct", "lags": "bic"}, {"lags": 3}])
def test_dfgls_matches_arch(options):
    theirs = unitroot.DFGLS(Y, trend=options.get("trend", "c"), **arch_lags(options.get("lags", "aic")))
    ours = jc.dfgls(Y, n_boot=0, **options)
    assert ours.stat == pytest.approx(theirs.stat, rel=1e-8)
    assert (ours.lags, ours.nobs) == (theirs.lags, theirs.nobs)


@pytest.mark.parametrize("options", [{}, {"trend": "ct", "test_type": "rho"}, {"trend": "n", "lags": 3}])
def test_phillips_perron_matches_arch(options):
    ours, theirs = jc.phillips_perron(Y, n_boot=0, **options), unitroot.PhillipsPerron(Y, **options)
    assert ours.stat == pytest.approx(theirs.stat, rel=1e-8)
    assert (ours.lags, ours.nobs) == (theirs.lags, theirs.nobs)


@pytest.mark.parametrize("options", [{}, {"trend": "t", "lags": 1}, {"trend": "ct", "lags": 2, "trim": 0.1}])
def test_zivot_andrews_matches_arch(options):
    for y in X.T:
        ours, theirs = jc.zivot_andrews(y, n_boot=0, **options), unitroot.ZivotAndrews(y, **options)
        assert ours.stat == pytest.approx(theirs.stat, rel=1e-8)
        assert ours.lags == theirs.lags
        trend, trim = options.get("trend", "c"), options.get("trim", 0.15)
        date = zivot_andrews(y, trim, ours.lags, trend, None)[-1]
        assert ours.break_date == date - (trend == "t")  # its ramp starts on the date that it reports


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"test_type": "Za", "trend": "ct", "kernel": "parzen", "bandwidth": 4.5},
        {"test_type": "Pu", "kernel": "quadratic-spectral"},
        {"test_type": "Pz", "trend": "n"},
    ],
)
def test_phillips_ouliaris_matches_arch(options):
    ours = jc.phillips_ouliaris(Y, REGRESSORS, n_boot=0, **options)
    theirs = cointegration.phillips_ouliaris(Y, REGRESSORS, **options)
    assert_allclose([ours.stat, ours.bandwidth], [theirs.stat, theirs.bandwidth], rtol=1e-8)


@pytest.mark.parametrize(("trend", "bandwidth"), [("c", "newey-west"), ("ct", 4), ("n", 2)])
def test_ccr_matches_arch(trend, bandwidth):
    y = REGRESSORS @ [1, 0.5] + np.diff(Y + X[:, 1], prepend=10)
    ours = jc.ccr(y, REGRESSORS, trend=trend, bandwidth=bandwidth)
    theirs = cointegration.CanonicalCointegratingReg(y, REGRESSORS, trend).fit(
        bandwidth=None if isinstance(bandwidth, str) else bandwidth
    )
    order = np.roll(np.arange(len(ours.params)), -len(trend.strip("n")))
    later = np.eye(len(order))[order]
    if trend == "ct":
        later[2, 1] = 1  # arch's trend starts a row later, which moves its constant
    assert_allclose(later @ ours.params, theirs.params, rtol=1e-8)
    assert_allclose(later @ ours.cov @ later.T, theirs.cov, rtol=1e-8)
    assert ours.bandwidth == theirs.bandwidth


@pytest.mark.parametrize(
    ("options", "exog"),
    [({"lags": 0}, None), ({"trend": "ct"}, STEP), ({"shift": "regime", "lags": 3}, None)],
)
def test_gregory_hansen_matches_a_regression_for_each_date(options, exog):
    ours = jc.gregory_hansen(Y, REGRESSORS, exog=exog, n_boot=0, **options)
    fixed = [np.ones(SIZE), *[TIME + 1.0] * ("trend" in options)]
    shifting = [*fixed, *REGRESSORS.T] if "shift" in options else fixed[:1]
    found = {}
    for before in set(range(18, 103)) - ({40} if exog is not None else set()):
        further = [*[exog] * (exog is not None), *(term * (before <= TIME) for term in shifting)]
        coef, resid = oracles.ols(Y, np.column_stack([REGRESSORS, *further, *fixed]))
        found[unitroot.ADF(resid, ours.lags, "n").stat] = before - 1, coef
    assert ours.stat == pytest.approx(min(found), rel=1e-8)
    assert ours.break_date == found[min(found)][0]
    assert_allclose(ours.cointegrating_vector, np.append(1, -found[min(found)][1]), rtol=1e-7)


@pytest.mark.parametrize("name", ["zivot_andrews", "gregory_hansen"])
def test_a_break_is_dated_in_each_dataset(name):
    quarters = pd.period_range("1980Q1", periods=SIZE, freq="Q")
    base, x = (0, []) if name == "zivot_andrews" else (X[:, 1], [pd.Series(X[:, 1], quarters)])
    frame = pd.DataFrame({last: base + NOISE + 8 * (last < TIME) for last in (49, 80)}, quarters)
    frame.iloc[:5, 1] = np.nan
    found = getattr(jc, name)(frame.assign(flat=1.0), *x, lags=0, n_boot=0)
    assert found.break_date.tolist() == [quarters[49], quarters[80], pd.NaT]
    assert [one["break_date"] for one in json.loads(found.to_json())["results"]] == ["1992Q2", "2000Q1", None]
    assert "1992Q2" in found.summary()


def test_a_walk_that_jumps_is_not_called_stationary():
    found = jc.zivot_andrews(oracles.walks(0, 600, SIZE) + 15 * STEP, n_boot=199)
    rejects = found.pvalue <= 0.05
    assert rejects.mean() > 0.3
    assert_size(rejects & (found.status == "ok"), low=0)
    assert jc.zivot_andrews(NOISE + 15 * STEP, n_boot=199).status == "ok"


def test_a_series_that_stops_moving_is_flagged():
    y = np.log(jc.datasets.us_macro().realcons.to_numpy())
    found = jc.phillips_perron(np.minimum(y, y[60]), n_boot=199)
    assert found.pvalue > 0.05 or found.status == "changing_variance"


def test_a_step_without_noise_is_an_exact_fit():
    with pytest.raises(jc.InputError, match="exact"):
        jc.gregory_hansen(X[:, 1] + 3 * STEP, REGRESSORS, n_boot=0)


@pytest.mark.parametrize(
    "name", ["dfgls", "phillips_perron", "zivot_andrews", "phillips_ouliaris", "gregory_hansen"]
)
@pytest.mark.slow
def test_the_pure_function_gives_the_statistic_and_its_gradient(name, x64):
    x = [REGRESSORS] * (name in ("phillips_ouliaris", "gregory_hansen"))
    options = {"bandwidth": 3} if name == "phillips_ouliaris" else {"lags": 1}
    stat, gradient = jax.jit(jax.value_and_grad(lambda y: getattr(jc.core, name)(y, *x, **options).stat))(Y)
    near = getattr(jc, name)(Y + np.outer([0, 1e-6, -1e-6], NOISE), *x, n_boot=0, **options).stat
    assert stat == pytest.approx(near[0], rel=1e-9)
    assert gradient @ NOISE == pytest.approx((near[1] - near[2]) / 2e-6, rel=1e-5)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("name", "options", "published"),
    [
        ("dfgls", {"lags": 0, "trend": "ct"}, -2.89),  # Elliott, Rothenberg and Stock, Table I
        ("phillips_perron", {"lags": 0}, -2.87),
        ("zivot_andrews", {"lags": 0}, -4.80),
        ("gregory_hansen", {"lags": 0}, -4.61),
        ("phillips_ouliaris", {"bandwidth": 0, "test_type": "pz"}, 55.22),
    ],
)
@pytest.mark.study
def test_the_null_has_the_published_5_percent_point(name, options, published):
    """The tables have an error of their own, and other lengths, for which a point is allowed."""
    data = oracles.walks(0, 1 + (name in ("gregory_hansen", "phillips_ouliaris")), 1000)
    draws = getattr(jc, name)(*data, **options).draws
    assert_size(draws / published > 1, 0.04, 0.06)
