"""Whether new values hold a fit's own sample, and where. Without dates, only that can place them.

Values and samples are ``(datasets or 1, rows, columns)``, and each answer is by dataset.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ..panel import Panel

_FEWEST_LEVELS = 4
"""A stretch with fewer distinct values, such as a dummy's, can agree with the sample by chance."""
_LEAST_CORRELATION = 0.9
"""Between the changes of a series and those of a revised, rounded, shifted or rescaled copy."""


def picked(values: np.ndarray, rows: np.ndarray) -> np.ndarray:
    """Each dataset's rows, with NaN for those that are not there."""
    there = (rows >= 0) & (rows < values.shape[1])
    found = values[np.arange(len(values))[:, None], np.where(there, rows, 0)]
    return np.where(there[..., None], found, np.nan)


def _levels(values: np.ndarray) -> np.ndarray:
    """The number of distinct values, by dataset and column."""
    return np.asarray(1 + (np.diff(np.sort(values, 1), axis=1) > 0).sum(1))


class Sample(NamedTuple):
    """The fit's own values of the same columns, padded with their last row."""

    values: np.ndarray
    lengths: np.ndarray

    @classmethod
    def of_columns(cls, panel: Panel, columns: slice) -> "Sample":
        return cls(np.stack(np.broadcast_arrays(*panel.columns[columns]), -1), panel.layout.lengths)

    def of(self, members: np.ndarray) -> "Sample":
        return Sample(self.values[members % len(self.values)], self.lengths[members])

    @property
    def seldom_recurs(self) -> np.ndarray:
        """By column. The future of any other, such as a seasonal pattern, may well repeat its past."""
        return np.asarray(2 * _levels(self.values) > self.lengths[:, None])


class Overlap:
    """New values beside the sample, whose last row stands just before row ``ends`` of theirs."""

    def __init__(self, values: np.ndarray, sample: Sample, ends: np.ndarray) -> None:
        rows, lengths = np.arange(sample.values.shape[1]), sample.lengths
        self.sample = sample
        self.new = picked(values, np.where(rows < lengths[:, None], (ends - lengths)[:, None] + rows, -1))
        lacking = np.isnan(self.new)
        self.is_equal = ((self.new == sample.values) | lacking).all((1, 2))
        there = ~lacking.any(-1)
        spans_it = (ends >= lengths) & there[np.arange(len(lengths)), lengths - 1]
        self.is_whole = spans_it & (2 * there.sum(1) > lengths)

    @property
    def repeats_all(self) -> np.ndarray:
        return np.asarray(self.is_equal & self.is_whole)

    @property
    def repeats_some(self) -> np.ndarray:
        """All of the sample, or so much that it is no chance."""
        telling = (_levels(self.new) >= _FEWEST_LEVELS) & self.sample.seldom_recurs
        return np.asarray(self.is_equal & (self.is_whole | telling.any(1)))

    @property
    def resembles(self) -> np.ndarray:
        """Whether some column moves with the sample's."""
        with np.errstate(all="ignore"):
            changes = np.diff(np.broadcast_arrays(self.new, self.sample.values), axis=2)
            known = np.isfinite(changes).all(0)
            centres = changes.sum(2, where=known, keepdims=True) / known.sum(1, keepdims=True)
            new, old = np.where(known, changes - centres, 0.0)
            correlation = (new * old).sum(1) / np.sqrt((new**2).sum(1) * (old**2).sum(1))
        alike = (correlation > _LEAST_CORRELATION) & (_levels(self.new) >= _FEWEST_LEVELS)
        return np.asarray(self.is_whole & alike.any(1))


def ends_of_sample(values: np.ndarray, sample: Sample, chosen: np.ndarray) -> Iterator[tuple[int, int]]:
    """Each chosen dataset whose values hold its sample, or begin with its last rows; and the next row."""
    members = np.flatnonzero(chosen)
    values, sample = values[members % len(values)], sample.of(members)
    # The sample's last change leaves few places to try, even for a dummy.
    changed = (np.diff(sample.values, axis=1) != 0).any(-1)
    last = changed.shape[1] - changed[:, ::-1].argmax(1)
    before, after = (picked(sample.values, row[:, None]) for row in (last - 1, last))
    which, rows = np.nonzero((values[:, :-1] == before).all(-1) & (values[:, 1:] == after).all(-1))
    ends = rows + 1 + (sample.lengths - last)[which]
    possible = (ends >= sample.lengths[which]) | sample.seldom_recurs[which].any(1)
    found = set()
    for at, end in zip(which[possible], ends[possible], strict=True):
        if at not in found and Overlap(values[at, None], sample.of(at[None]), end[None]).repeats_some[0]:
            found.add(at)
            yield int(members[at]), int(end)
