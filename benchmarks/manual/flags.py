"""The page of flags, from the library's table of checks."""

import functools
from collections.abc import Callable

import pandas as pd

from jaxcoint.core.checks.findings import ROWS
from jaxcoint.core.checks.table import FLAGS, Kind


def _sentence(text: str) -> str:
    return text if text.startswith(("y ", "threshold_test")) else text[0].upper() + text[1:]


def of_kind(kind: Kind) -> pd.DataFrame:
    flags = sorted((flag for flag in FLAGS if flag.kind is kind), key=lambda flag: flag.severity)
    rows = [(f"`{flag.status.name.lower()}`", flag.meaning, _sentence(flag.advice)) for flag in flags]
    return pd.DataFrame(rows, columns=["Flag", "Meaning", "What to do"])


def checks() -> pd.DataFrame:
    rows = []
    for flag, check in ROWS:
        condition = "" if check.only_if is None else f" ({check.only_if.in_words})"
        found = _sentence(check.message) + (f". {_sentence(check.advice)}" if check.advice else "")
        rows.append(
            (
                f"`{flag.status.name.lower()}`",
                check.rule.evidence.applies_to + condition,
                check.when.value,
                found,
            )
        )
    return pd.DataFrame(rows, columns=["Flag", "Checked for", "When", "What was found"])


TABLES: dict[tuple[str, str], Callable[[], pd.DataFrame]] = {
    ("flags.md", kind.name.lower()): functools.partial(of_kind, kind) for kind in Kind
}
TABLES["flags.md", "checks"] = checks
