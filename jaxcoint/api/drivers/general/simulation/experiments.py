"""Repeats a user's own function of a key, at every design of a grid."""

import dataclasses
import itertools
import numbers
from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from .....core.numerics.pytrees import PyTree
from .....engine import Job, Snapshot, run
from .....engine.compilation.jaxprs import is_key
from .....errors import InputError
from .....work import Work
from ....inputs.arguments.statistics import example_key
from ..tasks import KEY, Each, gather, take, task
from .draws import Draws

_MOST_DESIGNS = 1_000_000


class Grid(NamedTuple):
    """Every combination of the values is a design. They are numbered with the last name changing fastest."""

    axes: dict[str, list[object]]

    @classmethod
    def of(cls, over: Mapping[str, Iterable[object]] | None) -> "Grid":
        if over is None:
            return cls({})
        if not isinstance(over, Mapping) or not all(isinstance(name, str) for name in over):
            raise InputError("over must give a list of values for each name, as in {'rho': [0.9, 1.0]}.")
        grid = cls({name: _values(name, values) for name, values in over.items()})
        if np.prod(grid.shape, dtype=float) > _MOST_DESIGNS:
            raise InputError(
                f"over has the shape {grid.shape}, beyond the limit of {_MOST_DESIGNS:,} designs."
            )
        return grid

    @property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.axes.values()))

    def designs(self) -> list[dict[str, object]]:
        return [dict(zip(self.axes, cell, strict=True)) for cell in itertools.product(*self.axes.values())]


def _values(name: str, values: object) -> list[object]:
    is_one_value = isinstance(values, str | Mapping) or getattr(values, "ndim", 1) == 0
    if is_one_value or not isinstance(values, Iterable):
        raise InputError(f"over[{name!r}] must be a list of values, not {values!r}.")
    listed = [value.item() if getattr(value, "ndim", 1) == 0 else value for value in values]
    if not listed:
        raise InputError(f"over[{name!r}] has no values.")
    return listed


def _are_numbers(values: list[object]) -> bool:
    return all(isinstance(value, numbers.Real) and not isinstance(value, bool) for value in values)


class DesignGroup(NamedTuple):
    """Designs that share a program."""

    designs: np.ndarray
    job: Job


def _traced(
    experiment: Callable[..., PyTree], constants: dict[str, object], inputs: dict[str, np.ndarray]
) -> Job:
    """``inputs`` have a value for each design."""

    def with_plain_keys(key: Array, design: dict[str, Array] | None = None) -> PyTree:
        results = experiment(key, **constants, **design or {})
        return jax.tree.map(lambda leaf: jax.random.key_data(leaf) if is_key(leaf) else leaf, results)

    by_design = [inputs] if inputs else []
    function = Snapshot(with_plain_keys).at(example_key(), *take(by_design, 0))
    work = Work.OWN_SOLVER if function.iterates else Work.OWN_FUNCTION
    return task(function, KEY, *map(Each, by_design), work=work, label="Monte Carlo")


def _group(experiment: Callable[..., PyTree], grid: Grid, held: Mapping[str, int]) -> DesignGroup:
    """The designs that have these positions on some axes. The other axes are inputs of the program."""
    window = tuple(slice(held[name], held[name] + 1) if name in held else slice(None) for name in grid.axes)
    designs = np.ravel(np.arange(np.prod(grid.shape, dtype=int)).reshape(grid.shape)[window])
    positions = np.unravel_index(designs, grid.shape) if grid.axes else ()
    inputs = {
        name: np.array(values)[at]
        for (name, values), at in zip(grid.axes.items(), positions, strict=True)
        if name not in held
    }
    constants = {name: grid.axes[name][at] for name, at in held.items()}
    return DesignGroup(designs, _traced(experiment, constants, inputs))


def _constant_axes(experiment: Callable[..., PyTree], grid: Grid) -> list[str]:
    """Those that the experiment cannot take as inputs: words, and numbers that set a shape or a branch."""

    def traces(constant: Iterable[str]) -> bool:
        try:
            _group(experiment, grid, dict.fromkeys(constant, 0))
        except Exception:  # a fault of the experiment's own is raised again, with every value constant
            return False
        return True

    numeric = [name for name, values in grid.axes.items() if _are_numbers(values)]
    constant = [name for name in grid.axes if name not in numeric]
    if not numeric or traces(constant):
        return constant
    constant = list(grid.axes)
    for name in numeric:
        if traces(other for other in constant if other != name):
            constant.remove(name)
    return constant


def design_groups(experiment: Callable[..., PyTree], grid: Grid) -> list[DesignGroup]:
    constant = _constant_axes(experiment, grid)
    cells = itertools.product(*(range(len(grid.axes[name])) for name in constant))
    return [_group(experiment, grid, dict(zip(constant, cell, strict=True))) for cell in cells]


def _form(results: PyTree) -> object:
    return jax.tree.structure(results), [(leaf.ndim, leaf.dtype) for leaf in jax.tree.leaves(results)]


def repeat(experiment: Callable[..., PyTree], draws: Draws, grid: Grid) -> PyTree:
    """The results lead with the axes of the grid, and then the run."""
    identity = {"method": "monte_carlo"}
    if grid.axes:
        identity["over"] = repr(grid.axes)
    groups, results = design_groups(experiment, grid), []
    for part, group in enumerate(groups):
        job = dataclasses.replace(group.job, draws=draws.n, seed=draws.seed)
        results.append(run(job, draws.saved(identity, part)))
        if _form(results[-1]) != _form(results[0]):
            raise InputError("The experiment must return results of the same form and type at every design.")
    members = [group.designs for group in groups]
    joined = gather(sum(map(len, members)), members, results)
    return jax.tree.map(lambda leaf: leaf.reshape((*grid.shape, *leaf.shape[1:])), joined)
