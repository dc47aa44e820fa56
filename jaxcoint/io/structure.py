"""Finds the header, the time column and the data among titles and notes."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from ..errors import InputError
from .dates import looks_like_date
from .grid import Row
from .numbers import is_missing, looks_like_number

TIME_HEADING = re.compile(
    r"(observation.?)?(date|time|year|yr|quarter|month|period|obs|t|time.?period|datum|zeit|jahr|monat|quartal|fecha|a[nñ]o|anno|ann[ée]e)",
    re.IGNORECASE,
)


_SHEET_ERROR = re.compile(r"#[A-Z/0]+[!?]?")


class Structure(NamedTuple):
    names: list[str]
    rows: list[Row]
    dated: int | None
    """The column of dates, if there is one."""


def _is_period(cell: Any) -> bool:
    return looks_like_date(cell) or bool(re.fullmatch(r"(1[5-9]|2[01])\d\d(\.0)?", str(cell)))


def row_of_periods(rows: Sequence[Row]) -> int | None:
    """The position of a header that has time across its columns."""
    for position, row in enumerate(rows[:50]):
        periods = [str(cell) for cell in row.cells if _is_period(cell)]
        years = [float(period) for period in periods if looks_like_number(period)]
        consecutive = all(abs(later - earlier) == 1 for earlier, later in itertools.pairwise(years))
        if (
            len(set(periods)) >= 4
            and consecutive
            and not any(looks_like_number(cell) and not _is_period(cell) for cell in row.cells)
        ):
            return position
    return None


def transposed(rows: Sequence[Row]) -> list[Row]:
    """Periods down the rows, and a series for each row of the file, named by its first cell."""
    position = row_of_periods(rows)
    if position is None:
        raise InputError("No row has dates across its columns, so transpose=True does not apply.")
    header, series = rows[position], [row for row in rows[position + 1 :] if not row.blank]
    periods = [column for column, cell in enumerate(header.cells) if _is_period(cell)]
    labels = ([str(row.cell(column)) for row in series] for column in range(periods[0]))
    names = max(labels, key=lambda found: len(set(found)), default=[""] * len(series))
    flipped = [Row(header.line, [row.cell(column) for row in (header, *series)]) for column in periods]
    return [Row(header.line, ["date", *names]), *flipped]


def _key_column(rows: Sequence[Row], test: Callable[[Any], bool]) -> int | None:
    """The first column in which most of the rows that hold numbers pass the test."""
    sample = [row for row in rows[:300] if any(map(looks_like_number, row.cells))]
    for column in range(max((len(row.cells) for row in sample), default=0)):
        passing = sum(test(row.cell(column)) for row in sample)
        if 2 * passing >= len(sample):
            return column
    return None


def find_structure(rows: Sequence[Row], header_line: int | None, marks: Sequence[str]) -> Structure:
    heading = None
    if header_line:
        heading = next((row for row in rows if row.line == header_line), None)
        if heading is None:
            raise InputError(f"It has no line {header_line}, which header= names.")
        rows = [row for row in rows if row.line > header_line]
    rows = [row for row in rows if not re.match("#", str(row.cell(0))) or _SHEET_ERROR.fullmatch(row.cell(0))]
    if row_of_periods(rows) is not None and _key_column(rows, looks_like_date) is None:
        raise InputError("It has time across its columns. Pass transpose=True.")
    dated = _key_column(rows, looks_like_date)
    key = (
        _key_column(rows, lambda cell: looks_like_number(cell) or is_missing(cell, marks))
        if dated is None
        else dated
    )
    if key is None:
        raise InputError("No table of numbers was found. If the separator is unusual, pass sep=.")

    def is_data(row: Row) -> bool:
        label = row.cell(key)
        if dated is not None:
            return looks_like_date(label)
        readable = looks_like_number(label) or is_missing(label, marks) or _SHEET_ERROR.fullmatch(str(label))
        return bool(readable) and (any(map(looks_like_number, row.cells)) or str(label).startswith("#"))

    found = [position for position, row in enumerate(rows) if is_data(row)]
    if not found:
        raise InputError("No row of numbers was found. If the separator is unusual, pass sep=.")
    first, last = found[0], found[-1]
    # A date above the header is a title.
    while first < last and _is_title(rows[first:], found[found.index(first) + 1] - first):
        first = found[found.index(first) + 1]
    width = max(len(rows[position].cells) for position in found)
    if dated is None and [str(cell) for cell in rows[first].cells if cell != ""] == list(
        map(str, range(width - (rows[first].cell(0) == "")))
    ):
        heading, first = heading or rows[first], first + 1  # pandas's default column names
    body = _body(
        rows[first:], last - first, set(position - first for position in found), key, dated is not None, width
    )
    numeric = [
        column
        for column in range(width)
        if column != dated and any(looks_like_number(row.cell(column)) for row in body)
    ]
    if header_line is None:
        heading = heading or _find_header(rows[:first], key, numeric)
    return Structure(_names(heading, body, width), body, dated)


def _is_title(rows: Sequence[Row], next_data: int) -> bool:
    return not any(map(looks_like_number, rows[0].cells)) and not all(row.blank for row in rows[1:next_data])


def _body(rows: Sequence[Row], last: int, data: set[int], key: int, dated: bool, width: int) -> list[Row]:
    body = []
    for position, row in enumerate(rows):
        label, has_numbers = str(row.cell(key)), any(map(looks_like_number, row.cells))
        total = position > last and re.search(r"[^\W\d]{3}", label) and not re.search(r"\d", label)
        if position in data:
            body.append(row)
        elif has_numbers and not total and (position < last or not _is_footnote(row, key)):
            raise InputError(
                f"Line {row.line} has numbers, but {label!r} where "
                f"{'a date' if dated else 'a number'} should be. Mend or delete that line."
            )
        elif (
            position < last
            and not dated
            and (width == 1 or (len(row.cells) > 1 and all(map(is_missing, row.cells))))
        ):
            # With no dates to show it, dropping an empty row could close a gap.
            body.append(row)
    return body


def _is_footnote(row: Row, key: int) -> bool:
    return len(str(row.cell(key)).split()) > 3


def _find_header(above: Sequence[Row], key: int, numeric: Sequence[int]) -> Row | None:
    filled = [row for row in above if not row.blank]
    label = str(filled[-1].cell(key)) if filled else ""
    suspect = not TIME_HEADING.fullmatch(label) and (
        key in numeric or not label or any(map(str.isdigit, label))
    )
    if (
        filled
        and suspect
        and 2 * sum(looks_like_number(filled[-1].cell(column)) for column in numeric) >= max(len(numeric), 1)
    ):
        raise InputError(
            f"Line {filled[-1].line} could be the header, or data with a damaged first cell. Mend "
            f"it, or pass header={filled[-1].line}."
        )

    for row in reversed(above):
        if TIME_HEADING.fullmatch(str(row.cell(key))) and any(row.cell(column) != "" for column in numeric):
            return row

    def named(row: Row) -> int:
        return len(
            {
                str(row.cell(column))
                for column in numeric
                if row.cell(column) != "" and not looks_like_number(row.cell(column))
            }
        )

    most = max(map(named, filled), default=0)
    candidates = [row for row in filled if named(row) == most]
    if not candidates:
        return None
    # Of the candidates since the last empty line, the first is the header and the rest are notes.
    gap = max((row.line for row in above if row.blank and row.line < candidates[-1].line), default=0)
    nearest = [row for row in candidates if row.line > gap]
    return nearest[-1] if len(numeric) == 1 and numeric[0] == key else nearest[0]


def _names(heading: Row | None, body: Sequence[Row], width: int) -> list[str]:
    if heading is None:
        return [""] * width
    names = [" ".join(str(cell).split()) for cell in heading.cells]
    overflowing = [row for row in body if any(cell != "" for cell in row.cells[len(names) :])]
    if len(overflowing) == len(body) and len(names) == width - 1 and not TIME_HEADING.fullmatch(names[0]):
        return ["", *names]  # R writes no heading over its row names
    if overflowing:
        raise InputError(
            f"Line {overflowing[0].line} has more cells than the header on line {heading.line}. "
            "A number may hold an unquoted separator; otherwise pass sep= or header=."
        )
    return names + [""] * (width - len(names))
