"""The one input check: aligns a call's series, trims their ends, and sets unusable datasets aside."""

import dataclasses
from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from ...core.numerics.status import Status
from ...core.regression.models.autoregression import star_sample
from ...core.regression.models.base import default_names
from ...errors import InputError
from ...labels import periods
from ...labels.deferred import pd
from .batch import Batch, Data, Pairs
from .dated import read_terms, uneven_spacing
from .layout import Layout, show_date
from .matching.unused_rows import rows_filled, with_unused_rows_filled
from .panel import Panel, distinct
from .screening import Fault
from .to_batch import absent_periods, order_of, read, read_regressors, with_gaps


def series_panel(y: Data, exog: Data | None = None) -> Panel:
    batch = read(y, "y", several=False)
    return _with_further({"y": batch}, list(batch.names or ("y",)), {}, exog, {})


def system_panel(
    x: Data, exog: Data | None = None, exog_coint: Data | None = None, lags: int | str | None = None
) -> Panel:
    """Given the model's ``lags``, the terms may be missing in the first rows, which those use up."""
    batch = read(x, "x", several=True)
    if batch.values.shape[2] < 2:
        raise InputError("A system needs at least two series: pass (T, q), (B, T, q) or a DataFrame.")
    names = batch.names or default_names(batch.values.shape[2])
    fewest = 0 if isinstance(lags, str) else lags
    unused = {} if fewest is None else {"exog": fewest + 1, "exog_coint": fewest}
    panel = _with_further({"x": batch}, list(names), {"exog_coint": exog_coint}, exog, unused)
    return dataclasses.replace(panel, names=distinct(panel.names, ("const", "trend")))


def regression_panel(
    y: Data,
    x: Data | None,
    linear: Data | None = None,
    *,
    exog: Data | None = None,
    outside: Sequence[Data] = (),
    unused_rows: int = 0,
) -> Panel:
    """``y`` first, then the regressors, any outside transition variables, and ``exog``.

    That may be missing in the first ``unused_rows``.
    """
    if x is None and isinstance(y, Pairs):
        y, x = y
    batches = {"y": read(y, "y", several=False)}
    names = list(batches["y"].names or ("y",))
    regressors = {"x": x} if linear is None else {"x": x, "linear": linear}
    for role, data in regressors.items():
        batches[role] = batch = read_regressors(data, batches["y"])
        n_before = len(names) - 1
        names += batch.names or default_names(n_before + batch.values.shape[2])[n_before:]
    roles = ["by"] if len(outside) == 1 else [f"by{number + 1}" for number in range(len(outside))]
    return _with_further(batches, names, dict(zip(roles, outside, strict=True)), exog, {"exog": unused_rows})


def _with_further(
    batches: dict[str, Batch],
    names: list[str],
    outside: Mapping[str, Data | None],
    exog: Data | None,
    unused: Mapping[str, int],
) -> Panel:
    n_series, n_exog = len(names), 0
    for role, data in {**outside, "exog": exog}.items():
        if data is not None:
            batches[role] = batch = read_terms(data, list(batches.values()), role)
            count = batch.values.shape[2]
            numbered = count > 1 or role.startswith("exog")
            names += batch.names or [f"{role}{number + 1}" if numbered else role for number in range(count)]
            n_exog = count if role == "exog" else 0
    return dataclasses.replace(
        _join(batches, names, unused), n_outside=len(names) - n_series - n_exog, n_exog=n_exog
    )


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
    leader, first, labels = given[0]
    paired = dict(batches)
    for role, batch, its_labels in given[1:]:
        if len(its_labels) == len(labels) and (
            first.by_position or batch.by_position or _same_times(labels, its_labels)
        ):
            continue
        order = order_of(its_labels, labels)
        if order is None:
            raise _differ(
                "datasets",
                (leader, role),
                labels,
                its_labels,
                "Pass one x for each y, or one that all share.",
            )
        paired[role] = dataclasses.replace(batch, values=batch.values[order], labels=labels)
    return paired, labels


def _join(batches: dict[str, Batch], names: Sequence[str], unused: Mapping[str, int]) -> Panel:
    """``unused`` counts, by role, the first rows in which no regression reads it."""
    index = _shared_index(batches)
    batches, labels = _paired(batches)
    rows = {role: batch.values.shape[1] for role, batch in batches.items()}
    if len(set(rows.values())) > 1:
        counts = " and ".join(f"{role} has {count} rows" for role, count in rows.items())
        raise InputError(
            f"{counts}. Pass y as (T,) or (B, T), and x as (T,), (T, p) or (B, T, p); if one is "
            "transposed, pass its .T; roll both or neither."
        )
    starts = next((batch.starts for batch in batches.values() if batch.starts is not None), None)
    gaps = absent_periods(index) if starts is None else None
    if gaps is not None:
        index, _ = gaps
        batches = {role: with_gaps(batch, *gaps) for role, batch in batches.items()}
    size = next(iter(batches.values())).values.shape[1]
    count = max(map(len, batches.values()))
    # A copy, so that a result does not change when the caller's array does.
    blocks = tuple(batch.values if batch.frozen else batch.values.copy() for batch in batches.values())
    layout = Layout(
        labels=labels,
        index=range(size) if index is None else index,
        starts=starts,
        first=np.zeros(count, int),
        lengths=np.full(count, size),
    )
    numbers = [batch.column_labels or (None,) * batch.values.shape[2] for batch in batches.values()]
    panel = Panel(layout, blocks, tuple(names), np.zeros(count, np.int32), column_labels=sum(numbers, ()))
    sources = [own.picked[0] if own.picked and gaps is None else own.values for own in batches.values()]
    with np.errstate(all="ignore"):
        complete = all(np.isfinite(values.sum()) for values in sources)
    if not complete:
        filled = with_unused_rows_filled(blocks, [unused.get(role, 0) for role in batches])
        panel = _trim(dataclasses.replace(panel, blocks=filled))
        panel = dataclasses.replace(panel, n_filled=rows_filled(blocks, filled, panel.layout.first))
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
        if blank:
            return f"{panel.name(blank[0], member)} has no values."
        return "The series have no date in common."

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
