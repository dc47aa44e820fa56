"""US money demand from unit roots to a bootstrap."""

import time
import warnings
from collections.abc import Callable
from typing import Any

import jaxcoint as jc


def _step(question: str, compute: Callable[[], Any]) -> Any:
    print(f"\n{question}\n", flush=True)
    began = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", jc.FitWarning)  # each summary repeats its warning
        result = compute()
    print(f"{result.summary()}\n[{time.perf_counter() - began:.1f} s, compilation included]")
    return result


def demo(n_boot: int, seed: int) -> None:
    money = jc.datasets.us_money()
    money["m-p-y"] = money.m - money.p - money.y
    y, r, draws = money["m-p-y"], money.r, {"n_boot": n_boot, "seed": seed}
    print("US money demand, 1900-1989: real balances over income (m-p-y) and the interest rate (r).")
    _step(
        "1. Is each series a random walk?",
        lambda: jc.star_unit_root(money, drift=True, n_boot=n_boot, seed=seed),
    )
    fit = _step("2. Does the interest slope change with the rate?", lambda: jc.smooth_transition(y, r))
    _step(f"3. What do {n_boot:,} refits say?", lambda: fit.bootstrap(**draws))
    began = time.perf_counter()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", jc.FitWarning)
        fit.bootstrap(**draws)
    print(f"[{time.perf_counter() - began:.1f} s once compiled]")
    if fit.status != "ok":
        print(
            f"\nThe fit is flagged {fit.status!r}: gamma is {fit.params['gamma']:.2f} with a "
            "standard error of "
            f"{fit.std_errors['gamma']:.2f}.\nThese data do not pin down how fast the slope "
            "changes, or where."
        )
