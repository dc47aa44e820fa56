"""The tables of the audit, and of the report's study."""

import pandas as pd

from ..audit.cases import CASES
from ..stored import load
from .cells import labelled, shown

LABELS = {
    "enders_siklos, tar": 'the same, `"tar"`',
    "enders_siklos, estar": 'the same, `"estar"`',
    "enders_siklos, symmetry": "its `symmetry`",
    "bounds_test": "`bounds_test`, all three tests",
    "symmetry_test, long": '`symmetry_test("long")`',
    "symmetry_test, short": '`symmetry_test("short")`',
    "linearity_test, sup in time": '`linearity_test(by="time", sup=True)`',
    "ardl": "`ardl`, the long run",
    "vecm": "`vecm`, `beta`",
    "threshold_vecm": "`threshold_vecm`, a loading",
}


def audit() -> pd.DataFrame:
    found = pd.concat(load("audit", name) for name in CASES)
    columns = {
        "Rejects a true null": shown(found.rejects),
        "And is `ok`": shown(found["and ok"]),
        "The same, at its worst pair of traits": shown(found.there),
        "Flagged": shown(found.flagged, "{:.0f}"),
        "Finds a plain case": shown(found.power, "{:.0f}"),
        "Misses it, and is `ok`": shown(found["missed and ok"]),
    }
    return labelled("Robust test", columns, {name: LABELS.get(name, f"`{name}`") for name in CASES})


def report() -> pd.DataFrame:
    columns = []
    for study in ("clean", "awkward"):
        found = shown(100 * load("report", study))
        columns += [(f"{study.title()}: right", found.right), *found[["inconclusive", "wrong"]].items()]
    return labelled("The truth", columns)


TABLES = {("audit.md", "audit"): audit, ("report.md", "verdicts"): report}
