"""Sends groups of datasets through the engine, and joins their results."""

from collections.abc import Callable, Sequence
from typing import NamedTuple, TypeVar

import jax
import numpy as np
from jax import Array

from ....core.numerics import tracing
from ....core.numerics.pytrees import PyTree, pytree, static
from ....engine import Job, being_traced, run
from ....work import Work
from . import buckets

Tree = TypeVar("Tree")
_MOST_VALUES_AT_ONCE = 2**25  # 256 MB of draws


def gather(count: int, members: Sequence[np.ndarray], results: Sequence[Tree]) -> Tree:
    """Join groups' pytrees into one over all datasets, padding with NaN (zero for whole numbers)."""
    if len(members) == 1 and len(members[0]) == count:
        return results[0]

    def join(*leaves: np.ndarray) -> np.ndarray:
        shape = np.max([leaf.shape for leaf in leaves], 0)[1:]
        joined = np.full((count, *shape), np.nan if leaves[0].dtype.kind == "f" else 0, leaves[0].dtype)
        for chosen, leaf in zip(members, leaves, strict=True):
            cells: tuple[np.ndarray | slice, ...] = (chosen, *map(slice, leaf.shape[1:]))
            joined[cells] = leaf
        return joined

    return jax.tree.map(join, *results)


def in_batches(count: int, values_each: int, summarise: Callable[[np.ndarray], Tree]) -> Tree:
    """``summarise(positions)`` for a few datasets at a time, as the draws of all might not fit in memory."""
    at_once = max(_MOST_VALUES_AT_ONCE // values_each, 1)
    batches = np.split(np.arange(count), range(at_once, count, at_once))
    return gather(count, batches, [*map(summarise, batches)])


def take(tree: Tree, chosen: np.ndarray | int) -> Tree:
    return jax.tree.map(lambda leaf: leaf[chosen], tree)


@pytree
class Fixed:
    """An argument that is part of the compiled program."""

    value: PyTree = static()


class Each(NamedTuple):
    """An argument that leads with the dataset."""

    values: PyTree


KEY = Fixed("the draw's key")
_OWN = Fixed("the dataset's own")


def _apply(shared: tuple[Fixed, list[PyTree]], member: list[PyTree], key: Array | None = None) -> PyTree:
    function, marked = shared
    of_member = iter(member)

    def value(argument: PyTree) -> PyTree:
        if not isinstance(argument, Fixed):
            return argument
        if argument == _OWN:
            return next(of_member)
        return key if argument == KEY else argument.value

    shape, runs_once = being_traced()
    with tracing.styled(for_derivatives=False, compact=runs_once, shape=shape):
        return function.value(*map(value, marked))


def task(function: Callable[..., PyTree], *arguments: PyTree, work: Work = Work.FIT, label: str = "") -> Job:
    """``function(*arguments)`` for each dataset. With ``KEY`` among them, it makes draws.

    Arguments that are neither ``Fixed`` nor ``Each`` are arrays that all datasets share.
    """
    marked = [_OWN if isinstance(argument, Each) else argument for argument in arguments]
    members = [argument.values for argument in arguments if isinstance(argument, Each)]
    return Job(_apply, shared=(Fixed(function), marked), members=members, work=work, label=label)


def compute(
    function: Callable[..., PyTree], *arguments: PyTree, work: Work = Work.FIT, label: str = ""
) -> PyTree:
    return run(task(function, *arguments, work=work, label=label))


def shared_if_equal(lengths: np.ndarray) -> Each | np.ndarray:
    """A large batch of one length computes once whatever depends on that alone, such as masks and kernels."""
    is_large = len(lengths) > buckets.MOST_DATASETS_PADDED
    return np.asarray(lengths[0]) if is_large and (lengths == lengths[0]).all() else Each(lengths)


def shared_states(*arrays: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The first dataset with each distinct set of these values, and which of those each dataset matches."""
    flat = np.hstack([values.reshape(len(values), -1) for values in arrays])
    if (flat == flat[0]).all():
        return np.zeros(1, int), np.zeros(len(flat), int)
    _, first, source = np.unique(flat, axis=0, return_index=True, return_inverse=True)
    return first, source.ravel()
