"""Finished blocks on disk: a JSON manifest and one ``.npz`` file per block, with no pickle."""

import dataclasses
import functools
import hashlib
import json
import math
import os
import uuid
import zipfile
from collections.abc import Callable
from pathlib import Path
from typing import IO, Any

import jax
import numpy as np

from ..errors import CheckpointError
from .job import Job, Tile
from .program import digest

FORMAT = "jaxcoint-checkpoint"
VERSION = 1


@dataclasses.dataclass(frozen=True)
class Checkpoint:
    folder: Path
    identity: dict[str, str]
    """Digests of whatever decides the results, by a name to show when one differs."""

    def open(self, job: Job, block: tuple[int, int]) -> tuple[int, int]:
        """Start or resume, and return the shape of the blocks on disk."""
        path = self.folder / "manifest.json"
        identity = self.identity | {
            "seed": str(job.seed),
            "number of draws": str(job.n_draws),
            "number of datasets": str(job.n_members),
            "keep_draws": str(not job.tally),
        }
        build = {_release(): digest(job)}
        if self.folder.exists() and not self.folder.is_dir():
            raise CheckpointError(f"The checkpoint {self.folder} is a file. Name a folder.")
        if not path.exists():
            # Look again: another process of this job may have just written both.
            if any(self.folder.glob("block-*.npz")) and not path.exists():
                raise self.refusal("has blocks but no manifest")
            self.folder.mkdir(parents=True, exist_ok=True)
            manifest = {
                "format": FORMAT,
                "version": VERSION,
                "identity": identity,
                "build": build,
                "block": block,
            }
            _write(path, lambda file: file.write(json.dumps(manifest, indent=1).encode()))
            return block
        stored = self._read_manifest(path)
        # An option that the checkpoint's release did not have cannot differ.
        differences = [
            name for name, value in identity.items() if stored["identity"].get(name, value) != value
        ]
        differences += [
            "function" for name, value in build.items() if stored["build"].get(name, value) != value
        ]
        if differences:
            raise self.refusal(f"comes from a run with different {' and '.join(differences)}")
        return stored["block"][0], stored["block"][1]

    def _read_manifest(self, path: Path) -> dict[str, Any]:
        try:
            stored = json.loads(path.read_bytes())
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

    def _path(self, tile: Tile) -> Path:
        return self.folder / f"block-{tile.members.start}-{tile.draws.start}.npz"

    def save(self, tile: Tile, arrays: list[np.ndarray]) -> None:
        _write(self._path(tile), lambda file: np.savez(file, *arrays))

    def load(self, tile: Tile) -> list[np.ndarray] | None:
        """The block's arrays; ``None`` if it is absent or torn, which the zip checksums reveal."""
        try:
            with self._path(tile).open("rb") as file, np.load(file, allow_pickle=False) as stored:
                return [stored[f"arr_{position}"] for position in range(len(stored.files))]
        except (OSError, EOFError, ValueError, KeyError, zipfile.BadZipFile):
            return None


def _write(path: Path, dump: Callable[[IO[bytes]], object]) -> None:
    """A file appears whole or not at all, even if the process is killed."""
    partial = path.with_name(f".{uuid.uuid4().hex}.partial")
    with partial.open("wb") as file:
        dump(file)
        file.flush()
        os.fsync(file.fileno())
    partial.replace(path)


@functools.cache
def _release() -> str:
    """A program's text changes with the library's source, so it is compared only under the same key."""
    files = sorted(Path(__file__).parents[1].rglob("*.py"))
    source = hashlib.sha256(b"".join(file.read_bytes() for file in files)).hexdigest()[:12]
    return f"jaxcoint {source}, jax {jax.__version__}, {jax.default_backend()}"


def agree(stored: list[np.ndarray], fresh: list[np.ndarray], draws_counted: int) -> bool:
    """Whether a block came out the same again. ``draws_counted`` is zero unless it holds counts.

    Rounding differs between machines and releases, and can tip a quarter of an ill-posed fit's
    replicates. Another function changes nearly every real number, but maybe few whole ones.
    """
    if [(array.shape, array.dtype) for array in stored] != [(array.shape, array.dtype) for array in fresh]:
        return False
    share = 2 / 3 if any(array.dtype.kind == "f" and array.size for array in stored) else 0.95
    for old, new in zip(stored, fresh, strict=True):
        same = np.isclose(old, new, rtol=1e-6, atol=math.ceil(draws_counted / 20), equal_nan=True)
        if same.size and same.mean() < share:
            return False
    return True
