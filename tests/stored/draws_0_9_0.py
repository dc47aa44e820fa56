"""Each test's statistics, p-values, draws and flags, on data that raise most flags.

The shapes are those of other tests, whose programs these calls share. A default test takes each kind of data
alone, as the contract does. A robust one takes a batch, as the tests of size do.
"""

import json
from pathlib import Path

import jax.numpy as jnp
import numpy as np
from scipy.signal import lfilter

import jaxcoint as jc

ROWS, ROWS_ALONE, OF_EACH_KIND = 200, 120, 6
TIME = np.arange(ROWS)


def kinds(seed):
    """``y`` for each kind of data, with two regressors."""
    noise, *changes = np.random.default_rng(seed).normal(size=(3, ROWS))
    x, falls = np.cumsum(changes, 1).T, np.where(TIME < 40, 1, 0.25)
    related, drifting = 1 + x[:, 0] + noise, x + 0.5 * TIME[:, None]
    return {
        "unrelated": (noise.cumsum(), x),
        "related": (related, x),
        "white noise": (noise, np.transpose(changes)),
        "the variance falls": ((noise * falls).cumsum(), np.cumsum(changes * falls, 1).T),
        "related, and it falls": (1 + x[:, 0] + noise * falls, x),
        "a moving average": (lfilter([1, -0.7], [1, -1], noise), x),
        "persistent errors": (x[:, 0] + lfilter([1], [1, -0.85], noise), x),
        "two unit roots": (noise.cumsum().cumsum(), x),
        "a drift": (drifting[:, 0] + noise, drifting),
        "a spike": (noise.cumsum() + 15 * (TIME == 70), x),
        "a shift": (related + 6 * (TIME >= 70), x),
        "a bend": (related + 2 * np.maximum(x[:, 0] - np.median(x[:ROWS_ALONE, 0]), 0), x),
    }


def variance_ratio(y):
    deviations = y - y.mean()
    return jnp.sum(jnp.cumsum(deviations) ** 2) / (len(y) ** 2 * jnp.sum(deviations**2))


def on_y(test, *first, **fixed):
    return lambda y, x, **options: test(*first, y, **fixed, **options)


def on_system(test):
    return lambda y, x, **options: test(np.concatenate([y[..., None], x], -1), **options)


def after(fit, test, *given, **fixed):
    return lambda y, x, **options: getattr(fit(y, x), test)(*given, **fixed, **options)


def nonlinear_ardl(y, x):
    return jc.ardl(y, x, asymmetric=x.shape[-1] - 1)


def gaussian_vecm(y, x):
    return on_system(jc.vecm)(y, x, method="gaussian")


UNIT_ROOTS = ("adf", "dfgls", "kss", "phillips_perron", "zivot_andrews", "star_unit_root", "kpss")
PAIRS = ("engle_granger", "phillips_ouliaris", "gregory_hansen", "enders_siklos", "linearity_test")
TESTS = {name: on_y(getattr(jc, name)) for name in UNIT_ROOTS} | {name: getattr(jc, name) for name in PAIRS}
TESTS |= {
    "bootstrap_test": on_y(jc.bootstrap_test, variance_ratio, tail="left"),
    "johansen": on_system(jc.johansen),
    "threshold_test": on_system(jc.threshold_test),
    "equal_speeds": lambda y, x, **options: jc.enders_siklos(y, x, **options).symmetry,
    "bounds_test": after(nonlinear_ardl, "bounds_test", null_lags="many"),
    "symmetry_test": after(nonlinear_ardl, "symmetry_test"),
    "cointegration_test": after(jc.dols, "cointegration_test"),
    "wald": after(jc.dols, "wald", {"x1": 1}),
    "weak_exogeneity": after(gaussian_vecm, "weak_exogeneity", "x2"),
    "granger_causality": after(gaussian_vecm, "granger_causality", "x2"),
    "lr_of_beta": after(gaussian_vecm, "lr", {"beta:x2:ec1": -1}),
}
NAMES = [f"{name}{suffix}" for name in TESTS for suffix in ("", ", robust")]
FLAGS_OF_TODAY = Path(__file__).with_name("flags.npz")
WITH_FEW_LAGS = ("zivot_andrews", "gregory_hansen", "enders_siklos", "equal_speeds")
BY_CHI_SQUARE = ("wald", "weak_exogeneity", "granger_causality", "lr_of_beta")


def arrays_of(result, count):
    records = json.loads(result.to_json())["results"]
    draws = np.empty((count, 0)) if result.draws is None else result.draws
    return {
        "stat": np.reshape(np.asarray(result.stat, float), (count, -1)),
        "pvalue": np.reshape(np.asarray(result.pvalue, float), (count, -1)),
        "draws": np.reshape(np.asarray(draws, float), (count, -1)),
        "flags": np.array([" ".join(record["flags"]) for record in records]),
    }


def outcome(name):
    name, is_robust, _ = name.partition(", robust")
    if is_robust:
        datasets = [own for seed in range(OF_EACH_KIND) for own in kinds(seed).values()]
        y, x = map(np.array, zip(*datasets, strict=True))
        found = arrays_of(TESTS[name](y, x[..., :1], robust=True, n_boot=119), len(y))
        return found | {"draws": found["draws"][: len(y) // OF_EACH_KIND]}
    options = {} if name in BY_CHI_SQUARE else {"n_boot": 199}
    options |= {"max_lags": 2} if name in WITH_FEW_LAGS else {}
    each = [
        arrays_of(TESTS[name](y[:ROWS_ALONE], x[:ROWS_ALONE], **options), 1) for y, x in kinds(0).values()
    ]
    return {key: np.concatenate([own[key] for own in each]) for key in each[0]}


if __name__ == "__main__":  # after a deliberate change to a check
    np.savez_compressed(FLAGS_OF_TODAY, **{name: outcome(name)["flags"] for name in NAMES})
