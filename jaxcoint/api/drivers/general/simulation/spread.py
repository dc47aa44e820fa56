"""New draws of a user's statistic, for the check that they move it enough."""

import dataclasses
from typing import Any

import numpy as np
from jax import Array

from .....core.checks.outcomes import FIRST_LOOK, Condition, OwnDraws
from .....core.numerics.pytrees import PyTree
from .....core.own_tests import unfiltered
from .....engine import run
from ..flags import Flags
from ..tasks import in_batches, take
from .cases import Case


def _beside_gaussian_weights(test: Any, key: Array, dgp: PyTree) -> tuple[Array, Array]:
    return test.draw(key, dgp), dataclasses.replace(test, scheme="multiplied").draw(key, dgp)


def flags_of_spread(
    case: Case, dgps: PyTree, pvalues: np.ndarray, kept: np.ndarray | None, seed: int
) -> Flags:
    is_wild = case.test.scheme == "wild"
    job = case.drawing(unfiltered(dgps), _beside_gaussian_weights) if is_wild else case.drawing(dgps)
    job = dataclasses.replace(job, seed=seed, rows=case.rows).in_rounds(job.n_members * FIRST_LOOK)

    def new_draws(condition: Condition, positions: np.ndarray, count: int) -> np.ndarray:
        def of_batch(chosen: np.ndarray) -> np.ndarray:
            members = take(job.members, positions[chosen])
            return condition(run(dataclasses.replace(job, members=members, draws=count)), positions[chosen])

        return in_batches(len(positions), 2 * count, of_batch)

    return Flags.found_in(OwnDraws(pvalues, kept, new_draws, has_yardstick=is_wild))
