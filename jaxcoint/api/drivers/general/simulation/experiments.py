"""Repeats a user's own function of a key, at every design of a grid."""

import dataclasses
import hashlib
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np

from .....core.numerics.pytrees import PyTree
from .....engine import Checkpoint, Job, run
from .....errors import InputError, warn
from ..descriptions import described
from ..tasks import gather
from .draws import Draws
from .grids import former
from .grids.grid import Grid
from .grids.programs import Experiment, design_groups, job_of, with_plain_keys

_METHOD = {"method": "monte_carlo"}
_LAYOUT = {"parts": "one for each design"}
_AFRESH = "by-design"
"""The folder for a grid's blocks, inside a checkpoint whose own cannot be trusted."""


class _Run(NamedTuple):
    designs: np.ndarray
    job: Job
    checkpoint: Checkpoint | None = None


def _saved_by_design(experiment: Experiment, draws: Draws, grid: Grid) -> Iterator[_Run]:
    """Each design is stored and checked alone, so the folder does not depend on which share a program."""
    # A set has another order in every process.
    axes = {name: sorted(map(described, values)) for name, values in grid.axes.items()}
    parts = np.argsort(np.argsort([*map(described, grid.designs())], kind="stable"))
    over = {"over": hashlib.sha256(repr(axes).encode()).hexdigest()}
    identity = _METHOD | over | _LAYOUT if grid.axes else _METHOD
    runs = {}
    for group in design_groups(experiment, grid):
        for position, (design, digest) in enumerate(zip(group.designs, group.digests, strict=True)):
            saved = draws.saved(identity, parts[design], program=digest)
            runs[parts[design]] = _Run(np.array([design]), group.job_of(position), saved)
    return (runs[part] for part in sorted(runs))  # the first holds the folder's manifest


def _runs(experiment: Experiment, draws: Draws, grid: Grid) -> Iterable[_Run]:
    checkpoint = draws.saved({})
    if checkpoint is None and not grid.axes:  # with no designs to compare, a template would only take time
        return [_Run(np.zeros(1, int), job_of(lambda key: with_plain_keys(experiment, key, {}), []))]
    if checkpoint is None:
        return [_Run(group.designs, group.job) for group in design_groups(experiment, grid)]
    stored = checkpoint.stored_identity()
    if "over" not in stored or _LAYOUT.items() <= stored.items():
        return _saved_by_design(experiment, draws, grid)

    if not former.is_of(stored["over"], grid):
        raise checkpoint.refusal("comes from a run with different over")
    afresh = Path(checkpoint.folder, _AFRESH)
    if afresh.exists():
        return _saved_by_design(experiment, draws._replace(checkpoint=afresh), grid)
    parts = former.proven_parts(experiment, grid)
    if parts is None:
        warn(
            f"The blocks in {checkpoint.folder} were computed with the grid's numbers traced, and may differ "
            f"from what a loop gives. They are left unread, and the run starts again in {afresh}."
        )
        return _saved_by_design(experiment, draws._replace(checkpoint=afresh), grid)
    identity = _METHOD | {"over": stored["over"]}
    return [_Run(*part, draws.saved(identity, number)) for number, part in enumerate(parts)]


def _form(results: PyTree) -> object:
    return jax.tree.structure(results), [leaf.ndim for leaf in jax.tree.leaves(results)]


def _joined(members: list[np.ndarray], *leaves: np.ndarray) -> np.ndarray:
    """One result of every design, in a type that holds them all."""
    kind = np.result_type(*{leaf.dtype for leaf in leaves})
    by_design = [
        (leaf if len(leaf) == len(designs) else leaf.repeat(len(designs), 0)).astype(kind, copy=False)
        for designs, leaf in zip(members, leaves, strict=True)
    ]
    return gather(sum(map(len, members)), members, by_design)


def repeat(experiment: Experiment, draws: Draws, grid: Grid) -> PyTree:
    """The results lead with the axes of the grid, and then the run."""
    members, results = [], []
    for designs, job, checkpoint in _runs(experiment, draws, grid):
        members.append(designs)
        results.append(run(dataclasses.replace(job, draws=draws.n, seed=draws.seed), checkpoint))
        if _form(results[-1]) != _form(results[0]):
            raise InputError("The experiment must return results of the same form at every design.")
    joined = jax.tree.map(lambda *leaves: _joined(members, *leaves), *results)
    return jax.tree.map(lambda leaf: leaf.reshape((*grid.shape, *leaf.shape[1:])), joined)
