"""What release 0.1.1 computed and stored."""

import dataclasses
import json
import pickle
import re
import zipfile
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint.core import Status
from tests.stored.calls import CALLS

NEW_FLAGS = [
    Status.CHANGING_VARIANCE,
    Status.SHORT_RUN_DYNAMICS,
    Status.SMALL_SAMPLE,
    Status.DRIFT,
    Status.ROOT_NEAR_ONE,
]
NUMBER = re.compile(r"-?\d+\.\d+(?:e[-+]\d+)?")


def stored(name):
    with zipfile.ZipFile(Path(__file__).with_name("release_0_1_1.zip")) as archive:
        return archive.read(name) if name in archive.namelist() else None


def without_new_flags(result):
    """A later release may doubt a default's p-values, and reports a vector. Nothing else may change."""
    if not hasattr(result, "_record"):
        return result
    status = np.where(np.isin(result._record.status, NEW_FLAGS), 0, result._record.status)
    added = {"vector": None} if hasattr(result._record, "vector") else {}
    return type(result)(dataclasses.replace(result._record, status=status, **added))


def assert_as_recorded(result, name):
    result = without_new_flags(result)
    new, old = repr(result), stored(f"{name}.txt").decode()
    if name == "minimize":  # the score in its table is rounding error
        new, old = (re.sub(r"-0\.0000|-?[\d.]+e-1[3-9]", "0.0000", text).split() for text in (new, old))
    assert new == old
    if (text := stored(f"{name}.json")) is not None:
        new, old = result.to_json(), text.decode()
        assert NUMBER.sub("#", new) == NUMBER.sub("#", old)
        assert_allclose(
            *(np.array(NUMBER.findall(side), float) for side in (new, old)), rtol=1e-6, atol=1e-12
        )


@pytest.mark.slow
@pytest.mark.parametrize("name", CALLS)
def test_a_recorded_call_gives_the_same_numbers_summary_and_json(name):
    if name == "compare":
        fits = {"DOLS": CALLS["dols"](), "FMOLS": CALLS["fmols"]()}
        assert_as_recorded(jc.compare({key: without_new_flags(fit) for key, fit in fits.items()}), name)
    else:
        assert_as_recorded(CALLS[name](), name)


@pytest.mark.parametrize("name", CALLS)
def test_a_pickle_loads_whole(name):
    result = pickle.loads(stored(f"{name}.pickle"))
    assert_as_recorded(result, name)
    assert_as_recorded(pickle.loads(pickle.dumps(result)), name)
    if (text := stored(f"{name}.predicted.json")) is not None:
        predicted = json.loads(result.predict().to_json(double_precision=15))
        np.testing.assert_equal(predicted.keys(), json.loads(text).keys())
        found, expected = (
            np.array(NUMBER.findall(json.dumps(side)), float) for side in (predicted, json.loads(text))
        )
        assert_allclose(found, expected, rtol=1e-10)


def test_a_loaded_fit_can_be_bootstrapped():
    fit = pickle.loads(stored("dols.pickle"))
    assert_as_recorded(fit.bootstrap(99, null={"r": -0.1}), "bootstrap")
    assert_allclose(pickle.loads(stored("vecm.pickle")).predict(2), CALLS["vecm"]().predict(2))


def test_every_public_name_and_class_is_found_where_it_was():
    """The list has what each of them pickled as, and the classes inside the core's results."""
    for line in stored("names.txt").decode().split():
        module, name = line.split(":")
        found = pickle.loads(f"c{module}\n{name}\n.".encode())
        assert found.__name__ == name
        assert name not in jc.__all__ or found in (
            getattr(jc, name),
            *(getattr(m, name, None) for m in MODULES),
        )


MODULES = (jc.core, jc.simulate, jc.plots)
