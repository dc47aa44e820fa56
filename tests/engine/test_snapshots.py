"""A compiled program must never outlive the outside values that were baked into it."""

import dataclasses
import functools
import logging
import pickle
import types

import jax.numpy as jnp
import numpy as np
import pandas as pd
import pytest

import jaxcoint as jc
from jaxcoint.engine import Snapshot

SCALE = 1.0


@dataclasses.dataclass
class Design:
    rho: float = 1.0

    @property
    def half(self):
        return self.rho / 2

    def __call__(self, key):
        return 2 * self.half


@dataclasses.dataclass(slots=True)
class Slotted:
    rho: float = 1.0


def rho_of(design):
    return design.rho


def set_attribute(holder):
    holder.rho = 2.0


def set_item(holder):
    holder["rho"] = 2.0


def module():
    made = types.ModuleType("study_settings")
    made.rho = 1.0
    return made


def as_entry(holder):
    entries = {}
    entries["value"] = holder["rho"]
    return entries["value"]


HOLDERS = {
    "namespace": (lambda: types.SimpleNamespace(rho=1.0), rho_of, set_attribute),
    "property": (Design, lambda design: 2 * design.half, set_attribute),
    "callable object": (Design, lambda design: design(None), set_attribute),
    "slots": (Slotted, rho_of, set_attribute),
    "class": (lambda: type("Settings", (), {"rho": 1.0}), rho_of, set_attribute),
    "module": (module, rho_of, set_attribute),
    "dict beside one that is filled": (lambda: {"rho": 1.0}, as_entry, set_item),
    "series": (lambda: pd.Series({"rho": 1.0}), rho_of, set_item),
    "frame": (lambda: pd.DataFrame({"rho": [1.0]}), lambda frame: frame["rho"].mean(), set_item),
    "whole frame": (lambda: pd.DataFrame({"rho": [1.0]}), lambda frame: frame.to_numpy().sum(), set_item),
    "array": (lambda: np.ones(1), lambda values: values[0], lambda values: values.fill(2)),
    "set": (lambda: {1.0}, max, lambda values: values.add(2.0)),
}


@pytest.mark.parametrize("kind", HOLDERS)
def test_a_changed_value_gives_the_new_answer(kind):
    make, read, change = HOLDERS[kind]
    holder = make()

    def experiment(key):
        return read(holder)

    kept = Snapshot(experiment)
    assert jc.monte_carlo(experiment, 1).tolist() == [1]
    assert Snapshot(experiment) == kept
    change(holder)
    assert jc.monte_carlo(experiment, 1).tolist() == [2]
    with pytest.raises(jc.InputError, match="another model"):
        kept(None)


def test_a_function_is_traced_once_unless_what_it_reads_changes(monkeypatch):
    traces, state = [], {"calls": 0, "offset": 0.0}

    def scaled(key):
        traces.append(key)
        state["calls"] += 1
        return SCALE * jnp.ones(2) + state["offset"]

    assert [jc.monte_carlo(scaled, n, seed=n)[0, 0] for n in (3, 500)] == [1, 1]
    assert len(traces) == state["calls"] == 1
    monkeypatch.setitem(globals(), "SCALE", 2.0)
    assert jc.monte_carlo(scaled, 3)[0, 0] == 2
    state["offset"] += 1
    assert jc.monte_carlo(scaled, 3)[0, 0] == 3


def test_what_a_function_does_not_read_may_change():
    design, frame, calls = Design(), pd.DataFrame({"r": [3.0], "m": [1.0]}), []
    log = logging.getLogger(__name__)

    def model(x):
        calls.append(x)
        log.debug("called")
        return design.rho * frame["r"].mean() * x

    kept = Snapshot(model)
    assert kept(1) == 3
    design.result, frame["fitted"], frame["m"] = "done", 0.0, 7.0
    logging.getLogger("another")
    assert model(2) == kept(2) == 6


def test_equal_partials_share_a_program_and_survive_pickling():
    def power(x, exponent):
        return x**exponent if exponent < 2 else x * power(x, exponent - 1)

    first, same, other = (Snapshot(functools.partial(power, exponent=value)) for value in (2, 2, 3))
    assert first == same != other
    assert hash(first) == hash(same)
    assert pickle.loads(pickle.dumps(other))(2) == 8
