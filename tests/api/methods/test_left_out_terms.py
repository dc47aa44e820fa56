"""A dummy for rows that a method drops gives the result without it."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests.oracles import walks

SIZE = 120
ROW = np.arange(SIZE)
RANDOM = np.random.default_rng(0)
X = 30 + walks(1, SIZE)
Z = pd.DataFrame({"z": RANDOM.normal(size=SIZE)})
Y = 1 + X + 4 / (1 + np.exp(np.median(X) - X)) + Z.z.to_numpy() + 0.3 * RANDOM.normal(size=SIZE)
SYSTEM = pd.DataFrame({"y": Y, "x": X})
NOTE = "d was left out"
later = pytest.mark.slow


def beside_z(dummy):
    return Z.assign(d=dummy.astype(float))


def assert_same_but_for(fit, without, idle):
    assert fit.params[idle].isna().all()
    assert NOTE in fit.summary()
    assert fit.status == without.status
    assert_allclose(fit.params.drop(idle), without.params, rtol=1e-6)
    assert_allclose(fit.std_errors.drop(idle), without.std_errors, rtol=1e-6)


REGRESSIONS = [
    pytest.param(jc.dols, {"leads_lags": 2}, 1, id="dols"),
    pytest.param(jc.dols, {"leads_lags": 2}, SIZE - 1, id="dols, last row"),
    pytest.param(jc.dols, {}, 0, id="dols by BIC", marks=later),
    pytest.param(jc.fmols, {}, 0, id="fmols", marks=later),
    pytest.param(jc.ccr, {}, 0, id="ccr", marks=later),
    pytest.param(jc.ncls, {}, 0, id="ncls", marks=later),
    pytest.param(jc.smooth_transition, {"switching": "const"}, 0, id="transition", marks=later),
    pytest.param(jc.index_model, {"information": "hessian"}, SIZE - 1, id="ennls", marks=later),
]


@pytest.mark.parametrize(("estimator", "options", "row"), REGRESSIONS)
def test_a_regression_does_without_it(estimator, options, row):
    without = estimator(Y, X, exog=Z, **options)
    for dummy in (row == ROW, row != ROW):
        fit = estimator(Y, X, exog=beside_z(dummy), **options)
        assert_same_but_for(fit, without, ["d"])
        assert_allclose(fit.predict(X[:3], exog=np.ones((3, 2))), without.predict(X[:3], exog=np.ones(3)))


def test_each_dataset_of_a_batch_has_its_own():
    terms = np.stack([beside_z(row == ROW) for row in (1, 50)])
    fit = jc.dols(np.stack([Y, Y]), X, exog=terms, leads_lags=2)
    assert fit.params.exog2.isna().tolist() == [True, False]
    assert "exog2 was left out in 1 of 2 datasets" in fit.summary()
    assert_allclose(fit.params.iloc[1], jc.dols(Y, X, exog=terms[1], leads_lags=2).params)


@later
def test_what_follows_from_a_regression_does_without_it():
    fit, without = (jc.dols(Y, X, exog=terms, leads_lags=2) for terms in (beside_z(ROW == 1), Z))
    for name in ("wald", "lr", "lm"):
        assert getattr(fit, name)({"z": 1}).stat == pytest.approx(getattr(without, name)({"z": 1}).stat)
    assert fit.cointegration_test(n_boot=0).stat == pytest.approx(without.cointegration_test(n_boot=0).stat)
    for options in ({}, {"robust": True}):
        found, expected = (own.bootstrap(99, **options) for own in (fit, without))
        assert (found.n_failed, np.isnan(found.pvalues["d"])) == (0, True)
        assert_allclose(found.t_draws["z"], expected.t_draws["z"], rtol=1e-6)
    with pytest.raises(jc.InputError, match="cannot be tested"):
        fit.wald({"d": 0})


@later
def test_a_test_that_drops_more_rows_than_the_fit_does_without_it():
    terms = beside_z(ROW == 0)
    found, expected = (jc.linearity_test(Y, X, exog=own, n_boot=99) for own in (terms, Z))
    assert (found.stat, found.n_failed) == (pytest.approx(expected.stat), 0)
    fit = jc.static_ols(Y, X, exog=terms)
    robust = fit.bootstrap(99, robust=True)
    assert robust.pvalues.isna().to_dict() == {"const": False, "x1": False, "z": False, "d": True}
    assert NOTE in robust.summary()
    with pytest.raises(jc.InputError, match="d cannot be tested"):
        fit.wald({"d": 0}, robust=True)


SYSTEMS = [
    pytest.param(jc.vecm, {"method": "gaussian"}, "exog", id="gaussian"),
    pytest.param(jc.vecm, {}, "exog", id="adaptive", marks=later),
    pytest.param(
        jc.vecm, {"method": "gaussian", "deterministic": "co"}, "exog_coint", id="inside", marks=later
    ),
    pytest.param(jc.threshold_vecm, {"grid": 15, "trim": 0.15}, "exog", id="threshold", marks=later),
]


@pytest.mark.parametrize(("estimator", "options", "role"), SYSTEMS)
def test_a_system_does_without_it(estimator, options, role):
    without = estimator(SYSTEM, **{role: Z}, **options)
    for dummy in (ROW == 0, ROW > 0):
        fit = estimator(SYSTEM, **{role: beside_z(dummy)}, **options)
        assert_same_but_for(fit, without, fit.params.index.difference(without.params.index))


@later
@pytest.mark.parametrize(
    "options", [{"lags": "aic"}, {"lags": 2, "robust": True}, {"robust": True, "max_lags": 2}]
)
def test_rank_tests_do_without_it(options):
    found, expected = (jc.johansen(SYSTEM, exog=own, n_boot=99, **options) for own in (beside_z(ROW == 0), Z))
    assert_allclose([found.trace, found.pvalue], [expected.trace, expected.pvalue])
    assert (found.n_failed, NOTE in found.summary(), NOTE in expected.summary()) == (0, True, False)


@later
def test_other_tests_of_a_system_do_without_it():
    """The fit uses the third row, and Granger's test, with one more lag, does not."""
    fit, without = (jc.vecm(SYSTEM, exog=own, method="gaussian") for own in (beside_z(ROW == 2), Z))
    found, expected = (own.granger_causality("y", robust=True, n_boot=99) for own in (fit, without))
    assert (found.stat, found.pvalue) == pytest.approx((expected.stat, expected.pvalue))
    assert NOTE in found.summary()
    fit = jc.vecm(SYSTEM, exog=beside_z(ROW == 1), method="gaussian")
    assert fit.weak_exogeneity("x").stat == pytest.approx(without.weak_exogeneity("x").stat)
    assert_allclose(fit.forecast(2, exog=np.ones((2, 2))).mean, without.forecast(2, exog=np.ones(2)).mean)
    found, expected = (jc.threshold_test(SYSTEM, exog=own, n_boot=99) for own in (beside_z(ROW == 1), Z))
    assert (found.stat, found.pvalue) == pytest.approx((expected.stat, expected.pvalue))
