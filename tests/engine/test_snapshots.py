"""A compiled program must never outlive the outside values that were baked into it."""

import dataclasses
import functools
import logging
import os
import pickle
import sys
import types
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import jaxcoint as jc
from jaxcoint.engine import Snapshot
from jaxcoint.engine.functions import pickles
from tests.oracles import ols, walks
from tests.stored import test_release

RHO = 1.0
X = 30 + walks(0, 60)
Y = 2 * X + np.sin(X)
PLAIN = {"start": {"b": 1.0}, "method": "nls", "bandwidth": 0, "prewhiten": 0}


@dataclasses.dataclass
class Design:
    rho: float = 1.0

    @property
    def half(self):
        return self.rho / 2

    def __call__(self):
        return 2 * self.half


@dataclasses.dataclass(slots=True)
class Slotted:
    rho: float = 1.0


class ReadsWhenMade:
    def __init__(self):
        self.value = RHO


class Named(NamedTuple):
    factor: float = 1.0

    def value(self):
        return self.factor * RHO


def link(x):
    return RHO * x


@jax.custom_jvp
def with_rule(x):
    return RHO * x


@jax.custom_jvp
def only_in_rule(x):
    return x


with_rule.defjvps(lambda tangent, value, x: tangent)
only_in_rule.defjvps(lambda tangent, value, x: RHO * tangent)
vectorised, gradient = jax.vmap(link), jax.grad(link)


def imported_inside():
    import tests.oracles

    return tests.oracles.RHO


@pytest.fixture
def world(monkeypatch):
    """Holders of a value that is 1 until ``change`` makes it 2."""
    import tests.oracles

    holders = [
        types.SimpleNamespace(),
        Design(),
        Slotted(),
        type("Settings", (), {}),
        types.ModuleType("study"),
    ]
    here = types.SimpleNamespace(holders=holders, dict={}, set=set(), array=np.ones(3), scalar=np.ones(()))
    here.series, here.frame = pd.Series({"rho": 1.0}), pd.DataFrame({"y": [0.0], "x1": [1.0]})

    def change(value):
        for holder in holders:
            holder.rho = value
        here.dict["rho"] = here.series["rho"] = here.frame["x1"] = here.array[:] = here.scalar[...] = value
        here.set.add(value)
        here.random, here.key = np.random.default_rng(int(value)), jax.random.key(int(value))
        monkeypatch.setitem(globals(), "RHO", value)
        monkeypatch.setattr(tests.oracles, "RHO", value, raising=False)
        monkeypatch.setattr(pd, "RHO", value, raising=False)
        monkeypatch.setenv("STUDY_RHO", str(value))

    here.change = change
    change(1.0)
    return here


WAYS = {
    "global": lambda world, one: RHO,
    "namespace": lambda world, one: world.holders[0].rho,
    "property": lambda world, one: 2 * world.holders[1].half,
    "callable object": lambda world, one: world.holders[1](),
    "slots": lambda world, one: world.holders[2].rho,
    "class": lambda world, one: world.holders[3].rho,
    "module": lambda world, one: world.holders[4].rho,
    "vars": lambda world, one: sum(vars(world.holders[0]).values()),
    "asdict": lambda world, one: Slotted(**dataclasses.asdict(world.holders[1])).rho,
    "setdefault": lambda world, one: world.dict.setdefault("rho", 5.0),
    "set": lambda world, one: max(world.set),
    "series": lambda world, one: world.series.rho,
    "dropped column": lambda world, one: world.frame.drop(columns="y").to_numpy().sum(),
    "formatted column": lambda world, one: world.frame[f"x{len(world.frame)}"].mean(),
    "array": lambda world, one: (one * world.array).mean(),
    "array without dimensions": lambda world, one: one * world.scalar,
    "array in a loop": lambda world, one: jax.lax.fori_loop(0, 1, lambda _, a: (a * world.array)[0], one),
    "vmap": lambda world, one: vectorised(one[None])[0],
    "grad": lambda world, one: gradient(one),
    "custom_jvp": lambda world, one: with_rule(one),
    "rule of a custom_jvp": lambda world, one: jax.grad(only_in_rule)(one),
    "__init__": lambda world, one: ReadsWhenMade().value,
    "method of a NamedTuple": lambda world, one: Named().value(),
    "installed package": lambda world, one: pd.RHO,
    "import inside": lambda world, one: imported_inside(),
    "environment": lambda world, one: float(os.environ["STUDY_RHO"]),
    "shape": lambda world, one: jnp.ones(int(RHO)).sum(),
    "option of an operation": lambda world, one: (2 * one) ** int(RHO) / 2,
    "choice of an operation": lambda world, one: one * one if RHO == 1 else one + one,
    "random key": lambda world, one: one * jax.random.key_data(world.key)[1],
    "callback": lambda world, one: jax.pure_callback(lambda rho=RHO: np.float32(rho), jnp.zeros((), "f4")),
}


@pytest.mark.parametrize("way", WAYS)
def test_a_changed_value_gives_the_new_answer(world, way):
    def experiment(key):
        return WAYS[way](world, jnp.ones(()))

    assert jc.monte_carlo(experiment, 1).tolist() == [1]
    world.change(2.0)
    assert jc.monte_carlo(experiment, 1).tolist() == [2]


def scaled(p, x):
    return p["b"] * vectorised(x)


def test_each_fit_has_its_own_model_and_keeps_it(world):
    first = jc.nonlinear_regression(scaled, Y, X, **PLAIN)
    early = pickle.dumps(first)
    world.change(2.0)
    second = jc.nonlinear_regression(scaled, Y, X, **PLAIN)
    slope = ols(Y, X[:, None])[0][0]
    assert_allclose([first.params["b"], second.params["b"]], [slope, slope / 2])
    assert_allclose(first.predict(), slope * X)
    assert first.bootstrap(50, sieve_lags=0).draws["b"].mean() == pytest.approx(slope, rel=0.01)
    assert first.lr({"b": slope}).stat == pytest.approx(0, abs=1e-6)
    for later in (
        lambda: first.predict(X[:5]),
        pickle.loads(early).predict,
        pickle.loads(pickle.dumps(first)).bootstrap,
    ):
        with pytest.raises(jc.InputError, match="another model"):
            later()
    assert pickle.loads(early).params["b"] == first.params["b"]
    world.change(1.0)
    assert_allclose(pickle.loads(early).predict(X[:5]), slope * X[:5])


def test_a_pickle_is_checked_by_its_values_under_another_jax(world, monkeypatch):
    stored = pickle.dumps(Snapshot(link).at(X))
    monkeypatch.setattr(jax, "__version__", "another")
    with jax.enable_x64(True):
        assert_array_equal(pickle.loads(stored).at(X)(X), X)
    world.change(1.001)
    with pytest.raises(jc.InputError, match="another model"):
        pickle.loads(stored).at(X)


def test_an_array_changed_in_place_does_not_reach_an_earlier_fit():
    weights = np.ones(60)
    fit = jc.nonlinear_regression(lambda p, x: p["b"] * weights * x, Y, X, **PLAIN)
    weights[:] = 3
    assert_allclose(fit.predict(), fit.params["b"] * X)


def test_a_changed_rule_for_derivatives_gives_new_standard_errors(world):
    def error():
        return jc.nonlinear_regression(lambda p, x: only_in_rule(p["b"]) * x, Y, X, **PLAIN).std_errors["b"]

    first = error()
    world.change(2.0)
    assert error() == pytest.approx(first / 2, rel=1e-6)


def test_every_function_that_a_user_passes_is_fresh(world):
    descent = optax.sgd(lambda step: 1e-3 * RHO)

    def transition(s, c):
        return jax.nn.sigmoid(RHO * (s - c))

    def answers():
        fit = jc.ncls(Y, X, transform=link, fully_modified=False, bandwidth=0)
        held = {"fixed": {"c": 30.0}, "method": "nls", "bandwidth": 0, "prewhiten": 0}
        weight = jc.smooth_transition(Y, X, transition=transition, **held).predict([31.0])
        least = jc.minimize(lambda p, y: jnp.sum((link(p["m"]) - y) ** 2), Y, start={"m": 0.0})
        one_step = jc.minimize(lambda p, y: p["m"] * y[0], Y, start={"m": 0.0}, optimizer=descent, max_iter=1)
        ratio = fit.wald(lambda p: p["const"] - RHO).stat / ((fit.params["const"] - RHO) ** 2)
        return np.array([fit.params["x1"], least.params["m"], 1 / one_step.params["m"], ratio, weight[0]])

    first = answers()
    world.change(2.0)
    second = answers()
    assert_allclose(second[:4], first[:4] / [2, 2, 2, 1])
    assert second[4] != first[4]


def test_functions_that_trace_alike_share_a_program(needed):
    design, frame, calls = Design(), pd.DataFrame({"r": [3.0], "m": [1.0]}), []

    def model(key, power):
        calls.append(key)
        logging.getLogger(__name__).debug("called")
        return design.rho * frame["r"].mean() ** power + 0 * jax.nn.softplus(
            jax.random.normal(jax.random.key(1))
        )

    assert jc.monte_carlo(functools.partial(model, power=2), 100)[0] == 9
    design.result, frame["m"] = "done", 7.0
    needed.clear()
    assert jc.monte_carlo(lambda key: model(key, 2), 500, seed=1)[0] == 9
    assert needed == []


def test_a_lambda_is_pickled_with_what_it_reads(world):
    stored = pickle.dumps(Snapshot(lambda x: RHO * x).at(X))
    world.change(2.0)
    assert sys.modules[__name__].RHO == 2
    with jax.enable_x64(True):
        assert_array_equal(pickle.loads(stored).at(X[:3])(X[:3]), X[:3])


def test_a_fit_from_another_python_keeps_its_numbers_and_refuses_to_run_its_bytecode(monkeypatch):
    own, imported = (jc.nonlinear_regression(f, Y, X, **PLAIN) for f in (lambda p, x: p["b"] * x, scaled))
    stored, kept = pickle.dumps(own), pickle.dumps(imported)
    with monkeypatch.context() as patch:
        patch.setattr(pickles, "_THIS_PYTHON", "3.99")
        loaded = pickle.loads(stored)
        assert (repr(loaded), loaded.to_json()) == (repr(own), own.to_json())
        for call in (loaded.predict, loaded.bootstrap, lambda: loaded.lr({"b": 2})):
            with pytest.raises(
                jc.InputError, match=r"bytecode of Python 3\.\d+, which Python 3.99 cannot run"
            ):
                call()
        assert_allclose(pickle.loads(kept).predict(), imported.predict())
        stored = pickle.dumps(loaded)
    assert_allclose(pickle.loads(stored).predict(), own.predict())


def test_a_fit_loads_without_the_module_of_its_function(monkeypatch):
    fit = jc.nonlinear_regression(scaled, Y, X, **PLAIN)
    stored = pickle.dumps(fit)
    monkeypatch.delitem(globals(), "scaled")
    assert pickle.loads(stored).params["b"] == fit.params["b"]
    with pytest.raises(jc.InputError, match="could not be loaded .*scaled"):
        pickle.loads(stored).predict()


def test_unmarked_bytecode_is_judged_by_its_instructions():
    def closure(values):
        return [RHO * value.real + len(values) for value in values]

    for function in (closure, link, imported_inside, test_a_changed_value_gives_the_new_answer):
        assert pickles._is_native(function.__code__.co_code)
    # Of ``lambda x: abs(x)[0]``.
    by_version = {
        (3, 11): "97007401000000000000000000007c00a6010000ab0100000000000000006401190000000000000000005300",
        (3, 12): "9700740100000000000000007c00ab010000000000006401190000005300",
        (3, 13): "95005b010000000000000000550035010000000000005301050000002400",
    }
    for version, bytecode in by_version.items():
        assert pickles._is_native(bytes.fromhex(bytecode)) == (sys.version_info[:2] == version)


def test_a_scripts_own_function_runs_only_under_the_python_that_stored_it():
    fit = test_release.loaded(test_release.SECOND, "own_script")
    assert "Nonlinear regression" in fit.summary()
    if sys.version_info[:2] == (3, 11):
        assert_allclose(fit.predict(), fit.params["a"] + fit.params["b"] * np.log(jc.datasets.us_money().r))
    else:
        with pytest.raises(jc.InputError, match="bytecode of another Python"):
            fit.predict()
