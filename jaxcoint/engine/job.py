"""A description of work: a grid of datasets by draws."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax


@dataclasses.dataclass(frozen=True)
class Job:
    """``function(shared, member)`` for each member; or, with ``draws``, ``function(shared, member, key)``.

    Draw ``i`` of every member gets ``fold_in(key(seed), i)``, so no schedule changes a result.
    """

    function: Callable[..., Any]
    """Compiled programs are cached by its identity, so it should not be made afresh."""
    shared: Any
    members: Any = None
    """A pytree of NumPy arrays with one leading entry per member; ``None`` is a single member."""
    draws: int | None = None
    seed: int = 0
    lanes: int = 8
    """Replicates that a CPU should vectorise: few for a solver, which waits for its slowest lane."""
    fused: int = 0
    """Replicates that a CPU should vectorise inside one kernel, if the job suits one: 1 for a solver."""
    tally: bool = False
    """Sum the (integer) results over draws, and keep none."""
    label: str = ""
    rows: int | None = None
    """The length of a replicate's sample, if known, as a measure of the work."""
    light: bool = False
    """Whether it is so little work that optimising its code would take longer than it saves."""
    first_draw: int = 0
    """The number of its first draw, if it goes on from an earlier job."""
    steady: bool = False
    """Whether one program should serve any number of members and draws, as over a search's rounds."""
    costly: bool = False
    """Whether a draw may take long, as a user's can, so that a few must not be padded to a full call."""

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
