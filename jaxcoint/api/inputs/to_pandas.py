"""Other libraries' frames and labelled arrays, as pandas objects with time down the rows."""

import sys
from typing import Any

import numpy as np

from ...errors import InputError
from ...labels import periods
from ...labels.deferred import pd
from .long_form import names_time

_Foreign = Any
"""An object of a library that may not be installed."""

_UNDATED = "\0row"
_SIGNS_OF_LABELS = (
    "columns",
    "column_names",
    "coords",
    "dims",
    "schema",
    "__arrow_c_stream__",
    "__dataframe__",
)


def dates_of(data: pd.Series | pd.DataFrame) -> pd.Index | None:
    """``None`` if the data came with no index, so that their rows agree with any dates."""
    return None if data.index.name == _UNDATED else data.index


def as_pandas(data: _Foreign, role: str) -> _Foreign:
    """A Series or DataFrame for anything labelled; a bare array as it is."""
    if isinstance(data, pd.Series | pd.DataFrame | pd.Index | np.ndarray | list | tuple | None):
        return data
    xarray, pyarrow = sys.modules.get("xarray"), sys.modules.get("pyarrow")
    if xarray is not None and isinstance(data, xarray.DataArray | xarray.Dataset):
        return _from_xarray(data, role)
    if pyarrow is not None and isinstance(data, pyarrow.Array | pyarrow.RecordBatch):
        data = pyarrow.chunked_array([data]) if isinstance(data, pyarrow.Array) else pyarrow.table(data)
    if pyarrow is not None and isinstance(data, pyarrow.Table):
        data = _without_date64(data)
    labelled = any(hasattr(type(data), name) or hasattr(data, name) for name in _SIGNS_OF_LABELS)
    if labelled or (hasattr(data, "__array__") and not hasattr(data, "dtype") and np.ndim(data) > 1):
        return _from_columns(data, role)
    return data


def _without_date64(table: _Foreign) -> _Foreign:
    """narwhals does not know that type."""
    for at, field in enumerate(table.schema):
        if field.type == "date64":
            table = table.set_column(at, field.name, table.column(at).cast("timestamp[ms]"))
    return table


def _from_columns(data: _Foreign, role: str) -> pd.Series | pd.DataFrame:
    import narwhals.stable.v2 as nw

    frame = nw.from_native(data, allow_series=True, pass_through=True)
    if isinstance(frame, nw.LazyFrame):
        raise InputError(f"{role} is a lazy frame. Collect it first, with its rows in the order of time.")
    if isinstance(frame, nw.Series):
        index = pd.RangeIndex(len(frame), name=_UNDATED)
        return pd.Series(_numbers(frame, role), index, name=frame.name or None)
    if not isinstance(frame, nw.DataFrame):
        raise InputError(
            f"{role} is a {type(data).__name__}, whose rows and labels cannot be told. Pass a pandas, polars "
            "or pyarrow frame, an xarray object, or a NumPy array."
        )
    if frame.implementation.is_pandas_like() or _keeps_pandas_index(data, frame.columns):
        return frame.to_pandas()
    dated = [name for name, kind in frame.schema.items() if kind in (nw.Date, nw.Datetime)]
    if len(dated) > 1:
        raise InputError(f"{role} has dates in the columns {' and '.join(map(repr, dated))}. Keep one.")
    index = _dates(frame[dated[0]]) if dated else _years_or_rows(data, len(frame))
    names = [name for name in frame.columns if name not in dated]
    return pd.DataFrame({name: _numbers(frame[name], f"Column {name!r} of {role}") for name in names}, index)


def _pandas_index(table: _Foreign) -> list[str | dict[str, Any]]:
    """Arrow's record of each level: the name of its column, or the terms of a range."""
    metadata = getattr(getattr(table, "schema", None), "pandas_metadata", None) or {}
    return list(metadata.get("index_columns", ()))


def _keeps_pandas_index(table: _Foreign, columns: list[str]) -> bool:
    return any(level in columns for level in _pandas_index(table))


def _years_or_rows(table: _Foreign, length: int) -> pd.Index:
    for level in _pandas_index(table):
        if isinstance(level, dict):
            index = pd.RangeIndex(level["start"], level["stop"], level["step"], name=level["name"])
            # A slice of the table keeps the range of the whole.
            if len(index) == length and periods.are_years(index):
                return index
    return pd.RangeIndex(length, name=_UNDATED)


def _dates(column: _Foreign) -> pd.DatetimeIndex:
    zone = getattr(column.dtype, "time_zone", None)
    if zone is None:
        return pd.DatetimeIndex(column.to_numpy(), name=column.name)
    universal = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
    return pd.DatetimeIndex(universal, name=column.name).tz_localize("UTC").tz_convert(zone)


def _numbers(column: _Foreign, role: str) -> np.ndarray:
    import narwhals.stable.v2 as nw

    if not (column.dtype.is_numeric() or column.dtype == nw.Boolean):
        raise InputError(
            f"{role} holds {column.dtype}, not numbers. Give dates a date type, pivot a long table to a "
            "column per series, and drop other columns."
        )
    if not column.implementation.is_pyarrow():  # whose cast refuses to round whole numbers over 2**53
        column = column.cast(nw.Float64)
    return np.asarray(column.to_numpy(), np.float64)


def _from_xarray(data: _Foreign, role: str) -> _Foreign:
    dimensions = list(data.sizes)
    if not dimensions:
        return data.to_numpy() if hasattr(data, "to_numpy") else None
    time = _time_dimension(data, dimensions, role)
    others = [name for name in dimensions if name != time]
    index = data.indexes[time] if time in data.indexes else pd.RangeIndex(data.sizes[time], name=_UNDATED)
    if hasattr(data, "data_vars"):
        if not others:
            return pd.DataFrame({name: values.to_numpy() for name, values in data.items()}, index)
        data, others = data.to_dataarray("variable"), [*others, "variable"]
    elif len(others) == 2 and "variable" in others:
        others.sort(key=lambda name: name == "variable")
    elif len(others) > 1 and dimensions[1:-1] != [time]:
        raise InputError(
            f"{role} has the dimensions {tuple(dimensions)}, and it is not known which holds a dataset's "
            f"series. Transpose it to (datasets, {time}, series), or pass a Dataset with a variable for each."
        )
    if not others:
        return pd.Series(data.to_numpy(), index, name=data.name)
    values, columns = data.transpose(*others[:-1], time, others[-1]).to_numpy(), data.get_index(others[-1])
    if len(others) == 1:
        return pd.DataFrame(values, index, columns)
    levels = [*map(data.get_index, others[:-1]), index.rename("time")]
    return pd.DataFrame(values.reshape(-1, len(columns)), pd.MultiIndex.from_product(levels), columns)


def _time_dimension(data: _Foreign, dimensions: list[_Foreign], role: str) -> _Foreign:
    dated = [name for name in dimensions if periods.as_time(data.get_index(name)) is not None]
    for candidates in (dimensions, [name for name in dimensions if names_time(name)], dated):
        if len(candidates) == 1:
            return candidates[0]
    raise InputError(
        f"It is not known which of {role}'s dimensions {tuple(dimensions)} is time. Name it 'time'."
    )
