"""Compares every method's answer on a GPU with the CPU's, and times both."""

import argparse
import sys
import warnings
from typing import Any

import jax
import numpy as np

import jaxcoint as jc

from ..speed.compare import timed
from .calls import CALLS, Call


def _warm(call: Call, n_boot: int, **settings: Any) -> tuple[float, np.ndarray]:
    with jc.settings(**settings):
        call(n_boot)
        seconds, found = timed(call, n_boot)
    parts = found if isinstance(found, tuple) else (found,)
    return seconds, np.concatenate([np.asarray(part, float).ravel() for part in parts])


def agree(ours: np.ndarray, theirs: np.ndarray, n_boot: int) -> bool:
    """To rounding; but that may move a few draws across a statistic, and so a p-value by as many steps."""
    steps = (ours - theirs) * (n_boot + 1)
    counted = (np.minimum(ours, theirs) > 0) & (np.maximum(ours, theirs) <= 1) & (abs(steps) > 0.5)
    tipped = counted & (abs(steps) < 1.5 + n_boot / 1000)
    return bool((np.isclose(ours, theirs, rtol=1e-6, atol=1e-9, equal_nan=True) | tipped).all())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="parts of the names of the calls to check; all by default")
    parser.add_argument("--n-boot", type=int, default=9999)
    parser.add_argument("--rehearse", action="store_true", help="run the accelerator's programs on the CPU")
    arguments, differing = parser.parse_args(), []
    device, cpu = jax.devices("cpu" if arguments.rehearse else None)[0], jax.devices("cpu")[0]
    if device.platform == "cpu" and not arguments.rehearse:
        sys.exit('JAX sees no GPU. Install the extra with pip install -e ".[cuda]", or pass --rehearse.')
    warnings.simplefilter("ignore", jc.FitWarning)
    print(f"{'Warm seconds':40}{'cpu':>10}  {device.device_kind}")
    for name, call in CALLS.items():
        if arguments.only and not any(part in name for part in arguments.only):
            continue
        slow, expected = _warm(call, arguments.n_boot, devices=[cpu])
        fast, found = _warm(call, arguments.n_boot, devices=[device], schedule="accelerator")
        differing += [] if (same := agree(found, expected, arguments.n_boot)) else [name]
        print(f"{name:40}{slow:10.3f}{fast:10.3f}  {'agrees' if same else 'DIFFERS'}", flush=True)
    if differing:
        sys.exit(f"The answers differ for: {'; '.join(differing)}.")


if __name__ == "__main__":
    main()
