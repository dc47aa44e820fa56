"""A transition that survives robust inference, and one that the data do not pin down."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np

import jaxcoint as jc

from .wording import for_the_command

_MOST_DRAWS_TO_INVERT = 999


def _step(question: str, compute: Callable[[], Any]) -> Any:
    print(f"\n{question}\n", flush=True)
    began = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", jc.FitWarning)  # each summary repeats its warning
        result = compute()
        summary = for_the_command(result.summary(), logged=())
    print(f"{summary}\n[{time.perf_counter() - began:.1f} s, compilation included]")
    return result


def demo(n_boot: int, seed: int) -> None:
    draws: dict[str, Any] = {"robust": True, "n_boot": n_boot, "seed": seed}
    macro = jc.datasets.us_macro()
    y, x = np.log(macro.realcons), np.log(macro.realdpi)
    print("US consumption (realcons) and disposable income (realdpi), in logarithms, 1959-2009.")
    _step("1. Is the relation linear?", lambda: jc.linearity_test(y, x, **draws))
    fit = _step("2. How does it bend?", lambda: jc.smooth_transition(y, x, method="dnls", drift=True))
    _step(
        "3. Those errors persist. What survives robust inference?",
        lambda: fit.bootstrap(min(n_boot, _MOST_DRAWS_TO_INVERT), robust=True, seed=seed),
    )
    _step("4. Are the errors stationary?", lambda: fit.cointegration_test(**draws))
    money = jc.datasets.us_money()
    demand = (money.m - money.p - money.y).rename("m-p-y")
    _step(
        "5. A weak case: US money demand and the interest rate.",
        lambda: jc.smooth_transition(demand, money.r),
    )
