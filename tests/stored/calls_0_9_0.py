"""Calls whose results release 0.9.0 recorded, in ``release_0_9_0.zip`` and ``report_0_9_0.pickle``.

To record them, call ``record(path)`` with that release installed, under Python 3.11.
"""

import io
import pickle
import warnings
import zipfile

import jax
import numpy as np

import jaxcoint as jc
from tests.stored import calls, calls_0_5_0, calls_0_8_0, draws_0_9_0
from tests.stored.calls import DANISH, MONEY, R, V
from tests.stored.calls_0_5_0 import RATES, ROBUST


def report():
    noise = np.random.default_rng(0).normal(size=(2, 200))
    x = noise[0].cumsum()
    return jc.report(1 + 2 * x + noise[1], x, n_boot=399)


def uniform(key, scale):
    return scale * jax.random.uniform(key)


def power_study():
    return jc.power_study({"u": np.asarray}, uniform, 400, over={"scale": [1.0, 0.1]})


def asymmetric():
    return jc.ardl(RATES.ibo, RATES.ide, max_lags=2, asymmetric="ide")


def own_test(**options):
    return jc.bootstrap_test(draws_0_9_0.variance_ratio, R, tail="left", **options)


CALLS = calls_0_5_0.CALLS | {
    "own_test": lambda: own_test(n_boot=99),
    "joint": lambda: jc.adf(MONEY, **ROBUST).joint("mean"),
    "power_study": power_study,
}
CHECKPOINTS = {name: calls_0_5_0.CHECKPOINTS[name] for name in ("robust_adf", "robust_wald", "stopped_adf")}
CHECKPOINTS |= {
    "robust_johansen": calls_0_5_0.CHECKPOINTS["robust_johansen"],
    "robust_bootstrap": calls_0_5_0.CHECKPOINTS["robust_bootstrap"],
    "own_test": lambda **saved: own_test(n_boot=300, **saved).draws,
    "bounds_test": lambda **saved: asymmetric().bounds_test(n_boot=300, **saved).draws,
    "symmetry_test": lambda **saved: asymmetric().symmetry_test(n_boot=300, **saved).draws,
    "enders_siklos": lambda **saved: (
        jc.enders_siklos(RATES.ibo, RATES.ide, lags=1, n_boot=300, **saved).draws
    ),
    "threshold_test": lambda **saved: jc.threshold_test(RATES, trim=0.15, n_boot=300, **saved).draws,
    "linearity_test": lambda **saved: jc.linearity_test(V, R, n_boot=300, **saved).draws,
    "weak_exogeneity": lambda **saved: (
        jc.vecm(DANISH, method="gaussian").weak_exogeneity("ide", robust=True, n_boot=300, **saved).draws
    ),
    "grid": lambda **saved: jc.monte_carlo(uniform, 400, over={"scale": [1.0, 0.1]}, **saved),
}


def record(path):
    warnings.simplefilter("ignore")
    together = {name: lambda result=result: result for name, result in calls_0_8_0.results().items()}
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        calls.write_results(archive, CALLS | {f"asymmetry/{name}": own for name, own in together.items()})
        archive.writestr("report.pickle", pickle.dumps(report()))
        calls_0_5_0.write_checkpoints(archive, CHECKPOINTS)
        for name in draws_0_9_0.NAMES:
            np.savez(arrays := io.BytesIO(), **draws_0_9_0.outcome(name))
            archive.writestr(f"draws/{name}.npz", arrays.getvalue())
