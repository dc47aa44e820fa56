"""The work of each case beside release 0.1.1: python -m benchmarks.speed.releases."""

import operator
import tempfile
from concurrent.futures import ThreadPoolExecutor

import pandas as pd

from ..common import main
from ..release import ROOT, checked_out, conversation
from .case import mostly_close
from .compare import CASES, REPEATS

TARGETS = dict.fromkeys(["default fit", "default bootstrap", "screen", "gaussian", "johansen"], 3.0)
_NEW_SINCE_FIRST = ("robust bootstrap", "zivot-andrews", "threshold")
_WORKER = """
import json, sys, numpy as np
sys.path.append({root!r})
from benchmarks.speed.compare import CASES, timed
case = CASES[{name!r}]()
for _ in sys.stdin:
    seconds, result = timed(case.ours)
    print(json.dumps([seconds, np.asarray(case.numbers(result), float)[:500].tolist()]), flush=True)
"""


def releases() -> pd.DataFrame:
    """How many times as fast as release 0.1.1, warm: the best of five calls, taken in turn."""
    rows = {}
    with checked_out() as now, checked_out("0.1.1") as first, tempfile.TemporaryDirectory() as cache:
        for name in (name for name in CASES if name not in _NEW_SINCE_FIRST):
            script = _WORKER.format(root=str(ROOT), name=name)
            with (
                conversation(script, now, JAXCOINT_CACHE=cache) as ours,
                conversation(script, first, JAXCOINT_CACHE=cache) as theirs,
            ):
                with ThreadPoolExecutor() as pool:  # the first calls compile, and are not timed
                    answers = [numbers for _, numbers in pool.map(operator.call, (ours, theirs))]
                seconds, before = map(
                    min, zip(*((ours()[0], theirs()[0]) for _ in range(REPEATS)), strict=True)
                )
            # A fifth of the ENNLS samples run off to a step, where rounding decides the estimate.
            mostly_close(answers[0], answers[1], 0.75 if name == "ennls" else 0.98, 1e-5)
            rows[name] = {"seconds": seconds, "times as fast": before / seconds, "target": TARGETS.get(name)}
    return pd.DataFrame(rows, dtype=float).T


if __name__ == "__main__":
    main(__doc__, releases)
