"""A cut of the benchmark's tables, for a length that the cut of the audit leaves out."""

import numpy as np
import pytest

from benchmarks.robust import costs, studies
from benchmarks.robust.designs import BROKEN
from tests.oracles import rate_error

pytestmark = pytest.mark.slow
COUNT = 400


def at_most(percent):
    return percent + 100 * rate_error(percent / 100, COUNT)


@pytest.mark.parametrize("name", ["adf, falls", "johansen, falls"])
def test_robust_sizes_hold_and_defaults_are_flagged(name):
    design = BROKEN[name]
    found = studies.row(design, COUNT, power=False)
    assert 0 < found["robust"] <= at_most(design.allowed[1])
    assert found["robust"] < found["default"]
    assert found["ok"] <= at_most(12)


def test_a_stopped_screen_makes_a_twentieth_of_the_draws():
    assert np.all(costs.screen(40)["share of draws made"] <= 1 / 20)
