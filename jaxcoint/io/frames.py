"""From a table and its time to a frame with one row for each date, and one column for each series."""

import dataclasses
import itertools
import re
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from .. import periods
from ..errors import shortened
from .cells import Table
from .dates import MONTH, month_number
from .headers import HINTS_AT_TIME
from .numbers import is_series, is_word, values_of
from .reading import Reading, RefusalError, listed
from .timeline import Time

Numbers = Callable[[Table, Sequence[int]], np.ndarray]
"""Reads some columns of a table, one to a row."""
_VALUE_HEADING = re.compile(r"(obs.?|observation.?)?value", re.IGNORECASE)
_REMARK_HEADING = re.compile(r"flag|status|note|comment|conf\b|symbol$|update|pre.?break", re.IGNORECASE)
_UNIT_HEADING = re.compile(r"(\b|_)id$|code|firm|permno|gvkey|country|region|unit$", re.IGNORECASE)
_ROW_HEADING = re.compile(r"|row.?(names?|number|id)?|unnamed: 0|\.\.\.1", re.IGNORECASE)
_MOST_CELLS = 2**27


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


def _groups(*labels: np.ndarray) -> np.ndarray:
    """The same number for rows that agree in all the labels, in order of appearance."""
    codes = np.zeros(len(labels[0]), int)
    for label in labels:
        own, distinct = pd.factorize(label)
        codes = pd.factorize(codes * len(distinct) + own)[0]
    return codes


def _identifiers(table: Table, time: Time, others: Sequence[int], series: Sequence[int]) -> list[int]:
    """The columns that tell apart the series of a long table; none if it is not one."""
    dates = pd.factorize(time.index)[0]
    if time.index.duplicated(False).mean() < 0.3:
        return []
    texts = {at: table.columns[at].all_texts() for at in others if at not in series}
    found, groups = list[int](), np.zeros(len(table), int)

    def add(at: int) -> bool:
        """Whether each series then has each date once. A label that follows the date tells nothing."""
        nonlocal groups
        finer = _groups(groups, texts[at])
        if finer.max() > groups.max() and _groups(dates, texts[at]).max() > dates.max():
            found.append(at)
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
    return found if unique and (groups.max() + 1 <= len(table) / 2 or len(table) < 4) else []


def _numbers_units(table: Table, at: int, dates: np.ndarray) -> bool:
    """Numbers that cycle within each date may count its hours or months, so they need a unit's heading."""
    values = values_of(table.columns[at])
    count = len(np.unique(values))
    if not (values % 1 == 0).all() or not 1 < count <= 2 * np.bincount(dates).max() < 2 * len(table):
        return False
    in_blocks = np.count_nonzero(np.diff(values)) == count - 1 and not HINTS_AT_TIME.search(table.names[at])
    return bool(in_blocks or _UNIT_HEADING.search(table.names[at]))


def _widened(
    table: Table, time: Time, labels: Sequence[int], frame: pd.DataFrame, reading: Reading
) -> pd.DataFrame:
    texts = [table.columns[at].all_texts() for at in labels]
    groups, (dates, index) = _groups(*texts), pd.factorize(time.index)
    first = np.unique(groups, return_index=True)[1]
    names = [" ".join(filter(None, (own[row] for own in texts))) for row in first]
    if len(names) * len(index) * frame.shape[1] > _MOST_CELLS:
        raise RefusalError(f"It has {len(names):,} series on {len(index):,} dates, which is too many.")
    values = np.full((len(index), frame.shape[1], len(names)), np.nan)
    values[dates, :, groups] = frame.to_numpy()
    columns = [name if frame.shape[1] == 1 else f"{own} {name}" for own in frame for name in names]
    by = listed(repr(table.name(at)) for at in labels)
    reading.notes.append(f"Its rows were spread into {len(columns)} columns, by {by}.")
    return pd.DataFrame(values.reshape(len(index), -1), index.rename(time.index.name), columns)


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
    few = distinct.duplicated().sum() <= 1 or distinct.duplicated(False).mean() < 0.3
    raise RefusalError(
        f"Lines {lines[repeated[0]]} and {lines[repeated[1]]} have the same date, {date}.",
        *[{"duplicates": "first"}, {"duplicates": "last"}] * bool(few),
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
        if labels := _identifiers(table, time, others, plain):
            series = stated or [at for at in plain if at not in labels]
    frame = _frame(table, series, numbers)
    _note_left_out(table, [*taken, *series, *labels, *dated[: time is None]], reading)
    if time is None:
        return frame
    if labels:
        return _widened(table, time, labels, frame, reading)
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
    if (
        len(blocks) < 2
        or not alike
        or before
        or not all(any(is_series(own, False) for own in table.columns[block]) for block in blocks)
    ):
        return [table]
    names = [table.name(at) if at not in dated else name for at, name in enumerate(table.names)]
    return [dataclasses.replace(table, columns=table.columns[block], names=names[block]) for block in blocks]


def in_order(frame: pd.DataFrame) -> pd.DataFrame:
    """Oldest first, with a missing row for each period that a regular index skips."""
    frame = frame if frame.index.is_monotonic_increasing else frame.sort_index()
    whole = periods.completed(frame.index)
    return frame if whole is None else frame.reindex(whole[0])
