"""Whether the package's files are still those that were there when it was imported.

Modules load on first use. After an edit or an upgrade, a process may hold code that no file has.
"""

import functools
import hashlib
import os
from pathlib import Path


def _stamps() -> list[tuple[int, int, int] | None]:
    def stamp(path: str) -> tuple[int, int, int] | None:
        try:
            status = os.stat(path)
        except OSError:
            return None
        return status.st_size, status.st_mtime_ns, status.st_ctime_ns

    return [stamp(path) for path in _FILES]


_FILES = sorted(
    os.path.join(folder, name)
    for folder, _, names in os.walk(Path(__file__).absolute().parents[2])
    for name in names
    if name.endswith(".py")
)
_AT_IMPORT = _stamps()


@functools.cache
def _digest_of_files() -> str | None:
    try:
        return hashlib.sha256(b"".join(Path(path).read_bytes() for path in _FILES)).hexdigest()
    except OSError:
        return None


def digest() -> str | None:
    """Of the code that is running; ``None`` once the files have changed, as that is then not known."""
    of_files = _digest_of_files()
    return of_files if _FILES and _stamps() == _AT_IMPORT else None
