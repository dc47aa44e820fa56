"""Further terms in a system, and what follows its fit."""

import json
import pickle

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import minimize
from scipy.stats import chi2
from statsmodels.tsa.vector_ar.vecm import VECM

import jaxcoint as jc
from tests import oracles
from tests.rates import assert_size

STEPS = 6
TIME = np.arange(55 + STEPS)
EXOG = np.column_stack([TIME == 30, np.sin(TIME**2)]).astype(float)
INSIDE = np.column_stack([(TIME > 35) + 0.1 * np.cos(TIME**2)])
H = np.array([[1, -1, 0, 0, 0], [0, 0, 1, -1, 0], [0, 0, 0, 0, 1]], float).T
A = np.eye(4)[:, :2]
TERMS = {"exog": EXOG[:55], "exog_coint": INSIDE[:55], "seasons": 4}


@pytest.fixture(scope="module")
def fit(danish):
    return jc.vecm(danish, method="gaussian", seasons=4)


@pytest.fixture(scope="module", params=["ci", "coli"])
def both(request, danish):
    options = TERMS | {"deterministic": request.param}
    theirs = VECM(danish.to_numpy(), k_ar_diff=1, coint_rank=2, **options).fit()
    return jc.vecm(danish, rank=2, method="gaussian", **options), theirs


def test_estimates_responses_and_forecasts_match_statsmodels(both):
    ours, theirs = both
    for name in ("alpha", "beta", "gamma", "det_coef", "det_coef_coint", "sigma_u", "llf", "resid"):
        assert_allclose(getattr(ours, name), getattr(theirs, name), rtol=1e-8, atol=1e-10, err_msg=name)
    assert_allclose(ours.det_coef_std_errors, theirs.stderr_det_coef, rtol=1e-7)
    expected = theirs.irf(STEPS)
    assert_allclose(ours.irf(STEPS).responses, expected.orth_irfs, rtol=1e-8, atol=1e-12)
    assert_allclose(ours.irf(STEPS, orthogonal=False).responses, expected.irfs, rtol=1e-8, atol=1e-10)
    variances = np.cumsum(expected.orth_irfs[:-1] ** 2, 0)
    assert_allclose(ours.fevd(STEPS).shares, variances / variances.sum(2, keepdims=True), atol=1e-8)
    found = ours.forecast(STEPS, level=0.9, exog=EXOG[55:], exog_coint=INSIDE[55:])
    expected = theirs.predict(STEPS, alpha=0.1, exog_fc=EXOG[55:], exog_coint_fc=INSIDE[55:])
    assert_allclose([found.mean, found.lower, found.upper], expected, rtol=1e-8)
    assert found.mean.index.equals(pd.period_range("1987Q4", periods=STEPS, freq="Q"))
    assert_allclose(ours.predict_std_errors(STEPS), found.std_errors)
    with pytest.raises(jc.InputError, match="Pass exog_coint="):
        ours.forecast(STEPS)


def test_diagnostics_and_causality_match_statsmodels(danish):
    fit = jc.vecm(danish, method="gaussian", deterministic="co", seasons=4)
    theirs = VECM(danish.to_numpy(), k_ar_diff=1, deterministic="co", seasons=4).fit()
    found = fit.diagnostics(8)
    tests = {"autocorrelation": theirs.test_whiteness(8, adjusted=True), "normality": theirs.test_normality()}
    for name, test in tests.items():
        assert_allclose(found.loc[name], [test.test_statistic, test.df, test.pvalue], rtol=1e-7)
    expected = theirs.test_granger_causality([0, 1], [2])
    ours = fit.granger_causality(["lrm", "lry"], "ibo")
    rows, terms = 52, 16  # statsmodels makes no correction for degrees of freedom
    assert ours.stat == pytest.approx(expected.test_statistic * expected.df[0] * (1 - terms / rows), rel=1e-7)
    assert f"chi-square({expected.df[0]})" in ours.summary()


@pytest.mark.parametrize("case", [case for case in oracles.REFERENCE if case.startswith("restricted/")])
@pytest.mark.slow
def test_restricted_fits_match_urca(case, danish):
    kind, rank, expected = case.split("/")[-2], int(case[-1]), oracles.REFERENCE[case]
    bases = {"beta": {"beta": H}, "alpha": {"alpha": A}, "both": {"beta": H, "alpha": A}}[kind]
    free = jc.vecm(danish[["lrm", "lry", "ibo", "ide"]], rank=rank, method="gaussian", seasons=4)
    test = free.lr(**bases)
    # For both together, urca forgets the constant's row of H, which it counts for beta alone.
    pvalue = chi2.sf(expected["stat"], expected["df"] + rank) if kind == "both" else expected["pvalue"]
    assert_allclose([test.stat, test.pvalue], [expected["stat"], pvalue], rtol=1e-7, atol=1e-10)
    if rank == 2 and kind != "alpha":  # the first two series cannot both be normalised on
        assert test.restricted.status != "ok"
        return
    vectors = np.reshape(expected["beta"], (rank, 5)).T
    found = np.vstack([test.restricted.beta, test.restricted.det_coef_coint])
    assert_allclose(found, vectors @ np.linalg.inv(vectors[:rank]), rtol=1e-6, atol=1e-9)
    assert 2 * (free.llf - test.restricted.llf) == pytest.approx(test.stat)


def test_every_way_to_state_a_restriction_agrees(fit):
    by_space = fit.lr(beta=np.c_[[1, -1, 0, 0], np.eye(4)[:, 2:]], alpha=np.eye(4)[:, :3])
    by_name = fit.lr({"beta:lry:ec1": -1, "alpha:ide:ec1": 0})
    assert by_name.stat == pytest.approx(by_space.stat, abs=1e-7)
    assert_allclose(by_name.restricted.params, by_space.restricted.params, rtol=1e-4, atol=1e-6)
    assert_allclose(by_name.restricted.std_errors, by_space.restricted.std_errors, rtol=1e-4)
    assert by_name.restricted.std_errors.isna().sum() == 2
    assert fit.weak_exogeneity(["ibo", "ide"]).stat == pytest.approx(fit.lr(alpha=A).stat)
    assert repr(pickle.loads(pickle.dumps(by_name)).restricted) == repr(by_name.restricted)


def test_a_restriction_on_one_of_two_relations_matches_scipy(danish):
    free, x = jc.vecm(danish, rank=2, method="gaussian"), danish.to_numpy()
    dx = np.diff(x, axis=0)
    changes, levels = (oracles.ols(part, dx[:-1])[1] for part in (dx[1:], np.c_[x[1:-1], np.ones(53)]))

    def deviance(rest):
        beta = np.vstack([np.eye(2), np.r_[rest, -2.0].reshape(3, 2)])
        resid = oracles.ols(changes, levels @ beta)[1]
        return 53 * np.linalg.slogdet(resid.T @ resid / 53 @ np.linalg.inv(free.sigma_u))[1]

    test = free.lr({"beta:const:ec2": -2.0})
    start = test.restricted.params.iloc[:5].to_numpy()
    assert deviance(start) == pytest.approx(test.stat, abs=1e-6)
    assert (
        minimize(deviance, free.params.iloc[:5], method="Nelder-Mead", options={"maxiter": 5000}).fun
        > test.stat - 1e-5
    )


@pytest.mark.slow
def test_robust_intervals_invert_the_robust_test(fit):
    result = fit.bootstrap(199, robust=True, params="beta:lry:ec1")
    for end in result.conf_int().iloc[0]:
        step = oracles.share_that_an_end_may_move(199) * (end - result.params.iloc[0])
        found = [
            fit.lr({"beta:lry:ec1": value}, robust=True, n_boot=199).pvalue
            for value in (end - step, end + step)
        ]
        assert found[0] > 0.05 >= found[1]
    assert "Johansen's" in result.summary()


def test_bands_at_another_horizon_refit_with_the_same_program(fit, needed):
    fit.irf(3, n_boot=99).conf_int()
    needed.clear()
    assert np.isfinite(fit.fevd(5, n_boot=99).conf_int().to_numpy()).all()
    assert all(plan.draws == 1 for _, plan, *_ in (recipe.options for recipe in needed))


def test_bands_keep_the_restrictions_and_the_ordering(fit):
    result = fit.lr(alpha=A).restricted.irf(3, n_boot=99)
    bands = result.conf_int()
    assert bands.loc[0, "lrm", "ide"].tolist() == [0, 0]
    assert bands.lower[0, "ide", "ide"] < result.responses[0, 3, 3] < bands.upper[0, "ide", "ide"]
    assert np.shape(json.loads(result.to_json())["results"][0]["conf_int"]) == (4, 4, 4, 2)
    assert jc.plots.responses(result).shape == (4, 4)
    assert len(jc.plots.forecast(fit.forecast(STEPS))) == 4


@pytest.mark.slow
def test_a_batch_equals_its_members(fit, danish):
    windows = jc.vecm(jc.rolling(danish, 50, step=5), method="gaussian", seasons=4)
    first = jc.vecm(danish.iloc[:50], method="gaussian", seasons=4)
    label = windows.status.index[0]
    assert_allclose(
        windows.irf(3, n_boot=99).conf_int().loc[label], first.irf(3, n_boot=99).conf_int(), atol=1e-10
    )
    pd.testing.assert_frame_equal(windows.forecast(2).upper.loc[label], first.forecast(2).upper)
    assert windows.lr(beta=H).stat[label] == pytest.approx(first.lr(beta=H).stat)
    assert_allclose(windows.diagnostics().loc[label], first.diagnostics())


@pytest.mark.parametrize(
    ("index", "following"),
    [
        (pd.date_range("2001-01-31", periods=55, freq="ME"), pd.Timestamp("2005-08-31")),
        (pd.bdate_range("2001-01-01", periods=56).delete(7)[:55], pd.Timestamp("2001-03-20")),
        (pd.RangeIndex(1900, 1955), 1955),
        (pd.Index([f"row {row}" for row in range(55)]), 1),
    ],
)
def test_forecasts_follow_the_index(index, following, danish):
    assert (
        jc.vecm(danish.set_axis(index), method="gaussian", seasons=4).forecast(STEPS).mean.index[0]
        == following
    )


def test_bad_restrictions_are_refused(fit):
    for call, message in [
        (lambda: fit.lr(), "Nothing is restricted"),
        (lambda: fit.lr(beta=H.T), "independent columns"),
        (lambda: fit.lr(alpha=H), "alpha needs 4 rows"),
        (lambda: fit.lr({"gamma:lrm:season1": 0}), "use wald"),
        (lambda: fit.lr({"beta:lry:ec1": -1}, alpha=A), "not both"),
        (lambda: fit.lr(alpha=A).restricted.lr(beta=H), "already restricted"),
        (lambda: fit.weak_exogeneity(range(4)), "must adjust"),
        (lambda: fit.granger_causality("lrm", ["lrm"]), "both caused and causing"),
        (lambda: fit.forecast(2, exog=EXOG), "no exog"),
    ]:
        with pytest.raises(jc.InputError, match=message):
            call()


@pytest.mark.slow
def test_the_pure_functions_agree_and_differentiate(fit, danish, x64):
    def analyse(x):
        estimate = jc.core.vecm(x, method="gaussian", seasons=4, beta=H)
        ahead = jc.core.forecast(x, estimate, 3, seasons=4)[0]
        return jc.core.irf(estimate, 3)[3, 0, 2] + jc.core.fevd(estimate, 3)[2, 0, 2] + ahead[2, 0]

    x, direction = danish.to_numpy(), np.random.default_rng(0).normal(size=(55, 4))
    function = jax.jit(jax.value_and_grad(analyse))
    (value, gradient), restricted = function(x), fit.lr(beta=H).restricted
    expected = (
        restricted.irf(3).responses[3, 0, 2]
        + restricted.fevd(3).shares[2, 0, 2]
        + restricted.predict(3).lrm[3]
    )
    assert value == pytest.approx(expected)
    slope = (function(x + 1e-7 * direction)[0] - function(x - 1e-7 * direction)[0]) / 2e-7
    assert np.sum(gradient * direction) == pytest.approx(float(slope), rel=1e-4)


@pytest.mark.slow
def test_a_jump_that_exog_cannot_absorb_is_flagged():
    step = np.arange(150) >= 50
    x = oracles.walks(0, 600, 2, 150).swapaxes(1, 2) + 5 * step[:, None]
    with pytest.warns(jc.FitWarning, match="level_shift .* as exog_coint"):
        found = jc.johansen(x, exog=step, n_boot=199)
    assert (found.pvalue[0] <= 0.05).mean() > 0.15
    assert_size((found.pvalue[0] <= 0.05) & (found.status == "ok"), low=0)


def test_future_terms_may_cover_the_sample_too(both, danish):
    fit, dates = both[0], pd.period_range("1974Q1", periods=len(TIME), freq="Q")
    expected = fit.forecast(STEPS, exog=EXOG[55:], exog_coint=INSIDE[55:]).mean
    for form in (np.asarray, pd.DataFrame, lambda values: pd.DataFrame(values, dates)):
        assert_allclose(fit.forecast(STEPS, exog=form(EXOG), exog_coint=form(INSIDE)).mean, expected)
        with pytest.raises(jc.InputError, match="exog needs 6 rows"):
            fit.forecast(STEPS, exog=form(EXOG)[:55], exog_coint=INSIDE[55:])
    terms, options = pd.DataFrame(EXOG, dates), {"method": "gaussian"}
    windows = jc.vecm(jc.rolling(danish, 50, step=5), exog=jc.rolling(terms[:55], 50, step=5), **options)
    first = jc.vecm(danish[:50], exog=terms[:50], **options).forecast(STEPS, exog=EXOG[50:]).mean
    for given in (terms, EXOG):
        assert_allclose(windows.forecast(STEPS, exog=given).mean[:STEPS], first)
    with pytest.raises(jc.InputError, match="exog needs 6 rows"):
        windows.forecast(STEPS, exog=terms[55:])
