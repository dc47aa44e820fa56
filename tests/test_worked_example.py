"""The test and the estimator that docs/architecture.md adds, run from the page's own text."""

import re
import sys
import types
from pathlib import Path

import numpy as np
import pytest

import jaxcoint as jc
from jaxcoint.api.methods import linear_regressions, unit_roots
from jaxcoint.cli import commands

PAGE = Path(__file__).parents[1] / "docs" / "architecture.md"


BLOCKS = re.findall(r"```python\n(.*?)```", PAGE.read_text(), re.DOTALL)


def with_blocks(methods, in_core, in_api):
    """A copy of the module of methods, with the page's function added."""
    name = "jaxcoint." + re.match(r"# (\S+)\.py", in_core)[1].replace("/", ".")
    new_module, copy = types.ModuleType(name), types.ModuleType(methods.__name__)
    new_module.__package__ = name.rpartition(".")[0]
    vars(copy).update(vars(methods))
    with pytest.MonkeyPatch.context() as patch, jc.settings(cache=False):
        patch.setitem(sys.modules, name, new_module)
        exec(in_core, vars(new_module))
        exec(in_api, vars(copy))
        yield copy


@pytest.fixture(scope="module")
def with_test():
    yield from with_blocks(unit_roots, *BLOCKS[:2])


@pytest.fixture(scope="module")
def methods():
    yield from with_blocks(linear_regressions, *BLOCKS[2:])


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


def ratio_by_numpy(values):
    centred = (values - values.mean(0)).reshape(len(values), -1)
    sums = centred.cumsum(0)
    return (
        len(values) ** 2 * np.linalg.eigvals(np.linalg.solve(sums.T @ sums, centred.T @ centred)).sum().real
    )


def test_the_test_runs_on_series(with_test):
    y, x = relation(2)
    batch = np.stack([x[0], y[0] - 2 * x[0]])
    batch[0, 110:] = np.nan
    tests = with_test.variance_ratio(batch, n_boot=99)
    np.testing.assert_allclose(tests.stat, [ratio_by_numpy(own[~np.isnan(own)]) for own in batch], rtol=1e-9)
    assert tests.pvalue[0] > 0.1
    assert tests.pvalue[1] <= 0.02
    assert tests.joint("min").pvalue <= 0.05
    assert "Variance ratio test" in tests.to_json()


def test_the_test_runs_on_a_system(with_test):
    y, x = relation(2)
    systems = np.stack([np.c_[y[0], x[0]], np.c_[y[0], x[1]]])
    tests = with_test.variance_ratio(systems, system=True, n_boot=99)
    np.testing.assert_allclose(tests.stat, [*map(ratio_by_numpy, systems)], rtol=1e-8)
    assert tests.pvalue[0] <= 0.02
    assert tests.pvalue[1] > 0.1
