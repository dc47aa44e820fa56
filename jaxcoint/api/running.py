"""What every entry function does around the engine: gather groups, checkpoint, warn."""

import inspect
import warnings
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

from ..core.base import pytree, static
from ..core.status import Status
from ..engine import Checkpoint
from ..errors import FitWarning, InputError
from .inputs.layout import Layout, show_date
from .inputs.panel import Panel
from .limits import Draws

_PACKAGE = str(Path(__file__).parent.parent)
_EXAMPLES_SHOWN = 3


@pytree
class Fixed:
    """Carries a compile-time value among a job's shared inputs."""

    value: Any = static()


def gather(count: int, members: Sequence[np.ndarray], results: Sequence[Any]) -> Any:
    """Join groups' pytrees into one over all datasets, padding with NaN (zero for whole numbers)."""
    if len(members) == 1 and len(members[0]) == count:
        return results[0]

    def join(*leaves: np.ndarray) -> np.ndarray:
        shape = np.max([leaf.shape for leaf in leaves], 0)[1:]
        joined = np.full((count, *shape), np.nan if leaves[0].dtype.kind == "f" else 0, leaves[0].dtype)
        for chosen, leaf in zip(members, leaves, strict=True):
            cells: Any = (chosen, *map(slice, leaf.shape[1:]))
            joined[cells] = leaf
        return joined

    return jax.tree.map(join, *results)


def take(tree: Any, chosen: Any) -> Any:
    return jax.tree.map(lambda leaf: leaf[chosen], tree)


def checkpoint_for(
    draws: Draws, panel: Panel, method: str, options: Mapping[str, Any], part: int = 0
) -> Checkpoint | None:
    """Each group of lengths gets a folder of its own."""
    if draws.checkpoint is None:
        return None
    folder = Path(draws.checkpoint).expanduser()
    identity = {"method": method, "data": panel.digest()} | {
        name: repr(value) for name, value in options.items()
    }
    return Checkpoint(folder / f"part-{part}" if part else folder, identity)


def report(layout: Layout, status: np.ndarray, title: str, *, refuse: bool = False) -> None:
    """One warning for the call. With ``refuse``, a single dataset that gave no result is an error."""
    if not status.any():
        return
    if layout.labels is None:
        found = Status(status[0])
        if refuse and found >= Status.NOT_CONVERGED:
            raise InputError(f"{title} cannot be computed: {found.message}.")
        text = f"{title}: {found.message} (status {found.name.lower()!r})."
    else:
        text = f"{title}: {np.count_nonzero(status)} of {len(status)} datasets are flagged; see .status."
        for code in np.unique(status[status > 0])[::-1]:
            labels = layout.labels[status == code]
            examples = ", ".join(map(show_date, labels[:_EXAMPLES_SHOWN])) + ", ..." * (
                len(labels) > _EXAMPLES_SHOWN
            )
            text += f"\n  {len(labels)} {Status(code).name.lower()} ({examples}): {Status(code).message}."
    warnings.warn(text, FitWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
