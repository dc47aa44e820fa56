"""A fit that deserves doubt is flagged, and a sound one is not."""

import warnings

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expit

import jaxcoint as jc
from tests.contract.methods import (
    LINE,
    MIDDLE,
    NEURAL,
    NOISE,
    SIZE,
    STAR,
    SWITCHING,
    X,
    run,
)
from tests.rates import assert_size


def two_regimes(p, x):
    weight = jax.nn.sigmoid(p["gamma"] * (x[:, 0] - p["c"]))
    return p["a"] + p["b"] * x[:, 1] + (p["low"] * (1 - weight) + p["high"] * weight) * x[:, 0]


def fit_transition(name, y, **options):
    if name != "nonlinear_regression":
        return run(name, y, **options)
    start = {"a": 1.0, "b": 0.5, "low": 1.0, "high": 1.1, "gamma": 1.0, "c": MIDDLE}
    return jc.nonlinear_regression(two_regimes, y, X, start=start, method="nls", **options)


def stepping_autoregression():
    y = np.zeros(SIZE)
    for row in range(2, SIZE):
        y[row] = 0.5 * y[row - 1] + 20 * (abs(y[row - 1] - y[row - 2]) < 12) + 4 * NOISE[row]
    return y


NOISES = np.random.default_rng(9).normal(size=(20, SIZE))
STEP = 20 * (X[:, 0] > MIDDLE)
TRANSITIONS = {
    "smooth_transition": (SWITCHING, LINE + STEP, "gamma", "c"),
    "nonlinear_regression": (SWITCHING, LINE + STEP * X[:, 0], "gamma", "c"),
    "index_model": (NEURAL, STEP + 0.3 * NOISE, "beta:x1", "nu"),
    "star_model": (STAR, stepping_autoregression(), "gamma", "c2"),
}
"""Data with a smooth transition and with a step; the names of the slope and the location."""


@pytest.mark.parametrize("kind", ["linear", "step", "one iteration"])
@pytest.mark.parametrize("name", TRANSITIONS)
def test_doubtful_transitions_have_no_falsely_precise_errors(name, kind):
    smooth, step, slope, location = TRANSITIONS[name]
    y = {"linear": LINE, "step": step, "one iteration": smooth}[kind]
    with pytest.warns(jc.FitWarning):
        fit = fit_transition(name, y, **({"max_iter": 1} if kind == "one iteration" else {}))
    assert fit.status == "not_converged" or kind != "one iteration"
    assert not abs(fit.tvalues[slope]) > 2
    assert np.isnan(fit.std_errors[location])
    if (name, kind) == ("index_model", "linear"):
        # A line is the far tail of the link, where any alpha fits with the right nu.
        assert not abs(fit.tvalues["alpha"]) > 2


def test_a_step_keeps_its_coefficients_errors_only_if_the_data_show_one():
    """Where a smooth transition is mistaken for a step, they would reject the truth far too often."""
    mistaken = [
        run("smooth_transition", LINE - 0.5 * NOISE + 2 * expit(X[:, 0] - MIDDLE) + errors)
        for errors in NOISES
    ]
    mistaken += [run("index_model", expit(X[:, 0] - MIDDLE) + errors) for errors in NOISES]
    at_bound = [fit for fit in mistaken if fit.status == "at_bound" and steepest(fit)]
    assert {"gamma" in fit.params for fit in at_bound} == {True, False}
    assert all(fit.std_errors.filter(regex="^(const|alpha|x)").isna().all() for fit in at_bound)
    real = run("smooth_transition", LINE + STEP)
    assert real.status == "at_bound"
    assert abs(real.params["x2"] - 0.5) < 4 * real.std_errors["x2"]


def steepest(fit):
    slopes = fit.params.filter(regex="gamma|beta")
    return np.isclose(slopes.abs(), fit.bounds.upper[slopes.index]).any()


def test_a_hand_written_transition_seldom_passes_on_linear_data():
    noise = np.random.default_rng(8).normal(size=(2000, SIZE))
    status = fit_transition("nonlinear_regression", X @ [1, 0.5] + noise).status
    assert_size(status[status.isin(["ok", "weakly_identified"])] == "ok", low=0)


def test_a_sound_fit_is_not_flagged():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        fits = [run(name) for name in ("smooth_transition", "index_model", "dols", "vecm")]
        fits.append(fit_transition("nonlinear_regression", SWITCHING))
    assert [fit.status for fit in fits] == ["ok"] * 5


def test_digits_are_never_lost_silently():
    """Nothing centres the regressors of a user's function, or a system without a constant."""
    expected, statuses = run("nonlinear_regression").std_errors.iloc[1:], set()
    for shift in np.geomspace(1e6, 1e9, 25):
        fit = run("nonlinear_regression", x=X + shift)
        statuses.add(fit.status)
        if fit.status == "ok":
            assert_allclose(fit.std_errors.iloc[1:], expected, rtol=1e-3)
    assert {"ok", "ill_conditioned", "singular"} <= statuses
    with pytest.warns(jc.FitWarning, match="nearly collinear"):
        jc.johansen(X + 1e7, deterministic="n", n_boot=0)
