"""Repeats a user's own function of a key."""

import dataclasses
from collections.abc import Callable

import jax
from jax import Array

from .....core.numerics.pytrees import PyTree
from .....engine import Snapshot, run
from .....engine.compilation.jaxprs import is_key
from .....work import Work
from ..tasks import KEY, take, task
from .draws import Draws


def repeat(experiment: Callable[[Array], PyTree], draws: Draws) -> PyTree:
    def with_plain_keys(key: Array) -> PyTree:
        return jax.tree.map(lambda leaf: jax.random.key_data(leaf) if is_key(leaf) else leaf, experiment(key))

    function = Snapshot(with_plain_keys).at(jax.eval_shape(lambda: jax.random.key(0, impl="threefry2x32")))
    work = Work.OWN_SOLVER if function.iterates else Work.OWN_FUNCTION
    job = dataclasses.replace(
        task(function, KEY, work=work, label="Monte Carlo"), draws=draws.n, seed=draws.seed
    )
    return take(run(job, draws.saved({"method": "monte_carlo"})), 0)
