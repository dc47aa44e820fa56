"""The method that docs/architecture.md adds, run from the page's own text."""

import re
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import jaxcoint as jc
from jaxcoint.api.methods import linear_regressions
from jaxcoint.cli import commands

PAGE = Path(__file__).parents[1] / "docs" / "architecture.md"


@pytest.fixture(scope="module")
def methods():
    """A copy of the module of methods, with the page's function added."""
    estimator, function = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)
    in_core = types.ModuleType("jaxcoint.core.regression.estimators.cochrane_orcutt")
    in_core.__package__ = "jaxcoint.core.regression.estimators"
    in_api = types.ModuleType(linear_regressions.__name__)
    vars(in_api).update(vars(linear_regressions))
    with pytest.MonkeyPatch.context() as patch, jc.settings(cache=False):
        patch.setitem(sys.modules, in_core.__name__, in_core)
        exec(estimator, vars(in_core))
        exec(function, vars(in_api))
        yield in_api


def relation(count, size=120):
    shocks, changes = np.random.default_rng(3).normal(size=(2, count, size))
    errors = np.stack([np.convolve(row, 0.5 ** np.arange(size))[:size] for row in shocks])
    x = changes.cumsum(1)
    return 1 + 2 * x + errors, x


def by_numpy(y, x):
    z = np.c_[np.ones(len(y)), x]
    u = y - z @ np.linalg.lstsq(z, y)[0]
    rho = u[1:] @ u[:-1] / (u[:-1] @ u[:-1])
    z_star, y_star = z[1:] - rho * z[:-1], y[1:] - rho * y[:-1]
    coef, ssr, *_ = np.linalg.lstsq(z_star, y_star)
    return coef, np.sqrt(ssr / len(y_star) * np.diag(np.linalg.inv(z_star.T @ z_star)))


def test_it_matches_numpy_on_unequal_lengths(methods):
    y, x = relation(3)
    lengths = [120, 101, 115]
    for row, length in zip(y, lengths, strict=True):
        row[length:] = np.nan
    fits = methods.cochrane_orcutt(y, x[..., None])
    for member, length in enumerate(lengths):
        coef, errors = by_numpy(y[member, :length], x[member, :length])
        np.testing.assert_allclose(np.asarray(fits.params)[member], coef, rtol=1e-9)
        np.testing.assert_allclose(np.asarray(fits.std_errors)[member], errors, rtol=1e-9)


def test_it_has_a_subcommand(methods):
    assert dict(commands._commands_in(methods, "Fit"))["cochrane-orcutt"].takes == "regression"


@pytest.mark.slow
def test_it_has_what_follows_from_any_fit(methods):
    (y,), (x,) = relation(1)
    fit = methods.cochrane_orcutt(y, x)
    assert "Cochrane-Orcutt" in str(fit.summary())
    assert "Cochrane-Orcutt" in fit.to_json()
    np.testing.assert_allclose(fit.predict(x[:3]), np.c_[np.ones(3), x[:3]] @ by_numpy(y, x)[0])
    for options in ({}, {"robust": True, "n_boot": 99}):
        assert fit.wald({"x1": 0.0}, **options).pvalue <= 0.02
        assert fit.wald({"x1": fit.params["x1"]}, **options).pvalue > 0.9
    assert 0.5 < fit.bootstrap(99).draws["x1"].std() / fit.std_errors["x1"] < 2
