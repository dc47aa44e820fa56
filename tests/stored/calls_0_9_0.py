"""The call whose result release 0.9.0 pickled, in ``report_0_9_0.pickle``."""

import numpy as np

import jaxcoint as jc


def report():
    noise = np.random.default_rng(0).normal(size=(2, 200))
    x = noise[0].cumsum()
    return jc.report(1 + 2 * x + noise[1], x, n_boot=399)
