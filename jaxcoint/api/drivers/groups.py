"""Sends groups of datasets through the engine, and joins their results."""

from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import jax
import numpy as np
from jax import Array

from ...core.numerics import tracing
from ...core.numerics.pytrees import PyTree, pytree, static
from ...engine import Job, run, shape_being_traced

_MOST_DATASETS_OF_LIGHT_WORK, _MOST_VALUES_OF_LIGHT_WORK = 64, 10_000
Tree = TypeVar("Tree")


def gather(count: int, members: Sequence[np.ndarray], results: Sequence[Tree]) -> Tree:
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


def take(tree: Tree, chosen: np.ndarray | int) -> Tree:
    return jax.tree.map(lambda leaf: leaf[chosen], tree)


@pytree
class Fixed:
    """An argument that is part of the compiled program."""

    value: Any = static()


class Each(NamedTuple):
    """An argument that leads with the dataset."""

    values: PyTree


KEY, _OWN = Fixed("the draw's key"), Fixed("the dataset's own")


def _apply(shared: tuple[Fixed, list[PyTree]], member: list[PyTree], key: Array | None = None) -> PyTree:
    own = iter(member)

    def value(marked: Fixed) -> PyTree:
        return next(own) if marked == _OWN else key if marked == KEY else marked.value

    function, light = shared[0].value
    with tracing.styled(for_derivatives=False, compact=light, shape=shape_being_traced()):
        return function(*(value(item) if isinstance(item, Fixed) else item for item in shared[1]))


def task(
    function: Callable[..., PyTree],
    *arguments: PyTree,
    lanes: int = 8,
    fused: int = 1,
    label: str = "",
    optimised: bool = False,
) -> Job:
    """Unmarked arguments are arrays that all datasets share. With ``KEY`` among them, it makes draws.

    Work on little data is compiled in haste, unless it is heavy enough to be ``optimised``.
    """
    shared = [_OWN if isinstance(item, Each) else item for item in arguments]
    members = [item.values for item in arguments if isinstance(item, Each)]
    size = sum(np.size(leaf) for leaf in jax.tree.leaves((shared, members)))
    few = all(len(leaf) <= _MOST_DATASETS_OF_LIGHT_WORK for leaf in jax.tree.leaves(members))
    light = (
        few
        and size <= _MOST_VALUES_OF_LIGHT_WORK
        and not (optimised or any(item is KEY for item in arguments))
    )
    return Job(
        _apply,
        (Fixed((function, light)), shared),
        members,
        lanes=lanes,
        fused=fused,
        label=label,
        light=light,
    )


def compute(
    function: Callable[..., PyTree], *arguments: PyTree, lanes: int = 8, fused: int = 1, label: str = ""
) -> PyTree:
    return run(task(function, *arguments, lanes=lanes, fused=fused, label=label))


def shared_states(*arrays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first dataset with each distinct set of these values, and which of those each dataset matches."""
    flat = np.hstack([values.reshape(len(values), -1) for values in arrays])
    if (flat == flat[0]).all():
        return np.zeros(1, int), np.zeros(len(flat), int)
    _, first, source = np.unique(flat, axis=0, return_index=True, return_inverse=True)
    return first, source.ravel()
