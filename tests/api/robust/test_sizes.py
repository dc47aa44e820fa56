"""A cut of the benchmark's tables, for methods and lengths that the cut of the audit leaves out."""

import numpy as np
import pytest

from benchmarks.robust import costs, studies
from benchmarks.robust.designs import BROKEN, CLEAN, TOOLKIT
from tests.oracles import rate_error

pytestmark = pytest.mark.slow
COUNT = 400
CUT = [
    "johansen, drift 0.5",
    "johansen, falls",
    "adf, MA(-0.8)",
    "adf, falls",
    "fmols, C(0.8, 0.8)",
    "dols constant, C(0.5, 0.8), drift 1",
    "smooth_transition slope, S(1, 0.8)",
]
ALWAYS = {"adf, falls", "johansen, falls"}


def at_most(percent):
    return percent + 100 * rate_error(percent / 100, COUNT)


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[pytest.mark.study] * (name not in ALWAYS)) for name in CUT]
)
def test_robust_sizes_hold_and_defaults_are_flagged(name):
    design = BROKEN[name]
    found = studies.row(design, COUNT, power=False)
    assert 0 < found["robust"] <= at_most(design.allowed[1])
    assert found["robust"] < found["default"]
    assert found["ok"] <= at_most(12)


@pytest.mark.study
@pytest.mark.parametrize(("name", "trial"), [("adf", 58), ("johansen", None)])
def test_clean_data_are_seldom_flagged_and_power_is_kept(name, trial):
    found = studies.row(CLEAN[f"{name}, clean"], COUNT)
    assert found["flagged"] <= at_most(5)
    assert found["power"] >= 0.8 * (trial or 58)


def test_a_stopped_screen_makes_a_twentieth_of_the_draws():
    assert np.all(costs.screen(40)["share of draws made"] <= 1 / 20)


IN_STUDIES = ["dfgls", "phillips_perron", "phillips_ouliaris", "gregory_hansen", "threshold_test"]


@pytest.mark.parametrize(
    "name", ["zivot_andrews", *(pytest.param(name, marks=pytest.mark.study) for name in IN_STUDIES)]
)
def test_the_toolkit_keeps_its_size_when_the_variance_falls(name):
    found = studies.row(TOOLKIT[f"{name}, falls"], COUNT, power=False)
    assert 0 < found["robust"] <= at_most(10)
    assert found["ok"] <= at_most(5)


@pytest.mark.study
def test_its_defaults_have_their_size_on_clean_data():
    assert studies.exact().default.between(3.5, 6.5).all()
