"""From a path or a file object, through any packing, to text, a workbook's rows or a typed table."""

import bz2
import gzip
import importlib.util
import io
import lzma
import os
import re
import sys
import zipfile
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np
import pandas as pd

from ..errors import InputError, position_of
from . import reading as limits
from .cells import Column, Row, Table, as_text
from .numbers import looks_like_number
from .reading import Reading, RefusalError, listed

Source = str | os.PathLike[str] | IO[Any]
_UNPACKERS: dict[bytes, Any] = {rb"\x1f\x8b": gzip, rb"BZh[1-9]1AY&SY": bz2, rb"\xfd7zXZ\x00": lzma}
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_MOST_LAYERS = 3
_MOST_SHEETS_TRIED = 20


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else str(Path(source).expanduser())
    return name if isinstance(name := getattr(source, "name", None), str) else "the file"


def is_on_disk(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and source != "-" and Path(source).expanduser().is_file()


def _within_limit(size: int, what: str) -> None:
    if size > limits.MOST_BYTES:
        raise RefusalError(f"It {what} the limit of {limits.MOST_BYTES // 2**20} MiB. Read it with pandas.")


def _all_of(file: IO[Any], what: str = "is larger than") -> Any:
    """Bytes or text. It stops at the limit, whatever the file claims of its size."""
    pieces, size = [], 0
    while piece := file.read(2**22):
        _within_limit(size := size + len(piece), what)
        pieces.append(piece)
    return pieces[0][:0].join(pieces) if pieces else b""


def content_of(source: Source) -> bytes | str:
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise RefusalError(f"A {type(source).__name__} is neither a path nor an open file.")
        return _all_of(source)
    with (path := Path(source).expanduser()).open("rb") as file:
        _within_limit(path.stat().st_size, "is larger than")
        return file.read() if path.is_file() else _all_of(file)


def opened(content: bytes, reading: Reading) -> bytes | list[Row] | Table:
    sheet = reading.sheet
    for _ in range(_MOST_LAYERS + 1):
        try:
            if module := next((own for mark, own in _UNPACKERS.items() if re.match(mark, content)), None):
                content = _all_of(module.open(io.BytesIO(content)), "unpacks to more than")
            elif content.startswith(b"PK\x03\x04") and not _is_workbook(
                archive := zipfile.ZipFile(io.BytesIO(content))
            ):
                content, sheet = _member(archive, sheet)
            else:
                break
        except InputError:
            raise
        except Exception as error:  # the unpackers raise whatever the damage leads to
            raise RefusalError(f"It cannot be opened as an archive or a workbook ({error}).") from None
    else:
        raise RefusalError("It is packed too many times. Unpack it.")
    if content.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        if content not in reading.workbooks:
            reading.workbooks[content] = _sheets(content)
        return _sheet(reading.workbooks[content], sheet)
    if _STATA.match(content) or (content.startswith(b"PAR1") and b"\0" in content[-8:]):
        return _typed(_frame(content))
    return content


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    if found := not _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        _within_limit(sum(member.file_size for member in archive.infolist()), "unpacks to more than")
    return found


def _chosen(names: list[str], likely: Callable[[], list[str]], wanted: str | int | None, what: str) -> str:
    """``likely`` gives those that may hold a table, the largest first."""
    numbers = [str(position) for position in range(len(names))]
    if wanted is not None and str(wanted) in (*names, *numbers):
        # The command's flags are text, so text that names nothing may still be a position.
        is_position = isinstance(wanted, str) and wanted not in names
        return names[position_of("sheet", int(str(wanted)) if is_position else wanted, names)]
    candidates = likely()
    if wanted is None and 1 in (len(names), len(candidates)):
        return (candidates or names)[0]
    cause = f"It has {len(names)} {what}s" if wanted is None else f"It has no {what} {wanted!r}"
    raise RefusalError(
        f"{cause}: {listed(map(repr, names))}.",
        *({"sheet": name} for name in candidates[:_MOST_SHEETS_TRIED]),
        otherwise="None of them reads as a table without help." * bool(names),
    )


def _member(archive: zipfile.ZipFile, wanted: str | int | None) -> tuple[bytes, str | int | None]:
    """The one file in it; and ``wanted`` again, if that was not needed to choose the file."""
    sizes = {item.filename: item.file_size for item in archive.infolist() if not item.filename.endswith("/")}
    names = [name for name in sizes if not PurePosixPath(name).name.startswith(".")]

    def likely() -> list[str]:
        notes = r"(?i)readme|licen[cs]e|metadata|\.(pdf|html?|md)$"
        return sorted((name for name in names if not re.search(notes, name)), key=lambda name: -sizes[name])

    spare = wanted if len(names) == 1 and wanted not in names else None
    with archive.open(_chosen(names, likely, None if spare is not None else wanted, "file")) as file:
        return _all_of(file, "unpacks to more than"), spare


def _cell(value: Any) -> Any:
    number = isinstance(value, int | float) and not isinstance(value, bool)
    return float(value) if number and value == value else as_text(value).strip()


def _sheets(content: bytes) -> dict[str, list[Row]]:
    engine: Any = "calamine" if importlib.util.find_spec("python_calamine") else None
    try:
        sheets = pd.read_excel(
            io.BytesIO(content), None, header=None, dtype=object, na_filter=False, engine=engine
        )
    except ImportError:
        raise RefusalError("Reading Excel needs the excel extra: pip install python-calamine.") from None
    except Exception as error:  # each engine has its own errors for a damaged file
        raise RefusalError(f"It cannot be opened as a workbook ({error}). Save it as CSV.") from None
    return {
        name: [Row(line, [*map(_cell, cells)]) for line, cells in enumerate(frame.to_numpy().tolist(), 1)]
        for name, frame in sheets.items()
    }


def _sheet(grids: dict[str, list[Row]], wanted: str | int | None) -> list[Row]:
    def has_numbers(rows: list[Row]) -> bool:
        return sum(any(map(looks_like_number, row.cells)) for row in rows[:400]) > 2

    def likely() -> list[str]:
        found = [name for name, rows in grids.items() if has_numbers(rows)]
        return sorted(found, key=lambda name: -sum(len(row.cells) for row in grids[name]))

    return grids[_chosen(list(grids), likely, wanted, "sheet")]


def _frame(content: bytes) -> pd.DataFrame:
    stata = not content.startswith(b"PAR1")
    try:
        if stata:
            return pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        from pyarrow import parquet

        facts = parquet.read_metadata(io.BytesIO(content))
        stored = sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
        _within_limit(max(stored, 8 * facts.num_rows * facts.num_columns), "unpacks to more than")
        frame = pd.read_parquet(io.BytesIO(content))
    except ImportError:
        raise RefusalError("Reading Parquet needs the parquet extra: pip install pyarrow.") from None
    except RefusalError:
        raise
    except Exception as error:  # the readers raise whatever the damage leads to
        raise RefusalError(
            f"It cannot be opened as a {'Stata' if stata else 'Parquet'} file ({error})."
        ) from None
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None:
        return frame
    return frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)


def _typed(frame: pd.DataFrame) -> Table:
    """A row's number stands in for its line."""

    def column(values: pd.Series) -> Column:
        if values.dtype.kind in "biuf":
            return Column.of_numbers(values.to_numpy(float, na_value=np.nan))
        return Column.of_texts(values.astype(str).str.strip().where(values.notna(), "").to_numpy(object))

    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame]
    lines = np.arange(1, len(frame) + 1)
    return Table(
        [column(values) for _, values in frame.items()], lines, np.full(len(frame), len(names)), names
    )
