"""From a table and its time to a frame with one row for each date, and one column for each series."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from ...errors import shortened
from ...labels import periods
from ..attempt import Reading, RefusalError, listed
from ..grid import Table
from ..parsing.dates import MONTH, month_number
from ..parsing.numbers import is_series, is_word, values_of
from .long_tables import MANY_REPEATED, identifiers, widened
from .time_column import Time

Numbers = Callable[[Table, Sequence[int]], np.ndarray]
"""Reads some columns of a table, one to a row."""
_VALUE_HEADING = re.compile(r"(obs.?|observation.?)?value", re.IGNORECASE)
_ROW_HEADING = re.compile(r"|row.?(names?|number|id)?|unnamed: 0|\.\.\.1", re.IGNORECASE)


def require_distinct(names: pd.Index) -> None:
    if names.has_duplicates:
        raise RefusalError(f"Two columns are named {shortened(names[names.duplicated()][0])!r}. Rename one.")


def _frame(table: Table, chosen: Sequence[int], numbers: Numbers) -> pd.DataFrame:
    names = pd.Index([table.name(at) for at in chosen])
    if not chosen:
        raise RefusalError("It has no column of numbers beside its dates.")
    require_distinct(names)
    return pd.DataFrame(numbers(table, chosen).T, columns=names, copy=False)


def _counts_rows(table: Table, at: int) -> bool:
    """R and pandas write row numbers first, under no heading or one of their own."""
    if at or not _ROW_HEADING.fullmatch(table.names[at]) or not any(table.names):
        return False
    values = values_of(table.columns[at])
    return bool((values % 1 == 0).all() and len(np.unique(values)) == len(values))


def _note_left_out(table: Table, used: Sequence[int], reading: Reading) -> None:
    left = [
        at
        for at, column in enumerate(table.columns)
        if at not in used and (table.names[at] or column.filled.any())
    ]
    if left:
        names = listed(repr(table.name(at)) for at in left)
        reading.notes.append(f"Columns that are empty, or are not series, were left out: {names}.")


def _once_each(frame: pd.DataFrame, lines: np.ndarray, reading: Reading) -> pd.DataFrame:
    index = frame.index
    if not index.has_duplicates:
        return frame
    if reading.duplicates != "error":
        return frame[~index.duplicated("last" if reading.duplicates == "last" else "first")]
    repeated = np.flatnonzero(index == index[index.duplicated()][0])
    date = str(index[repeated[0]]).removesuffix(" 00:00:00")
    if len(repeated) == len(index) and len(frame.drop_duplicates()) > 2:
        raise RefusalError(f"It has only one date, {date}, so it holds no series over time.")
    # If most dates repeat with other values, keeping one row of each would splice series or drop data.
    distinct = index[~frame.reset_index(drop=True).assign(**{" date": index}).duplicated().to_numpy()]
    few = distinct.duplicated().sum() <= 1 or distinct.duplicated(False).mean() < MANY_REPEATED
    raise RefusalError(
        f"Lines {lines[repeated[0]]} and {lines[repeated[1]]} have the same date, {date}.",
        [{"duplicates": "first"}, {"duplicates": "last"}] if few else [],
        when="To keep one",
        otherwise="Many dates repeat, and no column tells their rows apart. Add a name, or the time.",
    )


def _stacked(frame: pd.DataFrame, reading: Reading) -> pd.DataFrame:
    """A row for each year and a column for each month or quarter is one series."""
    if frame.index.dtype.kind != "i" or not periods.are_years(frame.index):
        return frame
    months = {month_number(name): name for name in frame if re.fullmatch(MONTH, name, re.IGNORECASE)}
    quarters = {int(name[-1]): name for name in frame if re.fullmatch(r"(?i)q(tr)? ?[1-4]", name)}
    for freq, count, parts in (("M", 12, months), ("Q", 4, quarters)):
        if len(parts) == count:
            names = [parts[number + 1] for number in range(count)]
            ordinals = (count * (frame.index.to_numpy()[:, None] - 1970) + np.arange(count)).ravel()
            left = listed(repr(name) for name in frame if name not in names)
            without = f", without {left}" if left else ""
            reading.notes.append(
                f"Its columns {names[0]!r} to {names[-1]!r} were read as one series{without}."
            )
            return pd.DataFrame(
                {"value": frame[names].to_numpy().ravel()}, pd.PeriodIndex.from_ordinals(ordinals, freq=freq)
            )
    return frame


def frame_of(
    table: Table, time: Time | None, dated: Sequence[int], numbers: Numbers, reading: Reading
) -> pd.DataFrame:
    taken = [] if time is None else time.columns
    others = [at for at in range(len(table.columns)) if at not in taken]
    others = [at for at in others if time is None or not _counts_rows(table, at)]
    series = [at for at in others if at not in dated and is_series(table.columns[at], bool(table.names[at]))]
    labels: list[int] = []
    if time is not None and time.index.has_duplicates:
        # Beside a column of values, codes such as 000000 and FOOD are labels.
        stated = [at for at in series if _VALUE_HEADING.fullmatch(table.names[at])]
        plain = [
            at
            for at in series
            if not (stated and at not in stated and table.columns[at].where(is_word).any())
        ]
        labels = identifiers(table, time, others, plain)
        if labels:
            series = stated or [at for at in plain if at not in labels]
    frame = _frame(table, series, numbers)
    unused_dates = dated[:1] if time is None else []
    _note_left_out(table, [*taken, *series, *labels, *unused_dates], reading)
    if time is None:
        return frame
    if labels:
        return widened(table, time, labels, frame, reading)
    frame.index = time.index
    return _stacked(_once_each(frame, table.lines, reading), reading)


def side_by_side(table: Table, dated: Sequence[int]) -> list[Table]:
    """Blocks of columns that each begin with their own dates, under like headings; else the whole."""
    edges = [*sorted(dated), len(table.columns)]
    stems = {re.sub(r"[\W\d_]+", " ", table.names[at]).strip().lower() for at in dated}
    alike = len(stems) == 1 or (
        all(" " in stem for stem in stems) and len({stem.split()[-1] for stem in stems}) == 1
    )
    alike |= stems <= {"", "date", "dates"}
    blocks = [slice(*ends) for ends in itertools.pairwise(edges)]
    before = any(is_series(column, False) for column in table.columns[: edges[0]])
    if len(blocks) < 2 or not alike or before:
        return [table]
    if not all(any(is_series(column, False) for column in table.columns[block]) for block in blocks):
        return [table]
    names = [table.name(at) if at not in dated else name for at, name in enumerate(table.names)]
    return [dataclasses.replace(table, columns=table.columns[block], names=names[block]) for block in blocks]


def in_order(frame: pd.DataFrame) -> pd.DataFrame:
    """Oldest first, with a missing row for each period that a regular index skips."""
    frame = frame if frame.index.is_monotonic_increasing else frame.sort_index()
    whole = periods.completed(frame.index)
    return frame if whole is None else frame.reindex(whole[0])
