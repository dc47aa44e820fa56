"""What dates must satisfy: a sample's are evenly spaced, and exogenous regressors are matched to them.

Each row of the terms is found by its label, a date or a whole number. They may hold other labels too, and in
any order, but one that is needed and absent is an error. Terms without labels go by position.
"""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np

from ...core.numerics.status import Status
from ...errors import InputError
from ...labels import periods
from ...labels.deferred import pd
from .batch import Batch, Data
from .layout import Layout, show_date
from .long_form import as_one_level
from .screening import Fault
from .to_batch import absent_periods, check_time_order, is_long, read_regressors
from .to_pandas import as_pandas


def uneven_spacing(layout: Layout) -> Iterator[Fault]:
    """The datasets that step by one number of years, quarters or months, and then by another."""
    steps = periods.uneven_steps(as_one_level(layout.dates))
    if steps is None:
        return
    turns = np.flatnonzero(steps[1:] != steps[:-1])
    first_turn = np.append(turns, len(steps))[np.searchsorted(turns, layout.ends - layout.lengths)]

    def explain(member: int) -> str:
        before, at, after = map(show_date, layout.dates[first_turn[member] :][:3])
        return (
            f"The dates are unevenly spaced: {before} is followed by {at}, and that by {after}. Shorten the "
            "sample to one spacing, or close the gap yourself with .dropna().reset_index(drop=True)."
        )

    yield Fault(first_turn + 2 < layout.ends, Status.MISSING_VALUES, explain)


def _oldest_first(data: Data) -> Data:
    if not isinstance(data, pd.Series | pd.DataFrame) or is_long(data):
        return data
    labels = periods.on_calendar(as_one_level(data.index))
    return data if labels is None or labels.hasnans else data.iloc[labels.argsort(kind="stable")]


def rows_at(role: str, index: pd.Index, wanted: pd.Index, sample: pd.Index) -> np.ndarray:
    """The rows of the terms' ``index`` at the ``wanted`` dates. The ``sample``'s dates give the frequency."""
    if index.equals(wanted):
        return np.arange(len(index))
    require_unique(role, index)
    rows = periods.locate(*map(as_one_level, (wanted, index, sample)))
    if (rows < 0).any():
        raise absent(role, wanted[np.argmax(rows < 0)], index)
    return rows


def read_terms(data: Data, series: Sequence[Batch], role: str) -> Batch:
    """The terms of a fit, on the dates of the ``series`` that are already read."""
    dates = next((batch.index for batch in series if batch.index is not None), None)
    if dates is None or any(batch.starts is not None for batch in series):
        return read_regressors(data, series[0], role)
    terms = read_regressors(_oldest_first(as_pandas(data, role)), series[0], role)
    if terms.index is None or terms.starts is not None or terms.index.equals(dates):
        return terms
    if is_default(dates) and is_default(terms.index) and dates[0] <= terms.index[0]:
        return terms  # the series may have been numbered anew, so such labels cannot match the rows
    rows = rows_at(role, terms.index, dates, dates)
    return dataclasses.replace(terms, values=terms.values[:, rows], index=dates)


def is_default(index: pd.Index) -> bool:
    """Whether the labels are 0, 1, 2, ... or 1, 2, 3, ..., as a frame without dates has."""
    return any(index.equals(pd.RangeIndex(first, first + len(index))) for first in (0, 1))


def require_unique(role: str, index: pd.Index) -> None:
    if index.has_duplicates:
        repeated = show_date(index[index.duplicated()][0])
        raise InputError(f"The index of {role} repeats {repeated}. Keep one row for each date.")


def require_consecutive(role: str, index: pd.Index) -> None:
    """For dates that cannot be matched, as the sample has none."""
    check_time_order(index, role)
    gaps = absent_periods(index)
    if gaps is not None:
        whole_index, present = gaps
        raise absent(role, whole_index.delete(present)[0], index)


def absent(role: str, date: object, index: pd.Index, count: int | None = None) -> InputError:
    need = f"needs {count} rows, and " if count else ""
    return InputError(
        f"{role} {need}has no row for {show_date(date)}: it runs from {show_date(index[0])} to "
        f"{show_date(index[-1])}. Rows are matched by date. Add that row, or pass an array to go by position."
    )
