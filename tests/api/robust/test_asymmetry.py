"""A cut of the studies of the ARDL and Enders-Siklos tests, and of their audit."""

import pytest

from benchmarks import ardl
from benchmarks.audit.findings import outcomes
from tests.oracles import rate_error

pytestmark = [pytest.mark.slow, pytest.mark.study]
COUNT = 400
NOISE = 100 * rate_error(0.05, COUNT)


def assert_between(percents, low, high):
    assert percents.min(axis=None) > max(low - NOISE, 0), percents
    assert percents.max(axis=None) <= high + NOISE, percents


def test_each_bounds_test_has_its_size_where_the_tables_do_not():
    sizes = ardl.bounds_size(COUNT, asymmetric=0)
    assert_between(sizes[["F", "t", "F_x"]], 5, 7)
    assert sizes["F, tables"]["falling variance"] > 25
    assert ardl.bounds_power(COUNT, asymmetric=0).relation["rho = -0.3"] > 70


def test_symmetry_and_bands():
    rates = ardl.symmetry(COUNT)
    assert_between(rates.loc[list(ardl.CONDITIONS), ["long", "short"]], 5, 6)
    assert min(rates.long["long run 1.1 and 1"], rates.short["impact 1.5 and 0.5"]) > 30
    assert_between(100 - ardl.bands(COUNT, asymmetric=0).loc[["clean", "drift", "asymmetric"]], 3, 7)


def test_a_searched_threshold_has_its_size_where_the_table_does_not():
    rates = ardl.enders_siklos(COUNT)
    assert_between(rates.loc[list(ardl.CONDITIONS), ["no cointegration", "symmetry"]], 5, 7)
    assert rates["by table"]["clean"] > 20
    assert rates["no cointegration"]["two speeds"] > 90


@pytest.mark.parametrize("name", ["bounds_test", "ardl", "enders_siklos"])
def test_the_audit(name):
    null, plain = (outcomes(name, 0, COUNT, plain, absent=["dummies"]) for plain in (False, True))
    assert 100 * null.wrong.mean() <= 6 + NOISE
    assert 100 * plain.wrong.mean() <= 3 + NOISE
    assert (null.status == "ok").mean() > 0.25
    assert plain.rejects.mean() > 0.8
