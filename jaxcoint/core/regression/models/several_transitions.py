"""A regression with several transitions, each with its own variable and switching terms."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any, TypeAlias, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .... import options as opt
from ....errors import InputError
from ...numerics.algebra.factorisations import sorting_matrix
from ...numerics.pytrees import Params
from .base import Bounds, Function, Model, Rebind
from .smooth_transition import SmoothTransition

Switching: TypeAlias = "Sequence[int | str | Switching] | None"
"""The terms that switch; or, for several transitions, those of each."""
_GRID_SHAPE = (36, 24)
"""Groups and points. Every part's grid is brought to the size of one logistic transition's."""
_CHAINS = 3
"""Searches from different random pairings, as one often ends at a local minimum."""
_Value = TypeVar("_Value")


def _numbered(name: str, number: int) -> str:
    """``c`` of the second transition is ``c2``, and its ``c1`` is ``c2_1``."""
    stem = name.rstrip("0123456789")
    return f"{stem}{number}" if stem == name else f"{stem}{number}_{name.removeprefix(stem)}"


@dataclasses.dataclass(frozen=True)
class Transitions(Model):
    """``const + b' x + g1(s1) d1' z1 + g2(s2) d2' z2 + ...``"""

    parts: tuple[SmoothTransition, ...]

    has_transition = True

    @property
    def n_regressors(self) -> int:  # type: ignore[override]
        return self.parts[0].n_regressors

    @property
    def timed(self) -> bool:  # type: ignore[override]
        return self.parts[0].timed

    @property
    def transition_column(self) -> int:
        return self.parts[0].by

    @property
    def slopes(self) -> tuple[str, ...]:
        return self._all(lambda part: part.slopes)

    @property
    def locations(self) -> tuple[str, ...]:
        return self._all(lambda part: part.locations)

    @property
    def functions(self) -> tuple[Function | str, ...]:
        return tuple(part.transition for part in self.parts)

    def rebound(self, rebind: Rebind, rows: int, columns: int) -> Model:
        return Transitions(tuple(part.rebound(rebind, rows, columns) for part in self.parts))

    def _all(self, names_of: Callable[[SmoothTransition], Sequence[str]]) -> tuple[str, ...]:
        return tuple(_numbered(name, j) for j, part in enumerate(self.parts, 1) for name in names_of(part))

    def _by_part(self, values: Mapping[str, _Value]) -> Iterator[tuple[SmoothTransition, dict[str, _Value]]]:
        """Each part, with the values that it shares or owns, under its own names."""
        for j, part in enumerate(self.parts, 1):
            outer = {
                name: name if at <= self.n_regressors else _numbered(name, j)
                for at, name in enumerate(part.names)
            }
            yield part, {name: values[outer[name]] for name in part.names if outer[name] in values}

    def _joined(self, by_part: Iterable[Mapping[str, _Value]]) -> dict[str, _Value]:
        shared = self.names[: 1 + self.n_regressors]
        return {
            name if name in shared else _numbered(name, j): value
            for j, values in enumerate(by_part, 1)
            for name, value in values.items()
        }

    def locations_along(self, column: int) -> tuple[str, ...]:
        return self._all(lambda part: part.locations_along(column))

    def labels(self, regressors: Sequence[str]) -> tuple[str, ...]:
        first = 1 + self.n_regressors
        switching = self._all(lambda part: part.labels(regressors)[first : len(part.linear)])
        return (
            *self.parts[0].labels(regressors)[:first],
            *switching,
            *self._all(lambda part: part.shape_names),
        )

    @property
    def linear(self) -> tuple[str, ...]:
        return self.names[: 1 + self.n_regressors + sum(len(part.switching) for part in self.parts)]

    @property
    def steady(self) -> tuple[str, ...]:
        return self.parts[0].steady

    @property
    def slope_groups(self) -> tuple[tuple[str, ...], ...]:
        return tuple((name,) for name in self.slopes)

    @property
    def moved_by_shift(self) -> tuple[str, ...]:
        moved = [dict.fromkeys(part.moved_by_shift) for part in self.parts]
        return tuple(self._joined(moved)) if all(moved) else ()

    def mean(self, params: Params, x: Array) -> Array:
        switched = (
            part.combine(values, x, ":g") * part.weight(values, x) for part, values in self._by_part(params)
        )
        return sum(switched, self.parts[0].combine(params, x, ""))

    def weights(self, params: Params, x: Array) -> list[Array]:
        return [part.weight(values, x) for part, values in self._by_part(params)]

    def contrasts(self, params: Params) -> list[Array]:
        return [part.contrasts(values)[0] for part, values in self._by_part(params)]

    def shift(self, params: Params, by: Array) -> Params:
        return params | self._joined(part.shift(values, by) for part, values in self._by_part(params))

    def bounds(self, x: Array, rows: Array) -> Bounds:
        return self._joined(part.bounds(x, rows) for part in self.parts)

    def gentler(self, params: Params) -> Params:
        return params | self._joined(part.gentler(values) for part, values in self._by_part(params))

    def candidates(self, x: Array, rows: Array, fixed: Params, limits: Bounds) -> Params:
        """A few chains: the parts' grids paired at random, then each part's whole grid in turn, twice."""
        grids = []
        for (part, held), (_, box) in zip(self._by_part(fixed), self._by_part(limits), strict=True):
            grid = part.candidates(x, rows, held, box)
            grids.append({name: jnp.resize(grid[name], _GRID_SHAPE) for name in grid if name != "const"})
        random = np.random.RandomState(0)  # its stream is frozen

        def shuffled(grid: Params) -> Params:
            order = random.permutation(math.prod(_GRID_SHAPE)).reshape(_GRID_SHAPE)
            return {name: values.ravel()[order] for name, values in grid.items()}

        def only(searched: int) -> list[Params]:
            """NaN keeps the other parts where the last round left them."""
            return [
                grid if j == searched else {name: jnp.nan * values for name, values in grid.items()}
                for j, grid in enumerate(grids)
            ]

        rounds = []
        for chain in range(_CHAINS):
            rounds.append([shuffled(grid) for grid in grids])
            rounds += [only(turn % len(grids)) for turn in range(chain, chain + 2 * len(grids) - 1)]
        stacked = jax.tree.map(lambda *values: jnp.stack(values), *map(self._joined, rounds))
        return stacked or {"const": jnp.zeros((1, 1))}

    def mirrored(self, params: Params, fixed: Params) -> tuple[Array, Params]:
        """Transitions of one form are reported in the order of their first locations."""
        mirrors = [part.mirrored(values, {}) for part, values in self._by_part(params)]
        flip = jnp.stack([flips for flips, _ in mirrors]).any()
        ordered = [values for _, values in mirrors]
        for part in dict.fromkeys(self.parts):
            alike = [j for j, other in enumerate(self.parts) if other == part]
            if len(alike) < 2 or not part.locations:
                continue
            table = jnp.array([[ordered[j][name] for name in part.names] for j in alike])
            places = table[:, part.names.index(part.locations[0])]
            flip |= jnp.any(jnp.diff(places) < 0)
            for j, row in zip(alike, sorting_matrix(places) @ table, strict=True):
                ordered[j] = dict(zip(part.names, row, strict=True))
        return flip, params | self._joined(ordered)


def transition_model(
    n_regressors: int,
    by: Sequence[int],
    switching: Switching,
    transition: opt.Transition,
    trim: float,
    timed: bool,
) -> Model:
    """``switching`` and ``transition`` serve all entries of ``by``, or are lists with one for each."""

    def each(name: str, value: Any, listed: bool) -> Sequence[Any]:
        if listed and len(value) != len(by):
            raise InputError(
                f"{name}={value!r} is not allowed. Use one for all, or one for each entry of by."
            )
        return value if listed else [value] * len(by)

    terms = each("switching", switching, is_nested(switching))
    functions = each("transition", transition, isinstance(transition, list | tuple))
    parts = [
        SmoothTransition.of(n_regressors, column, values, function, trim, timed)
        for column, values, function in zip(by, terms, functions, strict=True)
    ]
    return parts[0] if len(parts) == 1 else Transitions(tuple(parts))


def is_nested(switching: object) -> bool:
    if not isinstance(switching, list | tuple):
        return False
    return any(isinstance(terms, list | tuple | None) for terms in switching)
