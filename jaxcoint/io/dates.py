"""Dates and periods, with no guess where a file could be read two ways."""

import datetime
import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError
from .numbers import Cell

_MONTH = r"(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)[a-z]*\.?"
_TIME = r"(?P<time>[ T]+\d{1,2}:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:Z|UTC|[+-]\d\d:?\d\d)?)?"
_YEAR, _ANY_YEAR = r"(?P<year>[12]\d{3})", r"(?P<year>[12]\d{3}|\d\d)"
_FORMS = [
    re.compile(form, re.IGNORECASE)
    for form in (
        rf"{_YEAR}[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?){_TIME}",
        rf"(?P<a>\d\d?)(?P<mark>[-/.]) ?(?P<b>\d\d?)(?P=mark) ?{_ANY_YEAR}{_TIME}",
        rf"{_YEAR}[-:/ ]?Q(?P<quarter>[1-4])",
        rf"Q(?P<quarter>[1-4])[-/ ]?{_YEAR}",
        rf"{_YEAR}(?:[-: ]?M|[-/])(?P<month>\d\d?)",
        rf"(?P<month>\d\d?)[-/]{_YEAR}",
        rf"{_YEAR}:(?P<period>\d\d?)",
        rf"(?P<month>{_MONTH})[-/ ]{_ANY_YEAR}",
        rf"{_YEAR}[-/ ](?P<month>{_MONTH})",
        rf"(?:[a-z]+,? )?(?P<day>\d\d?)(?:st|nd|rd|th|\.)?[-/ ]?"
        rf"(?P<month>{_MONTH}),?[-/ ]?{_ANY_YEAR}{_TIME}",
        rf"(?:[a-z]+,? )?(?P<month>{_MONTH}) (?P<day>\d\d?)(?:st|nd|rd|th)?,? {_YEAR}{_TIME}",
    )
]
_COMPACT = re.compile(rf"{_YEAR}(?P<month>0[1-9]|1[0-2])(?P<day>[0-3]\d)?")
_MONTHS = "janfebmaraprmayjunjulaugsepoctnovdec"


def _fields(cell: Any, compact: bool = False) -> dict[str, str] | None:
    text = cell.isoformat() if isinstance(cell, datetime.date) else " ".join(str(cell).split())
    match = next(filter(None, (form.fullmatch(text) for form in (*_FORMS, *[_COMPACT] * compact))), None)
    return match and {name: value for name, value in match.groupdict().items() if value}


def looks_like_date(cell: Any, compact: bool = False) -> bool:
    return _fields(cell, compact) is not None


def parse_dates(cells: Sequence[Cell], dayfirst: bool | None) -> pd.Index:
    fields = [_fields(cell.value, compact=True) or {} for cell in cells]
    kinds = ["D" if {"day", "a"} & set(found) else "Q" if "quarter" in found else "M" for found in fields]
    for cell, found, kind in zip(cells, fields, kinds, strict=True):
        if not found or kind != kinds[0]:
            raise InputError(f"{cell} is not a date like {cells[0].value!r}.")
    kind = kinds[0]
    if all("period" in found and int(found["period"]) <= 4 for found in fields):
        kind = "Q"
    years = _full_years([found["year"] for found in fields])
    numeric = [found for found in fields if "a" in found]
    orders = [bool(dayfirst)]
    if numeric and dayfirst is None:
        orders = (
            [True]
            if all(found["mark"] == "." for found in numeric)
            and all(int(found["b"]) <= 12 for found in numeric)
            else [False, True]
        )
    readings = [_timestamps(fields, years, kind, order) for order in orders]
    valid = [reading for reading in readings if not reading.hasnans]
    if not valid:
        closest = min(readings, key=lambda reading: reading.isna().sum())
        raise InputError(
            f"{cells[int(np.argmax(closest.isna()))]} is not a valid date, with day and month in "
            "the order of the others."
        )
    if not valid[0].equals(valid[-1]):
        cell = cells[int(np.argmax(valid[0] != valid[-1]))]
        raise InputError(
            f"{cell} could have the day or the month first. Pass dayfirst=True or dayfirst=False."
        )
    if any(len(found["year"]) == 2 for found in fields) and not (
        valid[0].is_monotonic_increasing or valid[0].is_monotonic_decreasing
    ):
        raise InputError(
            "Its years have two digits and are out of order, so their centuries are not known. "
            "Sort the rows, or write four digits."
        )
    return valid[0] if kind == "D" else valid[0].to_period(kind)


def _timestamps(
    fields: Sequence[dict[str, str]], years: np.ndarray, kind: str, dayfirst: bool
) -> pd.DatetimeIndex:
    texts = []
    for found, year in zip(fields, years, strict=True):
        month = (
            found.get("month")
            or found.get("quarter")
            or found.get("period")
            or found["b" if dayfirst else "a"]
        )
        number = int(month) if month.isdigit() else _MONTHS.index(month[:3].lower()) // 3 + 1
        day = found.get("day") or found.get("a" if dayfirst else "b", "1")
        texts.append(f"{year}-{3 * number - 2 if kind == 'Q' else number:02}-{int(day):02}")
    dates = pd.to_datetime(texts, format="%Y-%m-%d", errors="coerce")
    times = [found.get("time", "").strip(" Tt") for found in fields]
    if any(times) and not dates.hasnans:
        stamped = [f"{date} {time}" for date, time in zip(texts, times, strict=True)]
        # Within a day the zone decides the order; across days it would only shift the dates.
        if dates.has_duplicates:
            dates = pd.to_datetime(stamped, format="mixed", errors="coerce", utc=True).tz_localize(None)
    return pd.DatetimeIndex(dates)


def _full_years(texts: Sequence[str]) -> np.ndarray:
    """Two-digit years run on through the file, and the newest is at most five years from now."""
    years = np.array([int(text) for text in texts])
    if (years >= 100).all():
        return years
    steps = (np.diff(years) + 50) % 100 - 50
    running = years[0] % 100 + np.append(0, steps.cumsum())
    if (written := np.flatnonzero(years >= 100)).size:
        return np.asarray(running + years[written[0]] - running[written[0]])
    return np.asarray(running + (datetime.date.today().year + 5 - running.max()) // 100 * 100)
