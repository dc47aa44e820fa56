"""Delimited text: its first rows by Python's parser, and the rest in pieces, by that of pandas if it can."""

import io
import re
from collections.abc import Iterator, Sequence

import numpy as np
import pandas as pd

from ..attempt import Reading, RefusalError
from ..grid import Column, Row, Table
from ..parsing.numbers import MISSING
from .dialect import as_utf8, find_separator, split_lines

_LINES_SAMPLED, _BYTES_SAMPLED, _BYTES_IN_A_PIECE = 400, 2**16, 2**21
_MOST_CELLS_IN_A_PIECE = 50_000_000
_INVISIBLE = "\ufeff\u200b\u200e\u200f\x1a\x01"
_SPELLINGS_OF_MISSING = {form for mark in MISSING for form in (mark, mark.upper(), mark.title(), "NaN")}
_PREAMBLE = re.compile(r"\s*(/\*.*?\*/)?\s*(?:<\s*(\d{4}(?: *[QM]\d\d?)?)\s*>)?", re.DOTALL | re.IGNORECASE)


class Text:
    """``head`` has the first rows. The rest is read once their layout is known."""

    def __init__(self, content: bytes, reading: Reading) -> None:
        try:
            given = reading.encoding
            content, self.encoding = (content.decode(given).encode(), given) if given else as_utf8(content)
        except (UnicodeError, LookupError) as error:
            raise RefusalError(f"It cannot be decoded as {given} ({error}).") from None
        if self.encoding not in (given or "ascii", "utf_8", "utf_16", "utf_32"):
            reading.guesses.add("encoding")
        self._content = content.rstrip(b"\0")
        if self.encoding is None or b"\0" in self._content:
            raise RefusalError(
                "It is neither text in a usual encoding nor a known format.", otherwise="Save it as CSV."
            )
        if b"\n" not in self._content[:_BYTES_SAMPLED]:
            self._content = re.sub(rb"\r*\n|\r", b"\n", self._content)
        self._head_end = self._end_of_piece(0, _BYTES_SAMPLED)
        while self._head_end < len(self._content) and self._lines_of_data() < _LINES_SAMPLED:
            self._head_end = self._end_of_piece(0, 2 * self._head_end)
        text, sep = self._decoded(self._content[: self._head_end]), reading.sep
        self._head_lines = text.count("\n")
        declared = re.match(r'"?sep=(.)"?[,;]*(?=\n)', text)
        if declared:
            sep, text = sep or declared[1], text[declared.end() :]
        self.first_period = None
        """JMulTi's files state it, after a comment."""
        preamble = _PREAMBLE.match(text)
        if preamble and any(preamble.groups()):
            self.first_period = preamble[2]
            text = "\n" * preamble[0].count("\n") + text[preamble.end() :]
        sep = "\t" if sep in ("\\t", "tab") else sep
        if sep is not None and len(sep) != 1:
            raise RefusalError(f"The separator {sep!r} is not allowed. Use one character.")
        self.separator = sep or find_separator(text, _LINES_SAMPLED, _BYTES_SAMPLED)
        self.head = split_lines(text, self.separator)

    def _lines_of_data(self) -> int:
        return self._content.count(b"\n", 0, self._head_end) - self._content.count(b"\n#", 0, self._head_end)

    @staticmethod
    def _decoded(piece: bytes) -> str:
        text = re.sub(f"[{_INVISIBLE}]", "", piece.decode())
        return re.sub(r"\r*\n|\r", "\n", text) if "\r" in text else text

    def _end_of_piece(self, start: int, size: int) -> int:
        """After a line's end that is not between quotation marks, if one is near."""
        content = self._content
        first = stop = content.find(b"\n", start + size) + 1 or len(content)
        quotes = _count(content[start:stop], '"')
        while quotes % 2 and stop < min(len(content), first + _BYTES_SAMPLED):
            start, stop = stop, content.find(b"\n", stop) + 1 or len(content)
            quotes += content.count(b'"', start, stop)
        return first if quotes % 2 else stop

    def _pieces(self) -> Iterator[tuple[bytes, int]]:
        """With the number of each one's first line."""
        start, line = self._head_end, self._head_lines + 1
        while start < len(self._content):
            stop = self._end_of_piece(start, _BYTES_IN_A_PIECE)
            piece, start = self._content[start:stop], stop
            piece = piece.replace(b"\r\n", b"\n") if b"\r" in piece and b"\r\r" not in piece else piece
            piece = self._decoded(piece).encode() if b"\r" in piece or not piece.isascii() else piece
            yield piece, line
            line += _count(piece, "\n")

    def marks_in_use(self) -> str:
        """The decimal marks that may occur in a cell of the body."""
        quoted = self._content.find(b'"', self._head_end) >= 0
        present = (mark for mark in ".," if self._content.find(mark.encode(), self._head_end) >= 0)
        return "".join(mark for mark in present if mark != self.separator or quoted)

    def all_rows(self) -> list[Row]:
        rest = (split_lines(self._decoded(piece), self.separator, line) for piece, line in self._pieces())
        return [*self.head, *(row for rows in rest for row in rows)]

    def rest(self, plain: Sequence[bool], point: str | None) -> Iterator[Table]:
        """``plain`` columns should hold plain numbers, if their decimal mark is known. It reads once."""
        for piece, line in self._pieces():
            quick = (
                self._read_quickly(piece, line, plain, point) if point and self.separator.isascii() else None
            )
            yield quick or table_of(split_lines(self._decoded(piece), self.separator, line))
        self._content = b""

    def _read_quickly(self, piece: bytes, line: int, plain: Sequence[bool], point: str) -> Table | None:
        """``None`` unless every line has the expected cells. The slower parser then finds what is odd."""
        spaced = self.separator == " "
        count = _count(piece, "\n") + (0 if piece.endswith(b"\n") else 1)
        if _count(piece, '"') % 2 or not (
            spaced or _count(piece, self.separator) == count * (len(plain) - 1)
        ):
            return None
        if _has_long_small_number(piece, point):
            return None
        # pandas takes long over each mark, so it is told only of those that could be there.
        unusual = set(piece.translate(None, b"0123456789.-: \n" + self.separator.encode()))
        gaps = [mark for mark in _SPELLINGS_OF_MISSING if set(mark.encode()) <= unusual | set(b".-:")]
        try:
            frame = pd.read_csv(
                io.BytesIO(piece),
                sep=r"\s+" if spaced else self.separator,
                header=None,
                dtype={at: float if number else object for at, number in enumerate(plain)},
                decimal=point,
                na_values={at: gaps for at, number in enumerate(plain) if number},
                keep_default_na=False,
                skipinitialspace=True,
                skip_blank_lines=False,
                low_memory=False,
            )
        except ValueError:
            return None
        if frame.shape != (count, len(plain)) or (
            spaced and (frame.iloc[:, -1].isna() | frame.iloc[:, -1].eq("")).any()
        ):
            return None
        # One block for a piece's numbers, which the system can take back whole.
        numbers = iter(np.ascontiguousarray(frame.loc[:, list(plain)].to_numpy(float).T))
        columns = [
            Column.of_numbers(next(numbers))
            if number
            else Column.of_texts([*map(str.strip, frame[at].fillna("").tolist())])
            for at, number in enumerate(plain)
        ]
        return Table(
            columns, np.arange(line, line + count, dtype=np.int32), np.full(count, len(plain), np.int32)
        )


def _count(piece: bytes, character: str) -> int:
    """Several times as fast as ``bytes.count``."""
    return int(np.count_nonzero(np.frombuffer(piece, "u1") == ord(character)))


def _has_long_small_number(piece: bytes, point: str) -> bool:
    """Before version 3.1, pandas counts leading zeros among the 17 digits that it keeps."""
    starts = (match.start() for match in re.finditer(rf"\{point}0000\d{{12}}".encode(), piece))
    return any(not piece[max(at - 4, 0) : at].rstrip(b"0")[-1:].isdigit() for at in starts)


def table_of(rows: Sequence[Row]) -> Table:
    widest = max(rows, key=lambda row: len(row.cells), default=Row(0, []))
    if len(rows) * len(widest.cells) > _MOST_CELLS_IN_A_PIECE:
        raise RefusalError(f"Line {widest.line} has {len(widest.cells):,} cells, which is too many.")
    return Table.of_rows(rows)
