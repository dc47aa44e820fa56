"""The work of each case beside earlier releases: python -m benchmarks.speed.releases."""

import contextlib
import tempfile

import pandas as pd

from ..common import main
from ..release import ROOT, checked_out, conversation
from .case import mostly_close
from .compare import CASES, REPEATS

TARGETS = dict.fromkeys(["default fit", "default bootstrap", "screen", "gaussian", "johansen"], 3.0)
_NEW_SINCE_FIRST = {"robust bootstrap"}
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
    """How many times as fast as each release, warm: the best of five calls, which the releases take in turn."""
    rows = {}
    with contextlib.ExitStack() as stack:
        sources = {version: stack.enter_context(checked_out(version)) for version in (None, "0.1.1", "0.3.0")}
        cache = stack.enter_context(tempfile.TemporaryDirectory())
        for name in CASES:
            script = _WORKER.format(root=str(ROOT), name=name)
            with contextlib.ExitStack() as running:
                workers = {
                    version: running.enter_context(conversation(script, source, JAXCOINT_CACHE=cache))
                    for version, source in sources.items()
                    if version != "0.1.1" or name not in _NEW_SINCE_FIRST
                }
                calls = [{version: ask() for version, ask in workers.items()} for _ in range(1 + REPEATS)]
            for _, numbers in calls[0].values():
                # A fifth of the ENNLS samples run off to a step, where rounding decides the estimate.
                mostly_close(calls[0][None][1], numbers, 0.75 if name == "ennls" else 0.98, 1e-5)
            best = {version: min(call[version][0] for call in calls[1:]) for version in workers}
            now = best.pop(None)
            ratios = {version: seconds / now for version, seconds in best.items()}
            rows[name] = {"seconds": now, **ratios, "target over 0.1.1": TARGETS.get(name)}
    return pd.DataFrame(rows, dtype=float).T


if __name__ == "__main__":
    main(__doc__, releases)
