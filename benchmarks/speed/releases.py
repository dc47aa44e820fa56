"""This checkout beside earlier releases: python -m benchmarks.speed.releases."""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from ..common import main
from ..release import ROOT, checked_out, conversation
from . import robust
from .case import mostly_close
from .compare import CASES, REPEATS

_NEW_SINCE_FIRST = ("robust", "zivot-andrews", "threshold")
_WORKER = """
import json, sys, numpy as np
sys.path.append({root!r})
from benchmarks.speed import robust
from benchmarks.speed.compare import CASES, timed
from jaxcoint.cli.demo import demo
numbers = lambda result: result
{setup}
for line in sys.stdin:
    seconds, result = timed(work, *json.loads(line))
    values = np.atleast_1d(np.asarray(numbers(result), float))
    print(json.dumps([seconds, values[:500].ravel().tolist()]), flush=True)
"""
_EVERY_TEST = """
tests = {as_released: robust.every_test(as_released=as_released) for as_released in (False, True)}
work = lambda name, as_released=False: tests[as_released][name]()
numbers = np.atleast_1d
"""
_DEMO = """
import contextlib, io
def work():
    with contextlib.redirect_stdout(io.StringIO()):
        demo(9999, 0)
    return [0.0]
"""


class _Timed(NamedTuple):
    """Pairs: this checkout's, and then the release's."""

    first: list[float]
    warm: list[float]
    answers: list[list[float]]

    def row(self) -> dict[str, float]:
        return {
            "first call, s": self.first[0],
            "first, times as fast": self.first[1] / self.first[0],
            "warm, s": self.warm[0],
            "warm, times as fast": self.warm[1] / self.warm[0],
        }


def _in_turn(setup: str, sources: tuple[Path, Path], repeats: int = REPEATS) -> _Timed:
    """The first call of ``work`` with an empty cache, and the best of so many more."""
    script = _WORKER.format(root=str(ROOT), setup=setup)
    with conversation(script, sources[0], JAXCOINT_CACHE="off") as ours:
        our_first = ours()  # before the other process starts, whose setup would slow it
        with conversation(script, sources[1], JAXCOINT_CACHE="off") as theirs:
            first, answers = zip(our_first, theirs(), strict=True)
            later = [(ours()[0], theirs()[0]) for _ in range(repeats)] or [(np.nan, np.nan)]
    return _Timed(list(first), list(np.min(later, 0)), list(answers))


def _cases(version: str, names: list[str]) -> pd.DataFrame:
    rows = {}
    with checked_out() as now, checked_out(version) as release:
        for name in names:
            timed = _in_turn(
                f"case = CASES[{name!r}](); work, numbers = case.ours, case.numbers", (now, release)
            )
            if "robust" not in name:  # their defaults differ
                # A fifth of the ENNLS samples run off to a step, where rounding decides the estimate.
                mostly_close(*timed.answers, 0.75 if name == "ennls" else 0.98, 1e-5)
            rows[name] = timed.row()
    return pd.DataFrame(rows).T


def first_release() -> pd.DataFrame:
    """The cases of the speed benchmark, beside release 0.1.1."""
    return _cases("0.1.1", [name for name in CASES if not any(new in name for new in _NEW_SINCE_FIRST)])


def cases() -> pd.DataFrame:
    """The same beside release 0.5.0, whose fits make fewer checks."""
    return _cases("0.5.0", [name for name in CASES if "robust " not in name or name == "robust bootstrap"])


def robust_tests() -> pd.DataFrame:
    """Warm at T=200, beside release 0.5.0. Given that release's defaults, the p-values must be its own."""
    script, rows = _WORKER.format(root=str(ROOT), setup=_EVERY_TEST), {}
    with (
        checked_out() as now,
        checked_out("0.5.0") as release,
        conversation(script, now, JAXCOINT_CACHE="off") as ours,
        conversation(script, release, JAXCOINT_CACHE="off") as theirs,
        ThreadPoolExecutor(1) as meanwhile,
    ):
        for name in robust.every_test():
            their_first = meanwhile.submit(theirs, name)
            ours(name)
            as_released = ours(name, True)[1]
            np.testing.assert_allclose(as_released, their_first.result()[1], atol=1.5 / 9999, err_msg=name)
            our_time, their_time = np.min([(ours(name)[0], theirs(name)[0]) for _ in range(REPEATS)], 0)
            rows[name] = {"warm, s": our_time, "times as fast": their_time / our_time}
    return pd.DataFrame(rows).T


def robust_intervals() -> pd.DataFrame:
    """On log US consumption and income, and then each release's own demo, beside release 0.5.0."""
    with checked_out() as now, checked_out("0.5.0") as release:
        rows = {
            model: _in_turn(f"work = robust.intervals({model!r})", (now, release), repeats=2).row()
            for model in ("transition", "dols")
        }
        rows["demo"] = _in_turn(_DEMO, (now, release), repeats=0).row()
    return pd.DataFrame(rows).T


if __name__ == "__main__":
    main(__doc__, first_release, cases, robust_tests, robust_intervals)
