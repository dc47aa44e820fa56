"""Reads what a release recorded."""

import pickle
import zipfile
from pathlib import Path

import pytest

from jaxcoint.core import Status
from jaxcoint.engine import Checkpoint

LATER_FLAGS = (Status.EXPLOSIVE, Status.DEGENERATE_DRAWS)
"""Those that were added after 0.9.0 was recorded."""
RETUNED_FLAGS = (
    Status.DRIFT,
    Status.INCONCLUSIVE,
    Status.OMITTED_LAGS,
    Status.SPIKE,
    Status.STATIONARY_REGRESSOR,
    Status.UNPROVEN_COINTEGRATION,
)
"""Those whose rules have changed since. ``flags.npz`` holds what today's rules raise."""


def archive_of(release):
    return zipfile.ZipFile(Path(__file__).with_name(f"release_{release}.zip"))


def stored(release, name):
    with archive_of(release) as archive:
        return archive.read(name) if name in archive.namelist() else None


def loaded(release, name):
    return pickle.loads(stored(release, f"{name}.pickle"))


def resumed(release, name, call, scratch):
    """The call's result on a recorded checkpoint that lacks one block. It must compute that one alone."""
    with archive_of(release) as archive:
        archive.extractall(scratch, [path for path in archive.namelist() if f"checkpoints/{name}/" in path])
    folder, saved, save = scratch / "checkpoints" / name, [], Checkpoint.save
    lost = max(folder.rglob("block-*.npz"))
    lost.unlink()
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Checkpoint, "save", lambda *given: saved.append(given[1]) or save(*given))
        result = call(checkpoint=folder)
    assert (len(saved), lost.exists()) == (1, True)
    return result
