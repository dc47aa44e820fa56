"""Takes a file through the stages of reading."""

import dataclasses
import functools
import re
import warnings
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError
from ..options import Source
from .advice import explained
from .assembling.frame import Numbers, frame_of, in_order, require_distinct, side_by_side
from .assembling.time_column import by_frequency, find_time, time_column, without_blank_rows
from .attempt import Reading, RefusalError, listed
from .grid import Column, Table, as_text
from .locating.column_names import HINTS_AT_TIME, TIME_HEADING, names_in
from .locating.first_data_row import Outline, find_outline
from .locating.table_breaks import find_tables
from .locating.transposed import with_time_down
from .parsing.dates import looks_like_date, parse_dates
from .parsing.numbers import is_missing, marks_that_fit, read_numbers
from .unpacking.archives import content_of, is_on_disk, name_of, opened
from .unpacking.delimited import Text, table_of
from .unpacking.dialect import CODE_PAGES

_Content = Callable[[], Any]
_LEVELS_BELOW_THE_CALLER = 4
_PLAIN_NUMBER = re.compile(r"[+-]?\d*[.,]?\d*(?:[eE][+-]?\d+)?")


def read_or_explain(source: Source, reading: Reading) -> pd.DataFrame:
    name = name_of(source)
    content: _Content = functools.partial(content_of, source)
    try:
        # A file on disk is not held while its numbers are sorted out. Only advice needs it again.
        if not is_on_disk(source):
            held = content()
            if isinstance(held, str):
                held = held.encode(errors="replace")
                reading = dataclasses.replace(reading, encoding="utf-8")
            content = functools.partial(bytes, held)
        frame = _read(content, reading)
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror or error}.") from None
    except RefusalError as refusal:
        message = explained(functools.partial(_read, content), reading, refusal)
        raise InputError(f"Cannot read {name}. {message}") from None
    except InputError as error:
        raise InputError(f"Cannot read {name}. {error}") from None
    if reading.notes:
        warnings.warn(
            f"In {name}: {' '.join(dict.fromkeys(reading.notes))}", stacklevel=_LEVELS_BELOW_THE_CALLER
        )
    return frame


class _Found(NamedTuple):
    tables: list[Table]
    dated: Sequence[int]
    remarks: Sequence[str] = ()
    usual_mark: str | None = "."
    text: Text | None = None


def _expected(outline: Outline, text: Text, reading: Reading) -> tuple[list[bool], str | None, str | None]:
    """The columns that pandas may read as numbers; their decimal mark, if it is known; and the usual one."""
    names = names_in(outline.header) if outline.header else []
    rows = [row.cells for row in outline.sample if len(row.cells) == len(outline.sample[-1].cells)]
    columns = [*map(Column.of_texts, zip(*rows, strict=True))]

    def plain(at: int) -> bool:
        name = names[at] if at < len(names) else ""
        shapes = [shape for shape in columns[at].shapes if not is_missing(shape)]
        timely = TIME_HEADING.fullmatch(name) or HINTS_AT_TIME.search(name) or name == reading.index
        timely = timely or (at == 0 and all(re.match(r"[12]\d{3}", text) for text in columns[at].texts))
        return bool(shapes) and not timely and all(map(_PLAIN_NUMBER.fullmatch, shapes))

    numeric = [columns[at] for at in outline.numeric if at < len(columns)]
    fitting = reading.decimal or marks_that_fit([shape for column in numeric for shape in column.shapes])
    usual = "." if text.separator not in (";", "\t", "|") else None
    are_plain = [plain(at) for at in range(len(columns))]
    if len(fitting) == 2 and text.marks_in_use() in ("", usual):
        return are_plain, ".", usual
    point = fitting if len(fitting) == 1 else None
    return are_plain, point, point or usual


def _typed_table(table: Table) -> _Found:
    if not len(table):
        raise RefusalError("No table was found: it has no rows of data.")
    dated = [
        at for at, column in enumerate(table.columns) if 2 * column.where(looks_like_date).sum() > len(table)
    ]
    return _Found([table], dated)


def _tables(content: _Content, reading: Reading) -> _Found:
    rows = opened(content(), reading)
    if isinstance(rows, Table):
        return _typed_table(rows)
    text = None
    if isinstance(rows, bytes):
        text = Text(rows, reading)
        rows = text.all_rows() if reading.transpose else text.head
    lines: list[int] = []
    if reading.transpose:
        rows, lines = with_time_down(rows)
    outline = find_outline(rows, reading)
    parts = [table_of(outline.body)]
    usual: str | None = "."
    if text is not None:
        plain, point, usual = _expected(outline, text, reading)
        if not reading.transpose:
            parts += text.rest(plain, point)
    body = Table.joined(parts)
    columns = [column.marked_missing(reading.missing) for column in body.columns]
    tables, remarks = find_tables(
        dataclasses.replace(body, columns=columns, column_lines=lines), outline, reading
    )
    return _Found(tables=tables, dated=outline.dated, remarks=remarks, usual_mark=usual, text=text)


def _choose(tables: list[Table], reading: Reading) -> Table:
    """The longest, unless the user names one."""
    spans = [f"lines {table.lines[0]} to {table.lines[-1]}" for table in tables]
    if reading.table is not None:
        if reading.table > len(tables):
            raise RefusalError(f"It has no table {reading.table}: it has {len(tables)}, on {listed(spans)}.")
        return tables[reading.table - 1]
    longest = max(range(len(tables)), key=lambda at: len(tables[at]))
    others = [f"table={at + 1} for {span}" for at, span in enumerate(spans) if at != longest]
    if others:
        reading.notes.append(
            f"It has {len(tables)} tables, and {spans[longest]} were read. Pass {listed(others)}."
        )
    return tables[longest]


def _read(content: _Content, reading: Reading) -> pd.DataFrame:
    tables, dated, remarks, usual, text = _tables(content, reading)
    numbers = functools.partial(read_numbers, reading=reading, usual=usual, remarks=remarks)
    if reading.index is not False:
        tables = [
            part for table in tables for part in by_frequency(table, time_column(table, dated, reading))
        ]
    table = _choose(tables, reading)
    dated = [at for at in dated if at < len(table.columns)]
    short = (table.widths > 0) & (table.widths < len(table.names))
    if text is not None and text.separator == " " and short.any():
        raise RefusalError(
            f"Line {table.lines[short.argmax()]} lacks a value, and spaces do not show which. "
            "Write NA in its place."
        )
    if reading.index is False:
        frame = frame_of(table, None, dated, numbers, reading)
    else:
        frame = _on_time(table, dated, numbers, reading, text.first_period if text else None)
    guessed = text and not reading.encoding and text.encoding in CODE_PAGES
    if guessed and not all(as_text(name).isascii() for name in (*frame, frame.index.name)):
        reading.notes.append(
            "It is not UTF-8, so its names were read as Western European. If they look wrong, pass encoding=."
        )
    return frame


def _on_time(
    table: Table, dated: Sequence[int], numbers: Numbers, reading: Reading, first_period: str | None
) -> pd.DataFrame:
    blocks = side_by_side(table, dated) if reading.index is None else [table]
    frames = []
    for block in blocks:
        dated_in_block = dated if len(blocks) == 1 else [0]
        filled = without_blank_rows(block)
        at = time_column(filled, dated_in_block, reading)
        time = find_time(filled, at, at in dated_in_block, reading)
        if time is None:
            frame = frame_of(block, None, dated_in_block, numbers, reading)
            return frame if first_period is None else frame.set_axis(_counted_from(first_period, len(frame)))
        frames.append(frame_of(filled, time, dated_in_block, numbers, reading))
    if len(frames) == 1:
        return in_order(frames[0])
    if len({frame.index.dtype for frame in frames}) > 1:
        raise RefusalError(
            "Its columns of dates have different frequencies. Save them in files of their own."
        )
    frame = pd.concat(frames, axis=1, sort=True)
    require_distinct(frame.columns)
    reading.notes.append(f"Its {len(frames)} columns of dates were aligned.")
    return in_order(frame.rename_axis(frames[0].index.name))


def _counted_from(first: str, count: int) -> pd.Index:
    start = parse_dates(Column.of_texts([first]), lambda _: f"<{first}>", Reading())[0]
    if isinstance(start, pd.Period):
        return pd.period_range(start, periods=count)
    return pd.Index(range(start, start + count))
