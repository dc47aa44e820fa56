"""The draws of a batch of tests, in which every dataset gives a date the same Rademacher weight."""

import dataclasses
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from jax import Array

from .....core.numerics.pytrees import PyTree
from .....core.numerics.resampling import DatedKey
from .....core.numerics.series import power_of_two_from
from .....engine import Job, run
from ..tasks import Fixed, take

_MOST_VALUES_IN_A_BLOCK = 2**21  # 16 MB


class SignedNull(NamedTuple):
    """One group's process of wild draws."""

    members: np.ndarray
    process: Job
    first_sign: np.ndarray
    """For each member, how many dates lie between the batch's first Rademacher weight and its own."""


def _with_dated_signs(shared: tuple[Fixed, PyTree], member: tuple[PyTree, Array], key: Array) -> PyTree:
    fixed, shared_by_draws = shared
    draw, latest = fixed.value
    state, first_sign = member
    return draw(shared_by_draws, state, DatedKey(key, first_sign, latest))


def _dated(null: SignedNull, chosen: np.ndarray) -> Job:
    """The process of some of its members."""
    process = dataclasses.replace(null.process, members=take(null.process.members, chosen))
    if not null.first_sign.any():
        return process
    latest = power_of_two_from(int(null.first_sign.max()))  # so that similar batches share a program
    return dataclasses.replace(
        process,
        function=_with_dated_signs,
        shared=(Fixed((process.function, latest)), process.shared),
        members=(process.members, null.first_sign[chosen]),
    )


def drawn_again(
    nulls: Sequence[SignedNull], datasets: np.ndarray, n_draws: int, seed: int, shape: tuple[int, ...] = ()
) -> np.ndarray:
    """A row of draws, each of this shape, for each of these datasets."""
    draws = np.empty((len(datasets), n_draws, *shape))
    for null in nulls:
        _, rows, chosen = np.intersect1d(datasets, null.members, return_indices=True)
        if len(rows):
            job = dataclasses.replace(_dated(null, chosen), draws=n_draws, seed=seed, label="Joint draws")
            draws[rows] = run(job)
    return draws


def in_blocks(positions: np.ndarray, n_draws: int) -> Iterator[np.ndarray]:
    """A few at a time, so that memory does not grow with datasets times draws."""
    size = max(_MOST_VALUES_IN_A_BLOCK // n_draws, 1)
    for start in range(0, len(positions), size):
        yield positions[start : start + size]
