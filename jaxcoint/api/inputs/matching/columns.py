"""New values are matched to a fit's columns by name. A Series that is one row is read as a frame."""

import dataclasses
import re
from collections.abc import Sequence

import numpy as np

from ....errors import InputError
from ....labels import periods
from ....labels.deferred import pd
from ..batch import Batch, Data
from ..layout import Layout
from ..to_batch import is_long, order_of, read, to_floats
from ..to_pandas import as_pandas, dates_of

_MADE_UP_NAME = re.compile(r"(x|by|exog|exog_coint)\d+")


@dataclasses.dataclass(frozen=True, eq=False)
class NewValues:
    role: str
    values: np.ndarray
    """``(datasets or 1, rows, columns)``."""
    index: pd.Index | None
    is_row: bool = False
    """Whether they came as one row of a frame."""


def new_values(role: str, x: Data, layout: Layout, given: Sequence[str], names: Sequence[str]) -> NewValues:
    """A frame may have the names that were ``given``, or those shown."""
    data = as_pandas(x, role)
    is_row = isinstance(data, pd.Series) and _is_row(data, layout, given, names)
    if is_row:
        data, index = _as_frame(data, given), _label_of_row(data, layout)
    elif is_long(data):
        data = read(_by_name(role, data, given, names) if data.ndim == 2 else data, role, several=True)
        index = data.index
    else:
        index = dates_of(data) if isinstance(data, pd.Series | pd.DataFrame) else None
    values = _as_datasets(role, data, layout, given, names)
    fits = values.ndim == 3 and values.shape[2] == len(names) and len(values) in (1, len(layout.first))
    if not (fits and values.size):
        raise InputError(
            f"{role} needs one row per prediction, and a column for each of {', '.join(names)}; for a "
            "batch, (B, T, p) gives each dataset its own."
        )
    return NewValues(role, values, index, is_row)


def has_columns(data: object, names: Sequence[str]) -> bool:
    """Whether a frame, or one row of a frame, has all of these."""
    if isinstance(data, pd.Series):
        return periods.on_calendar(data.index) is None and set(names) <= set(map(str, data.index))
    return isinstance(data, pd.DataFrame) and set(names) <= set(map(str, data.columns))


def _is_row(series: pd.Series, layout: Layout, given: Sequence[str], shown: Sequence[str]) -> bool:
    """Whether its labels are columns, and not dates."""
    if len(given) > 1:
        return not is_long(series)
    if periods.on_calendar(series.index) is not None:
        # A numbered column has its number as its name, and a row of it has that as its label.
        return len(series) == 1 and str(series.index[0]) == given[0] != str(series.name)
    of_each_dataset = order_of(series.index, layout.labels) is not None
    return of_each_dataset or has_columns(series, given) or has_columns(series, shown)


def _as_frame(row: pd.Series, given: Sequence[str]) -> pd.DataFrame:
    """It goes by position if the fit's columns had no names."""
    unnamed = all(map(_MADE_UP_NAME.fullmatch, given)) and set(given).isdisjoint(map(str, row.index))
    frame = row.to_frame().T.infer_objects()
    return (
        frame.set_axis(pd.RangeIndex(len(row)), axis=1) if unnamed and len(row) == len(given) > 1 else frame
    )


def _label_of_row(row: pd.Series, layout: Layout) -> pd.Index | None:
    if not isinstance(row.name, tuple):
        return None if row.name is None else pd.Index([row.name], name=layout.dates.name)
    is_date = len(row.name) == layout.dates.nlevels
    return pd.MultiIndex.from_tuples([row.name], names=layout.dates.names) if is_date else None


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


def _by_name(role: str, frame: pd.DataFrame, given: Sequence[str], shown: Sequence[str]) -> pd.DataFrame:
    columns = list(map(str, frame.columns))
    for names in (given, shown):
        if set(names) <= set(columns) and len(set(names)) == len(names):
            return frame.iloc[:, [columns.index(name) for name in names]]
    if isinstance(frame.columns, pd.RangeIndex) or columns == list(given):
        return frame
    raise InputError(f"{role} needs the columns {', '.join(given)}, and has {', '.join(columns)}.")
