"""A value on a threshold falls on the same side in any units."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from tests.api.dynamics.designs import quarter_points
from tests.oracles import ols

UNITS = 1.0, 100.0, 0.01, 0.3
RATES = quarter_points(0, 120)


def test_a_change_of_zero_is_in_the_upper_regime():
    y, x = RATES.T
    (_, slope), u = ols(y, np.column_stack([np.ones(len(x)), x]))
    du = np.diff(y) - slope * np.diff(x)  # quarters are exact, so a date without a move has a true zero
    assert np.mean(du == 0) > 0.4
    level, upper = u[1:-1], du[:-1] >= 0
    speeds, resid = ols(du[1:], np.column_stack([level * upper, level * ~upper]))
    symmetry = (np.sum(ols(du[1:], level[:, None])[1] ** 2) / np.sum(resid**2) - 1) * (len(resid) - 2)
    for unit in UNITS:
        test = jc.enders_siklos(unit * y, unit * x, threshold=0, lags=0, n_boot=0)
        assert_allclose([test.rho_upper, test.rho_lower, test.symmetry.stat], [*speeds, symmetry], rtol=1e-8)


@pytest.mark.parametrize(("adjustment", "lags"), [("tar", 0), ("mtar", 2)])
def test_the_threshold_that_was_found_gives_the_same_test(adjustment, lags):
    options = {"adjustment": adjustment, "lags": lags, "n_boot": 0}
    searched = jc.enders_siklos(*RATES.T, **options)
    for unit in UNITS:
        for threshold in ("search", unit * searched.threshold):
            test = jc.enders_siklos(*(unit * RATES.T), threshold=threshold, **options)
            assert_allclose(
                [test.stat, test.threshold / unit], [searched.stat, searched.threshold], rtol=1e-8
            )


def test_tied_rows_get_the_same_signs():
    rates = quarter_points(0, 250)
    first, *others = (jc.threshold_test(unit * rates, beta=[1, -1], n_boot=99) for unit in UNITS)
    for test in others:
        assert_allclose([test.stat, *test.draws], [first.stat, *first.draws], rtol=1e-8)


def test_a_forecast_from_the_threshold_starts_in_the_lower_regime():
    """The gap is a whole number until the last row, which lies halfway between the regimes."""
    moves, x = np.random.default_rng(0).integers(-1, 2, size=(100, 2)), np.full((100, 2), 20.0)
    for t in range(1, 100):
        x[t] = x[t - 1] + moves[t] + [-3 if x[t - 1, 0] > x[t - 1, 1] else 3, 0]
    x[-1, 0] = x[-1, 1] + 0.5
    for unit in (*UNITS, 0.7, 1.1):
        fit = jc.threshold_vecm(unit * x, beta=[1, -1])
        assert fit.threshold / unit == pytest.approx(x[-1, 0] - x[-1, 1])
        terms = np.array([1, fit.threshold, *(unit * (x[-1] - x[-2]))])
        expected = unit * x[-1] + terms @ fit.params.filter(like="lower:").to_numpy().reshape(-1, 2)
        forecast = fit.forecast(24)
        assert (np.abs(forecast.mean.iloc[0] - expected) < 4 * forecast.std_errors.iloc[0] / 100).all()


def test_rounding_is_no_fall():
    rising, other = np.arange(120) // 4 / 10, 100 * np.random.default_rng(0).normal(size=120)
    x = (rising + other) - other
    assert np.sum(np.diff(x) < 0) > 10
    with pytest.raises(jc.InputError, match="never falls"):
        jc.ardl(RATES[:, 0], x, asymmetric=True)
