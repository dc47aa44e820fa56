"""What the engine does when JAX changes, or memory runs out."""

import importlib
import math
import re
import subprocess
import sys
import tomllib
import types
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.extend import core
from numpy.testing import assert_allclose, assert_array_equal
from packaging.requirements import Requirement

import jaxcoint as jc
from jaxcoint.engine import program, schedule
from jaxcoint.engine.compilation import disk, executable, memory
from jaxcoint.engine.preferences import Preferences
from tests.contract.methods import numbers, run
from tests.oracles import walks

PACKAGE = Path(jc.__file__).parent
EXPERIMENTAL = {
    "set_xla_metadata": ("jax.experimental.xla_metadata", "set_xla_metadata"),
    "serialize_executable": ("jax.experimental.serialize_executable", None),
    "dce_jaxpr": ("jax.interpreters.partial_eval", "dce_jaxpr"),
}


def without(name, monkeypatch, tmp_path, changed=False):
    """Removes the name, or changes its signature, for programs that are then built afresh."""
    module, attribute = EXPERIMENTAL[name]
    if changed:
        for own in [attribute] if attribute else ["serialize", "deserialize_and_load"]:
            monkeypatch.setattr(importlib.import_module(module), own, lambda: None)
    elif attribute:
        monkeypatch.delattr(importlib.import_module(module), attribute)
    else:
        monkeypatch.setitem(sys.modules, module, None)
    monkeypatch.setenv("JAXCOINT_CACHE", str(tmp_path))
    monkeypatch.setattr(executable, "_MEMORY", memory.Memory(lambda program: 0))
    monkeypatch.setattr(program, "_FAILED", [])


@pytest.mark.usefixtures("own_cache_alone")
@pytest.mark.parametrize("changed", [False, True], ids=["removed", "changed"])
@pytest.mark.parametrize("name", EXPERIMENTAL)
def test_a_fused_job_runs_without_an_experimental_name(name, changed, monkeypatch, tmp_path, needed):
    def draws():
        return jc.kpss(walks(0, 60), bootstrap="wild", n_boot=200).draws

    expected = draws()
    without(name, monkeypatch, tmp_path, changed)
    needed.clear()
    assert_allclose(draws(), expected, rtol=1e-10)
    shapes = [recipe.options[1].shape for recipe in needed if recipe.options[2]]
    assert shapes == (["fused"] if name == "serialize_executable" else ["fused", "lanes"])
    assert any(tmp_path.iterdir()) == (name != "serialize_executable")
    needed.clear()
    draws()
    assert needed == []


@pytest.mark.slow
@pytest.mark.parametrize("method", ["adf", "dols", "johansen"])
def test_each_family_gives_the_same_numbers_without_each_experimental_name(method, tmp_path):
    def everything():
        found = run(method)
        drawn = found.bootstrap(99).t_draws if method == "dols" else ()
        return np.hstack([np.ravel(numbers(found)), np.ravel(drawn)])

    expected, known = everything(), executable._MEMORY
    for name in EXPERIMENTAL:
        with pytest.MonkeyPatch.context() as patch:
            without(name, patch, tmp_path / name)
            if name == "serialize_executable":
                patch.setattr(
                    disk, "_may_be_from_jaxs_cache", lambda: False
                )  # so that it tries to store them
            else:  # only fusion uses them, so other programs may stay
                executable._MEMORY._kept.update(
                    item for item in known._kept.items() if item[0][0].shape != "fused"
                )
            assert_allclose(everything(), expected, rtol=1e-7, err_msg=name)


def test_without_the_exchange_between_hosts_each_does_all_the_work(monkeypatch):
    expected = jc.monte_carlo(jax.random.uniform, 1000)
    monkeypatch.setattr(jax, "process_count", lambda: 2)
    monkeypatch.setitem(sys.modules, "jax.experimental.multihost_utils", None)
    assert_array_equal(jc.monte_carlo(jax.random.uniform, 1000), expected)


def test_importing_the_package_needs_none_of_them():
    script = """
import sys, jax
sys.modules["jax.experimental.xla_metadata"] = sys.modules["jax.experimental.serialize_executable"] = None
del jax.interpreters.partial_eval.dce_jaxpr
from jaxcoint import *
"""
    subprocess.run([sys.executable, "-c", script], check=True)


@pytest.mark.skipif(not hasattr(core.Jaxpr, "consts"), reason="this JAX has no other forms")
def test_no_form_that_jax_marks_for_removal_is_used(monkeypatch, x64):
    def guarded(original, is_legacy):
        def call(*args, **kwargs):
            caller = sys._getframe(1).f_code.co_filename
            used.extend([caller] if is_legacy(*args, **kwargs) and caller.startswith(str(PACKAGE)) else [])
            return original(*args, **kwargs)

        return call

    def experiment(key):
        y = jax.random.normal(key, (9,))
        return jc.core.fit_nls(
            lambda p, x: jnp.linalg.solve(p * jnp.eye(9), x), y + 3, np.ones(9), 1.0
        ).params

    used, kind = [], core.Jaxpr
    if hasattr(kind, "jaxpr"):
        monkeypatch.setattr(kind, "jaxpr", property(guarded(kind.jaxpr.fget, lambda _: True)))
    monkeypatch.setattr(kind, "replace", guarded(kind.replace, lambda _, **given: "jaxpr" in given))
    wraps = guarded(kind.__init__, lambda _, *given, **named: given and isinstance(given[0], kind))
    monkeypatch.setattr(kind, "__init__", wraps)
    assert np.isfinite(jc.monte_carlo(experiment, 4)).all()
    assert used == []


EXHAUSTING = """
import resource, jax, jax.numpy as jnp, numpy as np, jaxcoint as jc
from jaxcoint.engine import program
jax.config.update("jax_cpu_enable_async_dispatch", False)

def experiment(key):
    return jnp.cumsum(jax.random.uniform(key, (2**20,), jnp.float64))[-1]

def attempt(self, compiled, tile, plan):
    try:
        return call(self, compiled, tile, plan)
    except Exception as error:
        print(type(error).__name__)
        raise

call, program.Program._call = program.Program._call, attempt
with jc.settings(schedule="accelerator", memory=2**40):
    first = jc.monte_carlo(experiment, 64)
    in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
    resource.setrlimit(resource.RLIMIT_AS, (in_use + 450 * 2**20, resource.RLIM_INFINITY))
    print(np.allclose(jc.monte_carlo(experiment, 64), first))
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="it limits the address space")
def test_memory_that_runs_out_on_a_later_call_halves_the_chunk():
    done = subprocess.run([sys.executable, "-c", EXHAUSTING], capture_output=True, text=True, timeout=300)
    *failures, same = done.stdout.split()
    assert (done.returncode, same) == (0, "True"), done.stderr
    assert failures


def test_an_accelerator_that_does_not_tell_its_memory_starts_wide():
    def budget(platform, stats):
        device = types.SimpleNamespace(platform=platform, memory_stats=lambda: stats)
        return schedule.memory_budget(device, Preferences())

    assert budget("gpu", {"bytes_in_use": 5}) == budget("tpu", None) == math.inf
    assert (budget("gpu", {"bytes_limit": 100, "bytes_in_use": 20}), budget("cpu", None)) == (40, 2**28)


def interpolated(x):
    return jnp.interp(x, jnp.linspace(-20, 20, 5), jnp.array([0.0, 1, 3, 4, 9]))


def cube_root(x, weight=1.0):
    def tangent_solve(linear, right):
        return right / (weight * linear(jnp.ones_like(right)))

    return jax.lax.custom_root(lambda root: root**3 - x, x, lambda *_: jnp.cbrt(x), tangent_solve)


SEARCHING = {
    "interp": interpolated,
    "searchsorted": lambda x: x * jnp.searchsorted(jnp.array([-3.0, 0, 3]), x),
    "custom_root": cube_root,
}


def slope_of(function):
    x, options = walks(0, 60), {"method": "nls", "bandwidth": 0, "prewhiten": 0}
    return jc.nonlinear_regression(
        lambda p, x: function(p["b"] * x), x + np.sin(x), x, start={"b": 1}, **options
    )


@pytest.mark.parametrize("name", SEARCHING)
def test_a_mean_that_searches_or_solves_compiles_once(name, needed):
    first = slope_of(SEARCHING[name])
    needed.clear()
    assert_array_equal(slope_of(SEARCHING[name]).params, first.params)
    assert needed == []


@pytest.mark.newest
@pytest.mark.slow
def test_another_rule_for_a_roots_derivative_is_another_program():
    errors = [slope_of(lambda x, weight=weight: cube_root(x, weight)).std_errors["b"] for weight in (1, 2)]
    assert errors[1] == pytest.approx(2 * errors[0], rel=1e-3)


@pytest.mark.newest
@pytest.mark.slow
def test_no_batched_factorisation_escapes_from_a_nested_fit(monkeypatch):
    def loss(p, y):
        def mean(b, x):
            return jnp.linalg.solve(jnp.array([[2.0, b], [b, 3.0]]), x.reshape(2, -1)).ravel()

        return (jc.core.fit_nls(mean, y * p["m"], jnp.cos(y), 0.1, max_iter=5).params - 0.2) ** 2

    def spy(lowered, options):
        texts.append(lowered.as_text())
        raise StopAsyncIteration  # compiling would show no more

    texts = []
    monkeypatch.setattr(executable, "_compile", spy)
    with jc.settings(chunk_size=8), pytest.raises(StopAsyncIteration):
        jc.minimize(loss, walks(0, 8, 20), start={"m": 1.0})
    calls = [line.rpartition(" : ")[2] for line in texts[0].splitlines() if "@lapack_dgetrf" in line]
    assert calls
    assert not [line for line in calls if re.search(r"tensor<([2-9]|\d\d+)x\d+x\d+x", line)]


def test_the_optax_that_breaks_minimize_is_excluded():
    declared = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text())["project"]["dependencies"]
    (optax,) = [own for own in map(Requirement, declared) if own.name == "optax"]
    assert list(optax.specifier.filter(["0.2.6", "0.2.7", "0.2.8"])) == ["0.2.6", "0.2.8"]
