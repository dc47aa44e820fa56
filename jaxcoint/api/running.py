"""What every entry function does around the engine: gather its groups, and warn."""

import inspect
import os
import warnings
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import jax
import numpy as np

from ..core.base import pytree, static
from ..core.status import Status
from ..errors import FitWarning, InputError
from .inputs.layout import Layout, show_date

_PACKAGE = f"{Path(__file__).parent.parent}{os.sep}"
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


def over_parts(parts: Sequence[Any], count: int, task: Callable[[Any], Any]) -> Any:
    """Do a task for each group that was fitted, and gather the results."""
    return gather(count, [part.members for part in parts], [task(part) for part in parts])


def take(tree: Any, chosen: Any) -> Any:
    return jax.tree.map(lambda leaf: leaf[chosen], tree)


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
            examples = ", ".join(map(show_date, labels[:_EXAMPLES_SHOWN]))
            examples += ", ..." if len(labels) > _EXAMPLES_SHOWN else ""
            text += f"\n  {len(labels)} {Status(code).name.lower()} ({examples}): {Status(code).message}."
    warnings.warn(text, FitWarning, stacklevel=_depth_of_caller())


def _depth_of_caller() -> int:
    frame, depth = inspect.currentframe(), 0
    while frame is not None and frame.f_code.co_filename.startswith(_PACKAGE):
        frame, depth = frame.f_back, depth + 1
    return depth
