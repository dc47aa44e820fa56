import jax
import numpy as np
from numpy.testing import assert_array_equal

from jaxcoint.core.numerics.status import Status, worst_of


def test_the_worst_doubt_is_the_highest_bit(x64):
    alone = 2 ** np.arange(Status.NOT_CONVERGED)
    doubts = np.r_[0, alone, 2 * alone - 1]
    expected = [max(int(value).bit_length() - 1, 0) for value in doubts]
    assert_array_equal(worst_of(doubts), expected)
    assert_array_equal(jax.jit(worst_of)(doubts), expected)
