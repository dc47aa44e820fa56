"""Rows of a sample, and whole columns.

A column's text is judged by its shapes: ``1,234.50`` and ``9,876.25`` are both ``1,111.11``. A million
cells have a handful of shapes, so Python looks at each shape once, and NumPy reads the digits.
"""

import dataclasses
import datetime
import itertools
import math
import re
from collections.abc import Callable, Iterator, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
import pandas as pd

from ..errors import shortened

Cell = Any
"""Trimmed text, or a workbook's number."""
_Form = TypeVar("_Form")

_FULL_WIDTH_DIGITS = {0xFF10 + digit: str(digit) for digit in range(10)}
_TO_SHAPE = str.maketrans("023456789\x01", "1111111110") | dict.fromkeys(_FULL_WIDTH_DIGITS, ord("1"))
# A leading zero stays, since 0,123 has no thousands.
_LEADING_ZERO = re.compile(r"0(?<![\d.,:/-]0)(?=\d{0,2}[^\d\0:/-]\d{3})|(?<=\0-)0(?=[.,]\d{3})")
_GROUP_OF_THREE = re.compile(r"1[^1\0:/-]111")


class Row(NamedTuple):
    line: int
    cells: list[Cell]

    def cell(self, column: int) -> Cell:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def blank(self) -> bool:
        return all(cell == "" for cell in self.cells)


def roughly(cell: str) -> str:
    """One cell's shape, but for leading zeros, which only the reading of a number heeds."""
    return cell.translate(_TO_SHAPE)


def as_text(cell: object) -> str:
    if isinstance(cell, float):
        if math.isnan(cell):
            return ""
        return str(int(cell)) if cell.is_integer() else repr(float(cell))
    return cell.isoformat() if isinstance(cell, datetime.date | datetime.time) else str(cell)


def _shapes(joined: str, count: int) -> tuple[np.ndarray, list[str]]:
    """Of cells that each follow a NUL: each one's place among the distinct shapes, and those."""
    joined = roughly(joined)
    first = joined[: len(joined) // max(count, 1)]
    if first.count("\0") <= 1 and joined == first * count:
        return np.zeros(count, np.int32), [first[1:]] if count else []
    codes, distinct = pd.factorize(np.array(joined.split("\0")[1:], object))
    return codes, distinct.tolist()


@dataclasses.dataclass(frozen=True, eq=False)
class Column:
    values: np.ndarray
    """The numbers that a parser has already read, and NaN elsewhere."""
    at: np.ndarray
    """The rows that hold text, in rising order."""
    texts: np.ndarray
    codes: np.ndarray
    """Each text's place among ``shapes``."""
    shapes: list[str]

    @classmethod
    def of_texts(cls, cells: Sequence[str] | np.ndarray, values: np.ndarray | None = None) -> "Column":
        every = np.asarray(cells, object)
        at = np.flatnonzero(every != "").astype(np.int32)
        texts = every[at]
        joined = "\0".join(["", *texts])
        codes, shapes = _shapes(joined, len(texts))
        if _GROUP_OF_THREE.search("\0".join(shapes)):
            codes, shapes = _shapes(_LEADING_ZERO.sub("\x01", joined), len(texts))
        values = np.broadcast_to(np.nan, len(every)) if values is None else values
        return cls(values=values, at=at, texts=texts, codes=codes.astype(np.int32, copy=False), shapes=shapes)

    @classmethod
    def of_numbers(cls, values: np.ndarray) -> "Column":
        return cls.of_texts([], values)

    @classmethod
    def of_cells(cls, cells: Sequence[Cell]) -> "Column":
        if all(type(cell) is str for cell in cells):
            return cls.of_texts(cells)
        values = np.array([cell if isinstance(cell, float) else np.nan for cell in cells])
        return cls.of_texts(["" if isinstance(cell, float) else cell for cell in cells], values)

    @classmethod
    def joined(cls, parts: Sequence["Column"]) -> "Column":
        if len(parts) == 1:
            return parts[0]
        shapes = list(dict.fromkeys(shape for part in parts for shape in part.shapes))
        places = {shape: place for place, shape in enumerate(shapes)}
        *starts, length = np.cumsum([0, *map(len, parts)])
        values = np.broadcast_to(np.nan, length)  # that of text alone, with a stride of zero
        if any(part.values.strides != (0,) for part in parts):
            values = np.concatenate([part.values for part in parts])
        codes = [np.array([places[shape] for shape in part.shapes], np.int32)[part.codes] for part in parts]
        return cls(
            values=values,
            at=np.concatenate([part.at + np.int32(start) for part, start in zip(parts, starts, strict=True)]),
            texts=np.concatenate([part.texts for part in parts]),
            codes=np.concatenate(codes),
            shapes=shapes,
        )

    def __len__(self) -> int:
        return len(self.values)

    def take(self, kept: np.ndarray) -> "Column":
        """The rows of a mask."""
        if kept.all():
            return self
        kept_texts = kept[self.at]
        return self._with(
            self.values[kept], (np.cumsum(kept, dtype=np.int32) - 1)[self.at[kept_texts]], kept_texts
        )

    def between(self, start: int, stop: int) -> "Column":
        kept_texts = slice(*np.searchsorted(self.at, [start, stop]))
        return self._with(self.values[start:stop], self.at[kept_texts] - np.int32(start), kept_texts)

    def _with(self, values: np.ndarray, at: np.ndarray, kept_texts: np.ndarray | slice) -> "Column":
        codes, used = pd.factorize(self.codes[kept_texts])
        shapes = [self.shapes[code] for code in used]
        return Column(values, at, self.texts[kept_texts], codes.astype(np.int32), shapes)

    def marked_missing(self, marks: Sequence[str]) -> "Column":
        if not marks:
            return self
        is_mark = pd.Series(self.texts, dtype=object).isin(marks).to_numpy()
        if not is_mark.any():
            return self
        cells = np.full(len(self), "", object)
        cells[self.at] = np.where(is_mark, "NA", self.texts)
        return Column.of_texts(cells, self.values)

    def where(self, test: Callable[[str], object], numbers: bool = False) -> np.ndarray:
        """The rows whose text has a shape that passes; with ``numbers``, also those already read."""
        passes = ~np.isnan(self.values) if numbers else np.zeros(len(self), bool)
        passes[self.at] = np.array([bool(test(shape)) for shape in self.shapes], bool)[self.codes]
        return passes

    @property
    def filled(self) -> np.ndarray:
        return self.where(bool, numbers=True)

    def by_shape(
        self, form_of: Callable[[str], _Form | None]
    ) -> Iterator[tuple[_Form, np.ndarray, np.ndarray]]:
        """For each shape that has a form: that, the rows, and their characters' codes."""
        order = np.argsort(self.codes, kind="stable") if len(self.shapes) > 1 else None
        edges = np.append(0, np.bincount(self.codes, minlength=len(self.shapes)).cumsum())
        for shape, (start, stop) in zip(self.shapes, itertools.pairwise(edges), strict=True):
            form = form_of(shape)
            if form is None:
                continue
            chosen = slice(None) if order is None else order[start:stop]
            text = "".join(self.texts[chosen])
            if not text.isascii():
                text = text.translate(_FULL_WIDTH_DIGITS)
            encoding, kind = ("ascii", "u1") if shape.isascii() else ("utf-32-le", "<u4")
            yield form, self.at[chosen], np.frombuffer(text.encode(encoding), kind).reshape(-1, len(shape))

    def text(self, row: int) -> str:
        place = np.searchsorted(self.at, row)
        has_text = place < len(self.at) and self.at[place] == row
        return str(self.texts[place]) if has_text else as_text(self.values[row])

    def all_texts(self) -> np.ndarray:
        if len(self.at) == len(self):
            return self.texts
        codes, distinct = pd.factorize(self.values, use_na_sentinel=False)
        cells = np.array([*map(as_text, distinct)], object)[codes]
        cells[self.at] = self.texts
        return cells

    def as_texts(self) -> "Column":
        return self if np.isnan(self.values).all() else Column.of_texts(self.all_texts())


@dataclasses.dataclass(frozen=True, eq=False)
class Table:
    columns: list[Column]
    lines: np.ndarray
    widths: np.ndarray
    """The number of cells on each line."""
    names: Sequence[str] = ()
    column_lines: Sequence[int] = ()
    """In place of ``lines``, if the file has time across its columns."""

    @classmethod
    def of_rows(cls, rows: Sequence[Row]) -> "Table":
        columns = itertools.zip_longest(*(row.cells for row in rows), fillvalue="")
        lines, widths = np.array([(row.line, len(row.cells)) for row in rows], np.int32).reshape(-1, 2).T
        return cls([*map(Column.of_cells, columns)], lines, widths)

    @classmethod
    def joined(cls, parts: Sequence["Table"]) -> "Table":
        """It empties the parts, so that a large file is never held twice."""
        width = max(len(part.columns) for part in parts)
        columns = [
            Column.joined([part.columns.pop(0) if part.columns else part.blank() for part in parts])
            for _ in range(width)
        ]
        lines, widths = (
            np.concatenate([getattr(part, name) for part in parts]) for name in ("lines", "widths")
        )
        return dataclasses.replace(parts[0], columns=columns, lines=lines, widths=widths)

    def __len__(self) -> int:
        return len(self.lines)

    def blank(self) -> Column:
        return Column.of_numbers(np.broadcast_to(np.nan, len(self)))

    def take(self, kept: np.ndarray) -> "Table":
        columns = [column.take(kept) for column in self.columns]
        return dataclasses.replace(self, columns=columns, lines=self.lines[kept], widths=self.widths[kept])

    def between(self, start: int, stop: int) -> "Table":
        if stop - start == len(self):
            return self
        columns = [column.between(start, stop) for column in self.columns]
        rows = slice(start, stop)
        return dataclasses.replace(self, columns=columns, lines=self.lines[rows], widths=self.widths[rows])

    def row(self, position: int) -> Row:
        cells = [column.text(position) for column in self.columns[: self.widths[position]]]
        return Row(int(self.lines[position]), cells)

    def name(self, column: int) -> str:
        return self.names[column] or f"column{column + 1}"

    def cell(self, row: int | np.integer, column: int) -> str:
        """For a message."""
        line = self.column_lines[column] if self.column_lines else self.lines[row]
        text, name = shortened(self.columns[column].text(int(row))), shortened(self.name(column))
        return f"{text!r} in column {name!r} on line {line}"
