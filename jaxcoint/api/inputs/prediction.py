"""Regressors that a user names, or brings to a fitted model."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...core.regression.models.base import Model
from ...core.regression.models.exogenous import with_time
from ...errors import InputError
from ...labels import periods
from ...labels.deferred import pd
from .batch import Batch, Data
from .dated import rows_at
from .layout import Layout
from .panel import Panel
from .to_batch import is_long, order_of, read, to_floats
from .to_pandas import as_pandas, dates_of


def new_regressors(
    given: Mapping[str, Data | None], panel: Panel, names: tuple[str, ...], model: Model, time: Data | None
) -> tuple[np.ndarray, pd.Index | None]:
    """The model's columns, ``(datasets or 1, rows, columns)``, from ``x``, ``by`` and ``exog``.

    The last two may also be columns of a DataFrame ``x``.
    """
    x = as_pandas(given["x"], "x")
    by_role, first = [], 0
    counts = len(panel.series) - 1, panel.n_outside, panel.n_exog
    for (role, data), count in zip(given.items(), counts, strict=True):
        its_columns = slice(first, first + count)
        first += count
        in_x = isinstance(x, pd.DataFrame) and set(panel.names[1:][its_columns]) <= set(map(str, x))
        if data is None and count and in_x:
            data = x
        if data is None and count:
            raise InputError(f"Pass {role}= too, with {', '.join(names[its_columns])} at those rows.")
        if data is not None and not count:
            raise InputError(f"This fit has no {role}.")
        if data is not None:
            by_role.append(
                (
                    role,
                    *new_columns(role, data, panel.layout, panel.labels[1:][its_columns], names[its_columns]),
                )
            )
    index = by_role[0][2]
    dates = next((labels for _, _, labels in by_role if labels is not None), None)
    parts = [_on_dates(*part, dates, panel.layout) for part in by_role]
    if len({part.shape[1] for part in parts}) > 1:
        raise InputError("x, by and exog must have the same rows.")
    count = max(map(len, parts))
    values = np.concatenate([np.broadcast_to(part, (count, *part.shape[1:])) for part in parts], -1)
    if not (model.timed or model.seasons > 1):
        if time is not None:
            raise InputError("time applies only to a fit with trend='ct', seasons, or a transition in time.")
        return values, index
    trend = _trend(values, index, panel) if time is None else _given_time(time, index, panel.layout)
    if trend.shape[-1] != values.shape[1]:
        raise InputError(f"time has {trend.shape[-1]} values, and x has {values.shape[1]} rows.")
    return with_time(model, values, trend), index


def _on_dates(
    role: str, values: np.ndarray, index: pd.Index | None, dates: pd.Index | None, layout: Layout
) -> np.ndarray:
    """``values`` has its rows along the second axis."""
    return values if index is None or dates is None else values[:, rows_at(role, index, dates, layout.dates)]


def _given_time(time: Data, dates: pd.Index | None, layout: Layout) -> np.ndarray:
    time = as_pandas(time, "time")
    index = time.index if isinstance(time, pd.Series) and periods.tells_time(time.index) else None
    return _on_dates("time", np.atleast_2d(to_floats(time, "time")), index, dates, layout)


def _as_datasets(
    role: str, x: Data, layout: Layout, given: Sequence[str], names: Sequence[str]
) -> np.ndarray:
    if isinstance(x, Batch):
        order = order_of(x.labels, layout.labels)
        if order is not None:
            return x.values[order]
        if x.labels is not None and x.starts is None and not isinstance(layout.labels, pd.RangeIndex):
            raise InputError(
                f"{role} has other datasets than the fit. Pass the same ones, or one that all share."
            )
        return x.values
    if isinstance(x, pd.DataFrame):
        order = order_of(x.columns, layout.labels)
        if order is not None:
            return to_floats(x, role).T[order, :, None]
        return to_floats(_by_name(role, x, given, names), role)[None]
    values = np.atleast_1d(to_floats(x, role))
    if values.ndim == 1:
        return values.reshape((1, -1, 1) if len(names) == 1 else (1, 1, -1))
    if values.ndim == 2:
        row_per_dataset = len(names) == 1 and values.shape[1] > 1 and not layout.single
        return values[..., None] if row_per_dataset else values[None]
    return values


def new_columns(
    role: str, x: Data, layout: Layout, given: Sequence[str], names: Sequence[str]
) -> tuple[np.ndarray, pd.Index | None]:
    """``(datasets or 1, rows, columns)``. A frame may have the names that were ``given``, or those shown."""
    data = as_pandas(x, role)
    index = dates_of(data) if isinstance(data, pd.Series | pd.DataFrame) else None
    if is_long(data):
        data = read(_by_name(role, data, given, names) if data.ndim == 2 else data, role, several=True)
        index = data.index
    values = _as_datasets(role, data, layout, given, names)
    fits = values.ndim == 3 and values.shape[2] == len(names) and len(values) in (1, len(layout.first))
    if not (fits and values.size):
        raise InputError(
            f"{role} needs one row per prediction, and a column for each of {', '.join(names)}; for a "
            "batch, (B, T, p) gives each dataset its own."
        )
    return values, index


def _by_name(role: str, frame: pd.DataFrame, given: Sequence[str], shown: Sequence[str]) -> pd.DataFrame:
    columns = list(map(str, frame.columns))
    for names in (given, shown):
        if set(names) <= set(columns) and len(set(names)) == len(names):
            return frame.iloc[:, [columns.index(name) for name in names]]
    if isinstance(frame.columns, pd.RangeIndex) or columns == list(given):
        return frame
    raise InputError(f"{role} needs the columns {', '.join(given)}, and has {', '.join(columns)}.")


def _trend(values: np.ndarray, index: pd.Index | None, panel: Panel) -> np.ndarray:
    layout, rows = panel.layout, values.shape[1]
    offset = (layout.first + (0 if layout.starts is None else layout.starts))[:, None]
    if index is None:
        sample = np.stack(np.broadcast_arrays(*panel.columns[1:]), -1)
        in_sample = sample.shape[1] == rows and (sample == values).all()
        return np.arange(1.0, rows + 1) + (0 if in_sample else layout.lengths[:, None])
    positions = layout.dates.get_indexer(index) if layout.dates.is_unique else np.full(rows, -1)
    later = positions < 0
    if later.any():
        known, new = layout.dates, index[later]
        counted = isinstance(known, pd.PeriodIndex) or (
            pd.api.types.is_integer_dtype(known) and (np.diff(known) == 1).all()
        )
        if counted and new.dtype == known.dtype:
            positions[later] = len(known) - 1 + new.astype("int64") - known.astype("int64")[-1]
        elif new.dtype == known.dtype and new.is_monotonic_increasing and new[0] > known[-1]:
            positions[later] = periods.rows_beyond(known, new)
        else:
            raise InputError(
                "The trend's value at these dates is not known. Pass time=, with 1 for the "
                "sample's first row."
            )
    return np.asarray(positions + 1.0 - offset)
