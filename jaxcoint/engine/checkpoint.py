"""Finished blocks on disk: a JSON manifest and one ``.npz`` file per block, with no pickle."""

import contextlib
import hashlib
import json
import math
import os
import re
import time
import uuid
import zipfile
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import IO, Any

import jax
import numpy as np

from ..errors import CheckpointError
from .job import Job, Tile
from .process import source
from .program import digest

FORMAT = "jaxcoint-checkpoint"
VERSION = 1
_LOOKS_AT_AN_EMPTY_MANIFEST, _SECONDS_BETWEEN_LOOKS = 20, 0.05
_AGREEMENT_OF_REALS, _AGREEMENT_OF_WHOLE_NUMBERS = 2 / 3, 0.95
"""The share of a block's values that must come out the same again."""
_DRAWS_PER_TIPPED_COUNT = 20
_Manifest = dict[str, Any]
_OWNER = "job"
_THIS_PROCESS = uuid.uuid4().hex


class Checkpoint:
    def __init__(self, folder: Path, identity: dict[str, str], program: str | None = None) -> None:
        """``identity`` has digests of whatever decides the results, by a name to show when one differs.

        ``program`` is a digest of the job's function, if the text of its program would not show all of it.
        """
        self.folder, self._identity, self._program = folder, identity, program
        self._owner: str | None = None

    def open(self, job: Job, block: tuple[int, int]) -> tuple[int, int]:
        """Start or resume, and return the shape of the blocks on disk."""
        identity = self._identity | {
            "seed": str(job.seed),
            "number of draws": str(job.n_draws),
            "number of datasets": str(job.n_members),
            "keep_draws": str(not job.tally),
        }
        build = {_release(): self._program or digest(job)}
        manifest = {
            "format": FORMAT,
            "version": VERSION,
            "identity": identity,
            "build": build,
            "block": block,
        }
        with self._on_disk():
            stored = self._claim(manifest)
        # An option that the checkpoint's release did not have cannot differ.
        differences = [
            name
            for name, value in identity.items()
            if _bare(stored["identity"].get(name, value)) != _bare(value)
        ]
        differences += [
            "function" for name, value in build.items() if stored["build"].get(name, value) != value
        ]
        if differences:
            raise self.refusal(f"comes from a run with different {' and '.join(differences)}")
        self._owner = stored.get(_OWNER)
        return stored["block"][0], stored["block"][1]

    def stored_identity(self) -> dict[str, str]:
        """That of the run which began in the folder; empty if none did."""
        path = self.folder / "manifest.json"
        with self._on_disk():
            return dict(self._read_manifest(path)["identity"]) if path.is_file() else {}

    def _claim(self, manifest: _Manifest) -> _Manifest:
        """The folder's manifest. Of processes that find none, only the first writes its own."""
        path = self.folder / "manifest.json"
        if self.folder.exists() and not self.folder.is_dir():
            raise CheckpointError(f"The checkpoint {self.folder} is a file. Name a folder.")
        if not path.exists():
            # Look again: another process may have just written both.
            if any(self.folder.glob("block-*.npz")) and not path.exists():
                raise self.refusal("has blocks but no manifest")
            self.folder.mkdir(parents=True, exist_ok=True)
            owner = hashlib.sha256(json.dumps(manifest).encode()).hexdigest()
            text = json.dumps(manifest | {_OWNER: owner}, indent=1).encode()
            _write(path, lambda file: file.write(text), _unless_present)
        return self._read_manifest(path)

    def _read_manifest(self, path: Path) -> _Manifest:
        for _ in range(_LOOKS_AT_AN_EMPTY_MANIFEST):
            text = path.read_bytes()
            if text:
                break
            time.sleep(_SECONDS_BETWEEN_LOOKS)
        try:
            stored = json.loads(text)
            if stored["format"] == FORMAT and stored["version"] > VERSION:
                raise self.refusal(f"has format {stored['version']}, which needs a newer jaxcoint")
            if stored["format"] == FORMAT and {"identity", "build", "block"} <= stored.keys():
                return dict(stored)
        except (json.JSONDecodeError, UnicodeDecodeError, KeyError, TypeError):
            pass
        raise self.refusal("has a manifest.json that is damaged, or is not jaxcoint's")

    def refusal(self, reason: str) -> CheckpointError:
        return CheckpointError(
            f"The checkpoint in {self.folder} {reason}. Name another folder, or delete this one."
        )

    @contextlib.contextmanager
    def _on_disk(self) -> Iterator[None]:
        try:
            yield
        except OSError as error:
            raise CheckpointError(
                f"The checkpoint in {self.folder} cannot be written: {error.strerror or error}. Blocks "
                "already saved are intact. Free some space, or move the folder, and call again to resume."
            ) from error

    def _path(self, tile: Tile) -> Path:
        return self.folder / f"block-{tile.members.start}-{tile.draws.start}.npz"

    def save(self, tile: Tile, arrays: list[np.ndarray]) -> None:
        mark: dict[str, Any] = {} if self._owner is None else {_OWNER: self._owner}
        with self._on_disk():
            _write(self._path(tile), lambda file: np.savez(file, *arrays, **mark), os.replace)

    def load(self, tile: Tile) -> list[np.ndarray] | None:
        """The block's arrays; ``None`` if it is absent, another job's, or torn, as zip checksums reveal."""
        try:
            with self._path(tile).open("rb") as file, np.load(file, allow_pickle=False) as stored:
                marked = _OWNER in stored.files
                if (str(stored[_OWNER]) if marked else None) != self._owner:
                    return None
                n_arrays = len(stored.files) - 1 if marked else len(stored.files)
                return [stored[f"arr_{position}"] for position in range(n_arrays)]
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            return None


def _bare(text: object) -> str:
    """The same for ``2``, ``2.0`` and ``np.int64(2)``."""
    return re.sub(r"^np\.\w+\(|^np\.|(\.0)?[_)]?$", "", str(text))


def _write(path: Path, dump: Callable[[IO[bytes]], object], publish: Callable[[Path, Path], None]) -> None:
    """A file appears whole or not at all, even if the process is killed."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    try:
        with partial.open("wb") as file:
            dump(file)
            file.flush()
            os.fsync(file.fileno())
        publish(partial, path)
    finally:
        with contextlib.suppress(OSError):
            partial.unlink()


def _unless_present(partial: Path, path: Path) -> None:
    with contextlib.suppress(FileExistsError):
        try:
            os.link(partial, path)
        except OSError:
            # Without hard links, the name is taken first, and is empty for a moment.
            path.touch(exist_ok=False)
            partial.replace(path)


def _release() -> str:
    """A program's text changes with the library's source, so it is compared only under the same key."""
    code = source.digest() or _THIS_PROCESS
    return f"jaxcoint {code[:12]}, jax {jax.__version__}, {jax.default_backend()}"


def agree(stored: list[np.ndarray], fresh: list[np.ndarray], draws_counted: int) -> bool:
    """Whether a block came out the same again. ``draws_counted`` is zero unless it holds counts.

    Rounding differs between machines and releases, and can tip a quarter of an ill-posed fit's
    replicates. Another function changes nearly every real number, but maybe few whole ones.
    """
    if [(array.shape, array.dtype) for array in stored] != [(array.shape, array.dtype) for array in fresh]:
        return False
    has_reals = any(array.dtype.kind == "f" and array.size for array in stored)
    share = _AGREEMENT_OF_REALS if has_reals else _AGREEMENT_OF_WHOLE_NUMBERS
    for old, new in zip(stored, fresh, strict=True):
        same = np.isclose(
            old, new, rtol=1e-6, atol=math.ceil(draws_counted / _DRAWS_PER_TIPPED_COUNT), equal_nan=True
        )
        if same.size and same.mean() < share:
            return False
    return True
