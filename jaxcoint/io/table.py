"""``read_table``: a file in, numbers on a rising time index out."""

import dataclasses
import functools
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from .. import options as opt
from ..errors import InputError
from ..signatures import checked
from . import frames, timeline
from .cells import Column, Table, as_text
from .containers import Source, content_of, is_on_disk, name_of, opened
from .dates import looks_like_date, parse_dates
from .headers import HINTS_AT_TIME, TIME_HEADING, names_in
from .layout import Layout, find_layout, transposed
from .numbers import is_missing, marks_that_fit, read_numbers
from .reading import Reading, RefusalError, explained, listed
from .sections import find_tables
from .text import Text, table_of

_Content = Callable[[], Any]
_PLAIN_NUMBER = re.compile(r"[+-]?\d*[.,]?\d*(?:[eE][+-]?\d+)?")


@checked
def read_table(
    path: Source,
    *,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    sep: opt.Sep = None,
    decimal: opt.Decimal = None,
    header: opt.Header = None,
    index: opt.Index = None,
    dayfirst: opt.Dayfirst = None,
    duplicates: opt.Duplicates = "error",
    missing: opt.Missing = (),
    transpose: opt.Transpose = False,
    table: opt.TableNumber = None,
) -> pd.DataFrame:
    """Read a text, Excel, Stata or Parquet file into float64 columns on a rising time index.

    ``path`` may also be an open file, or ``"-"`` for standard input; the file may be packed by gzip or
    zip. One warning names whatever was dropped or guessed. Where the file could be read two ways, the
    error names the option that settles it.

    >>> import io
    >>> jc.read_table(io.StringIO("date;x\\n2020Q2;1,5\\n2020Q1;0,25\\n")).x.tolist()
    [0.25, 1.5]
    """
    marks = [missing] if isinstance(missing, str) else [str(mark) for mark in missing]
    name = name_of(path)
    content: _Content = functools.partial(content_of, path)
    reading = Reading(
        sheet, encoding, sep, decimal, header, index, dayfirst, duplicates, marks, transpose, table
    )
    try:
        # A file on disk is not held while its numbers are sorted out. Only advice needs it again.
        if not is_on_disk(path):
            if isinstance(given := content(), str):
                given, reading = (
                    given.encode(errors="replace"),
                    dataclasses.replace(reading, encoding="utf-8"),
                )
            content = functools.partial(bytes, given)
        frame = _read(content, reading)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None
    except RefusalError as refusal:
        message = explained(functools.partial(_read, content), reading, refusal)
        raise InputError(f"Cannot read {name}. {message}") from None
    except InputError as error:
        raise InputError(f"Cannot read {name}. {error}") from None
    if reading.notes:
        warnings.warn(f"In {name}: {' '.join(dict.fromkeys(reading.notes))}", stacklevel=3)
    return frame


class _Found(NamedTuple):
    tables: list[Table]
    dated: Sequence[int]
    remarks: Sequence[str] = ()
    usual_mark: str | None = "."
    text: Text | None = None


def _expected(layout: Layout, text: Text, reading: Reading) -> tuple[list[bool], str | None, str | None]:
    """The columns that pandas may read as numbers; their decimal mark, if it is known; and the usual one."""
    names = names_in(layout.header) if layout.header else []
    rows = [row.cells for row in layout.sample if len(row.cells) == len(layout.sample[-1].cells)]
    columns = [*map(Column.of_texts, zip(*rows, strict=True))]

    def plain(at: int) -> bool:
        name = names[at] if at < len(names) else ""
        shapes = [shape for shape in columns[at].shapes if not is_missing(shape)]
        timely = TIME_HEADING.fullmatch(name) or HINTS_AT_TIME.search(name) or name == reading.index
        timely = timely or (at == 0 and all(re.match(r"[12]\d{3}", text) for text in columns[at].texts))
        return bool(shapes) and not timely and all(map(_PLAIN_NUMBER.fullmatch, shapes))

    numeric = [columns[at] for at in layout.numeric if at < len(columns)]
    fitting = reading.decimal or marks_that_fit([shape for column in numeric for shape in column.shapes])
    usual = "." if text.separator not in (";", "\t", "|") else None
    if len(fitting) == 2 and text.marks_in_use() in ("", usual):
        return [*map(plain, range(len(columns)))], ".", usual
    point = fitting if len(fitting) == 1 else None
    return [*map(plain, range(len(columns)))], point, point or usual


def _tables(content: _Content, reading: Reading) -> _Found:
    found, text, lines = opened(content(), reading), None, list[int]()
    if isinstance(found, Table):
        if not len(found):
            raise RefusalError("No table was found: it has no rows of data.")
        dated = [
            at
            for at, column in enumerate(found.columns)
            if 2 * column.where(looks_like_date).sum() > len(found)
        ]
        return _Found([found], dated)
    if isinstance(found, bytes):
        text = Text(found, reading)
        found = text.all_rows() if reading.transpose else text.head
    if reading.transpose:
        found, lines = transposed(found)
    layout = find_layout(found, reading)
    parts, usual = [table_of(layout.body)], None
    if text is not None:
        plain, point, usual = _expected(layout, text, reading)
        parts += [] if reading.transpose else text.rest(plain, point)
    body = Table.joined(parts)
    columns = [column.marked_missing(reading.missing) for column in body.columns]
    tables, remarks = find_tables(
        dataclasses.replace(body, columns=columns, column_lines=lines), layout, reading
    )
    return _Found(tables, layout.dated, remarks, "." if text is None else usual, text)


def _choose(tables: list[Table], reading: Reading) -> Table:
    """The longest, unless the user names one."""
    spans = [f"lines {table.lines[0]} to {table.lines[-1]}" for table in tables]
    if reading.table is not None:
        if reading.table > len(tables):
            raise RefusalError(f"It has no table {reading.table}: it has {len(tables)}, on {listed(spans)}.")
        return tables[reading.table - 1]
    longest = max(range(len(tables)), key=lambda at: len(tables[at]))
    if others := [f"table={at + 1} for {span}" for at, span in enumerate(spans) if at != longest]:
        reading.notes.append(
            f"It has {len(tables)} tables, and {spans[longest]} were read. Pass {listed(others)}."
        )
    return tables[longest]


def _read(content: _Content, reading: Reading) -> pd.DataFrame:
    tables, dated, remarks, usual, text = _tables(content, reading)
    numbers = functools.partial(read_numbers, reading=reading, usual=usual, remarks=remarks)
    if reading.index is not False:
        tables = [
            part
            for table in tables
            for part in timeline.by_frequency(table, timeline.time_column(table, dated, reading))
        ]
    table = _choose(tables, reading)
    dated = [at for at in dated if at < len(table.columns)]
    if (
        text is not None
        and text.separator == " "
        and (short := (table.widths > 0) & (table.widths < len(table.names))).any()
    ):
        raise RefusalError(
            f"Line {table.lines[short.argmax()]} lacks a value, and spaces do not show which. "
            "Write NA in its place."
        )
    if reading.index is False:
        frame = frames.frame_of(table, None, dated, numbers, reading)
    else:
        frame = _on_time(table, dated, numbers, reading, text.first_period if text else None)
    if (
        text
        and text.encoding_guessed
        and not all(as_text(name).isascii() for name in (*frame, frame.index.name))
    ):
        reading.notes.append(
            "It is not UTF-8, so its names were read as cp1252. If they look wrong, pass encoding=."
        )
    return frame


def _on_time(
    table: Table, dated: Sequence[int], numbers: frames.Numbers, reading: Reading, first_period: str | None
) -> pd.DataFrame:
    blocks, found = frames.side_by_side(table, dated) if reading.index is None else [table], []
    for block in blocks:
        own, filled = dated if len(blocks) == 1 else [0], timeline.without_blank_rows(block)
        at = timeline.time_column(filled, own, reading)
        if (time := timeline.find_time(filled, at, at in own, reading)) is None:
            frame = frames.frame_of(block, None, own, numbers, reading)
            return frame if first_period is None else frame.set_axis(_counted_from(first_period, len(frame)))
        found.append(frames.frame_of(filled, time, own, numbers, reading))
    if len(found) == 1:
        return frames.in_order(found[0])
    if len({frame.index.dtype for frame in found}) > 1:
        raise RefusalError(
            "Its columns of dates have different frequencies. Save them in files of their own."
        )
    frame = pd.concat(found, axis=1, sort=True)
    frames.require_distinct(frame.columns)
    reading.notes.append(f"Its {len(found)} columns of dates were aligned.")
    return frames.in_order(frame.rename_axis(found[0].index.name))


def _counted_from(first: str, count: int) -> pd.Index:
    start = parse_dates(Column.of_texts([first]), lambda _: f"<{first}>", Reading())[0]
    return (
        pd.period_range(start, periods=count)
        if isinstance(start, pd.Period)
        else pd.Index(range(start, start + count))
    )
