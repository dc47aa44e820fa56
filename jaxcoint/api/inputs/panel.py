"""The one input check: aligns a call's series, trims their ends, and sets unusable datasets aside."""

import dataclasses
import functools
import hashlib
import itertools
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from ... import periods
from ...core.numerics.status import Status
from ...core.regression.models.autoregression import star_sample
from ...core.regression.models.base import default_names
from ...deferred import pd
from ...errors import InputError, warn
from . import screening
from .batch import Batch, Data, Pairs, absent_periods, order_of, read, read_regressors
from .dated import read_terms, uneven_spacing
from .layout import Layout, show_date
from .screening import Fault

_LONGEST_UNPADDED = 64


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

    @property
    def labels(self) -> tuple[str, ...]:
        """What the user calls each column."""
        return tuple(label or name for label, name in itertools.zip_longest(self.column_labels, self.names))

    @property
    def series(self) -> tuple[str, ...]:
        """The names of the stochastic columns."""
        return self.names[: len(self.names) - self.n_outside - self.n_exog]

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
        for name, values in [*zip(self.series, self.columns, strict=False)][first_regressor:] * stochastic_x:
            if len(self.series) > 1 and (screening.two_valued(values) & (usable.status == 0)).any():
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


def series_panel(y: Data) -> Panel:
    batch = read(y, "y", several=False)
    return _join({"y": batch}, batch.names or ("y",))


def system_panel(x: Data, exog: Data | None = None, exog_coint: Data | None = None) -> Panel:
    batch = read(x, "x", several=True)
    if batch.values.shape[2] < 2:
        raise InputError("A system needs at least two series: pass (T, q), (B, T, q) or a DataFrame.")
    names = batch.names or default_names(batch.values.shape[2])
    panel = _with_further({"x": batch}, list(names), {"exog_coint": exog_coint}, exog)
    return dataclasses.replace(panel, names=distinct(panel.names, ("const", "trend")))


def regression_panel(
    y: Data,
    x: Data | None,
    linear: Data | None = None,
    *,
    exog: Data | None = None,
    outside: Sequence[Data] = (),
) -> Panel:
    """``y`` first, then the regressors, any outside transition variables, and ``exog``."""
    if x is None and isinstance(y, Pairs):
        y, x = y
    batches = {"y": read(y, "y", several=False)}
    names = list(batches["y"].names or ("y",))
    for role, data in ({"x": x} if linear is None else {"x": x, "linear": linear}).items():
        batches[role] = batch = read_regressors(data, batches["y"])
        names += batch.names or default_names(len(names) - 1 + batch.values.shape[2])[len(names) - 1 :]
    roles = ["by"] if len(outside) == 1 else [f"by{number + 1}" for number in range(len(outside))]
    return _with_further(batches, names, dict(zip(roles, outside, strict=True)), exog)


def _with_further(
    batches: dict[str, Batch], names: list[str], outside: Mapping[str, Data | None], exog: Data | None
) -> Panel:
    n_series, n_exog = len(names), 0
    for role, data in {**outside, "exog": exog}.items():
        if data is not None:
            batches[role] = batch = read_terms(data, list(batches.values()), role)
            count = batch.values.shape[2]
            numbered = count > 1 or role.startswith("exog")
            names += batch.names or [f"{role}{number + 1}" if numbered else role for number in range(count)]
            n_exog = count * (role == "exog")
    return dataclasses.replace(_join(batches, names), n_outside=len(names) - n_series - n_exog, n_exog=n_exog)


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


def _differ(what: str, roles: tuple[str, str], first: pd.Index, other: pd.Index, remedy: str) -> InputError:
    where = f"{len(first)} entries against {len(other)}"
    if len(first) == len(other):
        pairs = zip(first, other, strict=True)
        a, b = next((pair for pair in pairs if str(pair[0]) != str(pair[1])), (first.dtype, other.dtype))
        where = f"{show_date(a)} against {show_date(b)}"
    return InputError(f"The {what} of {' and '.join(roles)} differ: {where}. {remedy}")


def _same_times(first: pd.Index, other: pd.Index) -> bool:
    if first.dtype == other.dtype:
        return bool(first.equals(other))
    a, b = periods.as_time(first), periods.as_time(other)
    if not (isinstance(a, pd.DatetimeIndex) and isinstance(b, pd.DatetimeIndex)):
        return bool(first.equals(other))
    return len(a) == len(b) and (a.tz is None) == (b.tz is None) and bool((a == b).all())


def _shared_index(batches: dict[str, Batch]) -> pd.Index | None:
    """The rows of a bare array agree with any dates."""
    given = [(role, batch.index) for role, batch in batches.items() if batch.index is not None]
    for role, index in given[1:]:
        if not _same_times(given[0][1], index):
            remedy = "Give them the same dates, as y.align(x, join='inner', axis=0) does."
            raise _differ("indexes", (given[0][0], role), given[0][1], index, remedy)
    return given[0][1] if given else None


def _paired(batches: dict[str, Batch]) -> tuple[dict[str, Batch], pd.Index | None]:
    """Every batch in the order of the first one's labels. A bare array pairs by position."""
    given = [(role, batch, batch.labels) for role, batch in batches.items() if batch.labels is not None]
    if not given:
        return batches, None
    (leader, first, labels), paired = given[0], dict(batches)
    for role, batch, own in given[1:]:
        if len(own) == len(labels) and (first.by_position or batch.by_position or _same_times(labels, own)):
            continue
        if (order := order_of(own, labels)) is None:
            raise _differ(
                "datasets", (leader, role), labels, own, "Pass one x for each y, or one that all share."
            )
        paired[role] = dataclasses.replace(batch, values=batch.values[order], labels=labels)
    return paired, labels


def _join(batches: dict[str, Batch], names: Sequence[str]) -> Panel:
    index, (batches, labels) = _shared_index(batches), _paired(batches)
    rows = {role: batch.values.shape[1] for role, batch in batches.items()}
    if len(set(rows.values())) > 1:
        counts = " and ".join(f"{role} has {count} rows" for role, count in rows.items())
        raise InputError(
            f"{counts}. Pass y as (T,) or (B, T), and x as (T,), (T, p) or (B, T, p); if one is "
            "transposed, pass its .T; roll both or neither."
        )
    starts = next((batch.starts for batch in batches.values() if batch.starts is not None), None)
    if starts is None and (gaps := absent_periods(index)) is not None:
        index, batches = gaps[0], {role: batch.with_gaps(*gaps) for role, batch in batches.items()}
    size, count = next(iter(batches.values())).values.shape[1], max(map(len, batches.values()))
    # A copy, so that a result does not change when the caller's array does.
    blocks = tuple(batch.values if batch.frozen else batch.values.copy() for batch in batches.values())
    layout = Layout(
        labels,
        range(size) if index is None else index,
        starts,
        np.zeros(count, int),
        np.full(count, size),
    )
    numbers = [batch.column_labels or (None,) * batch.values.shape[2] for batch in batches.values()]
    panel = Panel(layout, blocks, tuple(names), np.zeros(count, np.int32), column_labels=sum(numbers, ()))
    with np.errstate(all="ignore"):
        complete = all(np.isfinite(block.sum()) for block in blocks)
    panel = panel if complete else _trim(panel)
    return panel if index is None else panel.without(uneven_spacing(panel.layout))


def _trim(panel: Panel) -> Panel:
    """Drop missing rows at the ends, and flag those inside."""
    size = panel.columns[0].shape[1]
    present = np.logical_and.reduce(np.broadcast_arrays(*(~np.isnan(values) for values in panel.columns)))
    first = present.argmax(1)
    lengths = np.where(present.any(1), size - present[:, ::-1].argmax(1) - first, 0)
    rows = first[:, None] + np.minimum(np.arange(size), np.maximum(lengths - 1, 0)[:, None])
    blocks = tuple(np.take_along_axis(block, rows[..., None], 1) for block in panel.blocks)
    layout = dataclasses.replace(panel.layout, first=first, lengths=lengths)
    trimmed = dataclasses.replace(panel, layout=layout, blocks=blocks)
    columns = trimmed.columns

    def fault(position: int) -> Fault:
        bad = ~np.isfinite(columns[position])

        def explain(member: int) -> str:
            row = int(np.argmax(bad[member]))
            what = "a missing value" if np.isnan(columns[position][member, row]) else "an infinite value"
            date = show_date(panel.layout.date(member, first[member] + row))
            return (
                f"{panel.name(position, member)} has {what} at row {date}. Fill it, shorten the "
                "sample, or close the gap yourself with .dropna().reset_index(drop=True): gaps are never "
                "closed silently."
            )

        return Fault(bad.any(1) & (lengths > 0), Status.MISSING_VALUES, explain)

    def empty(member: int) -> str:
        blank = [
            position
            for position, values in enumerate(panel.columns)
            if np.isnan(values[member % len(values)]).all()
        ]
        return (
            f"{panel.name(blank[0], member)} has no values."
            if blank
            else "The series have no date in common."
        )

    return trimmed.without(
        [*map(fault, range(len(columns))), Fault(lengths == 0, Status.MISSING_VALUES, empty)]
    )


def autoregression_panel(levels: Panel, lags: int) -> Panel:
    """``dy`` and the regressors of Eklund's model."""
    changes, past = star_sample(levels.columns[0], lags)
    first, lengths = levels.layout.first, levels.layout.lengths
    layout = dataclasses.replace(
        levels.layout,
        first=first + np.clip(lengths - 1, 0, lags + 1),
        lengths=np.maximum(lengths - lags - 1, 0),
    )
    names = (f"d({levels.names[0]})", "dy.L1", "y.L1", *(f"dy.L{lag}" for lag in range(2, lags + 1)))
    return Panel(layout, (changes[..., None], past), names, levels.status)


def zeros_under_logarithm(panel: Panel, count: int) -> Iterator[Fault]:
    for column in range(1, count + 1):
        zero = panel.columns[column] == 0

        def explain(member: int, column: int = column, zero: np.ndarray = zero) -> str:
            date = show_date(panel.layout.date(member, panel.layout.first[member] + zero[member].argmax()))
            return (
                f"{panel.name(column, member)} is zero at row {date}, where ln|x| does not exist. "
                "Shorten the sample, or use another transform."
            )

        yield Fault(zero.any(1), Status.ZERO_REGRESSOR, explain)
