"""The one driver of every bootstrap and simulated null: seeds, checkpoints, and keeping or counting."""

import dataclasses
import hashlib
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import NamedTuple

import jax
import numpy as np
from jax import Array

from ..... import options as opt
from .....core.numerics.pytrees import PyTree
from .....engine import Checkpoint, Job, precompile, run
from .....errors import InputError
from .....options.signatures import Options
from .....work import Work
from ....inputs.panel import Panel
from ..descriptions import described
from ..tasks import Fixed

_MOST_VALUES_KEPT_BY_DEFAULT = 50_000_000  # 400 MB
_USUAL_DRAWS = 9999
_OF_UNSTABLE_REPR = set, frozenset, Iterator


class Draws(NamedTuple):
    """The options of any bootstrap or simulation."""

    n: int
    seed: int
    keep: bool | None = None
    checkpoint: opt.Checkpoint = None
    stop_after: int | None = None

    def if_robust(self, robust: bool) -> "Draws | None":
        """``None`` for a chi-square test, which must not be given options that it would ignore."""
        if not robust and self != Draws(_USUAL_DRAWS, seed=0):
            raise InputError("A chi-square test makes no draws. For a bootstrap p-value, pass robust=True.")
        return self if robust else None

    def kept(self, values_per_draw: int) -> bool:
        return self.n * values_per_draw <= _MOST_VALUES_KEPT_BY_DEFAULT if self.keep is None else self.keep

    @property
    def is_one_plain_job(self) -> bool:
        """If so, the program of its draws is known before they begin."""
        return self.n > 0 and self.keep is not False and self.stop_after is None

    def prepared(
        self, first: Job, process_of: Callable[[PyTree], Job], rows: int | None = None
    ) -> tuple[PyTree, Job]:
        """Run a job, and build the process of draws from its results. Both compile at the same time.

        ``rows`` is the samples' length, if the job's first array does not show it.
        """
        rows = rows or jax.tree.leaves(first.members)[0].shape[1]
        if self.is_one_plain_job and (first.is_small or first.n_members == 1):
            precompile(dataclasses.replace(process_of(precompile(first)), draws=self.n, rows=rows))
        results = run(first)
        return results, dataclasses.replace(process_of(results), rows=rows)

    def saved(
        self, identity: dict[str, str], part: int = 0, first_draw: int = 0, program: str | None = None
    ) -> Checkpoint | None:
        if self.checkpoint is None:
            return None
        folder = Path(self.checkpoint).expanduser()
        folder = folder / f"part-{part}" if part else folder
        return Checkpoint(folder / f"from-{first_draw}" if first_draw else folder, identity, program)


@dataclasses.dataclass(frozen=True)
class Drawing:
    """One call's draws. Each group of datasets is a ``part``, with a checkpoint folder of its own."""

    panel: Panel
    draws: Draws
    title: str
    options: Options
    """Whatever decides the draws, beside the data and the seed."""
    starts: PyTree = None
    """Arrays that decided the fit, and are not among its options."""

    def values(self, part: int, process: Job, numbers: range | None = None) -> PyTree:
        """Every draw, or those with these numbers, in arrays that lead with ``(states, draws)``."""
        numbers = numbers or range(self.draws.n)
        job = dataclasses.replace(
            process, draws=len(numbers), first_draw=numbers.start, seed=self.draws.seed, label=self.title
        )
        if self.draws.checkpoint is None:
            return run(job)
        # The settings decide such a program's padding, and must not bar a run from resuming.
        program = self.title if process.work is Work.SIDE_BY_SIDE else None
        return run(job, self.draws.saved(self._identity(), part, numbers.start, program))

    def counts(self, part: int, process: Job, events: Callable[..., PyTree], observed: PyTree) -> PyTree:
        """How often each of ``events(draw, observed)`` happens for each state. No draw is kept."""
        shared = Fixed((process.function, events)), process.shared
        members = process.members, observed
        return self.values(
            part, dataclasses.replace(process, function=_count, shared=shared, members=members, tally=True)
        )

    def _identity(self) -> dict[str, str]:
        starts = b"".join(np.asarray(leaf, "<f8").tobytes() for leaf in jax.tree.leaves(self.starts))
        options = {
            name: described(value) if isinstance(value, _OF_UNSTABLE_REPR) else repr(value)
            for name, value in self.options.items()
        }
        digests = {"data": self.panel.digest(), "start or bandwidth": hashlib.sha256(starts).hexdigest()}
        return {"method": self.title} | digests | options


def _count(shared: tuple[Fixed, PyTree], member: tuple[PyTree, PyTree], key: Array) -> PyTree:
    functions, shared_by_draws = shared
    draw, events = functions.value
    state, observed = member
    return events(draw(shared_by_draws, state, key), observed)
