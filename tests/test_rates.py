"""The guards can fail."""

import numpy as np
import pytest

from tests.rates import assert_at_least, assert_at_most, assert_size


def fails(check, *given):
    try:
        check(*given)
    except AssertionError:
        return True
    return False


@pytest.mark.parametrize(("size", "least", "most"), [(0.02, 0.97, 1), (0.05, 0, 0.03), (0.09, 0.97, 1)])
def test_how_often_a_size_fails(size, least, most):
    runs = np.random.default_rng(0).random((500, 1000)) < size
    assert least <= np.mean([fails(assert_size, rejects) for rejects in runs]) <= most


@pytest.mark.parametrize(("count", "high"), [(400, 0.05), (1000, 0.07)])
def test_a_guard_without_power_is_refused(count, high):
    with pytest.raises(AssertionError, match="9% might pass"):
        assert_size(np.arange(count) % 20 == 0, high=high)


@pytest.mark.parametrize("check", [assert_at_most, assert_at_least])
def test_a_missing_share_fails(check):
    assert fails(check, [0.05, np.nan], 0.05, 1000)
