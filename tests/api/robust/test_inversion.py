"""The search for the set that a test accepts, on tests whose sets are known."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxcoint.api.drivers.general.robust.critical import Critical, critical_values, monte_carlo_error
from jaxcoint.api.drivers.general.robust.grid import Guide
from jaxcoint.api.drivers.general.robust.inversion import invert
from jaxcoint.api.drivers.general.simulation.draws import Draws
from jaxcoint.engine import Job, run
from jaxcoint.work import Work

NOISE = 0.01


class Known:
    """Each set has a statistic, and all share a critical value."""

    noise = NOISE

    def __init__(self, *statistics, critical=lambda values: 2 + 0 * values):
        self.each, self.critical, self.n_judged = statistics, critical, 0

    def statistics(self, sets, values):
        return np.array([self.each[one](value) for one, value in zip(sets, values, strict=True)], float)

    def judged(self, sets, values):
        self.n_judged += len(sets)
        return self.statistics(sets, values), Critical(*[self.critical(values)] * 3)

    def sets(self, bounds=(-np.inf, np.inf), known=np.nan, accepts=False, tries_known=False):
        count = len(self.each)
        anywhere, bounds = np.tile([-np.inf, np.inf], (count, 1)), np.tile(bounds, (count, 1))
        verdict = np.full(count, known), np.full(count, accepts)
        return invert(self, Guide(np.zeros(count), np.ones(count), anywhere, bounds, *verdict, tries_known))


def test_unbounded_sets_pieces_and_impossible_values():
    found = Known(
        lambda v: max(v / 1.15, -v / 0.85),
        lambda v: max(-v / 0.8, np.tanh(v)),
        lambda v: min(abs(v) / 0.8, 1 + abs(v - 12) / 2),
        lambda v: np.tanh(abs(v)) if v < 2.2 else np.nan,
    ).sets()
    assert_allclose(found.hull, [[-1.7, 2.3], [-1.6, np.inf], [-1.6, 14], [-np.inf, 2.2]], atol=NOISE)
    assert found.in_pieces.tolist() == [False, False, True, False]


def test_a_set_stops_at_its_bounds():
    assert_allclose(Known(abs).sets(bounds=(-0.5, 9)).hull, [[-0.5, 2]], atol=NOISE)
    assert_allclose(Known(abs).sets(bounds=(0, 1)).hull, [[0, 1]])


def test_a_narrow_piece_between_two_points_is_found():
    """The points are at 17 and 25, where the statistic is 7.4 and 9."""
    found = Known(lambda v: min(abs(v), 1.4 + 2 * abs(v - 20), 9)).sets()
    assert_allclose(found.hull, [[-2, 20.3]], atol=NOISE)
    assert found.in_pieces.all()


def test_a_piece_that_only_a_rising_critical_value_makes_is_found():
    test = Known(
        lambda v: min(abs(v), 3 + 0.3 * np.log1p(abs(v))), critical=lambda v: 2 + np.maximum(v, 0) / 30
    )
    assert_allclose(test.sets().hull, [[-2, np.inf]], atol=NOISE)


def test_a_gap_is_found_though_both_far_sides_are_accepted():
    """As for a transition's slope: far out, the critical value overtakes the statistic."""
    test = Known(lambda v: min(abs(v), 5) + abs(v) / 6, critical=lambda v: np.clip(abs(v) / 2, 2.5, 60))
    found = test.sets()
    assert found.hull.tolist() == [[-np.inf, np.inf]]
    assert found.in_pieces.all()


def test_few_values_get_draws():
    test = Known(abs, critical=lambda values: 1.9 + 0.3 * np.tanh(abs(values) / 5))
    assert_allclose(test.sets().hull, [[-2.0147, 2.0147]], atol=0.3 * NOISE)
    assert test.n_judged < 2 / 3 * 35  # of the grid's points


def test_a_value_that_is_known_to_be_accepted_is_held():
    test = Known(lambda v: 1.0 if abs(v - 20) < 0.01 else abs(v))
    assert test.sets().hull[0, 1] < 20
    assert 20 <= test.sets(known=20, accepts=True, tries_known=True).hull[0, 1] < 20.04


def chi_square(_shared, _member, key):
    return jax.random.normal(key) ** 2, 0.0


def test_draws_stop_early_and_reach_the_verdict_of_all(monkeypatch):
    roots = np.r_[np.linspace(0.5, 4, 71), np.nan]
    process = Job(chi_square, None, np.zeros(len(roots)), work=Work.REGRESSION).in_rounds(9999 * len(roots))
    made = []
    monkeypatch.setattr(
        "jaxcoint.api.drivers.general.robust.critical.run",
        lambda job: made.append(job.n_members * job.draws) or run(job),
    )
    found = critical_values(process, roots, Draws(9999, seed=0), 0.05)
    of_all = np.sqrt(np.sort(run(Job(chi_square, None, draws=9999, work=Work.REGRESSION))[0][0])[-500])
    assert of_all == pytest.approx(1.96, abs=4 * monte_carlo_error(9999, 0.05))
    assert ((roots <= found.estimate) == (roots <= of_all)).all()
    assert np.isnan(found.estimate[-1])
    assert sum(made) < 71 * 9999 / 5
