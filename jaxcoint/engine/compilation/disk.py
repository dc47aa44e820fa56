"""Compiled programs on disk. Any trouble here costs a compilation, and never gives an error."""

import contextlib
import hashlib
import importlib
import os
import pickle
import stat
import sys
import time
import types
import uuid
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import jax
from jax import Device

from ..preferences import current
from ..process import source
from . import disk_key

MOST_BYTES = 2**29
_SUFFIX, _UNFINISHED = ".jaxcoint-program", ".jaxcoint-partial"
_SECONDS_TO_FINISH = 3600
_OFF, _ON = ("", "0", "off", "false", "no", "none"), ("1", "on", "true", "yes")


def folder() -> Path | None:
    """From the settings, else from ``JAXCOINT_CACHE``, else the user's own cache folder."""
    choice = current().cache
    if choice is None:
        choice = os.environ.get("JAXCOINT_CACHE", "on")
        if choice.lower() in _OFF + _ON:
            choice = choice.lower() in _ON
    if not isinstance(choice, bool):
        return Path(choice).expanduser()
    if not choice:
        return None
    named = os.environ.get("XDG_CACHE_HOME") or (os.environ.get("LOCALAPPDATA") if os.name == "nt" else None)
    return Path(named or Path.home() / ".cache") / "jaxcoint"


def _only_mine(status: os.stat_result) -> bool:
    if sys.platform == "win32":
        return True  # it has no such bits, and guards a user's own folders itself
    return status.st_uid == os.geteuid() and not status.st_mode & (stat.S_IWGRP | stat.S_IWOTH)


def _serialiser() -> types.ModuleType:
    """JAX calls it experimental, so its import is part of what may fail."""
    return importlib.import_module("jax.experimental.serialize_executable")


def _may_be_from_jaxs_cache() -> bool:
    return bool(jax.config.values.get("jax_compilation_cache_dir"))


class Stored(NamedTuple):
    serialised: tuple[bytes, object, object] | None
    beside: Any

    def program(self, device: Device) -> jax.stages.Compiled | None:
        """``None`` if it was never compiled, or if XLA will not load it."""
        if self.serialised is None:
            return None
        with contextlib.suppress(Exception):
            return _serialiser().deserialize_and_load(*self.serialised, device.client, [device])
        return None


class Entry(NamedTuple):
    """One program's file: a SHA-256 of its name and body, then the compressed body."""

    path: Path

    @classmethod
    def of(cls, key: object, device: Device) -> "Entry | None":
        """``None`` if the cache is off, the package's files have changed, or the program is a user's."""
        try:
            home = folder()
            if home is None or jax.process_count() > 1:
                return None
            code = source.digest()
            if code is None:
                return None
            spelling = disk_key.spelled(key) + disk_key.of_machine(device) + code
        except (disk_key.ForeignError, RuntimeError):  # the second, if there is no home folder
            return None
        return cls(home / f"{hashlib.sha256(spelling.encode()).hexdigest()}{_SUFFIX}")

    def _seal(self, body: bytes) -> bytes:
        return hashlib.sha256(self.path.name.encode() + body).digest()

    def read(self) -> Stored | None:
        with contextlib.suppress(Exception):
            if not (_only_mine(self.path.parent.stat()) and stat.S_ISREG(self.path.lstat().st_mode)):
                return None
            with self.path.open("rb") as file:
                # Of the open file, since the folders above it could be swapped in the meantime.
                if not _only_mine(os.fstat(file.fileno())):
                    return None
                seal, body = file.read(32), file.read()
            if seal != self._seal(body):
                return None
            with contextlib.suppress(OSError):
                os.utime(self.path)
            return Stored(*pickle.loads(zlib.decompress(body)))
        return None

    def store(self, program: jax.stages.Compiled | None, beside: object) -> None:
        if program is not None and _may_be_from_jaxs_cache():  # such a program cannot be serialised again
            return
        if source.digest() is None:  # tracing may have loaded an edited file
            return
        partial = self.path.with_name(f"{uuid.uuid4().hex}{_UNFINISHED}")
        with contextlib.suppress(Exception):
            self.path.parent.mkdir(0o700, parents=True, exist_ok=True)
            if _only_mine(self.path.parent.stat()):
                serialised = None if program is None else _serialiser().serialize(program)
                body = zlib.compress(pickle.dumps((serialised, beside)), 1)
                with open(partial, "xb", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
                    file.write(self._seal(body) + body)
                partial.replace(self.path)
                _make_room(self.path.parent)
        with contextlib.suppress(OSError):
            partial.unlink()


def _files(home: Path, suffix: str) -> Iterator[tuple[float, int, Path]]:
    for path in home.glob(f"*{suffix}"):
        with contextlib.suppress(OSError):  # another process may have just removed it
            status = path.stat()
            yield status.st_mtime, status.st_size, path


def _make_room(home: Path) -> None:
    """The least recently used go first. No other file is touched."""
    kept = 0
    for _, size, path in sorted(_files(home, _SUFFIX), reverse=True):
        kept += size
        if kept > MOST_BYTES:
            path.unlink(missing_ok=True)
    for written, _, path in _files(home, _UNFINISHED):
        if time.time() - written > _SECONDS_TO_FINISH:
            path.unlink(missing_ok=True)
