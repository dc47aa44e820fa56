"""From a path or a file object, through any packing, to text, a workbook's rows or a typed table."""

import bz2
import gzip
import io
import lzma
import os
import re
import sys
import types
import zipfile
from pathlib import Path, PurePosixPath
from typing import IO, Any

from ...errors import InputError
from ...options import Source
from ..attempt import Reading, RefusalError
from ..grid import Row, Table
from . import workbooks
from .parts import chosen_part, require_within_limit

_UNPACKERS: dict[bytes, types.ModuleType] = {
    rb"\x1f\x8b": gzip,
    rb"BZh[1-9]1AY&SY": bz2,
    rb"\xfd7zXZ\x00": lzma,
}
_FOREIGN = {
    rb"(?s).{,200}<gretldata|gretl-purebin": "a gretl data file",
    rb"New MicroTSP Workfile|EViews File V": "an EViews workfile",
    rb"\$FL[23]@": "an SPSS file",
    rb"(?:RDX[23]\n)?X\n\0\0": "an R data file",
    rb"MATLAB \d\.\d MAT-file": "a MATLAB file",
    rb'[\s\[]*\{\s*"': "JSON",
}
_STATA = re.compile(rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01")
_WORKBOOK_PARTS = {"[Content_Types].xml", "mimetype"}
_MOST_LAYERS = 3
_BYTES_AT_ONCE = 2**22


def name_of(source: Source) -> str:
    if isinstance(source, str | os.PathLike):
        return "standard input" if source == "-" else str(Path(source).expanduser())
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the file"


def is_on_disk(source: Source) -> bool:
    return isinstance(source, str | os.PathLike) and source != "-" and Path(source).expanduser().is_file()


def _all_of(file: IO[Any], what: str = "is larger than") -> Any:
    """Bytes or text. It stops at the limit, whatever the file claims of its size."""
    pieces, size = [], 0
    while piece := file.read(_BYTES_AT_ONCE):
        size += len(piece)
        require_within_limit(size, what)
        pieces.append(piece)
    return pieces[0][:0].join(pieces) if pieces else b""


def content_of(source: Source) -> bytes | str:
    if isinstance(source, str) and source == "-":
        source = getattr(sys.stdin, "buffer", sys.stdin)
    if not isinstance(source, str | os.PathLike):
        if not hasattr(source, "read"):
            raise RefusalError(f"A {type(source).__name__} is neither a path nor an open file.")
        return _all_of(source)
    path = Path(source).expanduser()
    with path.open("rb") as file:
        require_within_limit(path.stat().st_size, "is larger than")
        return file.read() if path.is_file() else _all_of(file)


def opened(content: bytes, reading: Reading) -> bytes | list[Row] | Table:
    sheet = reading.sheet
    for _ in range(_MOST_LAYERS + 1):
        try:
            unpacker = next((module for mark, module in _UNPACKERS.items() if re.match(mark, content)), None)
            archive = zipfile.ZipFile(io.BytesIO(content)) if content.startswith(b"PK\x03\x04") else None
            if unpacker is not None:
                content = _all_of(unpacker.open(io.BytesIO(content)), "unpacks to more than")
            elif archive is not None and not _is_workbook(archive):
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
            reading.workbooks[content] = workbooks.sheets_of(content)
        return workbooks.chosen_sheet(reading.workbooks[content], sheet)
    if _STATA.match(content) or (content.startswith(b"PAR1") and b"\0" in content[-8:]):
        return workbooks.table_of_frame(workbooks.typed_frame(content))
    for mark, name in _FOREIGN.items():
        if re.match(mark, content):
            raise RefusalError(f"It is {name}, which is not read here. Export its data as CSV.")
    return content


def _is_workbook(archive: zipfile.ZipFile) -> bool:
    if _WORKBOOK_PARTS.isdisjoint(archive.namelist()):
        return False
    require_within_limit(sum(member.file_size for member in archive.infolist()), "unpacks to more than")
    return True


def _member(archive: zipfile.ZipFile, wanted: str | int | None) -> tuple[bytes, str | int | None]:
    """The one file in it; and ``wanted`` again, if that was not needed to choose the file."""
    sizes = {item.filename: item.file_size for item in archive.infolist() if not item.filename.endswith("/")}
    names = [name for name in sizes if not PurePosixPath(name).name.startswith(".")]

    def likely() -> list[str]:
        notes = r"(?i)readme|licen[cs]e|metadata|\.(pdf|html?|md)$"
        return sorted((name for name in names if not re.search(notes, name)), key=lambda name: -sizes[name])

    spare = wanted if len(names) == 1 and wanted not in names else None
    with archive.open(chosen_part(names, likely, None if spare is not None else wanted, "file")) as file:
        return _all_of(file, "unpacks to more than"), spare
