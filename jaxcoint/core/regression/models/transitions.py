"""A regression with several transitions, each with its own variable and switching terms."""

import dataclasses
import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ....errors import InputError
from ...numerics.pytrees import Params
from .base import Bounds, Model
from .transition import SmoothTransition, in_order

_SHAPE = (36, 24)
_CHAINS = 3


def _numbered(name: str, number: int) -> str:
    """``c`` of the second transition is ``c2``, and its ``c1`` is ``c2_1``."""
    stem = name.rstrip("0123456789")
    return f"{stem}{number}" + f"_{name[len(stem) :]}" * (stem != name)


@dataclasses.dataclass(frozen=True)
class Transitions(Model):
    """``const + b' x + g1(s1) d1' z1 + g2(s2) d2' z2 + ...``"""

    parts: tuple[SmoothTransition, ...]

    n_regressors = property(lambda self: self.parts[0].n_regressors)
    timed = property(lambda self: self.parts[0].timed)
    by = property(lambda self: self.parts[0].by)
    slopes = property(lambda self: self._all(lambda part: part.slopes))
    locations = property(lambda self: self._all(lambda part: part.locations))

    def _all(self, names_of: Callable[[SmoothTransition], Sequence[str]]) -> tuple[str, ...]:
        return tuple(_numbered(name, j) for j, part in enumerate(self.parts, 1) for name in names_of(part))

    def _own(self, values: Mapping[str, Any]) -> Iterator[tuple[SmoothTransition, dict[str, Any]]]:
        """Each part, with the values that it shares or owns, under its own names."""
        for j, part in enumerate(self.parts, 1):
            outer = {
                name: name if at <= self.n_regressors else _numbered(name, j)
                for at, name in enumerate(part.names)
            }
            yield part, {name: values[outer[name]] for name in part.names if outer[name] in values}

    def _joined(self, by_part: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
        shared = self.names[: 1 + self.n_regressors]
        return {
            name if name in shared else _numbered(name, j): value
            for j, own in enumerate(by_part, 1)
            for name, value in own.items()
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
        switched = (part.combine(own, x, ":g") * part.weight(own, x) for part, own in self._own(params))
        return sum(switched, self.parts[0].combine(params, x, ""))

    def weights(self, params: Params, x: Array) -> list[Array]:
        return [part.weight(own, x) for part, own in self._own(params)]

    def contrasts(self, params: Params) -> list[Array]:
        return [part.contrasts(own)[0] for part, own in self._own(params)]

    def shift(self, params: Params, by: Array) -> Params:
        return params | self._joined(part.shift(own, by) for part, own in self._own(params))

    def bounds(self, x: Array, rows: Array) -> Bounds:
        return self._joined(part.bounds(x, rows) for part in self.parts)

    def gentler(self, params: Params) -> Params:
        return params | self._joined(part.gentler(own) for part, own in self._own(params))

    def candidates(self, x: Array, rows: Array, fixed: Params, limits: Bounds) -> Params:
        """A few chains: the parts' grids paired at random, then each part's whole grid in turn, twice."""
        grids = [
            {
                name: jnp.resize(values, _SHAPE)
                for name, values in part.candidates(x, rows, held, box).items()
                if name != "const"
            }
            for (part, held), (_, box) in zip(self._own(fixed), self._own(limits), strict=True)
        ]
        random, rounds, count = np.random.RandomState(0), [], len(grids)  # its stream is frozen
        for chain in range(_CHAINS):
            orders = [random.permutation(math.prod(_SHAPE)).reshape(_SHAPE) for _ in grids]
            rounds.append(
                [
                    {name: values.ravel()[order] for name, values in grid.items()}
                    for grid, order in zip(grids, orders, strict=True)
                ]
            )
            for turn in range(chain, chain + 2 * count - 1):
                rounds.append(
                    [
                        grid if j == turn % count else {name: jnp.nan * grid[name] for name in grid}
                        for j, grid in enumerate(grids)
                    ]
                )
        stacked = jax.tree.map(lambda *values: jnp.stack(values), *map(self._joined, rounds))
        return stacked or {"const": jnp.zeros((1, 1))}

    def mirrored(self, params: Params, fixed: Params) -> tuple[Array, Params]:
        """Transitions of one form are reported in the order of their first locations."""
        found = [part.mirrored(own, {}) for part, own in self._own(params)]
        flip, ordered = jnp.stack([flips for flips, _ in found]).any(), [own for _, own in found]
        for part in dict.fromkeys(self.parts):
            if (
                len(alike := [j for j, other in enumerate(self.parts) if other == part]) > 1
                and part.locations
            ):
                values = jnp.array([[ordered[j][name] for name in part.names] for j in alike])
                places = values[:, part.names.index(part.locations[0])]
                flip |= jnp.any(jnp.diff(places) < 0)
                for j, row in zip(alike, in_order(places) @ values, strict=True):
                    ordered[j] = dict(zip(part.names, row, strict=True))
        return flip, params | self._joined(ordered)


def transition_model(
    n_regressors: int, by: Sequence[int], switching: Any, transition: Any, trim: float, timed: bool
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
        SmoothTransition.of(n_regressors, column, own, function, trim, timed)
        for column, own, function in zip(by, terms, functions, strict=True)
    ]
    return parts[0] if len(parts) == 1 else Transitions(tuple(parts))


def is_nested(switching: Any) -> bool:
    return isinstance(switching, list | tuple) and any(
        isinstance(own, list | tuple | None) for own in switching
    )
