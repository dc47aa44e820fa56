"""Regressors that a user names, or brings to a fitted model."""

from collections.abc import Sequence

import numpy as np

from ... import periods
from ...deferred import pd
from ...errors import InputError, choose
from .batch import Batch, Data, is_long, order_of, read, to_floats
from .frames import as_pandas, dates_of
from .panel import Panel


def position_of(role: str, regressor: int | str, names: Sequence[str]) -> int:
    choose(role, regressor, (*names, *range(len(names))))
    return names.index(regressor) if isinstance(regressor, str) else int(regressor)


def new_regressors(
    x: Data, panel: Panel, names: tuple[str, ...], timed: bool, time: Data | None
) -> tuple[np.ndarray, pd.Index | None]:
    """``x`` as ``(datasets or 1, rows, regressors)``, with time as a last column if the model needs it."""
    layout, count = panel.layout, len(names)
    x = as_pandas(x, "x")
    index = dates_of(x) if isinstance(x, pd.Series | pd.DataFrame) else None
    if is_long(x):
        x = read(_by_name(x, panel.names[1:], names) if x.ndim == 2 else x, "x", several=True)
        index = x.index
    if (
        isinstance(x, Batch)
        and x.labels is not None
        and (order := order_of(x.labels, layout.labels)) is not None
    ):
        values = x.values[order]
    elif (
        isinstance(x, Batch)
        and x.labels is not None
        and x.starts is None
        and not isinstance(layout.labels, pd.RangeIndex)
    ):
        raise InputError("x has other datasets than the fit. Pass the same ones, or one x that all share.")
    elif isinstance(x, pd.DataFrame) and (order := order_of(x.columns, layout.labels)) is not None:
        values = to_floats(x, "x").T[order, :, None]
    elif isinstance(x, pd.DataFrame):
        values = to_floats(_by_name(x, panel.names[1:], names), "x")[None]
    else:
        values = x.values if isinstance(x, Batch) else np.atleast_1d(to_floats(x, "x"))
        if values.ndim == 1:
            values = values.reshape((1, -1, 1) if count == 1 else (1, 1, -1))
        elif values.ndim == 2:
            values = (
                values[..., None]
                if count == 1 and values.shape[1] > 1 and not layout.single
                else values[None]
            )
    if (
        values.ndim != 3
        or values.shape[2] != count
        or len(values) not in (1, len(layout.first))
        or not values.size
    ):
        raise InputError(
            f"x needs one row per prediction, and a column for each of {', '.join(names)}; for a "
            "batch, (B, T, p) gives each dataset its own."
        )
    if not timed:
        if time is not None:
            raise InputError("time applies only to a fit with trend='ct'.")
        return values, index
    trend = _trend(values, index, panel) if time is None else np.atleast_2d(to_floats(time, "time"))
    if trend.shape[-1] != values.shape[1]:
        raise InputError(f"time has {trend.shape[-1]} values, and x has {values.shape[1]} rows.")
    shape = (len(layout.first), values.shape[1])
    columns = [np.broadcast_to(values, (*shape, count)), np.broadcast_to(trend, shape)[..., None]]
    return np.concatenate(columns, -1), index


def _by_name(frame: pd.DataFrame, given: Sequence[str], shown: Sequence[str]) -> pd.DataFrame:
    columns = list(map(str, frame.columns))
    for names in (given, shown):
        if set(names) <= set(columns) and len(set(names)) == len(names):
            return frame.iloc[:, [columns.index(name) for name in names]]
    if isinstance(frame.columns, pd.RangeIndex) or columns == list(given):
        return frame
    raise InputError(f"x needs the columns {', '.join(given)}, and has {', '.join(columns)}.")


def _trend(values: np.ndarray, index: pd.Index | None, panel: Panel) -> np.ndarray:
    layout, rows = panel.layout, values.shape[1]
    offset = (layout.first + (0 if layout.starts is None else layout.starts))[:, None]
    if index is None:
        own = np.stack(np.broadcast_arrays(*panel.columns[1:]), -1)
        in_sample = own.shape[1] == rows and (own == values).all()
        return np.arange(1.0, rows + 1) + (0 if in_sample else layout.lengths[:, None])
    positions = layout.dates.get_indexer(index) if layout.dates.is_unique else np.full(rows, -1)
    if (later := positions < 0).any():
        known, new = layout.dates, index[later]
        counted = isinstance(known, pd.PeriodIndex) or (
            pd.api.types.is_integer_dtype(known) and (np.diff(known) == 1).all()
        )
        if counted and new.dtype == known.dtype:
            positions[later] = len(known) - 1 + new.astype("int64") - known.astype("int64")[-1]
        elif new.dtype == known.dtype and new.is_monotonic_increasing and new[0] > known[-1]:
            rows_on = periods.positions(known.append(new))
            positions[later] = len(known) + np.arange(len(new)) if rows_on is None else rows_on[len(known) :]
        else:
            raise InputError(
                "The trend's value at these dates is not known. Pass time=, with 1 for the "
                "sample's first row."
            )
    return np.asarray(positions + 1.0 - offset)
