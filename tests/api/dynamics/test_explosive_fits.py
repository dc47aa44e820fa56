"""The flag `explosive`, against eigenvalues and against what the forecasts do."""

import jax
import numpy as np
import pytest

import jaxcoint as jc
from jaxcoint.core.numerics.stability import has_explosive_root
from tests.api.dynamics.designs import errors, pair
from tests.flags import without_flags
from tests.oracles import walks

X = 10 + walks(1, 2, 128).T


def explodes(result):
    return "explosive" in result.flags


def test_roots_are_judged_as_eigenvalues_are_in_any_units(x64):
    coef = np.random.default_rng(0).normal(scale=0.4, size=(500, 2, 4))
    roots = np.linalg.eigvals(np.concatenate([coef, np.broadcast_to(np.eye(2, 4), coef.shape)], 1))
    beyond = np.abs(roots - 0.01).max(1) - 1.01
    clear, judge = np.abs(beyond) > 0.001, jax.jit(jax.vmap(lambda one: has_explosive_root(one, 100)))
    assert 100 < np.sum(beyond > 0) < 400
    for units in (np.ones(2), np.array([1e8, 1e-8])):
        found = np.asarray(judge(units[:, None] * coef / np.tile(units, 2)))
        assert (found == (beyond > 0))[clear].all()
    twice_integrated = np.broadcast_to(np.kron([2.0, -1.0], np.eye(2)), coef.shape)
    assert not judge(twice_integrated).any()


def ardl(y):
    return jc.ardl(y, X[:120], order=(2, 2, 1), asymmetric=0)


def test_an_ardl_fit_is_flagged_just_if_it_overshoots():
    flagged = []
    for seed in range(50):
        fit = ardl(X[:120, 0] + errors(seed, -1.03, 120))
        rho, on_change = fit.params[["adjustment", "d(y).L1"]]
        assert explodes(fit) == (np.roots([1, -1 - rho - on_change, on_change]).min() < -1)
        flagged.append(explodes(fit))
    assert np.mean(flagged) > 0.8


@pytest.mark.parametrize("root", [-1.03, 1.08])
def test_what_follows_from_an_ardl_fit_has_its_flag(root):
    with pytest.warns(jc.FitWarning, match="dynamics explode"):
        fit = ardl(X[:120, 0] + errors(0, root, 120))
    assert all(map(explodes, [fit.forecast(8, X[120:]), fit.multipliers(), fit.bounds_test(n_boot=0)]))


@pytest.mark.parametrize("method", ["gaussian", "adaptive"])
def test_a_vecm_that_overshoots_is_flagged(method):
    x = walks(0, 4, 55).T
    x[:, 0] = x[:, 1] + errors(1, -1.1, 55)
    fit = jc.vecm(x, method=method)
    assert all(map(explodes, [fit, fit.forecast(4), fit.irf()]))


def test_sound_fits_are_seldom_flagged(danish):
    assert not explodes(jc.vecm(danish))
    for root in (0.0, 0.7, 1.0):  # the last gives unrelated walks
        of_ardl = [explodes(ardl(errors(seed, root, 120) + (root < 1) * X[:120, 0])) for seed in range(100)]
        systems = [np.c_[errors(seed, root, 55), walks(seed + 100, 3, 55).T] for seed in range(100)]
        assert np.mean(of_ardl) <= 0.02
        assert np.mean([explodes(jc.vecm(x, method="gaussian")) for x in systems]) <= 0.02


def test_every_forecast_that_runs_away_is_flagged():
    """The data are stable, but a regime that is fitted to a few rows may not be."""
    outcomes = []
    for seed in range(100):
        fit = jc.threshold_vecm(pair(seed, 0.3, 0.3), beta=[1, -1])
        forecast = fit.forecast(24, n_paths=2000)
        runs_away = forecast.std_errors.max(axis=None) > 5 * np.sqrt(24)
        assert explodes(forecast) or not (runs_away or explodes(fit))
        outcomes.append((runs_away, explodes(fit)))
    runs_away, flagged = np.transpose(outcomes)
    assert runs_away.sum() >= 5
    assert flagged[runs_away].mean() >= 0.8
    assert flagged[~runs_away].mean() <= 0.15


def test_paths_that_run_away_are_flagged_even_if_their_fit_is_not():
    fit = jc.threshold_vecm(pair(0, -0.1, -0.1), beta=[1, -1], trim=0.15)
    assert explodes(fit)
    unaware = without_flags(fit, jc.core.Status.EXPLOSIVE)
    for simulate in (unaware.forecast, unaware.irf):
        with pytest.warns(jc.FitWarning, match="paths run away"):
            assert explodes(simulate(24))


def test_a_regime_may_explode_in_a_stable_system():
    """Above zero the root is -1.5, which sends the gap to the other regime. A large shock is no explosion."""
    fit = jc.threshold_vecm(pair(0, 2.5, 0.5), beta=[1, -1], trim=0.15)
    assert 1 + (fit.beta.T @ fit.alpha)[0, 1] < -1
    assert not any(map(explodes, [fit, fit.forecast(24), fit.irf(24, size=1e9)]))


def test_a_star_model_is_judged_as_a_whole():
    """Between its two locations, Eklund's design has a root of -2.5."""
    stable = jc.monte_carlo(lambda key: jc.simulate.star_model(key, 120), 20)
    assert np.mean([explodes(jc.star_model(y)) for y in stable]) <= 0.1
    assert explodes(jc.star_model(errors(0, -1.06, 120)))


def test_errors_that_overshoot_are_not_taken_for_a_relation():
    options = {"adjustment": "tar", "lags": 0, "n_boot": 199}
    for root, expected in ((-1.05, True), (-0.9, False)):
        test = jc.enders_siklos(X[:120, 0] + errors(0, root, 120), X[:120, 0], **options)
        assert (test.pvalue, explodes(test), explodes(test.symmetry)) == (0.005, expected, expected)
