"""Calls whose results release 0.1.1 recorded, in ``release_0_1_1.zip``.

To record them, call ``record(path)`` with that release installed. The functions have names, so that
their pickles hold no bytecode and load on any Python.
"""

import pickle
import warnings
import zipfile

import jax
import jax.numpy as jnp

import jaxcoint as jc

MONEY = jc.datasets.us_money()
V, R = (MONEY.m - MONEY.p - MONEY.y).rename("v"), MONEY.r
DANISH = jc.datasets.denmark()[["lrm", "lry", "ibo", "ide"]]
FLOOR = {"a": 0.0, "b": -0.5, "floor": 1.0}


def root(x):
    return jnp.sqrt(x)


def logistic(s, gamma, c):
    return jax.nn.sigmoid(gamma * (s - c))


def demand(p, r):
    return p["a"] + p["b"] * jnp.log(r + p["floor"])


CALLS = {
    "adf": lambda: jc.adf(R, n_boot=99),
    "adf_batch": lambda: jc.adf(MONEY, trend="ct", joint=True, bootstrap="wild", n_boot=99),
    "kpss": lambda: jc.kpss(R, n_boot=99),
    "star_unit_root": lambda: jc.star_unit_root(R, drift=True, n_boot=99),
    "engle_granger": lambda: jc.engle_granger(jc.pairs(DANISH), lags=1, n_boot=99),
    "linearity_test": lambda: jc.linearity_test(V, R, n_boot=99),
    "johansen": lambda: jc.johansen(DANISH, n_boot=99),
    "johansen_wild": lambda: jc.johansen(DANISH, seasons=4, bootstrap="wild", n_boot=99),
    "static_ols": lambda: jc.static_ols(jc.rolling(V, 60, step=10), jc.rolling(R, 60, step=10), trend="ct"),
    "dols": lambda: jc.dols(V, R),
    "fmols": lambda: jc.fmols(V, R),
    "ncls": lambda: jc.ncls(V, R),
    "ncls_transform": lambda: jc.ncls(V, R, transform=root, bandwidth=3),
    "smooth_transition": lambda: jc.smooth_transition(V, R),
    "own_transition": lambda: jc.smooth_transition(V, R, transition=logistic, gamma=1.0, method="nls"),
    "index_model": lambda: jc.index_model(V, R),
    "star_model": lambda: jc.star_model(R, gamma=1.0),
    "nonlinear_regression": lambda: jc.nonlinear_regression(demand, V, R, start=FLOOR),
    "minimize": lambda: jc.minimize(lambda p, y: jnp.sum(jnp.cosh(y - p["m"])), V, start={"m": 0.0}),
    "vecm": lambda: jc.vecm(DANISH),
    "vecm_bootstrap": lambda: jc.vecm(DANISH, method="gaussian").bootstrap(99),
    "bootstrap": lambda: jc.dols(V, R).bootstrap(99, null={"r": -0.1}),
    "wald": lambda: jc.dols(V, R).wald(lambda p: p["r"] + 0.1),
    "lr": lambda: jc.dols(V, R).lr({"r": -0.1}),
    "cointegration_test": lambda: jc.dols(V, R).cointegration_test(n_boot=99),
    "compare": lambda: jc.compare({"DOLS": jc.dols(V, R), "FMOLS": jc.fmols(V, R)}),
    "compare_forecasts": lambda: jc.compare_forecasts({"DOLS": jc.dols(V, R)}, start=1980),
    "pairs": lambda: jc.pairs(DANISH),
}


def record(path):
    warnings.simplefilter("ignore")
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as archive:
        write_results(archive, CALLS)


def write_results(archive, calls):
    for name, call in calls.items():
        result = call()
        archive.writestr(f"{name}.pickle", pickle.dumps(result))
        archive.writestr(f"{name}.txt", repr(result))
        if hasattr(result, "to_json"):
            archive.writestr(f"{name}.json", result.to_json())
        if isinstance(result, jc.RegressionFit):
            archive.writestr(f"{name}.predicted.json", result.predict().to_json(double_precision=15))
    archive.writestr("names.txt", "\n".join(names()))


def names():
    public = [getattr(module, name) for module in (jc, jc.core, jc.simulate) for name in module.__all__]
    with jax.enable_x64(True):
        y, x, core = V.to_numpy(), R.to_numpy(), jc.core
        results = [
            core.fmols(y, x),
            core.adf(y),
            core.johansen(DANISH.to_numpy()),
            core.vecm(DANISH.to_numpy()),
        ]
        results += [
            core.long_run_covariance(y),
            core.fit_nls(demand, y, x, FLOOR),
            core.minimize(jnp.cosh, 1.0),
        ]
    inside = [results[0]._sample, results[0]._estimate, results[3].coef]
    things = [*public, *map(type, results + inside)]
    return sorted({f"{thing.__module__}:{thing.__name__}" for thing in things if callable(thing)})
