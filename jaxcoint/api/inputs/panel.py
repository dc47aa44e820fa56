"""A call's datasets, aligned, and the groups in which they run."""

import dataclasses
import functools
import hashlib
import itertools
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ...core.numerics.status import Status
from ...errors import InputError, warn
from . import screening
from .layout import Layout, show_date
from .screening import Fault

_LONGEST_UNPADDED = 64
"""Shorter datasets run at their own length, as some defaults change with every few rows."""


class Group(NamedTuple):
    """Datasets that share a compiled program, padded to ``size`` rows."""

    members: np.ndarray
    size: int


@dataclasses.dataclass(frozen=True, eq=False)
class Panel:
    """Series moved to the front and padded with their last value. A shared one is stored once."""

    layout: Layout
    blocks: tuple[np.ndarray, ...]
    """One per argument, each ``(datasets or 1, rows, series)``."""
    names: tuple[str, ...]
    status: np.ndarray
    n_outside: int = 0
    n_exog: int = 0
    """The last columns are so many transition variables or terms inside the relations, and then ``exog``."""
    column_labels: tuple[str | None, ...] = ()
    """Each column's number in its frame, if its name is made up."""
    n_filled: np.ndarray | int = 0
    """By dataset, so many first rows hold a stand-in for a missing term, which no regression reads."""

    @property
    def labels(self) -> tuple[str, ...]:
        """What the user calls each column."""
        return tuple(label or name for label, name in itertools.zip_longest(self.column_labels, self.names))

    @property
    def series(self) -> tuple[str, ...]:
        """The names of the stochastic columns."""
        return self.names[: len(self.names) - self.n_outside - self.n_exog]

    @property
    def n_regressors(self) -> int:
        """Of a regression, whose first series is ``y``."""
        return len(self.series) - 1

    @property
    def columns(self) -> list[np.ndarray]:
        return [block[..., position] for block in self.blocks for position in range(block.shape[2])]

    def name(self, column: int, member: int) -> str:
        labels, name = self.layout.labels, self.names[column]
        if labels is None or len(self.columns[column]) < len(labels):
            return f"Series {name!r}"
        return f"Series {name!r} of dataset {show_date(labels[member])!r}"

    def without(self, faults: Iterable[Fault]) -> "Panel":
        """Flag the datasets at fault. If none is left, raise the error of the first."""
        status, reasons = self.status.copy(), []
        for fault in faults:
            fresh = (status == 0) & fault.members
            status[fresh] = fault.status
            if fresh.any():
                reasons.append(fault.explain(int(np.argmax(fresh))))
            if status.all():
                raise InputError(reasons[0] if len(fault.members) > 1 else reasons[-1])
        return dataclasses.replace(self, status=status)

    def screened(self, rows_needed: int, first_regressor: int = 1, stochastic_x: bool = True) -> "Panel":
        def faults() -> Iterator[Fault]:
            lengths = self.layout.lengths
            yield Fault(
                lengths < rows_needed,
                Status.TOO_SHORT,
                lambda member: (
                    f"Too few rows: this model needs {rows_needed}, and {lengths[member]} are "
                    "available. Use more data, or fewer lags or regressors."
                ),
            )
            for position, values in enumerate(self.columns):
                stochastic = position < (len(self.series) if stochastic_x else first_regressor)
                yield from screening.degenerate(
                    values, lengths[: len(values)], functools.partial(self.name, position), stochastic
                )
            chosen = [*range(first_regressor, len(self.series)), *range(-self.n_exog, 0)]
            if len(chosen) > 1:
                columns, names = self.columns, self.names
                yield screening.collinear(
                    [columns[at] for at in chosen], lengths, [names[at] for at in chosen]
                )

        with np.errstate(all="ignore"):
            usable = self.without(faults())
        if not stochastic_x or len(self.series) == 1:
            return usable
        for name, values in list(zip(self.series, self.columns, strict=False))[first_regressor:]:
            if (screening.two_valued(values) & (usable.status == 0)).any():
                warn(f"Series {name!r} takes two values, and is treated as integrated. Pass a dummy as exog.")
        return usable

    def groups(self, pad: bool = True) -> list[Group]:
        """Usable datasets in a few buckets of length, or by exact length."""
        usable, lengths = self.status == 0, self.layout.lengths
        keys = lengths
        if pad:
            keys = np.where(
                lengths > _LONGEST_UNPADDED, 2 ** np.ceil(np.log2(np.maximum(lengths, 1))), lengths
            )
        members = [np.flatnonzero(usable & (keys == key)) for key in np.unique(keys[usable])]
        return [Group(chosen, int(lengths[chosen].max())) for chosen in members]

    def blocks_of(self, group: Group) -> list[np.ndarray]:
        """A group's series by argument, each ``(datasets, rows, series)``."""
        count = len(group.members)
        picked = [
            block[slice(None) if len(block) in (1, count) else group.members, : group.size]
            for block in self.blocks
        ]
        return [np.broadcast_to(block, (count, *block.shape[1:])) for block in picked]

    def stacked(self, group: Group, arguments: slice = slice(None)) -> np.ndarray:
        picked = self.blocks_of(group)[arguments]
        return picked[0] if len(picked) == 1 else np.concatenate(picked, -1)

    def digest(self) -> str:
        hasher = hashlib.sha256(self.layout.lengths.astype("<i8").tobytes())
        for values in self.columns:
            hasher.update(np.ascontiguousarray(values, "<f8").data)
        return hasher.hexdigest()


def distinct(names: Sequence[str], reserved: Iterable[str]) -> tuple[str, ...]:
    """Add underscores to a name until it is neither reserved nor repeated."""
    taken, result = set(reserved), []
    for position, name in enumerate(names):
        if name in taken:
            while name in taken or name in names[position + 1 :]:
                name += "_"
        taken.add(name)
        result.append(name)
    return tuple(result)
