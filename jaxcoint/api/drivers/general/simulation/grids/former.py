"""Resumes a grid's checkpoint that has a part for each program, as those up to release 0.9.0 do.

Those programs took the grid's numbers as traced inputs, which may compute something else than Python does.
"""

import itertools
import numbers
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from ......core.numerics.pytrees import PyTree
from ......engine import Job
from ......engine.compilation.context import jax_settings
from ......engine.compilation.jaxprs import in_plain_equations
from ......engine.functions.equivalence import are_equivalent
from .....inputs.arguments.statistics import example_key
from ...tasks import take
from .grid import Design, Grid
from .programs import Experiment, job_of, template_of, with_plain_keys


class _Part(NamedTuple):
    experiment: Experiment
    designs: np.ndarray
    constants: Design
    inputs: dict[str, np.ndarray]
    """A value for each design."""

    def results(self, key: Array, inputs: dict[str, Array] | None = None) -> PyTree:
        return with_plain_keys(self.experiment, key, {**self.constants, **(inputs or {})})

    def job(self) -> Job:
        return job_of(self.results, self.inputs)

    def is_right(self, designs: list[Design]) -> bool:
        """Whether it provably computes what a loop over its designs does."""
        example = example_key(), take(self.inputs, 0)
        with jax_settings():
            traced = in_plain_equations(jax.make_jaxpr(self.results)(*example), jax.tree.leaves(example))
        return all(
            are_equivalent(
                traced,
                jax.tree.leaves(take(self.inputs, position)),
                template_of(self.experiment, designs[number]).traced,
            )
            for position, number in enumerate(self.designs)
        )


def _part(experiment: Experiment, grid: Grid, held: Mapping[str, int]) -> _Part:
    """The designs that have these positions on some axes. The other axes are inputs of the program."""
    window = tuple(slice(held[name], held[name] + 1) if name in held else slice(None) for name in grid.axes)
    designs = np.ravel(np.arange(np.prod(grid.shape, dtype=int)).reshape(grid.shape)[window])
    inputs = {
        name: np.array(values)[at]
        for (name, values), at in zip(grid.axes.items(), np.unravel_index(designs, grid.shape), strict=True)
        if name not in held
    }
    return _Part(experiment, designs, {name: grid.axes[name][at] for name, at in held.items()}, inputs)


def _are_numbers(values: list[object]) -> bool:
    return all(isinstance(value, numbers.Real) and not isinstance(value, bool) for value in values)


def _constant_axes(experiment: Experiment, grid: Grid) -> list[str]:
    """Those that the experiment cannot take as inputs: words, and numbers that set a shape or a branch."""

    def traces(constant: Iterable[str]) -> bool:
        try:
            _part(experiment, grid, dict.fromkeys(constant, 0)).job()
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


def is_of(stored: str, grid: Grid) -> bool:
    """Whether the ``over`` of such a manifest is this grid's, but for the addresses of objects."""
    texts = stored, repr(grid.in_python_numbers().axes)
    return len({re.sub(" at 0x[0-9a-fA-F]+", "", text) for text in texts}) == 1


def proven_parts(experiment: Experiment, grid: Grid) -> list[tuple[np.ndarray, Job]] | None:
    """Each part's designs and job; ``None`` if any may be wrong. A sample of its draws could not tell."""
    plain, designs = grid.in_python_numbers(), grid.designs()
    constant = _constant_axes(experiment, plain)
    cells = itertools.product(*(range(len(grid.axes[name])) for name in constant))
    parts = [_part(experiment, plain, dict(zip(constant, cell, strict=True))) for cell in cells]
    if not all(part.is_right(designs) for part in parts):
        return None
    return [(part.designs, part.job()) for part in parts]
