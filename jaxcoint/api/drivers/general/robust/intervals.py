"""The confidence sets that invert the tests of single parameters."""

import dataclasses

import numpy as np

from .....engine import Job
from ..simulation.draws import Draws
from .critical import Critical, critical_values, monte_carlo_error
from .grid import Guide
from .inversion import Sets, invert
from .tested_group import TestedGroup

_MOST_VALUES_AT_ONCE = 2**22
_GRID_POINTS, _DRAWN_AT_ONCE = 50, 4
"""About so many values of one set are tried together, and so many of them get all their draws."""
_STEPS_ACROSS_A_BOX = 10
"""A standard error is trusted as a step only up to this part of the range that the fit searched."""


@dataclasses.dataclass(frozen=True)
class _Tests:
    """Set ``i`` is for the parameter ``columns[i]`` of the dataset ``rows[i]``."""

    group: TestedGroup
    rows: np.ndarray
    columns: np.ndarray
    draws: Draws
    size: float

    @property
    def noise(self) -> float:
        return monte_carlo_error(self.draws.n, self.size)

    def _imposed(self, sets: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, Job]:
        stat, process = self.group.test_each(self.rows[sets], self.columns[sets], values)
        return np.sqrt(stat), process

    def statistics(self, sets: np.ndarray, values: np.ndarray) -> np.ndarray:
        return self._imposed(sets, values)[0]

    def judged(self, sets: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, Critical]:
        roots, process = self._imposed(sets, values)
        return roots, critical_values(process, roots, self.draws, self.size)


def _guide(
    group: TestedGroup, rows: np.ndarray, columns: np.ndarray, known: np.ndarray, accepts: np.ndarray
) -> Guide:
    estimate = group.params[rows, columns]
    box = group.box[rows, columns]
    std_error = np.sqrt(np.abs(group.variances[rows, columns]))
    scale = np.fmin(np.where(std_error > 0, std_error, np.nan), np.diff(box)[:, 0] / _STEPS_ACROSS_A_BOX)
    scale = np.where(np.isfinite(scale) & (scale > 0), scale, np.where(estimate == 0, 1.0, np.abs(estimate)))
    return Guide(
        estimate=estimate, scale=scale, box=box, bounds=group.bounds[columns], known=known, accepts=accepts
    )


def confidence_sets(
    group: TestedGroup,
    positions: list[int],
    draws: Draws,
    level: float,
    tested: np.ndarray,
    accepts: np.ndarray,
) -> Sets:
    """By dataset and parameter, ``tested`` has a value or NaN, and ``accepts`` says what its test found."""
    sets = Sets(hull=np.full(group.box.shape, np.nan), in_pieces=np.zeros(group.box.shape[:2], bool))
    at_once = max(_MOST_VALUES_AT_ONCE // max(_DRAWN_AT_ONCE * draws.n, _GRID_POINTS * group.rows), 1)

    def search(all_rows: np.ndarray, all_columns: np.ndarray, tries_known: bool) -> None:
        for first in range(0, len(all_rows), at_once):
            cells = all_rows[first : first + at_once], all_columns[first : first + at_once]
            guide = _guide(group, *cells, tested[cells], accepts[cells])._replace(tries_known=tries_known)
            sets.hull[cells], sets.in_pieces[cells] = invert(_Tests(group, *cells, draws, 1 - level), guide)

    search(*group.testable(positions), tries_known=False)
    outside = (tested < sets.hull[..., 0]) | (tested > sets.hull[..., 1])
    missed_rows, missed_columns = np.nonzero(accepts & outside)  # in a piece that lay between two points
    search(missed_rows, missed_columns, tries_known=True)
    inside = (tested > sets.hull[..., 0]) & (tested < sets.hull[..., 1])
    return sets._replace(in_pieces=sets.in_pieces | (inside & ~accepts))
