"""A seeded cut of the audit, the designs that a bootstrap alone gets wrong, and the warnings' advice.

Nearly all have 400 samples of 200 rows, so that they share their programs.
"""

import functools

import numpy as np
import pandas as pd
import pytest

import jaxcoint as jc
from benchmarks.audit.findings import outcomes
from benchmarks.robust import hard, samples
from tests.oracles import rate_error

pytestmark = [pytest.mark.slow, pytest.mark.study]
COUNT = 400


def at_most(percent, count=COUNT):
    return percent + 100 * rate_error(percent / 100, count)


def at_least(percent, count=COUNT):
    return 100 - at_most(100 - percent, count)


def check_audit(name):
    null, plain = (outcomes(name, 0, COUNT, plain, absent=["dummies"]) for plain in (False, True))
    assert 0 < 100 * null.wrong.mean() <= at_most(7)
    assert 100 * plain.wrong.mean() <= at_most(3)
    assert (null.status == "ok").mean() > 0.25


def check_designs(*beginnings):
    names = [name for name in hard.HARD if name.startswith(beginnings)]
    found = pd.DataFrame({name: hard.row(hard.HARD[name], COUNT) for name in names}).T
    assert (found[["default and ok", "robust and ok"]] <= at_most(12)).all(axis=None), found
    return found


def check_plain(name, percent, count=COUNT):
    assert 100 * hard.PLAIN[name](np.random.default_rng(0), count).mean() >= at_least(percent, count)


def test_unit_roots():
    check_audit("adf")
    check_plain("adf, white noise", 98)
    check_audit("kpss")


def test_star():
    check_audit("star_unit_root")


def test_cointegration():
    check_audit("engle_granger")
    check_plain("engle_granger, a white error", 97)


def test_rank():
    check_plain("johansen, rank 2", 85, count=150)


def test_slopes():
    check_audit("dols")
    found = check_designs("dols")
    near = [f"dols, root {root}, correlation {r}" for root, r in hard.NEAR_ROOTS if root >= 0.95]
    assert (found.robust[near] <= at_most(9)).all()
    y, x = samples.line(np.random.default_rng(0), COUNT, hard.AR5)
    status = jc.dols(y, x).bootstrap(null={"x1": 1}, params="x1", **hard.ROBUST).status
    assert 100 * (status == "ok").mean() >= at_least(85)


def test_linearity():
    check_audit("linearity_test")
    check_designs("linearity_test,")


def test_systems_and_the_advice_on_them():
    check_designs("weak_exogeneity, AR at lag 4", "vecm beta, root")
    assert_cured(hard.of_system("weak_exogeneity", hard.AT_LAG_4, lags=4), "omitted_lags")
    drift = 0.5 * np.arange(hard.ROWS)[:, None]
    (x,) = hard.corrected(np.random.default_rng(0), COUNT, hard.WHITE, -0.5)
    assert hard.gaussian_vecm(x + drift).flags.drift.mean() > 0.9
    free = hard.gaussian_vecm(x + drift, deterministic="co")
    assert not free.flags.drift.any()
    assert 100 * (free.weak_exogeneity("x2").pvalue <= 0.05).mean() <= at_most(7)


def assert_cured(design, flag):
    found = design.outcome(COUNT, robust=True)
    assert 100 * found.rejects.mean() <= at_most(7)
    assert (found.status == flag).mean() < 0.15


def test_the_advice_on_unproven_cointegration():
    with_the_break = hard.slope(hard.shifted, call=functools.partial(jc.dols, exog=hard.STEP))
    assert_cured(with_the_break, "unproven_cointegration")
    y, x = hard.unrelated(np.random.default_rng(0), COUNT, 0.5)
    in_changes = jc.static_ols(np.diff(y), np.diff(x))
    assert 100 * (in_changes.pvalues.x1 <= 0.05).mean() <= at_most(7)
    assert (in_changes.status == "ok").mean() > 0.85


def test_the_advice_on_a_spike():
    y = hard.walks(np.random.default_rng(0), COUNT)
    y[:, 100] += 10
    found = jc.star_unit_root(y, n_boot=119)
    assert (found.flags.spike & (found.pvalue <= 0.05)).mean() > 0.3
    y[:, 100] = (y[:, 99] + y[:, 101]) / 2
    assert 100 * (jc.star_unit_root(y, n_boot=119).pvalue <= 0.05).mean() <= at_most(7)


def test_a_changing_variance_does_not_pass_for_omitted_lags():
    (x,) = hard.corrected(np.random.default_rng(0), COUNT, samples.Noise(hard.ROWS, garch=True), -0.5)
    fit = hard.gaussian_vecm(x)
    usual, whites = (
        fit.diagnostics(robust=own).xs("autocorrelation", level=1).pvalue for own in (False, True)
    )
    assert 100 * fit.flags.omitted_lags.mean() <= at_most(5)
    assert 100 * (whites <= 0.05).mean() <= at_most(7) < 100 * (usual <= 0.05).mean()


def test_plain_relations_in_real_data_are_found_or_flagged(shared):
    rates = pd.read_csv(shared / "data" / "us_rates_monthly_1959_2019.csv")
    prices = np.log(pd.read_csv(shared / "data" / "fx_spot_forward_weekly.csv", index_col=0))
    pairs = [(rates.TB3MS, rates.TB6MS)]
    pairs += [(prices[f"{name}_s30"], prices[f"{name}_f"]) for name in ("yen", "dm", "pound")]
    found = [jc.engle_granger(*(jc.rolling(own, hard.ROWS) for own in pair), **hard.ROBUST) for pair in pairs]
    settled = [((test.pvalue <= 0.05) | (test.status != "ok")).mean() for test in found]
    assert min(settled[0], np.mean(settled[1:])) >= 0.97
