"""exog and seasons in regressions, transitions in any variable, and tests of a fit's adequacy."""

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit
from scipy.stats import jarque_bera
from statsmodels.stats.diagnostic import acorr_ljungbox

import jaxcoint as jc
from tests import oracles
from tests.rates import assert_seldom_flagged, assert_size

SIZE = 120
DATES = pd.period_range("1990Q1", periods=SIZE, freq="Q")
TIME = np.arange(1.0, SIZE + 1)
X, OUTSIDE = 20 + oracles.walks(1, 2, SIZE)
NOISE = 0.3 * np.random.default_rng(2).normal(size=SIZE)
EXOG = pd.DataFrame({"step": TIME > 40, "strike": TIME == 70}, DATES)
SEASONS = np.column_stack([(season == (TIME - 1) % 4) - 0.25 for season in range(3)])
FIXED = np.column_stack([EXOG.to_numpy(float), SEASONS])
Y = 1 + X + FIXED @ [2, 5, 1, -1, 0.5] + NOISE
DATA = pd.Series(Y, DATES, name="y"), pd.Series(X, DATES, name="x")
TERMS = {"exog": EXOG, "seasons": 4}
ONES = np.ones(SIZE)


def test_dols_with_further_terms_matches_numpy():
    fit = jc.dols(*DATA, trend="ct", leads_lags=1, bandwidth=2, **TERMS)
    t, terms = oracles.leads_and_lags(X, 1)
    design = np.hstack([np.column_stack([ONES, TIME, X, FIXED])[t], terms])
    coef, resid = oracles.ols(Y[t], design)
    errors = np.sqrt(oracles.bartlett(resid, 2) * np.diag(np.linalg.inv(design.T @ design)))
    assert fit.params.index.tolist() == [
        "const",
        "trend",
        "x",
        "step",
        "strike",
        "season1",
        "season2",
        "season3",
    ]
    assert_allclose([fit.params, fit.std_errors], [coef[:8], errors[:8]], rtol=1e-8)
    assert_allclose(fit.leads_lags_params[["d(x).L1", "d(x)", "d(x).F1"]], coef[8:], rtol=1e-7)
    assert_allclose(fit.predict(), np.column_stack([ONES, TIME, X, FIXED]) @ coef[:8])
    later = pd.DataFrame({"x": 20.0, "step": 1, "strike": 0}, DATES[-2:] + 2)
    expected = np.column_stack([[1, 1], [121, 122], [20, 20], [1, 1], [0, 0], SEASONS[:2]]) @ coef[:8]
    assert_allclose(
        [fit.predict(later), fit.predict(later.x, exog=later[["strike", "step"]])], [expected] * 2
    )
    with pytest.raises(jc.InputError, match="Pass exog= too, with step, strike"):
        fit.predict(later.x)


def test_fmols_and_ncls_treat_further_terms_as_their_own_instruments():
    design = np.column_stack([ONES, X, FIXED])
    u, dx = oracles.ols(Y, design)[1][1:], np.diff(X)
    expected = oracles.ols(Y[1:] - dx * (u @ dx) / (dx @ dx), design[1:])[0]
    assert_allclose(jc.fmols(*DATA, bandwidth=0, **TERMS).params, expected, rtol=1e-8)
    block = round(SIZE**0.7 / 5)
    design[:, 1] = np.log(X)
    instruments = np.column_stack([ONES, np.log(X)[np.arange(SIZE) // block * block], FIXED])
    found = jc.ncls(*DATA, block="auto", fully_modified=False, **TERMS)
    assert_allclose(found.params, np.linalg.solve(instruments.T @ design, instruments.T @ Y), rtol=1e-7)


def endogenous(count, size, moving_average=0.0):
    """``y = 1 + x + u``, where the shocks to ``u`` are correlated 0.7 with ``dx``; and an idle covariate."""
    own, changes, covariate = np.random.default_rng(5).normal(size=(3, count, size))
    errors = 0.7 * changes + np.sqrt(0.51) * (own + moving_average * np.roll(own, 1, 1))
    return 1 + changes.cumsum(1) + errors, changes.cumsum(1), covariate


@pytest.mark.slow
@pytest.mark.parametrize("estimator", [jc.fmols, jc.ccr])
def test_further_terms_stay_out_of_the_changes_in_x(estimator):
    count = 2000
    y, x, covariate = endogenous(count, 200)
    terms = np.stack(np.broadcast_arrays(np.arange(200) == 100, covariate), -1)
    fit = estimator(y, x, exog=terms, seasons=4)
    assert_size(fit.pvalues.drop(columns=["const", "x1"]) < 0.05)
    assert np.sqrt(np.mean(fit.params.exog1**2)) == pytest.approx(np.sqrt(0.51), rel=4 / np.sqrt(2 * count))
    assert (~fit.flags.drop(columns="stationary_regressor").any(axis=1)).mean() > 0.9


@pytest.mark.slow
@pytest.mark.study
def test_a_covariate_is_flagged_if_the_long_run_variance_understates_its_error():
    y, x, covariate = endogenous(1000, 200, moving_average=-0.7)
    fit = jc.dols(y, x, exog=covariate)
    rejects = fit.pvalues.exog1 < 0.05
    assert rejects.mean() > 0.2
    assert_size(rejects & (fit.status == "ok"), low=0)
    advised = fit.bootstrap(119, robust=True, params="exog1")
    assert_size(advised.pvalues.exog1 <= 0.05, low=0.03)
    assert_seldom_flagged(advised, 0.01)


def test_engle_granger_reports_its_vector():
    coef, resid = oracles.ols(Y, np.column_stack([X, FIXED, ONES]))
    test = jc.engle_granger(*DATA, lags=0, n_boot=199, **TERMS)
    assert test.cointegrating_vector.index.tolist() == [
        "y",
        "x",
        "step",
        "strike",
        "season1",
        "season2",
        "season3",
        "const",
    ]
    assert_allclose(test.cointegrating_vector, [1, *-coef])
    slope, left = oracles.ols(np.diff(resid), resid[:-1, None])
    assert test.stat == pytest.approx(
        slope[0] * np.sqrt(resid[:-1] @ resid[:-1] * (SIZE - 2) / (left @ left))
    )
    assert test.critical_values["5%"] < jc.engle_granger(*DATA, lags=0, n_boot=199).critical_values["5%"]


def test_a_dummy_in_x_is_pointed_to_exog():
    with pytest.raises(jc.InputError, match="pass it as exog"):
        jc.dols(Y, np.column_stack([X, EXOG.step]))
    with pytest.warns(jc.FitWarning, match="'x2' takes two values.* exog"):
        jc.static_ols(Y, np.column_stack([X, SEASONS[:, 0]]))
    with pytest.raises(jc.InputError, match="collinear"):
        jc.dols(Y, X, exog=np.column_stack([EXOG.step, ~EXOG.step]))


@pytest.mark.parametrize("options", [{"scheme": "wild"}, {"robust": True}])
@pytest.mark.slow
def test_random_signs_cope_with_an_impulse_dummy(options):
    count, random = 600, np.random.default_rng(3)
    fit = jc.dols(1 + X + random.normal(size=(count, SIZE)), X, exog=EXOG.to_numpy(float), leads_lags=0)
    true, false = (fit.bootstrap(99, null={"exog2": value}, params="exog2", **options) for value in (0, 6))
    assert_size(true.pvalues.exog2 <= 0.05)
    assert_seldom_flagged(true, 0.07)
    assert (false.pvalues.exog2 <= 0.05).mean() > 0.9


def least_squares(mean, y, truth):
    return oracles.minimise(lambda p: y - mean(p), np.array(truth, float))


def test_transitions_in_time_and_in_an_outside_series_match_scipy():
    middle = np.median(OUTSIDE)

    def mean(p):
        return (
            p[0]
            + p[1] * X
            + p[2] * expit(p[4] * (TIME - p[5]))
            + p[3] * X * expit(p[6] * (OUTSIDE - p[7]))
            + p[8] * EXOG.strike.to_numpy()
        )

    truth = [1, 1, 4, 0.2, 0.2, 50, 1, middle, 3]
    y, by = pd.Series(mean(truth) + NOISE, DATES), pd.Series(OUTSIDE, DATES, name="z")
    fit = jc.smooth_transition(
        y, DATA[1], by=["time", by], switching=[["const"], ["x"]], exog=EXOG.strike, method="nls"
    )
    assert fit.params.index.tolist() == [
        "const",
        "x",
        "const:g1",
        "x:g2",
        "gamma1",
        "c1",
        "gamma2",
        "c2",
        "strike",
    ]
    assert_allclose(fit.params, least_squares(mean, y.to_numpy(), truth), rtol=1e-6)
    assert_allclose(fit.transition_weights.g1, expit(fit.params.gamma1 * (TIME - fit.params.c1)))
    assert_allclose(
        fit.predict(DATA[1][5:9], by=by[5:9], exog=EXOG.strike[5:9]), mean(fit.params.to_numpy())[5:9]
    )
    assert len(jc.plots.transition(fit).lines) == 2


@pytest.mark.slow
def test_a_third_order_logistic_matches_scipy():
    def mean(p):
        return p[0] + p[1] * X + p[2] * expit(1e-4 * p[3] * (TIME - p[4]) * (TIME - p[5]) * (TIME - p[6]))

    truth = [1, 1, 3, 2, 25, 60, 95]
    fit = jc.smooth_transition(
        mean(truth) + NOISE, X, by="time", switching="const", transition="logistic3", method="nls"
    )
    assert_allclose(
        fit.params * [1, 1, 1, 1e4, 1, 1, 1], least_squares(mean, mean(truth) + NOISE, truth), rtol=1e-5
    )


@pytest.mark.slow
def test_a_delay_and_a_users_link_match_scipy():
    def index(p):
        return p[0] + p[1] * np.exp(-np.exp(p[2] + p[3] * X))

    truth = [1, 5, 0.5 * np.median(X), -0.5]
    fit = jc.index_model(index(truth) + NOISE, X, link=lambda z: jnp.exp(-jnp.exp(z)), method="nls")
    assert_allclose(fit.params, least_squares(index, index(truth) + NOISE, truth), rtol=1e-5)
    fit = jc.star_model(X, delay=2, fixed={"gamma": 2, "c1": -0.5, "c2": 1})
    dy = np.diff(X)
    linear = np.column_stack([ONES[3:], dy[1:-1], X[2:-1], dy[:-2]])
    weight = expit(2 * (dy[:-2] + 0.5) * (dy[:-2] - 1)) - 0.5
    assert_allclose(
        fit.params[:7],
        oracles.ols(dy[2:], np.hstack([linear, linear[:, :3] * weight[:, None]]))[0],
        rtol=1e-7,
    )


def test_a_test_of_constancy_matches_numpy():
    t, terms = oracles.leads_and_lags(X, 1)
    null = np.hstack([np.column_stack([ONES, X, FIXED])[t], terms])
    held, free = (
        oracles.ols(Y[t], design)[1] for design in (null, np.column_stack([null, TIME[t], (TIME * X)[t]]))
    )
    options = {"by": "time", "bandwidth": 0, "prewhiten": 0, "n_boot": 99}
    alone = jc.linearity_test(*DATA, leads_lags=1, **TERMS, **options)
    assert alone.stat == pytest.approx((held @ held - free @ free) / np.mean(free**2))
    after = jc.dols(*DATA, leads_lags=1, **TERMS).linearity_test(**options)
    assert (after.stat, after.pvalue) == pytest.approx((alone.stat, alone.pvalue))


def test_diagnostics_match_statsmodels_and_scipy():
    fit = jc.dols(*DATA, trend="ct", leads_lags=1, bandwidth=2, **TERMS)
    table, resid = fit.diagnostics(3), fit.resid.to_numpy()
    squares = resid**2
    left = oracles.ols(
        squares[3:], np.column_stack([ONES[: len(resid) - 3], *(squares[3 - j : -j] for j in (1, 2, 3))])
    )[1]
    expected = [
        acorr_ljungbox(resid, [3]).lb_stat[3],
        len(left) * (1 - left.var() / squares[3:].var()),
        jarque_bera(resid)[0],
    ]
    assert_allclose(table.stat, expected, rtol=1e-7)
    assert table.pvalue["normality"] == pytest.approx(jarque_bera(resid)[1])
