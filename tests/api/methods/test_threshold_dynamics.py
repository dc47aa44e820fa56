"""A threshold system's forecasts and generalised responses, against a simulation in NumPy."""

import pickle

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc

ROWS, STEPS, PATHS = 300, 4, 10_000
QUARTERS = pd.period_range("1950Q1", periods=ROWS + STEPS, freq="Q")
EXOG = pd.Series(np.random.default_rng(1).normal(size=ROWS + STEPS), QUARTERS, name="z")


def sample():
    shocks, x = np.random.default_rng(0).normal(size=(ROWS, 2)), np.zeros((ROWS, 2))
    shocks[-60:] /= 3
    for t in range(1, ROWS):
        error = x[t - 1, 0] - x[t - 1, 1]
        x[t] = x[t - 1] + shocks[t] + [(-0.9 if error > 0 else -0.1) * error + EXOG.iloc[t] + (t % 4 == 1), 0]
    return pd.DataFrame(x, QUARTERS[:ROWS], ["a", "b"])


DATA = sample()
TERMS = {"exog": EXOG, "seasons": 4}


@pytest.fixture(scope="module")
def fit():
    return jc.threshold_vecm(DATA, beta=[1, -1], trim=0.15, **TERMS)


def block(fit, regime, terms):
    return np.array([[fit.params[f"{regime}:{name}:{term}"] for name in "ab"] for term in terms])


def of_terms(fit, rows):
    terms = np.column_stack([*((rows % 4 == season) - 0.25 for season in range(3)), EXOG.to_numpy()[rows]])
    return terms @ block(fit, "both", ["season1", "season2", "season3", "z"])


def simulated(fit, last_rows, forcings):
    """``forcings`` are by step, path and series."""
    level = DATA.to_numpy()[last_rows]
    change, levels = level - DATA.to_numpy()[last_rows - 1], []
    for forcing in forcings:
        error = level[:, :1] - level[:, 1:]
        terms = np.hstack([error**0, error, change])
        lower, upper = (
            terms @ block(fit, own, ["const", "ec1", "d(a).L1", "d(b).L1"]) for own in ("lower", "upper")
        )
        change = np.where(error > fit.threshold, upper, lower) + forcing
        level = level + change
        levels.append(level)
    return np.array(levels)


def resampled(fit, steps):
    return fit.resid.to_numpy()[np.random.default_rng(2).integers(fit.nobs, size=(steps, PATHS))]


def assert_within_noise(found, paths):
    """Four standard errors of the difference between two simulated means."""
    assert (np.abs(found - paths.mean(1)) <= 4 * np.sqrt(2 / PATHS) * paths.std(1) + 1e-10).all()


def test_forecasts(fit):
    forecast = fit.forecast(STEPS, exog=EXOG, level=0.8)
    forcings = resampled(fit, STEPS) + of_terms(fit, ROWS + np.arange(STEPS))[:, None]
    paths = simulated(fit, np.full(PATHS, ROWS - 1), forcings)
    assert forecast.mean.index.equals(QUARTERS[ROWS:])
    assert_within_noise(forecast.mean.to_numpy(), paths)
    assert_within_noise(0.1, paths[1:] < forecast.lower.to_numpy()[1:, None])
    assert_within_noise(0.1, paths[1:] > forecast.upper.to_numpy()[1:, None])
    # The last rows have a third of the earlier shocks' spread.
    latest = fit.forecast(STEPS, exog=EXOG, robust=True).std_errors
    assert (latest < 0.6 * forecast.std_errors).all(axis=None)
    with pytest.raises(jc.InputError, match="Pass exog= with z"):
        fit.forecast(STEPS)


@pytest.mark.parametrize(("regime", "size"), [("lower", 2), ("upper", 2), ("upper", -2)])
def test_responses_by_regime_and_sign(fit, regime, size):
    responses = fit.irf(STEPS, regime=regime, size=size).responses
    rows = 1 + np.flatnonzero((fit.error > fit.threshold) == (regime == "upper"))
    starts = np.random.default_rng(3).choice(rows, PATHS)
    forcings = resampled(fit, STEPS + 1) + of_terms(fit, np.arange(2, ROWS)).mean(0)
    for shock, impact in enumerate(size * np.linalg.cholesky(fit.sigma_u).T):
        shocked = forcings + impact * (np.arange(STEPS + 1) == 0)[:, None, None]
        assert_within_noise(
            responses[..., shock], simulated(fit, starts, shocked) - simulated(fit, starts, forcings)
        )


def test_a_rise_dies_sooner_than_a_fall(fit):
    rise, fall = (fit.irf(STEPS, regime="upper", size=size).responses[2, 0, 0] for size in (2, -2))
    assert 0 < 2 * rise < -fall


@pytest.mark.slow
def test_bands_batches_and_the_pure_functions(fit, x64):
    result = fit.irf(STEPS, regime="upper", n_boot=39)
    bands = result.conf_int()
    assert ((bands.lower <= result.responses.ravel()) & (result.responses.ravel() <= bands.upper)).all()
    assert repr(pickle.loads(pickle.dumps(result))) == repr(result)

    batch = jc.threshold_vecm(
        np.array([DATA, DATA * np.nan]), beta=[1, -1], trim=0.15, exog=EXOG.to_numpy()[:ROWS], seasons=4
    )
    assert_allclose(batch.irf(STEPS, regime="upper").responses[0], result.responses, atol=1e-9)
    forecasts = batch.forecast(STEPS, exog=EXOG.to_numpy(), n_paths=50).mean
    assert forecasts.loc[1].isna().all(axis=None)

    x, exog = DATA.to_numpy(), EXOG.to_numpy()

    @jax.jit
    def pure(keys):
        own = jc.core.threshold_vecm(x, beta=[1, -1], trim=0.15, exog=exog[:ROWS], seasons=4)
        paths = jax.vmap(lambda key: jc.core.threshold_path(key, x, own, STEPS, exog=exog, seasons=4))(keys)
        responses = jc.core.threshold_irf(keys[0], x, own, STEPS, regime="upper", exog=exog[:ROWS], seasons=4)
        return paths.mean(0), responses

    mean, responses = pure(jax.vmap(jax.random.fold_in, (None, 0))(jax.random.key(0), np.arange(50)))
    assert_allclose(mean, forecasts.loc[0], rtol=1e-8)
    assert_allclose(responses, result.responses, atol=1e-9)
