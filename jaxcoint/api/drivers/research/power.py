"""Counts rejections over a grid of designs, a block of samples at a time."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import jax
import numpy as np

from ....core.numerics.pytrees import NUDGE, PyTree
from ....engine import Job, precompile, run
from ....engine.preferences import current, settings
from ....engine.progress import progress
from ....errors import FitWarning, InputError, warn
from ...inputs.arguments.statistics import name_of
from ..general.simulation.draws import Draws
from ..general.simulation.grids.grid import Grid
from ..general.simulation.grids.programs import design_groups
from ..general.tasks import take

Test = Callable[..., object]
_MOST_SAMPLES_IN_A_BLOCK, _MOST_VALUES_IN_A_BLOCK = 1024, 2**22
_SHARE_OF_FAILURES_TOLERATED = 0.1


class Counts(NamedTuple):
    """Of samples, by design and test."""

    rejected: np.ndarray
    flagged: np.ndarray
    failed: np.ndarray
    """Those that gave no p-value, and so count as neither of the above."""


@dataclasses.dataclass(frozen=True, eq=False)
class PowerRecord:
    axes: dict[str, list[object]]
    """Labels in place of functions and other objects, which a pickle might not hold."""
    tests: tuple[str, ...] | None
    """``None`` for a single test that has no name."""
    n: int
    seed: int
    level: float
    counts: Counts

    def share(self, count: np.ndarray) -> np.ndarray:
        """Of the samples that gave a p-value."""
        tested = self.n - self.counts.failed
        return np.where(tested > 0, count / np.maximum(tested, 1), np.nan)

    @property
    def often_failed(self) -> np.ndarray:
        """For each design, whether some test gave too few p-values."""
        return np.any(self.counts.failed > _SHARE_OF_FAILURES_TOLERATED * self.n, 1)

    @property
    def std_errors(self) -> np.ndarray:
        """``sqrt(p (1 - p) / n)``."""
        rates = self.share(self.counts.rejected)
        return np.sqrt(self.share(rates * (1 - rates)))


def label_of(value: object) -> object:
    if isinstance(value, str | int | float):
        return value
    return name_of(value) if callable(value) else str(value)


def _unless_square(data: list[np.ndarray]) -> list[list[np.ndarray]]:
    """With as many samples as rows, no test could tell ``x`` from shared regressors. So they are halved."""
    shapes = [leaf.shape for leaf in jax.tree.leaves(data[1:])]
    if not any(len(shape) == 2 and shape[0] == shape[1] > 1 for shape in shapes):
        return [data]
    return [take(data, half) for half in np.array_split(np.arange(shapes[0][0]), 2)]


def _blocks(job: Job, draws: Draws) -> Iterator[list[np.ndarray]]:
    """One design's samples, as the arguments of a test. Blocks are of about one size, to share programs."""
    size = min(draws.n, _MOST_SAMPLES_IN_A_BLOCK)
    job = dataclasses.replace(job, draws=size, seed=draws.seed)
    shapes = precompile(job)
    n_values = max(sum(leaf[0, 0].size for leaf in jax.tree.leaves(shapes)), 1)
    most = max(min(size, _MOST_VALUES_IN_A_BLOCK // n_values), 1)
    size = math.ceil(draws.n / math.ceil(draws.n / most))
    for first in range(0, draws.n, size):
        samples = take(run(dataclasses.replace(job, draws=min(size, draws.n - first), first_draw=first)), 0)
        yield from _unless_square(list(samples) if isinstance(samples, tuple | list) else [samples])


def _counted(result: object, n_samples: int, level: float) -> tuple[int, int, int]:
    """The samples that are rejected, flagged and failed."""
    try:
        pvalues = np.asarray(getattr(result, "pvalue", result), float)
    except (TypeError, ValueError):
        raise InputError(
            f"test must return a test's result or p-values, not {type(result).__name__}."
        ) from None
    if pvalues.shape != (n_samples,):
        raise InputError(
            f"test must give one p-value for each of a batch of {n_samples} samples, but gives the shape "
            f"{pvalues.shape}. From several, such as Johansen's, return one column."
        )
    if np.any((pvalues < 0) | (pvalues > 1)):
        raise InputError("test must give p-values, but some of its numbers are not between 0 and 1.")
    known = ~np.isnan(pvalues)
    flagged = np.asarray(getattr(result, "status", "ok")) != "ok"
    return int(np.sum(pvalues <= level + NUDGE)), int(np.sum(flagged & known)), int(np.sum(~known))


def study_power(
    test: Test | Mapping[str, Test], sample: Callable[..., PyTree], grid: Grid, draws: Draws, level: float
) -> PowerRecord:
    tests = list(test.values()) if isinstance(test, Mapping) else [test]
    if not (tests and all(map(callable, tests))):
        raise InputError("test must be a function of a batch of samples, or a dict of them by name.")
    n_designs = math.prod(grid.shape)
    counts = np.zeros((n_designs, len(tests), len(Counts._fields)), int)
    with (
        progress(n_designs * draws.n, "Power study", current().progress) as advance,
        settings(progress=False),
        warnings.catch_warnings(),
    ):
        warnings.simplefilter("ignore", FitWarning)  # the flags are counted
        for group in design_groups(sample, grid):
            for position, design in enumerate(group.designs):
                for data in _blocks(group.job_of(position), draws):
                    n_samples = len(jax.tree.leaves(data)[0])
                    counts[design] += [_counted(each(*data), n_samples, level) for each in tests]
                    advance(n_samples)
    record = PowerRecord(
        axes={name: [*map(label_of, values)] for name, values in grid.in_python_numbers().axes.items()},
        tests=tuple(map(str, test)) if isinstance(test, Mapping) else None,
        n=draws.n,
        seed=draws.seed,
        level=level,
        counts=Counts(*np.moveaxis(counts, -1, 0)),
    )
    if record.often_failed.any():
        warn("Power study: at some design, over a tenth of the samples gave no p-value; see .failed.")
    return record
