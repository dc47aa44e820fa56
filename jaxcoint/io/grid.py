"""From a file's bytes to rows of cells."""

import codecs
import csv
import importlib.util
import io
import re
from collections import Counter
from typing import Any, NamedTuple

import pandas as pd

from ..errors import InputError
from .dates import looks_like_date
from .numbers import is_missing, looks_like_number

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_SEPARATORS = ("\t", ";", "|", ",", " ")
_ONE_COLUMN = "\x1f"
_LINES_SAMPLED = 400
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u200e\u200f\x1a"))


class Row(NamedTuple):
    line: int
    cells: list[Any]
    """Trimmed text, or a workbook's numbers and dates."""

    def cell(self, column: int) -> Any:
        return self.cells[column] if column < len(self.cells) else ""

    @property
    def blank(self) -> bool:
        return all(cell == "" for cell in self.cells)


class Grid(NamedTuple):
    rows: list[Row]
    separator: str | None = None
    encoding_guessed: bool = False


def read_grid(content: bytes, sheet: str | int | None, encoding: str | None, sep: str | None) -> Grid:
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        return _read_workbook(content, sheet)
    text, guessed = _decode(content, encoding)
    text = re.sub(r"\r*\n|\r", "\n", text.translate(_INVISIBLE))
    if declared := re.match(r'"?sep=(.)"?[,;]*(?=\n)', text):
        sep, text = sep or declared[1], text[declared.end() :]
    sep = "\t" if sep in ("\\t", "tab") else sep
    if sep is not None and len(sep) != 1:
        raise InputError(f"sep={sep!r} is not allowed. Use one character.")
    separator = sep or _find_separator(text)
    try:
        return Grid(_split(text, separator, strict=True), separator, guessed)
    except csv.Error as error:
        raise InputError(
            f"It is not a well-formed table ({error}). Look for a stray quotation mark, or pass sep=."
        ) from None


def _decode(content: bytes, encoding: str | None) -> tuple[str, bool]:
    encoding = encoding or next((name for mark, name in _MARKS if content.startswith(mark)), None)
    head = content[:2000]
    if encoding is None and head.count(0) > len(head) / 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        text, guessed = content.decode(encoding or "utf-8"), False
    except (UnicodeDecodeError, LookupError) as error:
        if encoding is not None:
            raise InputError(
                f"It cannot be decoded as {encoding} ({error}). Pass another encoding=."
            ) from None
        text, guessed = content.decode("cp1252", errors="replace"), True
    if "\0" in text.rstrip("\0"):
        raise InputError("It is neither text nor an Excel workbook. Unpack it, or save it as CSV.")
    return text.rstrip("\0"), guessed


def _split(text: str, separator: str, strict: bool = False) -> list[Row]:
    text = re.sub(r'(?m)" +(?=[,;\t|]|$)', '"', text)
    if separator == " ":
        text = re.sub(r"(?m)^[ \t]+|[ \t]+$", "", text).replace("\t", " ")
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=strict)
    return [Row(reader.line_num, [cell.strip() for cell in cells]) for cells in reader]


def _find_separator(text: str) -> str:
    """The one that leaves the largest share of the cells readable."""
    sample = "\n".join(text.split("\n", _LINES_SAMPLED)[:_LINES_SAMPLED])

    def readable(separator: str) -> float:
        try:
            rows = [row.cells for row in _split(sample, separator) if not row.blank]
        except csv.Error:
            return 0.0
        # Titles and notes are not evidence.
        rows = [cells for cells in rows if any(character.isdigit() for character in "".join(cells))]
        width = Counter(map(len, rows)).most_common(1)[0][0] if rows else 0
        if separator != _ONE_COLUMN and width < 2:
            return 0.0
        cells = [cell for cells in rows if len(cells) == width for cell in cells if cell]
        return sum(
            looks_like_number(cell) or looks_like_date(cell) or is_missing(cell) for cell in cells
        ) / max(len(cells), 1)

    shares = {separator: readable(separator) for separator in (*_SEPARATORS, _ONE_COLUMN)}
    # Columns of text lower the share of the true separator, so a comma or a space must clearly win.
    best = next((separator for separator in _SEPARATORS[:3] if shares[separator] > 0), None) or max(
        shares, key=shares.__getitem__
    )
    if best == " " and shares[","] > 0:
        best = ","
    lines = sample.strip().split("\n")
    # One heading over values such as 1,5 is one column with decimal commas.
    single = (
        best in ", "
        and best not in lines[0].strip()
        and shares[_ONE_COLUMN] > 0.9
        and not re.search(r"\d", lines[0][:1])
    )
    return (
        _ONE_COLUMN
        if single and not any(best in line and re.search("[A-Za-z]{2}", line) for line in lines)
        else best
    )


def _read_workbook(content: bytes, sheet: str | int | None) -> Grid:
    engine: Any = "calamine" if importlib.util.find_spec("python_calamine") else None
    try:
        sheets = pd.read_excel(
            io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine=engine
        )
    except ImportError:
        raise InputError("Reading Excel needs the excel extra: pip install python-calamine.") from None
    except Exception as error:  # each engine has its own errors for a damaged file
        raise InputError(
            f"It cannot be opened as a workbook ({error}). Unpack it, or save it as CSV."
        ) from None
    grids = {
        name: [
            Row(line, [cell.strip() if isinstance(cell, str) else cell for cell in cells])
            for line, cells in enumerate(frame.to_numpy().tolist(), 1)
        ]
        for name, frame in sheets.items()
    }
    if sheet is None:
        names = [
            name
            for name, rows in grids.items()
            if sum(any(map(looks_like_number, row.cells)) for row in rows) > 2
        ]
    else:
        names = [name for name in grids if name == sheet] or [
            name for position, name in enumerate(grids) if str(position) == str(sheet)
        ]
    if len(names) != 1 and (sheet is not None or len(grids) > 1):
        raise InputError(f"Pass sheet= with one of its sheets: {', '.join(map(repr, grids))}.")
    return Grid(grids[names[0] if names else next(iter(grids))])
