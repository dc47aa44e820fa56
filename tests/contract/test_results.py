"""What every public method's result and compiled program promise."""

import dataclasses
import json
import pickle

import jax
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose

import jaxcoint as jc
from jaxcoint import engine
from jaxcoint.api.drivers.general.simulation import draws
from jaxcoint.engine import program
from jaxcoint.engine.job import Tile
from jaxcoint.engine.tuning import is_light
from tests.contract.methods import (
    LINE,
    METHODS,
    NOISE,
    SIZE,
    X,
    every,
    has_its_own_driver,
    numbers,
    run,
    unit_free,
)
from tests.oracles import walks


@every(lambda name, method: method.is_test and has_its_own_driver(name, method))
def test_pvalues_and_critical_values_agree(name):
    batch = run(
        name, walks(6, 300, SIZE) + (LINE if name != "kpss" else 20 * np.diff(walks(7, 300, SIZE + 1)))
    )
    stat, pvalue = np.ravel(batch.stat), np.ravel(batch.pvalue)
    sign = np.sign(np.mean(batch.critical_values["1%"] - batch.critical_values["10%"]))
    for label, level in (("1%", 0.01), ("5%", 0.05), ("10%", 0.10)):
        assert np.array_equal(pvalue <= level, sign * stat > sign * batch.critical_values[label].to_numpy())
    assert 0 < np.mean(pvalue <= 0.1) < 1
    exceedances = (sign * batch.draws >= sign * np.expand_dims(batch.stat, 1)).sum(1)
    assert_allclose(batch.pvalue, (1 + exceedances) / 200)
    assert np.isnan(run(name, n_boot=0).pvalue).all()


@every(lambda name, method: name not in ("minimize", "star_model", "long_run_slope"))
def test_reported_choices_reproduce_the_result(name):
    first = run(name)
    choices = {
        choice: value
        for choice in ("lags", "leads_lags", "var_lags", "bandwidth", "order")
        if (value := getattr(first, choice, None)) is not None
    }
    if name in ("dfgls", "zivot_andrews", "gregory_hansen", "enders_siklos"):
        # Their draws choose the lags again, so fixed lags have another null.
        first, choices = run(name, n_boot=0), choices | {"n_boot": 0}
    again = run(name, **choices)
    assert choices
    if name == "combined_cointegration":  # its draws choose the lags again, and rank its parts
        assert_allclose(again.parts.stat, first.parts.stat, rtol=1e-7)
        return
    assert_allclose(numbers(again), numbers(first), rtol=1e-7)
    assert_allclose(unit_free(name, again), unit_free(name, first), rtol=1e-7)


@every()
def test_results_are_immutable_picklable_and_printable(name):
    y = METHODS[name].y.copy()
    result = run(name, y)
    printed = str(result.summary())
    y[:] = 0
    with pytest.raises(dataclasses.FrozenInstanceError):
        result._status = None
    with pytest.raises(AttributeError):
        result.status = "ok"
    again = pickle.loads(pickle.dumps(result))
    assert repr(again) == printed == pickle.loads(pickle.dumps(result.summary()))
    assert json.loads(result.to_json())["version"] == 1
    assert "<table>" in result._repr_html_()
    assert result.status in jc.compare([result]).as_csv()


@every()
def test_new_data_of_a_nearby_length_compile_nothing(name, needed):
    def everything(y, x, **options):
        result = run(name, y, x, **options)
        return numbers(result), name in ("dols", "smooth_transition", "vecm") and result.bootstrap(9).pvalues

    first = everything(METHODS[name].y, X)
    needed.clear()
    rows = slice(0 if METHODS[name].call else 7, None)  # a user's function is not padded
    y = pd.Series(METHODS[name].y + 0.01 * NOISE[::-1], name="other")
    options = {"n_boot": 99, "seed": 5} if METHODS[name].is_test else {}
    second = everything(y[rows], pd.DataFrame(X + 1, columns=["u", "v"])[rows], **options)
    assert not np.array_equal(first[0], second[0])
    assert needed == []


class LoweredError(Exception):
    """Stops a bootstrap before its slow compilation for the CPU."""


@every()
@pytest.mark.slow
def test_every_program_lowers_for_cuda_without_callbacks(name, monkeypatch):
    begin, texts = program.begin, []

    def lower(job, plan, *where):
        keyed = job.draws is not None
        arguments = program.arguments(job, job.shared, Tile(range(1), range(1)), plan)
        traced = jax.jit(program.batched(job.function, plan, keyed, is_light(job))).trace(*arguments)
        texts.append(traced.lower(lowering_platforms=("cuda",)).as_text())
        if keyed:
            raise LoweredError
        return begin(job, plan, *where)

    monkeypatch.setattr(program, "begin", lower)
    monkeypatch.setattr(draws, "precompile", lambda job: None if job.draws else engine.run(job))
    if name in ("minimize", "long_run_slope"):
        run(name)
    else:
        with pytest.raises(LoweredError):
            run(name).bootstrap()
    assert texts
    assert not any("callback" in text or "lapack" in text for text in texts)
