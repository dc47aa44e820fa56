"""Cuts of the studies of breaks, systems and several transitions."""

import pytest

from benchmarks import systems, transitions
from tests.oracles import rate_error

pytestmark = [pytest.mark.slow, pytest.mark.study]


def test_a_break_keeps_the_size():
    assert (systems.breaks(2000, robust=False).default - 0.05).abs().max() <= rate_error(0.05, 2000)


def test_bands_cover():
    assert systems.bands(300, ("slow",)).least.min() >= 0.9 - rate_error(0.1, 300)


def test_the_search_reaches_a_dense_ones_minimum():
    assert transitions.search(12, ("time", "two")).reaches.min() >= 11 / 12
