"""Calls whose results are in ``answers.pickle``, from the commit that added their methods."""

import numpy as np

import jaxcoint as jc


def results():
    noise = np.random.default_rng(0).normal(size=(2, 200))
    x = noise[0].cumsum()
    y = 1 + 2 * x + noise[1] + np.roll(noise[1], 1)
    return {
        "combined_cointegration": jc.combined_cointegration(y, x, n_boot=399),
        "long_run_slope": jc.long_run_slope(y, x),
        "half_life": jc.half_life(y, x, n_boot=399),
    }
