"""Tables that stack several series, and tell them apart by columns of labels."""

import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from ..attempt import Reading, RefusalError, listed
from ..grid import Table
from ..locating.column_names import HINTS_AT_TIME
from ..parsing.numbers import values_of
from .time_column import Time

_REMARK_HEADING = re.compile(r"flag|status|note|comment|conf\b|symbol$|update|pre.?break", re.IGNORECASE)

_UNIT_HEADING = re.compile(r"(\b|_)id$|code|firm|permno|gvkey|country|region|unit$", re.IGNORECASE)

_MOST_CELLS = 2**27
MANY_REPEATED = 0.3
"""If this share of the rows repeats a date, that is the table's form and no slip."""


def _groups(*labels: np.ndarray) -> np.ndarray:
    """The same number for rows that agree in all the labels, in order of appearance."""
    codes = np.zeros(len(labels[0]), int)
    for label in labels:
        of_label, distinct = pd.factorize(label)
        codes = pd.factorize(codes * len(distinct) + of_label)[0]
    return codes


def identifiers(table: Table, time: Time, others: Sequence[int], series: Sequence[int]) -> list[int]:
    """The columns that tell apart the series of a long table; none if it is not one."""
    dates = pd.factorize(time.index)[0]
    if time.index.duplicated(False).mean() < MANY_REPEATED:
        return []
    texts = {at: table.columns[at].all_texts() for at in others if at not in series}
    chosen: list[int] = []
    groups = np.zeros(len(table), int)

    def add(at: int) -> bool:
        """Whether each series then has each date once. A label that follows the date tells nothing."""
        nonlocal groups
        finer = _groups(groups, texts[at])
        if finer.max() > groups.max() and _groups(dates, texts[at]).max() > dates.max():
            chosen.append(at)
            groups = finer
        return bool(_groups(dates, groups).max() + 1 == len(table))

    labels = [
        at for at in texts if not _REMARK_HEADING.search(table.names[at]) or table.columns[at].filled.all()
    ]
    labels.sort(key=lambda at: bool(_REMARK_HEADING.search(table.names[at])))
    for position, at in enumerate(labels):
        if add(at) and all(_REMARK_HEADING.search(table.names[later]) for later in labels[position + 1 :]):
            break
    # Panels often number their units.
    for at in others:
        if _groups(dates, groups).max() + 1 < len(table) and _numbers_units(table, at, dates):
            texts[at] = table.columns[at].all_texts()
            add(at)
    unique = _groups(dates, groups).max() + 1 == len(table)
    return chosen if unique and (groups.max() + 1 <= len(table) / 2 or len(table) < 4) else []


def _numbers_units(table: Table, at: int, dates: np.ndarray) -> bool:
    """Numbers that cycle within each date may count its hours or months, so they need a unit's heading."""
    values = values_of(table.columns[at])
    count = len(np.unique(values))
    if not (values % 1 == 0).all() or not 1 < count <= 2 * np.bincount(dates).max() < 2 * len(table):
        return False
    in_blocks = np.count_nonzero(np.diff(values)) == count - 1 and not HINTS_AT_TIME.search(table.names[at])
    return bool(in_blocks or _UNIT_HEADING.search(table.names[at]))


def widened(
    table: Table, time: Time, labels: Sequence[int], frame: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    texts = [table.columns[at].all_texts() for at in labels]
    groups = _groups(*texts)
    dates, index = pd.factorize(time.index)
    first = np.unique(groups, return_index=True)[1]
    names = [" ".join(filter(None, (column[row] for column in texts))) for row in first]
    if len(names) * len(index) * frame.shape[1] > _MOST_CELLS:
        raise RefusalError(f"It has {len(names):,} series on {len(index):,} dates, which is too many.")
    values = np.full((len(index), frame.shape[1], len(names)), np.nan)
    values[dates, :, groups] = frame.to_numpy()
    columns = [name if frame.shape[1] == 1 else f"{heading} {name}" for heading in frame for name in names]
    by = listed(repr(table.name(at)) for at in labels)
    reading.notes.append(f"Its rows were spread into {len(columns)} columns, by {by}.")
    return pd.DataFrame(values.reshape(len(index), -1), index.rename(time.index.name), columns)
