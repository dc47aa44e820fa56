"""Dates that are written as numbers: 202401, 1990.10, decimal years, and seconds since 1970."""

import contextlib
import re

import numpy as np
import pandas as pd

from ...labels import periods
from ..attempt import Reading, RefusalError
from ..grid import Column, Table
from ..locating.column_names import ENDS_IN_TIME, HINTS_AT_TIME
from ..parsing.dates import as_index, frequency, parse_dates
from ..parsing.numbers import marks_that_fit, values_of

_EPOCH_UNITS = {"seconds": 1e6, "milliseconds": 1e3, "microseconds": 1.0, "nanoseconds": 1e-3}
_EPOCH_RANGE = (1e14, 4.2e15)
"""In microseconds: from 1973 to 2103."""
_COMPACT, _DECIMAL = "dates without separators", "decimal years"
_MOSTLY = 0.6
"""The share of steps that must be equal, for numbers to be evenly spaced."""


def numbers_in(column: Column) -> np.ndarray:
    return values_of(column, marks_that_fit(column.shapes)[:1] or ".")


def _runs_one_way(index: pd.Index) -> bool:
    ordered = index.is_monotonic_increasing or index.is_monotonic_decreasing
    return len(index) > 2 and index.is_unique and ordered


def evenly_spaced(values: np.ndarray) -> bool:
    steps = np.diff(values)
    return bool(len(steps) > 1 and np.median(steps) != 0 and np.mean(steps == np.median(steps)) >= _MOSTLY)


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
    return bool(step and np.mean(steps == step) >= _MOSTLY and (day % step == 0 or step % day == 0))


def _as_time(column: Column, values: np.ndarray, reading: Reading) -> tuple[pd.Index, str] | None:
    """What the numbers would be if they stood for dates, and how they are written."""
    if set(map(frequency, column.shapes)) in ({"M"}, {"D"}):
        with contextlib.suppress(RefusalError):
            return parse_dates(column, str, reading), _COMPACT
    index = _year_dot_month(column, values)
    if index is not None:
        return index, f"years and {'quarters' if index.freqstr[0] == 'Q' else 'months'}"
    for unit, factor in _EPOCH_UNITS.items():
        if _EPOCH_RANGE[0] <= factor * values.min() and factor * values.max() < _EPOCH_RANGE[1]:
            return as_index(np.rint(values * factor).astype(np.int64).view("M8[us]")), f"{unit} since 1970"
    if (values % 1).any() and periods.positions(pd.Index(np.unique(values))) is not None:
        return pd.Index(values), _DECIMAL
    return None


def coded_dates(table: Table, at: int, named: bool, reading: Reading) -> pd.Index | None:
    """Dates written as numbers. Unless the heading says so, they must also behave as dates do."""
    values, name = numbers_in(table.columns[at]), table.names[at]
    as_dates = _as_time(table.columns[at].as_texts(), values, reading) if (values >= 1000).all() else None
    if as_dates is None:
        return None
    index, how = as_dates
    named = named or bool(ENDS_IN_TIME.search(name))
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
