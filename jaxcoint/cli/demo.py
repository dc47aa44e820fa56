"""A transition that survives robust inference, and one that the data do not pin down."""

import time
import warnings
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

import jaxcoint as jc

from ..api.results.base import Printable
from .wording import for_the_command

_MOST_DRAWS_TO_INVERT = 999

_Result = TypeVar("_Result", bound=Printable)


def _step(question: str, compute: Callable[[], _Result]) -> _Result:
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
    oil = np.log(jc.datasets.oil_prices())
    y, x = oil.wti, oil.brent
    print("Monthly prices of crude oil in the US (wti) and in Europe (brent), in logarithms, 1987-2020.")
    _step("1. Are they cointegrated?", lambda: jc.engle_granger(y, x, **draws))
    _step("2. Is their relation stable?", lambda: jc.linearity_test(y, x, by="time", sup=True, **draws))
    fit = _step(
        "3. When did it shift? The shift is nearly a step, so its slope gamma ends at a bound.",
        lambda: jc.smooth_transition(y, x, by="time", switching=["const", "brent"], method="dnls"),
    )
    _step(
        "4. How sure is that date?",
        lambda: fit.bootstrap(min(n_boot, _MOST_DRAWS_TO_INVERT), robust=True, params="c", seed=seed),
    )
    money = jc.datasets.us_money()
    demand = (money.m - money.p - money.y).rename("m-p-y")
    _step(
        "5. A weak case: US money demand and the interest rate.",
        lambda: jc.smooth_transition(demand, money.r),
    )
