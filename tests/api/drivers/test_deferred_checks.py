"""Checks that wait until they are read find what immediate ones do."""

import pickle
import warnings
import weakref

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.api.results.base import record_of
from jaxcoint.engine import defers_checks, program

pytestmark = pytest.mark.filterwarnings("ignore::jaxcoint.FitWarning")
NOISE = np.random.default_rng(0).normal(size=(3, 4, 100))
X, SPURIOUS = NOISE[:2].cumsum(2)
Y = np.where([[0], [1], [0], [1]], SPURIOUS, X + NOISE[2] * np.repeat([5, 1], 50))
RAGGED = np.where(np.arange(100) < [[100], [100], [50], [0]], Y, np.nan)
DRIFTING = X[0] + np.arange(100)
CALLS = {
    "one regression": (lambda: jc.dols(Y[1], X[1]), "params"),
    "regressions": (lambda: jc.dols(RAGGED, X), "std_errors"),
    "systems": (lambda: jc.vecm(np.stack([Y, X], 2), method="gaussian"), "beta"),
    "ardl": (lambda: jc.ardl(Y[0], X[0], order=1), "params"),
    "slopes": (lambda: jc.long_run_slope(Y[1] + np.arange(100), DRIFTING, trend="c"), "params"),
    "checks of a rejection": (lambda: jc.adf(NOISE[0] + 0.2 * X, lags=0, n_boot=199), "pvalue"),
    "checks beside the statistic": (
        lambda: jc.half_life(X[0] + 50 * (np.arange(100) == 40), n_boot=99),
        "root",
    ),
}


@pytest.fixture
def runs(monkeypatch):
    made, call = [], program.Program._call
    monkeypatch.setattr(program.Program, "_call", lambda *given: made.append(1) or call(*given))
    return made


@pytest.mark.parametrize("name", CALLS)
def test_they_run_once_when_first_read(name, runs):
    call, numbers = CALLS[name]
    immediate = call()
    assert np.any(np.asarray(immediate.status) != "ok")
    with jc.settings(checks="deferred"):
        deferred = call()
    runs.clear()
    assert_allclose(getattr(deferred, numbers), getattr(immediate, numbers), rtol=1e-9, atol=1e-12)
    assert not runs
    assert np.array_equal(deferred.status, immediate.status)
    assert runs
    runs.clear()
    assert np.array_equal(deferred.flags, immediate.flags)
    assert str(deferred) == str(immediate)
    assert not runs


def test_the_call_warns_only_of_what_it_knows():
    with warnings.catch_warnings(), jc.settings(checks="deferred"):
        warnings.simplefilter("error")
        assert jc.dols(Y[1], X[1]).status == "unproven_cointegration"
        with pytest.raises(jc.FitWarning, match="1 of 4 datasets"):
            jc.dols(RAGGED, X)


def test_whatever_follows_from_a_fit_has_its_flags():
    with jc.settings(checks="deferred"):
        stored, tested, drawn = (jc.dols(Y[1], X[1]) for _ in range(3))
        followers = [pickle.loads(pickle.dumps(stored)), tested.wald({"x1": 1.0}), drawn.bootstrap(99)]
    assert {result.status for result in followers} == {"unproven_cointegration"}


def test_later_edits_of_the_data_change_no_flag():
    y = pd.DataFrame(Y.T.copy())
    with jc.settings(checks="deferred"):
        fit = jc.dols(y, pd.DataFrame(X.T))
    y.iloc[:] = (X + NOISE[2]).T
    assert list(fit.status) == list(jc.dols(Y, X).status)


def test_all_models_of_one_dataset_share_the_program_of_their_checks(monkeypatch):
    programs, call = [], program.Program._call
    monkeypatch.setattr(program.Program, "_call", lambda *given: programs.append(given[1]) or call(*given))
    jc.dols(Y[1], X[1])
    jc.smooth_transition(Y[1], X[1])
    line, its_checks, transition, checks_again = programs
    assert line is not transition
    assert its_checks is checks_again


def test_an_unknown_value_is_refused():
    with pytest.raises(jc.InputError, match="checks='never'"), jc.settings(checks="never"):
        pass


def test_a_result_lets_go_of_its_data_once_checked():
    with jc.settings(checks="deferred"):
        flags = record_of(jc.adf(X, lags=0, n_boot=199)).flags
    held = weakref.ref(vars(flags)["_find"])
    assert len(flags.status) == len(X)
    assert held() is None


def test_several_hosts_defer_nothing(monkeypatch):
    with jc.settings(checks="deferred"):
        assert defers_checks()
        monkeypatch.setattr(jax, "process_count", lambda: 2)
        assert not defers_checks()


def test_a_test_of_a_fit_still_warns():
    with jc.settings(checks="deferred"):
        fit = jc.dols(Y[1], X[1])
        with pytest.warns(jc.FitWarning, match="unproven_cointegration"):
            fit.wald({"x1": 0.0}, robust=True, n_boot=99)
