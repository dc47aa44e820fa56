"""Finds the header, the dates and the first row of data, in a sample of rows."""

import itertools
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from . import headers
from .cells import Row, as_text
from .dates import frequency, looks_like_date
from .numbers import is_missing, looks_like_number
from .reading import Reading, RefusalError

SHEET_ERROR = re.compile(r"#[A-Z/\d]+[!?]?")
_MARKUP_OF_A_TABLE = re.compile(r"<(table|tr|workbook)\b", re.IGNORECASE)
_ROWS_SAMPLED = 300


class Layout(NamedTuple):
    header: Row | None
    above: list[Row]
    """Titles, notes and the header."""
    body: list[Row]
    """The sample from its first row of data on."""
    sample: list[Row]
    """Rows of data alone."""
    key: int
    """The column that tells data from notes."""
    dated: list[int]
    numeric: list[int]


def is_comment(cell: Any) -> bool:
    return str(cell).startswith("#") and not (SHEET_ERROR.fullmatch(cell) or is_missing(cell))


def _is_year(cell: Any) -> bool:
    return bool(re.match(r"1[5-9]|2[01]", text := as_text(cell))) and frequency(text) == "Y"


def _is_period(cell: Any) -> bool:
    return looks_like_date(cell) or _is_year(cell)


def _row_of_periods(rows: Sequence[Row]) -> int | None:
    """The position of a header that has time across its columns."""
    for position, row in enumerate(rows[:50]):
        periods = [as_text(cell) for cell in row.cells if _is_period(cell)]
        years = [int(period[:4]) for period in periods if _is_year(period)]
        consecutive = all(abs(later - earlier) == 1 for earlier, later in itertools.pairwise(years))
        others = any(looks_like_number(cell) and not _is_period(cell) for cell in row.cells)
        if len(set(periods)) >= (3 if "[YR" in "".join(periods) else 4) and consecutive and not others:
            return position
    return None


def _worth_as_names(labels: Sequence[str]) -> tuple[bool, int, bool]:
    """Line numbers are the worst. Of the others, the most distinct are best, and words before codes."""
    numbers = [int(label) for label in labels if re.fullmatch(r"[0-9]{1,15}", label)]
    coded = len(numbers) == sum(label != "" for label in labels)
    counts_lines = coded and numbers == list(range(1, len(numbers) + 1))
    return not counts_lines, len(set(labels)), not coded


def transposed(rows: Sequence[Row]) -> tuple[list[Row], list[int]]:
    """Periods down the rows, and a series for each row of the file; and the line of each column."""
    if (position := _row_of_periods(rows)) is None:
        raise RefusalError("No row has dates across its columns, so it cannot be transposed.")
    header = rows[position]
    periods = [at for at, cell in enumerate(header.cells) if _is_period(cell)]
    series = [row for row in rows[position + 1 :] if not row.blank]
    labels = [[as_text(row.cell(at)) for row in series] for at in range(periods[0])]
    labels.sort(key=_worth_as_names, reverse=True)
    names = labels[0] if labels else [""] * len(series)
    for more in labels[1:]:
        longer = [f"{name} {label}".strip() for name, label in zip(names, more, strict=True)]
        names = longer if len(set(longer)) > len(set(names)) else names
    flipped = [Row(header.line, [row.cell(at) for row in (header, *series)]) for at in periods]
    return [Row(header.line, ["date", *names]), *flipped], [row.line for row in (header, *series)]


def _columns_where(rows: Sequence[Row], test: Callable[[Any], bool]) -> list[int]:
    """Those in which half of the rows or more pass the test."""
    width = max((len(row.cells) for row in rows), default=0)
    return [at for at in range(width) if 2 * sum(test(row.cell(at)) for row in rows) >= len(rows)]


def _date_columns(rows: Sequence[Row]) -> list[int]:
    """Years may stand among the dates. Once one column has dates, a shorter one beside it counts too."""
    width = max((len(row.cells) for row in rows), default=0)
    some = [at for at in range(width) if any(looks_like_date(row.cell(at)) for row in rows)]

    def count(at: int, test: Callable[[Any], bool]) -> int:
        return sum(test(row.cell(at)) for row in rows)

    full = [at for at in some if 2 * count(at, _is_period) >= len(rows)]
    mostly = [at for at in some if 2 * count(at, looks_like_date) > count(at, lambda cell: cell != "")]
    return sorted({*full, *mostly}, key=lambda at: (at not in full, at)) if full else []


def find_layout(rows: Sequence[Row], reading: Reading) -> Layout:
    header = None
    if reading.header:
        if (header := next((row for row in rows if row.line == reading.header), None)) is None:
            raise RefusalError(f"It has no line {reading.header} to take the names from.")
        rows = [row for row in rows if row.line > header.line]
    comments = [row for row in rows if is_comment(row.cell(0))]
    rows = [row for row in rows if not is_comment(row.cell(0))]
    with_numbers = [row for row in rows[:_ROWS_SAMPLED] if any(map(looks_like_number, row.cells))]
    dated = _date_columns(with_numbers)
    if not dated and _row_of_periods(rows) is not None:
        raise RefusalError("It has time across its columns.", {"transpose": True})
    keys = dated or _columns_where(
        with_numbers, lambda cell: looks_like_number(cell) or is_missing(cell, reading.missing)
    )
    if not keys:
        raise _no_table(rows)
    key = keys[0]

    def is_data(row: Row) -> bool:
        label, others = (
            row.cell(key),
            any(looks_like_number(cell) for at, cell in enumerate(row.cells) if at != key),
        )
        if dated:
            return looks_like_date(label) or (_is_year(label) and others)
        gap = is_missing(label, reading.missing)
        return looks_like_number(label) or (gap and others) or bool(SHEET_ERROR.fullmatch(str(label)))

    found = [position for position, row in enumerate(rows[: 2 * _ROWS_SAMPLED]) if is_data(row)]
    # A date above the header is a title.
    while len(found) > 1 and _is_title(rows[found[0] : found[1]]):
        del found[0]
    if not found:
        raise _no_table(rows)
    width, top = max(len(rows[position].cells) for position in found), rows[found[0]]
    counting = [as_text(cell) for cell in top.cells if cell != ""] == [
        *map(str, range(width - (top.cell(0) == "")))
    ]
    if counting and not dated and len(found) > 1:
        header, found = header or top, found[1:]  # pandas's default column names
    dated = [at for at in dated if at < width]  # a title may be wider than the data
    above, sample = list(rows[: found[0]]), [rows[position] for position in found]
    numeric = [
        at
        for at in range(width)
        if at not in dated and any(looks_like_number(row.cell(at)) for row in sample)
    ]
    comments = [row for row in comments if row.line < sample[0].line]
    if reading.header is None and header is None:
        header = headers.find_header(above, key, numeric)
        header = (
            headers.from_comment(comments, width)
            if header is None
            else headers.completed(header, above, key, numeric, reading)
        )
    return Layout(header, comments + above, list(rows[found[0] :]), sample, key, dated, numeric)


def _is_title(rows: Sequence[Row]) -> bool:
    """Of the rows from one that looks like data up to the next."""
    return not any(map(looks_like_number, rows[0].cells)) and not all(row.blank for row in rows[1:])


def _no_table(rows: Sequence[Row]) -> RefusalError:
    filled = [row for row in rows if not row.blank]
    if any(_MARKUP_OF_A_TABLE.search(str(cell)) for row in filled for cell in row.cells):
        return RefusalError(
            "It is a table in HTML or XML, as some downloads named .xls are. Open it in a spreadsheet, and "
            "save it as CSV."
        )
    if len(filled) < 2:
        return RefusalError(
            "No table was found: it has no rows of data." if filled else "No table was found: it is empty."
        )
    text = "".join(map(str, filled[len(filled) // 2].cells))
    if text.lstrip()[:1] in ("<", "{", "[") or str(filled[0].cell(0))[:1] in ("<", "{", "["):
        return RefusalError(
            "It looks like a web page, XML or JSON, and not like a table. Download it as CSV."
        )
    unusual = dict.fromkeys(re.findall(r"[^\w\s.\-+]", text))
    return RefusalError("No table of numbers was found.", *({"sep": mark} for mark in list(unusual)[:4]))
