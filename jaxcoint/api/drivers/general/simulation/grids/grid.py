"""The values of ``over``, and their combinations."""

import itertools
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import jax
import numpy as np

from ......errors import InputError

_MOST_DESIGNS = 1_000_000
Design = dict[str, object]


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

    def designs(self) -> list[Design]:
        return [dict(zip(self.axes, cell, strict=True)) for cell in itertools.product(*self.axes.values())]

    def in_python_numbers(self) -> "Grid":
        return Grid({name: [*map(python_number, values)] for name, values in self.axes.items()})


def python_number(value: object) -> object:
    """In place of a NumPy or JAX scalar. Anything else stays itself."""
    return value.item() if getattr(value, "ndim", 1) == 0 else value  # type: ignore[attr-defined]


def _values(name: str, values: object) -> list[object]:
    is_one_value = isinstance(values, str | Mapping) or getattr(values, "ndim", 1) == 0
    if is_one_value or not isinstance(values, Iterable):
        raise InputError(f"over[{name!r}] must be a list of values, not {values!r}.")
    # Arithmetic on a JAX scalar would be traced, and could then set no shape.
    listed = [python_number(value) if isinstance(value, jax.Array) else value for value in values]
    if isinstance(values, np.ndarray) and values.dtype.kind in "iu":  # whose arithmetic overflows in silence
        listed = [*map(python_number, listed)]
    if not listed:
        raise InputError(f"over[{name!r}] has no values.")
    return listed
