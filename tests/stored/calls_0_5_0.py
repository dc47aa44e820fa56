"""Calls whose results release 0.5.0 recorded, in ``release_0_5_0.zip``.

To record them, call ``record(path)`` with that release installed, under Python 3.11.
"""

import pickle
import subprocess
import sys
import tempfile
import warnings
import zipfile
from pathlib import Path

import numpy as np
import pandas as pd

import jaxcoint as jc
from tests.stored import calls
from tests.stored.calls import DANISH, MONEY, R, V

WAR = pd.Series((MONEY.index >= 1942) & (MONEY.index <= 1945), MONEY.index, float, "war")
STEP = pd.Series(np.arange(len(DANISH)) >= 36, DANISH.index, float, "step")
RATES = DANISH[["ibo", "ide"]]
ROBUST = {"robust": True, "n_boot": 99}


def gaussian(**options):
    return jc.vecm(DANISH, method="gaussian", **options)


CALLS = calls.CALLS | {
    "dfgls": lambda: jc.dfgls(R, n_boot=99),
    "kss": lambda: jc.kss(R, n_boot=99),
    "phillips_perron": lambda: jc.phillips_perron(R, n_boot=99),
    "zivot_andrews": lambda: jc.zivot_andrews(R, max_lags=2, n_boot=99),
    "phillips_ouliaris": lambda: jc.phillips_ouliaris(V, R, n_boot=99),
    "gregory_hansen": lambda: jc.gregory_hansen(V, R, max_lags=2, n_boot=99),
    "threshold_test": lambda: jc.threshold_test(RATES, trim=0.15, n_boot=99),
    "threshold_vecm": lambda: jc.threshold_vecm(RATES, trim=0.15, grid=15),
    "ccr": lambda: jc.ccr(V, R),
    "dols_terms": lambda: jc.dols(V, R, exog=WAR, drift=True),
    "transition_in_time": lambda: jc.smooth_transition(V, R, by="time", switching="const", method="nls"),
    "vecm_terms": lambda: gaussian(seasons=4, exog_coint=STEP),
    "robust_adf": lambda: jc.adf(R, **ROBUST),
    "robust_kpss": lambda: jc.kpss(R, **ROBUST),
    "robust_engle_granger": lambda: jc.engle_granger(V, R, exog=WAR, **ROBUST),
    "robust_johansen": lambda: jc.johansen(DANISH, max_lags=2, **ROBUST),
    "robust_linearity_test": lambda: jc.linearity_test(V, R, **ROBUST),
    "robust_bootstrap": lambda: jc.dols(V, R).bootstrap(**ROBUST),
    "robust_wald": lambda: jc.dols(V, R).wald({"r": -0.1}, **ROBUST),
    "robust_vecm_bootstrap": lambda: gaussian().bootstrap(params="beta:lry:ec1", **ROBUST),
    "stopped_adf": lambda: jc.adf(MONEY, n_boot=999, stop_after=10),
    "restriction": lambda: gaussian().lr({"beta:lry:ec1": -1}),
    "weak_exogeneity": lambda: gaussian().weak_exogeneity("ide", **ROBUST),
    "granger_causality": lambda: gaussian().granger_causality("lrm"),
    "irf": lambda: gaussian().irf(2, n_boot=99),
    "fevd": lambda: gaussian().fevd(2, n_boot=99),
    "forecast": lambda: gaussian().forecast(3),
    "summary": lambda: jc.dols(V, R).summary(),
    "rolling": lambda: jc.rolling(V, 60, step=10),
}
CHECKPOINTS = {
    "robust_adf": lambda **saved: jc.adf(R, robust=True, n_boot=300, **saved).draws,
    "robust_johansen": lambda **saved: (
        jc.johansen(DANISH, max_lags=2, robust=True, n_boot=300, **saved).draws
    ),
    "robust_bootstrap": lambda **saved: jc.dols(V, R).bootstrap(300, robust=True, **saved).t_draws,
    "robust_wald": lambda **saved: jc.dols(V, R).wald({"r": -0.1}, robust=True, n_boot=300, **saved).draws,
    "stopped_adf": lambda **saved: jc.adf(MONEY, n_boot=999, stop_after=20, keep_draws=True, **saved).draws,
    "stopped_robust_engle_granger": lambda **saved: (
        jc.engle_granger(V, R, robust=True, n_boot=600, stop_after=20, keep_draws=True, **saved).draws
    ),
    "few_experiments": lambda **saved: jc.monte_carlo(lambda key: jc.simulate.star_null(key, 30), 5, **saved),
}
SCRIPT = """
import pickle, sys, jax.numpy as jnp, jaxcoint as jc
def demand(p, r):
    return p["a"] + p["b"] * jnp.log(r)
money = jc.datasets.us_money()
fit = jc.nonlinear_regression(demand, money.m - money.p - money.y, money.r, start={"a": 0.0, "b": -0.5})
sys.stdout.buffer.write(pickle.dumps(fit))
"""
"""Its function belongs to no module, so its pickle holds bytecode."""


def record(path):
    warnings.simplefilter("ignore")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        calls.write_results(archive, CALLS)
        script = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, check=True)
        archive.writestr("own_script.pickle", script.stdout)
        write_checkpoints(archive, CHECKPOINTS)


def write_checkpoints(archive, calls):
    for name, call in calls.items():
        with tempfile.TemporaryDirectory() as folder:
            archive.writestr(f"checkpoints/{name}.pickle", pickle.dumps(np.array(call(checkpoint=folder))))
            for file in filter(Path.is_file, sorted(Path(folder).rglob("*"))):
                archive.write(file, f"checkpoints/{name}/{file.relative_to(folder)}")
