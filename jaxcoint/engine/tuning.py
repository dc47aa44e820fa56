"""How each kind of work runs on a CPU. The numbers are the quickest that were found on two cores."""

from typing import NamedTuple

from ..work import Work
from .job import Job

_MOST_REPLICATES_IN_LIGHT_ROUNDS = 1000
"""Enough for the intervals of a few datasets."""


class Tuning(NamedTuple):
    lanes: int
    """Replicates under one ``vmap``: few for a solver, which waits for its slowest lane."""
    fused_lanes: int = 0
    """Replicates side by side inside one kernel: 1 for a solver, and 0 if it gains nothing from a kernel."""
    fused_from_rows: int = 0
    """The rows, over all replicates, from which a kernel repays its compilation."""
    always_optimised: bool = False
    """Whether even one small dataset repays optimised code."""
    slow_draws: bool = False
    """Whether a draw may take long, so that a few must not be padded to a full call."""


TUNING = {
    Work.FIT: Tuning(lanes=8, fused_lanes=1),
    Work.LARGE_FIT: Tuning(lanes=8),
    Work.REGRESSION: Tuning(lanes=32, fused_lanes=1),
    Work.LARGE_REGRESSION: Tuning(lanes=32),
    Work.STATISTIC: Tuning(lanes=16, fused_lanes=1),
    # A whole call, so that its draws share what depends on the regressors alone.
    Work.SHARED_REGRESSORS: Tuning(lanes=128, fused_lanes=1),
    Work.SHARED_GRID: Tuning(lanes=128, fused_lanes=1, always_optimised=True),
    Work.RUNNING_SUMS: Tuning(lanes=256, fused_lanes=32, fused_from_rows=10_000_000),
    Work.SIGN_FLIPS: Tuning(lanes=32, fused_lanes=128),
    Work.SIDE_BY_SIDE: Tuning(lanes=32, fused_lanes=1024),
    Work.PAIRS_OF_ROWS: Tuning(lanes=2),
    Work.EVERY_SPLIT: Tuning(lanes=8, fused_lanes=1, always_optimised=True),
    Work.SEARCH_OF_SPLITS: Tuning(lanes=1, always_optimised=True),
    Work.MANY_PATHS: Tuning(lanes=1, slow_draws=True),
    Work.OWN_FUNCTION: Tuning(lanes=32, slow_draws=True),
    Work.OWN_SOLVER: Tuning(lanes=32, fused_lanes=1, slow_draws=True),
    Work.OWN_STATISTIC: Tuning(lanes=32, fused_lanes=1, slow_draws=True),
}


def has_few_rounds(job: Job) -> bool:
    return job.planned is not None and job.planned <= _MOST_REPLICATES_IN_LIGHT_ROUNDS


def is_light(job: Job) -> bool:
    """Whether it is so little work that optimising its code would take longer than it saves."""
    is_little = job.is_small if job.planned is None else has_few_rounds(job)
    return job.draws is None and is_little and not TUNING[job.work].always_optimised
