"""The work of each case beside earlier releases: python -m benchmarks.speed.releases."""

import contextlib
import operator
import tempfile
from concurrent.futures import ThreadPoolExecutor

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
    """How many times as fast as each release, warm: the best of five calls, taken in turn."""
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
                with ThreadPoolExecutor() as pool:  # the first calls compile, and are not timed
                    answers = [numbers for _, numbers in pool.map(operator.call, workers.values())]
                calls = [{version: ask()[0] for version, ask in workers.items()} for _ in range(REPEATS)]
            for numbers in answers[1:]:
                # A fifth of the ENNLS samples run off to a step, where rounding decides the estimate.
                mostly_close(answers[0], numbers, 0.75 if name == "ennls" else 0.98, 1e-5)
            best = {version: min(call[version] for call in calls) for version in workers}
            now = best.pop(None)
            ratios = {version: seconds / now for version, seconds in best.items()}
            rows[name] = {"seconds": now, **ratios, "target over 0.1.1": TARGETS.get(name)}
    return pd.DataFrame(rows, dtype=float).T


if __name__ == "__main__":
    main(__doc__, releases)
