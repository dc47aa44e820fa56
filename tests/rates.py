"""Assertions on simulated rates. Each allows 2.5 Monte Carlo errors.

They take true or false for each sample, with a column for each test. Or they take shares, and a ``count``.
"""

import numpy as np

ERRORS_ALLOWED = 2.5
LEVEL, TOO_LARGE_A_SIZE = 0.05, 0.09


def standard_error(rate, count):
    return np.sqrt(rate * (1 - rate) / count)


def rate_error(rate, count):
    return ERRORS_ALLOWED * standard_error(rate, count)


def shares_and_count(happens, count):
    values = np.asarray(happens, float)
    return (values.mean(0), len(values)) if count is None else (values, count)


def assert_at_most(happens, rate, count=None):
    shares, count = shares_and_count(happens, count)
    assert np.all(shares <= rate + rate_error(rate, count)), f"{shares} of {count}, for at most {rate}"


def assert_at_least(happens, rate, count=None):
    shares, count = shares_and_count(happens, count)
    assert np.all(shares >= rate - rate_error(rate, count)), f"{shares} of {count}, for at least {rate}"


def assert_size(rejects, low=LEVEL, high=LEVEL, count=None):
    """A 5% test's size is from ``low`` to ``high``, on so many samples that 9% fails five times in six."""
    shares, count = shares_and_count(rejects, count)
    margin = TOO_LARGE_A_SIZE - (high + rate_error(high, count))
    assert margin >= standard_error(TOO_LARGE_A_SIZE, count), f"a size of 9% might pass in {count} samples"
    assert_at_least(shares, low, count)
    assert_at_most(shares, high, count)


def assert_seldom_flagged(result, rate):
    assert_at_most(result.status != "ok", rate)
