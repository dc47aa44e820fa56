"""Padding lets lengths and lag orders share programs, and changes no result."""

from collections import Counter

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.api.drivers.general import buckets
from tests.contract.methods import LINE, METHODS, SWITCHING, X, numbers, run
from tests.oracles import ols, walks

ROWS = slice(105)  # just over a bucket, and in the one whose programs the contract's tests compile
CASES = [
    *((name, {}) for name, method in METHODS.items() if method.call is None),
    ("adf", {"bootstrap": "iid", "trend": "ct"}),
    ("kpss", {"bootstrap": "wild", "kernel": "quadratic-spectral", "prewhiten": 1}),
    ("engle_granger", {"bootstrap": "wild", "lags": 2}),
    ("linearity_test", {"sup": True, "bootstrap": "wild"}),
    ("johansen", {"bootstrap": "iid", "seasons": 4}),
]
BOOTSTRAPPED = ("dols", "ncls", "smooth_transition", "vecm")
"""The other fits draw their samples as one of these does."""


@pytest.mark.slow
@pytest.mark.parametrize(("name", "options"), CASES, ids=str)
def test_padding_changes_no_number_and_no_draw(name, options, monkeypatch):
    def everything():
        result = run(name, METHODS[name].y[ROWS], X[ROWS], **options)
        if METHODS[name].is_test:
            return numbers(result), result.draws
        if METHODS[name].is_interval:
            return numbers(result), result.conf_int()
        draws = result.bootstrap(20).draws.to_numpy() if name in BOOTSTRAPPED else []
        return numbers(result), result.std_errors, result.resid, draws

    padded = everything()
    monkeypatch.setattr(buckets, "is_padded", lambda rows, count: False)
    plain = everything()
    for found, expected in zip(padded, plain, strict=True):
        assert_allclose(found, expected, rtol=1e-5, atol=1e-7)


def test_draws_carry_less_than_a_quarter_of_padding():
    rows = np.arange(49, 20_000)
    sizes = np.array([buckets.for_draws(int(count), 1) for count in rows])
    assert (rows <= sizes).all()
    assert (1 - rows / sizes).max() < 0.25
    assert buckets.for_draws(500, 1000) == 500


@pytest.mark.slow
def test_an_expanding_window_compiles_three_times(needed):
    x = walks(0, 400)
    y = x + 2 * np.tanh(x - np.median(x)) + np.random.default_rng(1).normal(size=400)
    for rows in range(100, 401):
        jc.smooth_transition(y[:rows], x[:rows])
    sizes = [max(max(shape, default=0) for shape, _ in recipe.kinds) for recipe in needed]
    assert Counter(sizes) <= Counter(2 * [128, 256, 512])  # the fit, and its checks


def test_lag_orders_and_bandwidths_are_numbers(needed):
    def calls(order):
        fit = jc.dols(LINE, X, leads_lags=order, bandwidth=order + 1)
        tests = jc.adf(LINE, lags=order, n_boot=9), jc.adf(LINE, max_lags=order, n_boot=9)
        return fit.bootstrap(9), fit.predict(X[: 5 + order]), tests

    calls(1)
    needed.clear()
    assert calls(3)[2][0].lags == 3
    assert needed == []


def test_a_users_function_never_sees_padding():
    def standardised(x):
        return (x - x.mean()) / x.std()

    short = np.where(np.arange(len(X)) < 100, SWITCHING, np.nan)
    fit = jc.ncls(
        np.array([SWITCHING, short]), X[:, 0], transform=standardised, block=1, fully_modified=False
    )
    design = np.column_stack([np.ones(100), standardised(X[:100, 0])])
    assert_allclose(fit.params.iloc[1], ols(short[:100], design)[0], rtol=1e-5)
