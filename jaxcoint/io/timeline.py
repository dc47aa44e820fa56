"""Finds a table's time: dates, numbers that stand for dates, or parts of a date in several columns."""

import contextlib
import dataclasses
import functools
import re
from collections.abc import Sequence

import numpy as np
import pandas as pd

from .. import periods
from ..errors import choose
from .cells import Column, Table
from .dates import CLOCK, MONTH, MONTHS, as_index, frequency, looks_like_date, month_number, parse_dates
from .headers import ENDS_IN_TIME, HINTS_AT_TIME, TIME_HEADING, YEAR_HEADING
from .numbers import is_series, looks_like_number, marks_that_fit, values_of
from .reading import Reading, RefusalError

_EPOCH_UNITS = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1.0, "nanoseconds": 1e-3}
_EPOCH_RANGE = (1e14, 4.2e15)
"""In microseconds: from 1973 to 2103."""
_COMPACT, _DECIMAL = "dates without separators", "decimal years"
_PARTS = {"quarter": "Q", "month": "M"}
_OTHER_PARTS = {
    "qtr": "Q",
    "q": "Q",
    "quartal": "Q",
    "mon": "M",
    "mo": "M",
    "monat": "M",
    "mes": "M",
    "period": ":",
}


@dataclasses.dataclass(frozen=True)
class Time:
    index: pd.Index
    columns: list[int]
    """Those that it takes up."""


def _numbers(column: Column) -> np.ndarray:
    return values_of(column, marks_that_fit(column.shapes)[:1] or ".")


def _runs_one_way(index: pd.Index) -> bool:
    return (
        len(index) > 2
        and index.is_unique
        and (index.is_monotonic_increasing or index.is_monotonic_decreasing)
    )


def _evenly_spaced(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(len(steps) > 1 and np.median(steps) != 0 and np.mean(steps == np.median(steps)) >= 0.6)


def time_column(table: Table, dated: Sequence[int], reading: Reading) -> int:
    """The likeliest; it may turn out to be an ordinary series."""
    names = list(table.names)
    if isinstance(reading.index, str):
        return names.index(choose("index", reading.index, [name for name in names if name]))
    named = [
        at for at, name in enumerate(names) if TIME_HEADING.fullmatch(name) and (at == 0 or len(name) > 3)
    ]
    if dated:
        # A date of last update may stand before the time, and repeats.
        better = [at for at in named if table.columns[at].as_texts().where(frequency).all()]
        repeats = better and dated[0] not in named and pd.Index(table.columns[dated[0]].texts).has_duplicates
        return better[0] if repeats else dated[0]
    years = [at for at, name in enumerate(names) if YEAR_HEADING.fullmatch(name)]
    if named:
        return (
            years[0]
            if years and names[named[0]].lower() in (*_PARTS, *_OTHER_PARTS) and _is_part(table, named[0])
            else named[0]
        )
    hinted = (at for at, name in enumerate(names) if HINTS_AT_TIME.search(name))
    return next((at for at in hinted if _coded(table, at, False, Reading()) is not None), 0)


def _is_part(table: Table, at: int) -> bool:
    return not (_numbers(table.columns[at]) > 13).any()


def by_frequency(table: Table, at: int) -> list[Table]:
    """Years, quarters and months that share a column are tables of their own. A lone row is a mistake."""
    column = table.columns[at]
    kinds = set(map(frequency, column.shapes)) | ({"Y"} if len(column.at) < len(column) else set())
    if len(kinds) < 2 or None in kinds:
        return [table]
    column = column.as_texts()
    masks = [column.where(lambda shape, kind=kind: frequency(shape) == kind) for kind in kinds]  # type: ignore[misc]
    if min(map(np.sum, masks)) < 2 or not np.logical_or.reduce(masks).all():
        return [table]
    if not any(map(looks_like_date, column.shapes)):
        try:
            for mask in masks:
                parse_dates(column.take(mask), str, Reading())
        except RefusalError:
            return [table]  # ordinary numbers, of four digits and of six
    return [table.take(mask) for mask in sorted(masks, key=np.argmax)]


def _year_dot_month(column: Column, values: np.ndarray) -> pd.Index | None:
    """1990.1 is October if months have two digits, and January or the first quarter if not."""
    if not column.where(lambda shape: re.fullmatch(r"1111\.11?", shape)).all():
        return None
    years, options = np.floor(values).astype(int), []
    written = pd.Series(column.texts, dtype=object).str[5:].astype(int).to_numpy()
    for part in (np.rint(100 * (values - years)).astype(int), written):
        if part.min() >= 1 and part.max() <= 12 and periods.are_whole_years(years):
            quarterly = part.max() <= 4 and (part == written).all() and len(column.shapes[0]) == 6
            ordinals = (years - 1970) * (4 if quarterly else 12) + part - 1
            options.append(pd.PeriodIndex.from_ordinals(ordinals, freq="Q" if quarterly else "M"))
    return min(options, key=lambda index: np.abs(np.diff(index.asi8)).sum(), default=None)


def _ticks(moments: pd.DatetimeIndex) -> bool:
    """Whether they mostly step by whole days, or by an even part of one."""
    steps = np.abs(np.diff(moments.as_unit("us").asi8))
    step, day = int(np.median(steps)), 86_400 * 10**6
    return bool(step and np.mean(steps == step) >= 0.6 and (day % step == 0 or step % day == 0))


def _as_time(column: Column, values: np.ndarray, reading: Reading) -> tuple[pd.Index, str] | None:
    """What the numbers would be if they stood for dates, and how they are written."""
    if set(map(frequency, column.shapes)) in ({"M"}, {"D"}):
        with contextlib.suppress(RefusalError):
            return parse_dates(column, str, reading), _COMPACT
    if (index := _year_dot_month(column, values)) is not None:
        return index, f"years and {'quarters' if index.freqstr[0] == 'Q' else 'months'}"
    for unit, factor in _EPOCH_UNITS.items():
        if _EPOCH_RANGE[0] <= factor * values.min() and factor * values.max() < _EPOCH_RANGE[1]:
            return as_index(np.rint(values * factor).astype(np.int64).view("M8[us]")), f"{unit} since 1970"
    if (values % 1).any() and periods.positions(pd.Index(np.unique(values))) is not None:
        return pd.Index(values), _DECIMAL
    return None


def _coded(table: Table, at: int, named: bool, reading: Reading) -> pd.Index | None:
    """Dates written as numbers. Unless the heading says so, they must also behave as dates do."""
    values, name = _numbers(table.columns[at]), table.names[at]
    if not (values >= 1000).all() or not (found := _as_time(table.columns[at].as_texts(), values, reading)):
        return None
    (index, how), named = found, named or bool(ENDS_IN_TIME.search(name))
    if not named:
        if not _runs_one_way(index):
            return None
        if isinstance(index, pd.DatetimeIndex):
            plausible = how == _COMPACT or _ticks(index)
        else:
            # A price can pass for a year with a fraction.
            possible = how == _COMPACT or not name or bool(HINTS_AT_TIME.search(name))
            plausible = possible and periods.positions(index.sort_values()) is not None
        if not plausible:
            return None
    if not (named and how in (_COMPACT, _DECIMAL)):
        reading.notes.append(f"{table.name(at)!r} was read as {how}.")
    return index


def _part_by_content(table: Table) -> tuple[str, int] | None:
    """A column that holds nothing but months' names, or quarters, needs no heading."""
    for place, column in enumerate(table.columns):
        if len(column.at) < len(column) or len(column.shapes) > len(MONTHS):
            continue
        labels = {text.lower().rstrip(".") for text in pd.unique(column.texts)}
        for part, known in (("month", MONTHS), ("quarter", ("q1", "q2", "q3", "q4"))):
            if len(labels) > 2 and labels.issubset(known):
                return part, place
    return None


def _with_part(table: Table, at: int, repeats: bool, reading: Reading) -> Time | None:
    """A year's quarter or month, and any day, from columns of their own."""
    lowered = {name.lower(): place for place, name in enumerate(table.names) if place != at}
    part = next(
        (name for name in (*_PARTS, *_OTHER_PARTS) if name in lowered and (repeats or name in _PARTS)), None
    )
    if part is None and repeats and (found := _part_by_content(table)):
        part, lowered[found[0]] = found
    if part is None:
        return None
    used, marks = [at, lowered[part]], _PARTS | _OTHER_PARTS
    codes, distinct = pd.factorize(table.columns[used[1]].all_texts())
    endings = [
        f"M{month_number(text)}"
        if re.fullmatch(MONTH, text, re.IGNORECASE)
        else marks[part] * text[:1].isdigit() + text
        for text in (text.removesuffix(".0") for text in distinct)
    ]
    if not repeats and not any(frequency(f"2000{ending}") for ending in endings):
        return None
    years = pd.Series(_numbers(table.columns[at]).astype(int).astype(str), dtype=object)
    texts = years + np.array(endings, object)[codes]
    if marks[part] == "M" and (day := lowered.get("day")) is not None and texts.duplicated().any():
        texts, used, part = (
            texts.str.replace("M", "-") + "-" + table.columns[day].all_texts(),
            [*used, day],
            "date",
        )
    index = parse_dates(
        Column.of_texts(texts.to_numpy()), functools.partial(table.cell, column=used[-1]), reading
    )
    return Time(index.rename(part), used)


def _with_clock(table: Table, at: int, reading: Reading) -> Time | None:
    """Times of day from a column of their own, as 09:30 or 093000."""
    for place, column in enumerate(table.columns):
        if column.where(lambda shape: re.fullmatch(CLOCK, shape, re.IGNORECASE)).any():
            clocks = column.all_texts()
        elif (
            re.fullmatch(r"(?i)<?time>?", table.names[place])
            and place != at
            and (_numbers(column) < 240000).all()
        ):
            digits = pd.Series(column.all_texts(), dtype=object)
            if (width := digits.str.len().max()) < 3:
                continue
            digits = digits.str.zfill(6) if width > 4 else digits.str.zfill(4) + "00"
            clocks = (digits.str[:2] + ":" + digits.str[2:4] + ":" + digits.str[4:]).to_numpy()
        else:
            continue
        both = Column.of_texts(table.columns[at].all_texts() + " " + clocks)
        return Time(parse_dates(both, functools.partial(table.cell, column=place), reading), [at, place])
    return None


def _ranks_by_numbers(texts: pd.Series) -> pd.Series:
    """The order of labels such as H30.1.15, by their first number and then the next; NaN without any."""
    numbers = [tuple(map(float, re.findall(r"\d+", text))) for text in texts]
    ranks = {own: rank for rank, own in enumerate(sorted(set(numbers))) if own}
    return pd.Series([ranks.get(own, np.nan) for own in numbers])


def _refuse_unread(table: Table, at: int, always: bool) -> None:
    """For text that seems to be time. The file's order will do only if its years or its numbers rise."""
    texts = pd.Series(table.columns[at].all_texts(), dtype=object)
    found = texts.str.extract(r"(?<!\d)([12]\d{3})(?!\d)")[0].astype(float)
    if found.isna().any() and always:
        found = _ranks_by_numbers(texts)
    known = found.notna().all() and found.nunique() > 1
    if always or (known and found.is_monotonic_decreasing):
        raise RefusalError(
            f"{table.cell(0, at)} is not a date that can be read, so the order of the rows is not known.",
            *[{"index": False}] * bool(known and found.is_monotonic_increasing),
            when="To keep the file's order",
            otherwise="Write dates as 2024-01-31.",
        )


def find_time(table: Table, at: int, is_dated: bool, reading: Reading) -> Time | None:
    column, name = table.columns[at], table.names[at]
    named = reading.index is not None or bool(TIME_HEADING.fullmatch(name))
    index, where = None, functools.partial(table.cell, column=at)
    if is_dated or column.where(looks_like_date).all():
        index = parse_dates(column.as_texts(), where, reading)
    elif not is_series(column, False):
        if named or column.where(lambda shape: "1" in shape).all():
            _refuse_unread(table, at, always=True)
    else:
        index = _coded(table, at, named, reading)
    if index is not None:
        dates_repeat = isinstance(index, pd.DatetimeIndex) and index.has_duplicates
        time = (dates_repeat and _with_clock(table, at, reading)) or Time(index, [at])
        return Time(time.index.rename(name or None), time.columns)
    if is_series(column, False) and (numbered := _numbered(table, at, named, reading)):
        return numbered
    for place, other in enumerate(table.columns):
        if (
            HINTS_AT_TIME.search(table.names[place])
            and not any(map(looks_like_number, other.shapes))
            and other.shapes
        ):
            _refuse_unread(table, place, always=False)
    return None


def _numbered(table: Table, at: int, named: bool, reading: Reading) -> Time | None:
    """Years, or a count of periods."""
    column, name = table.columns[at], table.names[at]
    values = _numbers(column)
    whole, years = bool((values % 1 == 0).all()), periods.are_whole_years(values)
    unheaded = years and not name and any(table.names)
    if not (named or unheaded or (whole and (years or not name) and _evenly_spaced(values))):
        return None
    if np.isnan(values).any():
        raise RefusalError(f"{table.cell(np.isnan(values).argmax(), at)} is not a date. Mend that line.")
    if named and len(column.shapes) == 1 and frequency(column.shapes[0]) in ("M", "D"):
        _refuse_if_nearly_dates(table, at, values, reading)
    index = pd.Index(values.astype(int) if whole else values, name=name or None)
    return (years and (named or unheaded) and _with_part(table, at, index.has_duplicates, reading)) or Time(
        index, [at]
    )


def _refuse_if_nearly_dates(table: Table, at: int, values: np.ndarray, reading: Reading) -> None:
    """One 202013 among months is a mistake; weeks written so are not."""
    months = values % 100 if values.max() < 1e6 else values // 100 % 100
    if (
        np.mean((months >= 1) & (months <= 12) & (values // 10 ** (len(str(int(values[0]))) - 4) < 2200))
        > 0.9
        and values[0] > 15e4
    ):
        parse_dates(table.columns[at].as_texts(), functools.partial(table.cell, column=at), reading)


def without_blank_rows(table: Table) -> Table:
    """Empty rows matter only where no dates show the gaps."""
    filled = functools.reduce(np.logical_or, (column.filled for column in table.columns))
    return table if filled.all() else table.take(filled)
