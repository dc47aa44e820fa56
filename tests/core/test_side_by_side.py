"""Draws in a kernel against the same draws by the plain formulas, through the public calls."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.signal import lfilter

import jaxcoint as jc
from jaxcoint.api.results.base import record_of
from jaxcoint.engine import program

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::jaxcoint.FitWarning")]


def series(rows, seed=0):
    """Drifting walks with a negative moving average, short-run dynamics and a variance that falls."""
    shocks = np.random.default_rng(seed).normal(size=(4, rows)) * np.linspace(2, 1, rows)
    y, x, z = (lfilter([1, -0.6], [1, -0.1, -0.2], shocks[:3]) + np.array([[0.3], [0.5], [0]])).cumsum(1)
    return {"y": y, "x": x, "two": np.column_stack([x, z]), "line": x + lfilter([1], [1, -0.6], shocks[3])}


def terms(data):
    return {"seasons": 4, "exog": (np.arange(len(data["y"])) > 25) * 1.0}


ROBUST = {"robust": True, "n_boot": 199}
CALLS = {
    "adf": lambda d: jc.adf(d["y"], **ROBUST),
    "adf with a trend": lambda d: jc.adf(d["y"], trend="ct", **ROBUST),
    "adf by the modified AIC": lambda d: jc.adf(d["y"], trend="n", lags="maic", **ROBUST),
    "adf by BIC": lambda d: jc.adf(d["y"], lags="bic", max_lags=3, **ROBUST),
    "adf without lags": lambda d: jc.adf(d["y"], lags=0, **ROBUST),
    "adf with terms": lambda d: jc.adf(d["y"], trend="ct", lags="aic", **terms(d), **ROBUST),
    "engle_granger": lambda d: jc.engle_granger(d["y"], d["x"], **ROBUST),
    "engle_granger with two": lambda d: jc.engle_granger(d["y"], d["two"], trend="n", lags=2, **ROBUST),
    "combined": lambda d: jc.combined_cointegration(d["y"], d["x"], n_boot=199),
    "combined with terms": lambda d: jc.combined_cointegration(
        d["y"], d["two"], trend="ct", **terms(d), n_boot=199
    ),
    "combined with a vector": lambda d: jc.combined_cointegration(d["y"], d["x"], vector=[1, -1], n_boot=199),
    "half_life": lambda d: jc.half_life(d["line"], d["x"], n_boot=199),
    "half_life of a series": lambda d: jc.half_life(d["y"], trend="n", n_boot=199),
    "linearity": lambda d: jc.linearity_test(d["line"], d["x"], sup=True, by="time", **ROBUST),
    "linearity by powers": lambda d: jc.linearity_test(d["line"], d["two"], order=2, seasons=4, **ROBUST),
}


@pytest.fixture
def drawn(monkeypatch):
    """Each call's plan and raw draws, before any ranks are taken."""
    calls, call = [], program.Program._call

    def recorded(self, compiled, tile, plan):
        results = call(self, compiled, tile, plan)
        if plan.draws > 1:
            calls.append((tile.draws.start, plan, compiled, results[0]))
        return results

    def of(run):
        calls.clear()
        result = run()
        _, plans, programs, draws = zip(*sorted(calls, key=lambda call: call[0]), strict=True)
        return result, plans[0], programs[0], np.concatenate(draws, 1)

    monkeypatch.setattr(program.Program, "_call", recorded)
    return of


@pytest.mark.parametrize(
    "name",
    [pytest.param(name, marks=[pytest.mark.newest] * (name in ("combined", "linearity"))) for name in CALLS],
)
def test_a_kernel_makes_the_plain_draws(name, drawn):
    programs = set()
    for rows in (97, 104):
        data = series(rows, seed=rows)
        tuned, plan, compiled, draws = drawn(lambda data=data: CALLS[name](data))
        with jc.settings(chunk_size=16):
            plain, plain_plan, _, expected = drawn(lambda data=data: CALLS[name](data))
        assert (plan.shape, plan.draw_lanes, plain_plan.shape) == ("fused", 128, "lanes")
        assert np.isfinite(expected).all()
        assert_allclose(draws, expected, rtol=1e-7, atol=1e-9)
        assert_allclose(record_of(tuned).status, record_of(plain).status)
        programs.add(compiled)
    assert len(programs) == 1


def test_one_program_serves_every_usual_length(drawn):
    programs = {drawn(lambda rows=rows: CALLS["combined"](series(rows)))[2] for rows in (40, 276, 1024)}
    assert len(programs) == 1


def test_a_batch_of_unequal_lengths_has_each_series_own_draws():
    walks = [series(rows)["y"] for rows in (104, 90, 99)]
    batch = jc.adf(np.array([np.r_[y, np.full(104 - len(y), np.nan)] for y in walks]), **ROBUST)
    assert_allclose(batch.draws, [jc.adf(y, **ROBUST).draws for y in walks], rtol=1e-8)


def test_a_checkpoint_resumes_under_settings_that_allow_no_kernel(tmp_path):
    y = series(97)["y"]
    first = jc.adf(y, checkpoint=tmp_path, **ROBUST)
    with jc.settings(chunk_size=16):
        assert jc.adf(y, checkpoint=tmp_path, **ROBUST).pvalue == first.pvalue
