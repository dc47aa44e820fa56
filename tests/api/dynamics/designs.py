"""Samples in the shapes that other tests have compiled for."""

import numpy as np
from scipy.signal import lfilter


def errors(seed, root, rows):
    """Their shocks are not those of any walk with the same seed."""
    return lfilter([1], [1, -root], np.random.default_rng([seed, 1]).normal(size=rows))


def pair(seed, upper, lower, rows=100):
    """The first series closes these shares of a gap above and below zero."""
    shocks, x = np.random.default_rng(seed).normal(size=(rows, 2)), np.zeros((rows, 2))
    for t in range(1, rows):
        gap = x[t - 1, 0] - x[t - 1, 1]
        x[t] = x[t - 1] + shocks[t] - [(upper if gap > 0 else lower) * gap, 0]
    return x


def quarter_points(seed, rows):
    """Two rates in percent, which both stay put on half the dates."""
    random, ticks = np.random.default_rng(seed), np.full((rows, 2), 21)
    for t in range(1, rows):
        gap = ticks[t - 1, 0] - ticks[t - 1, 1]
        moves = np.round(1.5 * random.normal(size=2) - [0.5 * gap, 0])
        ticks[t] = ticks[t - 1] + moves * (random.random() < 0.5)
    return ticks / 4
