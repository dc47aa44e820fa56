"""Monte Carlo experiments."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import jax
from jax import Array

from ..engine import Checkpoint, Job, Snapshot, run, settings
from ..errors import InputError
from . import limits
from .running import Fixed


def _experiment(shared: Fixed, member: None, key: Array) -> Any:
    return shared.value(key)


def monte_carlo(
    experiment: Callable[[Array], Any],
    n: int,
    *,
    seed: int = 0,
    checkpoint: limits.Path | None = None,
    chunk_size: int | None = None,
) -> Any:
    """Run a pure JAX ``experiment(key)`` ``n`` times in float64, and stack its results as NumPy arrays.

    Run ``i`` gets ``fold_in(key(seed), i)``, whatever the chunks, devices or hosts. With
    ``checkpoint``, finished runs are kept in that folder, and the same call resumes from them.
    ``chunk_size`` runs share one ``vmap``: on a CPU, about 8 suits a solver and 256 a time recursion.

    >>> def experiment(key):
    ...     return jc.core.star_f(simulate.star_null(key, 102))
    >>> bool(2.4 < np.quantile(jc.monte_carlo(experiment, 5000), 0.95) < 2.8)
    True
    """
    if not callable(experiment):
        raise InputError("experiment must be a function of a JAX key.")
    draws = limits.Draws.of(n, seed, None, checkpoint, fewest=1, name="n")
    saved = None
    if draws.checkpoint is not None:
        saved = Checkpoint(Path(draws.checkpoint).expanduser(), {"method": "monte_carlo"})
    key = jax.eval_shape(lambda: jax.random.key(0, impl="threefry2x32"))
    job = Job(
        _experiment,
        Fixed(Snapshot(experiment).at(key)),
        None,
        draws.n,
        draws.seed,
        lanes=32,
        label="Monte Carlo",
    )
    with settings(chunk_size=chunk_size):
        return jax.tree.map(lambda values: values[0], run(job, saved))
