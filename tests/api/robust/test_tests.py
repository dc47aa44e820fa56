"""robust=True, the modified AIC and the flags, on the tests by simulation."""

import json

import numpy as np
import pandas as pd
import pytest
from arch.unitroot import ADF
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import jaxcoint as jc
from tests import oracles

SHOCKS = np.random.default_rng(0).normal(size=(12, 2, 100))
WALKS = SHOCKS.cumsum(-1)
AVERAGED = lfilter([1, -0.7], [1, -1], SHOCKS)
FALLING = (SHOCKS / np.repeat([1, 6], [20, 80])).cumsum(-1)


def modified_aic(y, most):
    """Ng and Perron (2001), with the level demeaned on the common sample."""
    dy, t, scores = np.diff(y, prepend=np.nan), np.arange(most + 1, len(y)), []
    for lags in range(most + 1):
        design = np.column_stack([y[t - 1], np.ones(len(t)), *(dy[t - j] for j in range(1, lags + 1))])
        coef, resid = oracles.ols(dy[t], design)
        variance = np.mean(resid**2)
        scores.append(
            np.log(variance) + 2 * (coef[0] ** 2 * len(t) * y[t - 1].var() / variance + lags) / len(t)
        )
    return np.argmin(scores)


def system_modified_aic(x, most):
    """Qu and Perron (2007) for rank zero, with an unrestricted constant."""
    dx, t, scores = np.diff(x, axis=0, prepend=np.nan), np.arange(most + 1, len(x)), []
    for lags in range(most + 1):
        short = np.column_stack([np.ones(len(t)), *(dx[t - j] for j in range(1, lags + 1))])
        null, full = (
            np.linalg.slogdet(np.cov(oracles.ols(dx[t], design)[1].T))[1]
            for design in (short, np.hstack([short, x[t - 1]]))
        )
        scores.append(null + 2 * (len(t) * (null - full) + 4 * lags) / len(t))
    return np.argmin(scores)


def test_the_modified_aic_matches_its_formula():
    found = jc.adf(AVERAGED[:, 0], lags="maic", n_boot=0).lags
    assert found.tolist() == [modified_aic(y, 12) for y in AVERAGED[:, 0]]
    assert found.nunique() > 2
    system = AVERAGED[0].T
    assert (
        jc.johansen(system, lags="maic", max_lags=8, deterministic="co", n_boot=0).lags
        == system_modified_aic(system, 8)
        > 1
    )


def test_a_robust_statistic_is_the_usual_one_at_its_lags():
    y, system = AVERAGED[0, 0], AVERAGED[0].T
    test = jc.adf(y, robust=True, n_boot=0)
    assert test.lags > 1
    assert test.stat == pytest.approx(ADF(y, lags=test.lags).stat)
    test = jc.star_unit_root(y, robust=True, n_boot=0)
    assert test.stat == pytest.approx(oracles.star_f(y, True, test.lags))
    test = jc.johansen(system, robust=True, n_boot=0)
    assert_allclose(test.trace, jc.johansen(system, lags=test.lags, deterministic="coli", n_boot=0).trace)


def test_robust_changes_defaults_and_named_options_hold():
    def options(**given):
        return json.loads(jc.adf(WALKS[0, 0], n_boot=0, **given).to_json())["options"]

    assert options(robust=False) == options()
    assert "robust" not in options()
    assert options(robust=True) == options() | {"robust": True, "lags": "auto", "bootstrap": "wild"}
    assert options(robust=True, lags="bic")["lags"] == "bic"
    assert "With robust=True the default is 'auto'" in " ".join(jc.adf.__doc__.split())
    assert (
        "lags by the automatic rule, again in each draw"
        in jc.adf(WALKS[0, 0], robust=True, n_boot=0).summary()
    )


@pytest.mark.parametrize(
    ("call", "data", "status"),
    [
        (jc.adf, AVERAGED[:, 0], "short_run_dynamics"),
        (jc.adf, FALLING[:, 0], "changing_variance"),
        (jc.star_unit_root, WALKS[:, 0] + 0.6 * np.arange(100), "drift"),
        (jc.kpss, lfilter([1], [1, -0.8], SHOCKS[:, 0]), "short_run_dynamics"),
        (jc.johansen, (WALKS + 0.6 * np.arange(100)).swapaxes(1, 2), "drift"),
        (jc.johansen, FALLING.swapaxes(1, 2), "changing_variance"),
    ],
)
def test_a_rejection_that_a_broken_assumption_explains_is_flagged(call, data, status):
    with pytest.warns(jc.FitWarning, match=f"{status} .*(robust|drift)=True"):
        result = call(data, n_boot=199)
    rejects = (np.asarray(result.pvalue).reshape(12, -1) <= 0.1).any(1)
    assert (result.status[~rejects] == "ok").all()
    assert (result.status[rejects] == "ok").mean() < 0.5


@pytest.mark.slow
@pytest.mark.parametrize(
    ("call", "data", "options", "flag"),
    [
        (jc.adf, FALLING[:, 0], {"bootstrap": "iid"}, "changing_variance"),
        (jc.star_unit_root, WALKS[:, 0] + 0.6 * np.arange(100), {"drift": False, "lags": 1}, "drift"),
        (jc.johansen, FALLING.swapaxes(1, 2), {"bootstrap": "iid", "lags": 1}, "changing_variance"),
    ],
)
def test_a_robust_test_is_flagged_where_an_option_undoes_its_cure(call, data, options, flag):
    result = call(data, robust=True, n_boot=79, **options)
    rejects = (np.asarray(result.pvalue).reshape(12, -1) <= 0.1).any(1)
    assert result.flags[flag][rejects].mean() > 0.5


def test_an_overwhelming_rejection_stands_whatever_the_variance():
    assert (
        jc.adf(SHOCKS[:, 0] * np.repeat([1, 3], 50), lags=0, n_boot=199).status != "changing_variance"
    ).all()


def test_a_capped_root_is_flagged():
    with pytest.warns(jc.FitWarning, match="root is too near 1"):
        assert jc.kpss(WALKS[0, 0].cumsum(), robust=True, n_boot=0).status == "root_near_one"
    assert jc.kpss(SHOCKS[0, 0], robust=True, n_boot=0).status == "ok"
    fit = jc.dols(WALKS[0, 0].cumsum(), WALKS[0, 1])
    assert "root_near_one" in fit.cointegration_test(n_boot=0).flags


def besag_clifford(stat, draws, enough):
    beyond = np.flatnonzero(draws <= stat)
    if len(beyond) < enough:
        return (1 + len(beyond)) / (1 + len(draws)), len(draws)
    return enough / (beyond[enough - 1] + 1), beyond[enough - 1] + 1


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.slow
def test_stopping_gives_besag_and_cliffords_pvalue_on_any_schedule(robust, tmp_path):
    series = {f"s{j}": lfilter([1], [1, -root], SHOCKS[j, 0]) for j, root in enumerate((1, 0.9, 0.85, 0.3))}
    frame, options = pd.DataFrame(series | {"flat": 1.0}), {"robust": robust, "n_boot": 700}
    whole = jc.adf(frame, **options)
    expected = [besag_clifford(whole.stat.iloc[j], whole.draws[j], 10) for j in range(4)]
    assert min(used for _, used in expected) < 128
    assert max(used for _, used in expected) == 700
    results = [
        jc.adf(frame, stop_after=10, keep_draws=True, checkpoint=tmp_path, **options) for _ in range(2)
    ]
    with jc.settings(chunk_size=8, threads=1):
        results.append(jc.adf(frame, stop_after=10, **options))
    for result in results:
        assert_allclose(np.column_stack([result.pvalue, result.n_draws]), [*expected, (np.nan, 0)])
    assert np.isfinite(results[0].draws).sum(1).tolist() == results[0].n_draws.tolist()
    assert jc.adf(frame.s1, stop_after=10, **options).pvalue == expected[1][0]
    assert "after 10 exceedances" in results[0].summary()


def test_each_rank_stops_on_its_own():
    system = np.column_stack([WALKS[0, 0], WALKS[0, 0] + lfilter([1], [1, -0.5], SHOCKS[0, 1])])
    whole, stopped = (jc.johansen(system, n_boot=199, stop_after=enough) for enough in (None, 5))
    expected = [besag_clifford(-whole.trace[rank], -whole.draws[:, rank], 5)[0] for rank in (0, 1)]
    assert_allclose(stopped.pvalue, expected)
    assert (stopped.n_draws, stopped.rank) == (199, 1)
