"""Finds the header, the dates and the first row of data, in a sample of rows."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from ..attempt import Reading, RefusalError
from ..grid import Cell, Row, as_text
from ..parsing.dates import looks_like_date
from ..parsing.numbers import is_footnote, is_missing, looks_like_number
from . import column_names
from .transposed import is_period, is_year, row_of_periods

SHEET_ERROR = re.compile(r"#[A-Z/\d]+[!?]?")
_MARKUP_OF_A_TABLE = re.compile(r"<(table|tr|workbook)\b", re.IGNORECASE)
_ROWS_SAMPLED = 300

_MOST_SEPARATORS_TRIED = 4


class Outline(NamedTuple):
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


def is_comment(cell: Cell) -> bool:
    return str(cell).startswith("#") and not (SHEET_ERROR.fullmatch(cell) or is_missing(cell))


def _columns_where(rows: Sequence[Row], test: Callable[[Cell], bool]) -> list[int]:
    """Those in which half of the rows or more pass the test."""
    width = max((len(row.cells) for row in rows), default=0)
    return [at for at in range(width) if 2 * sum(test(row.cell(at)) for row in rows) >= len(rows)]


def _date_columns(rows: Sequence[Row]) -> list[int]:
    """Years may stand among the dates. Once one column has dates, a shorter one beside it counts too."""
    width = max((len(row.cells) for row in rows), default=0)
    with_a_date = [at for at in range(width) if any(looks_like_date(row.cell(at)) for row in rows)]

    def count(at: int, test: Callable[[Cell], bool]) -> int:
        return sum(test(row.cell(at)) for row in rows)

    full = [at for at in with_a_date if 2 * count(at, is_period) >= len(rows)]
    mostly = [at for at in with_a_date if 2 * count(at, looks_like_date) > count(at, lambda cell: cell != "")]
    return sorted({*full, *mostly}, key=lambda at: (at not in full, at)) if full else []


def find_outline(rows: Sequence[Row], reading: Reading) -> Outline:
    header = None
    if reading.header:
        header = next((row for row in rows if row.line == reading.header), None)
        if header is None:
            raise RefusalError(f"It has no line {reading.header} to take the names from.")
        rows = [row for row in rows if row.line > header.line]
    comments = [row for row in rows if is_comment(row.cell(0))]
    rows = [row for row in rows if not is_comment(row.cell(0))]
    with_numbers = [row for row in rows[:_ROWS_SAMPLED] if any(map(looks_like_number, row.cells))]
    with_numbers = [row for row in with_numbers if not is_footnote(row.cells)] or with_numbers
    dated = _date_columns(with_numbers)
    if not dated and row_of_periods(rows) is not None:
        raise RefusalError("It has time across its columns.", [{"transpose": True}])
    keys = dated or _columns_where(
        with_numbers, lambda cell: looks_like_number(cell) or is_missing(cell, reading.missing)
    )
    if not keys:
        raise _no_table(rows)
    key = keys[0]

    def is_data(row: Row) -> bool:
        label = row.cell(key)
        others = any(looks_like_number(cell) for at, cell in enumerate(row.cells) if at != key)
        if dated:
            return looks_like_date(label) or (is_year(label) and others)
        gap = is_missing(label, reading.missing)
        return looks_like_number(label) or (gap and others) or bool(SHEET_ERROR.fullmatch(str(label)))

    data_rows = [position for position, row in enumerate(rows[: 2 * _ROWS_SAMPLED]) if is_data(row)]
    # A date above the header is a title, and so are numbered notes.
    notes = next((count for count, at in enumerate(data_rows) if not is_footnote(rows[at].cells)), 0)
    below = rows[data_rows[notes - 1] + 1 : data_rows[notes] + 1] if notes else []  # to the first data
    if any(not row.blank for row in below[:-1]) and sum(map(looks_like_number, below[-1].cells)) > 1:
        del data_rows[:notes]
    while len(data_rows) > 1 and _is_title(rows[data_rows[0] : data_rows[1]]):
        del data_rows[0]
    if not data_rows:
        raise _no_table(rows)
    width = max(len(rows[position].cells) for position in data_rows)
    if not dated and len(data_rows) > 1 and _numbers_the_columns(rows[data_rows[0]], width):
        header = header or rows[data_rows[0]]
        del data_rows[0]
    dated = [at for at in dated if at < width]  # a title may be wider than the data
    above, sample = list(rows[: data_rows[0]]), [rows[position] for position in data_rows]
    numeric = [
        at
        for at in range(width)
        if at not in dated and any(looks_like_number(row.cell(at)) for row in sample)
    ]
    comments = [row for row in comments if row.line < sample[0].line]
    if reading.header is None and header is None:
        header = column_names.find_header(above, key, numeric)
        header = (
            column_names.from_comment(comments, width)
            if header is None
            else column_names.completed(header, above, key, numeric, reading)
        )
    body = list(rows[data_rows[0] :])
    return Outline(
        header=header, above=comments + above, body=body, sample=sample, key=key, dated=dated, numeric=numeric
    )


def _numbers_the_columns(row: Row, width: int) -> bool:
    """As pandas does by default."""
    n_named = width - 1 if row.cell(0) == "" else width
    return [as_text(cell) for cell in row.cells if cell != ""] == [str(number) for number in range(n_named)]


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
    return RefusalError(
        "No table of numbers was found.", [{"sep": mark} for mark in list(unusual)[:_MOST_SEPARATORS_TRIED]]
    )
