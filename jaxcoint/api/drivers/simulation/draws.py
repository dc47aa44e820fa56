"""The one driver of every bootstrap and simulated null: seeds, checkpoints, and keeping or counting."""

import dataclasses
import hashlib
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import jax
import numpy as np
from jax import Array

from .... import options as opt
from ....core.numerics.pytrees import PyTree
from ....engine import Checkpoint, Job, Snapshot, anticipate, run
from ....errors import InputError
from ...inputs.panel import Panel
from ..groups import KEY, Fixed, take, task

_MOST_VALUES_KEPT_BY_DEFAULT = 50_000_000


class Draws(NamedTuple):
    """The options of any bootstrap or simulation."""

    n: int
    seed: int
    keep: bool | None = None
    checkpoint: opt.Checkpoint = None
    stop_after: int | None = None

    def if_robust(self, robust: bool) -> "Draws | None":
        """``None`` for a chi-square test, which must not be given options that it would ignore."""
        if not robust and self != Draws(9999, 0):
            raise InputError("A chi-square test makes no draws. For a bootstrap p-value, pass robust=True.")
        return self if robust else None

    def kept(self, values_per_draw: int) -> bool:
        return self.n * values_per_draw <= _MOST_VALUES_KEPT_BY_DEFAULT if self.keep is None else self.keep

    def prepared(self, first: Job, process_of: Callable[[PyTree], Job]) -> tuple[PyTree, Job]:
        """Run a job, and build the process of draws from its results. Both compile at the same time."""
        rows = jax.tree.leaves(first.members)[0].shape[1]
        if (
            self.n
            and self.keep is not False
            and self.stop_after is None
            and (first.light or first.n_members == 1)
        ):
            anticipate(dataclasses.replace(process_of(anticipate(first)), draws=self.n, rows=rows))
        found = run(first)
        return found, dataclasses.replace(process_of(found), rows=rows)

    def saved(self, identity: dict[str, str], part: int = 0, first_draw: int = 0) -> Checkpoint | None:
        if self.checkpoint is None:
            return None
        folder = Path(self.checkpoint).expanduser()
        folder = folder / f"part-{part}" if part else folder
        return Checkpoint(folder / f"from-{first_draw}" if first_draw else folder, identity)


@dataclasses.dataclass(frozen=True)
class Drawing:
    """One call's draws. Each group of datasets is a ``part``, with a checkpoint folder of its own."""

    panel: Panel
    draws: Draws
    title: str
    options: Mapping[str, Any]
    """Whatever decides the draws, beside the data and the seed."""
    starts: PyTree = None
    """Arrays that decided the fit, and are not among its options."""

    def values(self, part: int, process: Job, numbers: range | None = None) -> PyTree:
        """Every draw, or those with these numbers, in arrays that lead with ``(states, draws)``."""
        numbers, seed = numbers or range(self.draws.n), self.draws.seed
        job = dataclasses.replace(
            process, draws=len(numbers), first_draw=numbers.start, seed=seed, label=self.title
        )
        if self.draws.checkpoint is None:
            return run(job)
        return run(job, self.draws.saved(self._identity(), part, numbers.start))

    def counts(self, part: int, process: Job, events: Callable[..., PyTree], observed: PyTree) -> PyTree:
        """How often each of ``events(draw, observed)`` happens for each state. No draw is kept."""
        shared, members = (Fixed((process.function, events)), process.shared), (process.members, observed)
        return self.values(
            part, dataclasses.replace(process, function=_count, shared=shared, members=members, tally=True)
        )

    def _identity(self) -> dict[str, str]:
        starts = b"".join(np.asarray(leaf, "<f8").tobytes() for leaf in jax.tree.leaves(self.starts))
        options = {name: repr(value) for name, value in self.options.items()}
        digests = {"data": self.panel.digest(), "start or bandwidth": hashlib.sha256(starts).hexdigest()}
        return {"method": self.title} | digests | options


def _count(shared: tuple[Fixed, PyTree], member: tuple[PyTree, PyTree], key: Array) -> PyTree:
    draw, events = shared[0].value
    return events(draw(shared[1], member[0], key), member[1])


def _data_if_key(value: Any) -> Any:
    """NumPy has no type for a key."""
    is_key = isinstance(value, Array) and jax.dtypes.issubdtype(value.dtype, jax.dtypes.prng_key)
    return jax.random.key_data(value) if is_key else value


def repeat(experiment: Callable[[Array], PyTree], draws: Draws) -> PyTree:
    """A user's own function of a key."""

    def with_plain_keys(key: Array) -> PyTree:
        return jax.tree.map(_data_if_key, experiment(key))

    frozen = Snapshot(with_plain_keys).at(jax.eval_shape(lambda: jax.random.key(0, impl="threefry2x32")))
    job = dataclasses.replace(
        task(frozen, KEY, lanes=32, fused=frozen.iterates, label="Monte Carlo"),
        draws=draws.n,
        seed=draws.seed,
        costly=True,
    )
    return take(run(job, draws.saved({"method": "monte_carlo"})), 0)
