"""A description of work: a grid of datasets by draws."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import numpy as np

from ..work import Work

Arrays = Any
"""A pytree of them, whose form only the job's function knows."""
_MOST_MEMBERS_IF_SMALL, _MOST_VALUES_IF_SMALL = 64, 10_000
"""On so little data, compiling takes far longer than running."""


@dataclasses.dataclass(frozen=True)
class Job:
    """``function(shared, member)`` for each member; or, with ``draws``, ``function(shared, member, key)``.

    Draw ``i`` of every member gets ``fold_in(key(seed), i)``, so no schedule changes a result.
    """

    function: Callable[..., Arrays]
    """Compiled programs are cached by its identity, so it should not be made afresh."""
    shared: Arrays
    members: Arrays = None
    """NumPy arrays with one leading entry per member; ``None`` is a single member."""
    draws: int | None = None
    seed: int = 0
    work: Work = Work.FIT
    tally: bool = False
    """Sum the (integer) results over draws, and keep none."""
    label: str = ""
    rows: int | None = None
    """The length of a replicate's sample, if known, as a measure of the work."""
    first_draw: int = 0
    """The number of its first draw, if it goes on from an earlier job."""
    planned: int | None = None
    """If it is one of many rounds of different sizes: the replicates that they may come to in all."""

    def in_rounds(self, replicates: int) -> "Job":
        """For a search or a sequential test, whose rounds may come to so many replicates in all."""
        return dataclasses.replace(self, planned=replicates)

    @property
    def is_round(self) -> bool:
        """If so, one program should serve any number of members and draws."""
        return self.planned is not None

    @property
    def is_small(self) -> bool:
        n_values = sum(np.size(leaf) for leaf in jax.tree.leaves((self.shared, self.members)))
        return self.n_members <= _MOST_MEMBERS_IF_SMALL and n_values <= _MOST_VALUES_IF_SMALL

    @property
    def n_members(self) -> int:
        leaves = jax.tree.leaves(self.members)
        return len(leaves[0]) if leaves else 1

    @property
    def n_draws(self) -> int:
        return 1 if self.draws is None else self.draws


class Tile(NamedTuple):
    """A rectangle of the grid."""

    members: range
    draws: range

    @property
    def size(self) -> int:
        return len(self.members) * len(self.draws)

    def split(self, n_members: int, n_draws: int) -> list["Tile"]:
        return [
            Tile(self.members[row : row + n_members], self.draws[column : column + n_draws])
            for row in range(0, len(self.members), n_members)
            for column in range(0, len(self.draws), n_draws)
        ]
