"""The calls whose results release 0.8.0 pickled, in ``asymmetry_0_8_0.pickle``."""

import jaxcoint as jc


def results():
    rates = jc.datasets.denmark()[["ibo", "ide"]]
    fit = jc.ardl(rates.ibo, rates.ide, max_lags=2, asymmetric="ide")
    speeds = jc.enders_siklos(rates.ibo, rates.ide, lags=1, n_boot=39)
    regimes = jc.threshold_vecm(rates, beta=[1, -1], trim=0.15)
    return {
        "ardl": fit,
        "bounds": fit.bounds_test(n_boot=39),
        "symmetry": fit.symmetry_test(n_boot=39),
        "multipliers": fit.multipliers(3, n_boot=39),
        "intervals": fit.bootstrap(39, robust=True, params="adjustment"),
        "forecast": fit.forecast(2, [0.07, 0.08]),
        "speeds": speeds,
        "equal speeds": speeds.symmetry,
        "responses": regimes.irf(8, regime="upper", size=-2, n_boot=9),
        "paths": regimes.forecast(2),
    }
