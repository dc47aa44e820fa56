"""The one driver of every bootstrap and simulated null: seeds, checkpoints, and keeping or counting."""

import dataclasses
import functools
import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np

from ..engine import Checkpoint, Job, run
from .inputs.panel import Panel
from .limits import Draws


class Process(NamedTuple):
    """``draw(shared, state, key)`` makes one draw from each of the stacked ``states``."""

    draw: Callable[..., Any]
    shared: Any
    states: Any
    lanes: int = 8


@dataclasses.dataclass(frozen=True)
class Drawing:
    """One call's draws. Each group of datasets is a ``part``, with a checkpoint folder of its own."""

    panel: Panel
    draws: Draws
    title: str
    options: Mapping[str, Any]
    """Whatever decides the draws, beside the data and the seed."""
    starts: Any = None
    """Arrays that decided the fit, and are not among its options."""

    def values(self, part: int, process: Process) -> Any:
        """Every draw, in arrays that lead with ``(states, draws)``."""
        return self._run(part, process, tally=False)

    def counts(self, part: int, process: Process, events: Callable[[Any, Any], Any], observed: Any) -> Any:
        """How often each of ``events(draw, observed)`` happens for each state. No draw is kept."""
        counting = process._replace(draw=_counting(process.draw, events), states=(process.states, observed))
        return self._run(part, counting, tally=True)

    def _run(self, part: int, process: Process, tally: bool) -> Any:
        draw, shared, states, lanes = process
        job = Job(draw, shared, states, self.draws.n, self.draws.seed, lanes, tally, self.title)
        return run(job, self._checkpoint(part))

    def _checkpoint(self, part: int) -> Checkpoint | None:
        if self.draws.checkpoint is None:
            return None
        folder = Path(self.draws.checkpoint).expanduser()
        identity = {"method": self.title, "data": self.panel.digest()}
        identity |= {name: repr(value) for name, value in self.options.items()}
        starts = b"".join(np.asarray(leaf, "<f8").tobytes() for leaf in jax.tree.leaves(self.starts))
        identity["start or bandwidth"] = hashlib.sha256(starts).hexdigest()
        return Checkpoint(folder / f"part-{part}" if part else folder, identity)


@functools.cache
def _counting(draw: Callable[..., Any], events: Callable[[Any, Any], Any]) -> Callable[..., Any]:
    """Cached, because programs are cached by the identity of their function."""
    return lambda shared, member, key: events(draw(shared, member[0], key), member[1])
