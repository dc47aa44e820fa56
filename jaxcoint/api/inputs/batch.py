"""Labelled batches of datasets, and the reading of arrays and frames into one."""

import dataclasses
from typing import Any, NamedTuple

import jax
import numpy as np
import pandas as pd

from ...errors import InputError, whole
from ..limits import MOST_ROWS, MOST_SERIES, MOST_VALUES

_FEWEST_ROWS_IF_TALL = 20


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """Datasets with a label each, from :func:`rolling` or :func:`pairs`. Any function takes one."""

    values: np.ndarray
    """Shape ``(datasets, rows, series)``."""
    labels: pd.Index | None = None
    """``None`` for a single dataset."""
    names: tuple[str, ...] | None = None
    index: pd.Index | None = None
    starts: np.ndarray | None = None
    """Each dataset's first row in ``index``, where they differ."""

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return "<Batch of {} datasets, {} rows, {} series>".format(*self.values.shape)


class Pairs(NamedTuple):
    """Pass it whole in place of ``y`` and ``x``, or unpack it."""

    y: Batch
    x: Batch


def to_floats(data: Any, role: str) -> np.ndarray:
    if isinstance(data, jax.core.Tracer):
        raise InputError(f"{role} is being traced by jit, vmap or grad. Use jaxcoint.core inside those.")
    if isinstance(data, pd.DataFrame):
        for name, kind in data.dtypes.items():
            if getattr(kind, "kind", "O") not in "biuf":
                to_floats(data[name].squeeze(), f"Column {name!r} of {role}")
    elif data is None:
        raise InputError(f"{role} is missing.")
    try:
        labelled = isinstance(data, pd.Series | pd.DataFrame)
        raw: Any = data if labelled or hasattr(data, "shape") else np.asarray(data)
        if np.prod(raw.shape, dtype=float) > MOST_VALUES:
            raise InputError(f"{role} has shape {raw.shape}, beyond the limit of {MOST_VALUES:,} values.")
        if getattr(getattr(raw, "dtype", None), "kind", "f") in "cmMUS":
            raise TypeError(f"its type is {raw.dtype}")
        if labelled:
            return np.asarray(raw.to_numpy(dtype=np.float64, na_value=np.nan))
        return np.ma.filled(np.asanyarray(raw, np.float64), np.nan)
    except InputError:
        raise
    except (TypeError, ValueError) as error:
        raise InputError(
            f"{role} is not an array of real numbers ({error}). Move dates to the index, and pass "
            "series of different lengths as the columns of a DataFrame."
        ) from None


def check_time_order(index: pd.Index, role: str) -> None:
    dated = isinstance(index, pd.DatetimeIndex | pd.PeriodIndex) or index.inferred_type in (
        "date",
        "datetime",
    )
    if index.inferred_type == "string":
        dated = bool(index.str.fullmatch(r"\d{4}(Q\d|M\d\d|-\d\d(-\d\d.*)?)?").all())
    if not dated and not pd.api.types.is_numeric_dtype(index):
        return
    if index.hasnans:
        raise InputError(f"The index of {role} has a missing date. Drop or mend that row.")
    if index.has_duplicates:
        raise InputError(
            f"The index of {role} repeats {index[index.duplicated()][0]}. Keep one row for each date."
        )
    if not index.is_monotonic_increasing:
        order = "falling order" if index.is_monotonic_decreasing else "no order"
        raise InputError(f"The index of {role} is in {order}, and time must rise. Pass {role}.sort_index().")


def read(data: Any, role: str, several: bool) -> Batch:
    """Read one series or a batch of them; with ``several``, each dataset may have many series."""
    if isinstance(data, Batch):
        batch = data
    elif isinstance(data, Pairs):
        batch = dataclasses.replace(
            data.y, values=np.concatenate([data.y.values, data.x.values], -1), names=("y", "x")
        )
    elif isinstance(data, pd.Series | pd.DataFrame):
        batch = _from_pandas(data, role, several)
    else:
        batch = _from_array(to_floats(data, role), role, several)
    rows, columns = batch.values.shape[1:]
    if not batch.values.size:
        raise InputError(f"{role} is empty.")
    if columns > 1 and not several:
        raise InputError(
            f"{role} has {columns} series in each dataset, where one is expected. Pick a column first."
        )
    if rows > MOST_ROWS or columns > MOST_SERIES:
        raise InputError(
            f"{role} has {rows:,} rows and {columns:,} series; the limits are {MOST_ROWS:,} and "
            f"{MOST_SERIES}. "
            f"Rows are time: if it is transposed, pass {role}.T."
        )
    return batch


def _from_pandas(data: pd.Series | pd.DataFrame, role: str, several: bool) -> Batch:
    values = to_floats(data, role)
    if (
        isinstance(data, pd.DataFrame)
        and isinstance(data.columns, pd.DatetimeIndex | pd.PeriodIndex)
        and not isinstance(data.index, pd.DatetimeIndex | pd.PeriodIndex)
    ):
        raise InputError(
            f"{role} has dates across its columns, so it looks transposed. Rows are time: pass {role}.T."
        )
    check_time_order(data.index, role)
    if isinstance(data, pd.Series):
        return Batch(
            values[None, :, None], None, None if data.name is None else (str(data.name),), data.index
        )
    if several:
        unnamed = isinstance(data.columns, pd.RangeIndex)
        return Batch(values[None], None, None if unnamed else tuple(map(str, data.columns)), data.index)
    return Batch(np.ascontiguousarray(values.T)[..., None], data.columns, None, data.index)


def _from_array(values: np.ndarray, role: str, several: bool) -> Batch:
    if not 1 <= values.ndim <= 2 + several:
        shapes = "(T,), (T, p) or (B, T, p)" if several else "(T,) or, for a batch, (B, T)"
        raise InputError(f"{role} has shape {values.shape}. Pass {shapes}.")
    if values.ndim == 1:
        return Batch(values[None, :, None])
    if several:
        rows, columns = values.shape[-2:]
        if 0 < rows < columns:
            raise InputError(
                f"{role} has shape {values.shape}, which looks transposed. Pass (T, p), or (B, T, "
                "p) for a batch: rows are time."
            )
        return Batch(values[None]) if values.ndim == 2 else Batch(values, pd.RangeIndex(len(values)))
    if values.shape[1] < min(len(values), _FEWEST_ROWS_IF_TALL):
        raise InputError(
            f"{role} has shape {values.shape}, which looks transposed. Pass one series as (T,), and a "
            f"batch as (B, T), such as {role}.T, or as a DataFrame with a column per series."
        )
    return Batch(values[..., None], pd.RangeIndex(len(values)))


def read_regressors(x: Any, y: Batch) -> Batch:
    """Read ``x``, whose two-dimensional forms depend on whether ``y`` is a batch."""
    if y.labels is None or isinstance(x, Batch):
        return read(x, "x", several=True)
    if isinstance(x, pd.DataFrame):
        return read(x, "x", several=not x.columns.equals(y.labels))
    values = x if isinstance(x, pd.Series) else to_floats(x, "x")
    if values.shape != y.values.shape[:2]:
        return read(values, "x", several=True)
    if len(y) == y.values.shape[1]:
        raise InputError(
            f"x has shape {values.shape}, which could be one regressor per dataset or shared regressors. "
            "Pass x[:, :, None] for the first."
        )
    return Batch(np.asarray(values)[..., None], y.labels)


def rolling(data: Any, window: int, *, step: int = 1) -> Batch:
    """Every run of ``window`` rows of a series or a frame, labelled by its last date.

    >>> money = jc.datasets.us_money()
    >>> fit = jc.static_ols(jc.rolling(money.m - money.p, 60), jc.rolling(money[["y", "r"]], 60))
    >>> fit.params.shape, int(fit.params.index[0])
    ((31, 3), 1959)
    """
    source = read(data, "data", several=True)
    if source.labels is not None:
        raise InputError("rolling takes one dataset, not a batch.")
    length = source.values.shape[1]
    window, step = whole("window", window, 2, max(length, 2)), whole("step", step, 1, length)
    index = pd.RangeIndex(length) if source.index is None else source.index
    starts = np.arange(0, length - window + 1, step)
    _check_size(len(starts) * window * source.values.shape[2])
    windows = np.lib.stride_tricks.sliding_window_view(source.values[0].copy(), window, axis=0)[::step]
    return Batch(windows.swapaxes(1, 2), index[starts + window - 1], source.names, index, starts)


def pairs(frame: Any) -> Pairs:
    """Every pair of columns, the earlier one as ``y``, labelled ``(y, x)``.

    >>> screen = jc.engle_granger(jc.pairs(jc.datasets.denmark()), lags=1, n_boot=0)
    >>> len(screen.stat), screen.stat.index[0]
    (10, ('lrm', 'lry'))
    """
    source = read(
        frame if isinstance(frame, pd.DataFrame) else pd.DataFrame(to_floats(frame, "frame")),
        "frame",
        several=False,
    )
    if source.labels is None or len(source) < 2:
        raise InputError("pairs needs at least two columns.")
    _check_size(len(source) * (len(source) - 1) * source.values.shape[1])
    first, second = np.triu_indices(len(source), 1)
    names = source.labels.to_flat_index()
    labels = pd.MultiIndex.from_arrays([names[first], names[second]], names=["y", "x"])
    return Pairs(*(Batch(source.values[side], labels, None, source.index) for side in (first, second)))


def _check_size(count: int) -> None:
    if count > MOST_VALUES:
        raise InputError(
            f"This batch would hold {count:,} values, and the limit is {MOST_VALUES:,}. Split it."
        )
