"""Simulated paths stay within the memory setting, and do not depend on it."""

import tracemalloc

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.api.drivers.systems.analysis.path_summaries import summarised
from jaxcoint.engine import program
from tests.api.dynamics.designs import pair

MEMORY, STEPS, PATHS = 2**20, 24, 10_000
BYTES_OF_ALL_PATHS = 8 * STEPS * 2 * PATHS


@pytest.fixture(scope="module")
def fit():
    return jc.threshold_vecm(pair(0, 0.9, 0.3), beta=[1, -1], trim=0.15)


def test_responses_stay_within_memory(fit, monkeypatch):
    needs, call = [], program.Program._call

    def measured(self, compiled, *rest):
        needs.append(program.bytes_needed(compiled))
        return call(self, compiled, *rest)

    monkeypatch.setattr(program.Program, "_call", measured)
    at_once = fit.irf(STEPS).responses
    with jc.settings(memory=MEMORY):
        assert_allclose(fit.irf(STEPS).responses, at_once, atol=1e-12)
    assert needs[1] < MEMORY < BYTES_OF_ALL_PATHS < needs[0]


def test_forecasts_stay_within_memory(fit):
    at_once = fit.forecast(STEPS)
    with jc.settings(memory=MEMORY):
        fit.forecast(STEPS, n_paths=1000)  # compiling takes memory of its own
        tracemalloc.start()
        in_chunks = fit.forecast(STEPS)
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    assert peak < MEMORY < BYTES_OF_ALL_PATHS
    for name in ("mean", "std_errors", "lower", "upper"):
        assert_allclose(getattr(in_chunks, name), getattr(at_once, name), rtol=1e-10)


@pytest.mark.parametrize(("n_paths", "n_chunks"), [(10, 1), (10, 10), (20_001, 1), (20_001, 300)])
def test_summaries_of_chunks_are_those_of_all_paths(n_paths, n_chunks):
    random, shares = np.random.default_rng(0), [1e-6, 0.025, 0.5, 0.9]
    with_ties, far_from_zero = random.integers(5, size=n_paths), 1e6 + random.normal(size=n_paths)
    paths = np.array([with_ties, far_from_zero, random.standard_cauchy(n_paths)])
    mean, std, quantiles = summarised(np.array_split(paths, n_chunks, 1), (3,), n_paths, shares)
    assert_allclose([mean, std], [paths.mean(1), paths.std(1)], rtol=1e-9)
    assert_allclose(quantiles, np.quantile(paths, shares, axis=1).T, rtol=1e-12)
