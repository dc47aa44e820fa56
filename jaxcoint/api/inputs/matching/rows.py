"""The one rule for the dates on which new values stand, in a forecast or a prediction.

Labels are matched to the sample's, whether they are dates or whole numbers. Values without labels follow the
sample, unless they hold the sample itself where the fit had it. If they hold it elsewhere, they are refused.
A default index, 0, 1, 2, ..., may be labels or none, so the values under it decide.
"""

import numpy as np

from ....errors import InputError, warn
from ....labels import periods
from ....labels.deferred import pd
from ..dated import absent, is_default, require_consecutive, require_unique
from ..layout import Layout, show_date
from ..long_form import as_one_level
from .columns import NewValues
from .overlap import Overlap, Sample, ends_of_sample, picked


def rows_ahead(new: NewValues, sample: Sample, layout: Layout, needed: np.ndarray) -> np.ndarray:
    """The rows of the values at each dataset's next dates. ``needed`` tells which, by dataset and step."""
    index, steps = new.index, needed.shape[1]
    if index is not None and not is_default(index):
        if _shares_calendar(index, layout):
            return _labelled_rows(new, index, sample, layout, needed)
        require_consecutive(new.role, index)
    if new.values.shape[1] <= steps:
        return np.tile(np.arange(steps), (len(needed), 1))
    return _unlabelled_rows(new, sample, layout, needed)


def times_of(new: NewValues, sample: Sample, layout: Layout, chosen: np.ndarray) -> np.ndarray:
    """The time at each row of the values, by dataset, with 1 for the sample's first row."""
    index = new.index
    if index is not None and not is_default(index):
        return _labelled_times(index, layout)
    by_label = _overlap_by_label(new, sample, layout)
    if index is not None and by_label is not None and by_label.repeats_some[chosen].any():
        return _labelled_times(index, layout)
    ends = _ends_in_place(new.values, sample, layout)
    for _, end in ends_of_sample(new.values, sample, chosen & (ends == 0)):
        raise _misplaced(new.role, end, "or time=")
    if index is None or by_label is None or ends[chosen].any():
        return np.arange(1.0, new.values.shape[1] + 1) + (layout.lengths - ends)[:, None]
    shares_a_row = ~np.isnan(by_label.new).all((1, 2))
    if not ((by_label.is_equal & shares_a_row) | by_label.is_whole)[chosen].any():
        warn(
            f"The rows of {new.role} are labelled {index[0]} to {index[-1]}, and are taken at those dates. "
            "If they follow the sample, pass an array. time= says which is meant."
        )
    return _labelled_times(index, layout)


def _are_near(labels: pd.Index, dates: pd.Index) -> bool:
    """Whether both are numbers, and lie closer together than the sample is long."""
    if not (labels.dtype.kind in "iuf" and dates.dtype.kind in "iuf"):
        return False
    return max(float(labels.min()) - float(dates[-1]), float(dates[0]) - float(labels.max())) < len(dates)


def _shares_calendar(index: pd.Index, layout: Layout) -> bool:
    """Years and row numbers are different calendars, but row numbers may pass for years."""
    dates, labels = (periods.on_calendar(as_one_level(own)) for own in (layout.dates, index))
    if dates is None or labels is None:
        return False
    return periods.tells_time(dates) == periods.tells_time(labels) or _are_near(labels, dates)


def _by_label(role: str, index: pd.Index, layout: Layout, needed: np.ndarray) -> np.ndarray:
    require_unique(role, index)
    dates, labels = (periods.time_or_labels(as_one_level(own)) for own in (layout.dates, index))
    steps = needed.shape[1]
    calendar = dates.append(periods.continued(dates, labels, steps))
    rows = np.append(periods.locate(calendar, labels, dates), np.full(steps, -1))
    wanted = layout.ends[:, None] + np.arange(steps)
    lacking = wanted[needed & (rows[wanted] < 0)]
    if lacking.size:
        first = lacking.min()
        date = calendar[first] if first < len(calendar) else f"the date after {show_date(calendar[-1])}"
        raise absent(role, date, index, needed.sum(1).max())
    return rows[wanted]


def _labelled_rows(
    new: NewValues, index: pd.Index, sample: Sample, layout: Layout, needed: np.ndarray
) -> np.ndarray:
    try:
        rows = _by_label(new.role, index, layout, needed)
    except InputError:
        if not new.is_row or needed[:, 1:].any():
            raise
        # A Series need not be named by its date: it may be one of several scenarios.
        warn(f"{new.role} is the row {show_date(index[0])}, but is used for the date after the sample.")
        return np.zeros(needed.shape, int)
    if is_default(layout.dates):  # the sample may have lost its own labels
        placed = Overlap(new.values, sample, rows[:, 0]).is_equal & (rows[:, 0] > 0)
        for member, end in ends_of_sample(new.values, sample, needed[:, 0] & ~placed):
            if sample.of(np.array([member])).seldom_recurs.any():
                raise _misplaced(new.role, end, "or only the rows to forecast, as an array")
    return rows


def _unlabelled_rows(new: NewValues, sample: Sample, layout: Layout, needed: np.ndarray) -> np.ndarray:
    """Of an array, or under a default index, or under dates if the sample has none."""
    role, values, index = new.role, new.values, new.index
    chosen, ahead = needed[:, 0], np.arange(needed.shape[1])
    by_label = _overlap_by_label(new, sample, layout)
    if index is not None and by_label is not None and by_label.repeats_some[chosen].any():
        return _by_label(role, index, layout, needed)
    ends = _ends_in_place(values, sample, layout)
    follows = chosen & (ends == 0)
    for member, end in ends_of_sample(values, sample, follows):
        if _future_depends_on(end, values[member % len(values)], sample.lengths[member], len(ahead)):
            raise _misplaced(role, end, "or only the rows to forecast")
    rows = ends[:, None] + ahead
    if not follows.any():
        return rows
    if index is not None and by_label is not None:
        if by_label.resembles[follows].any():
            return _by_label(role, index, layout, needed)
        last = layout.dates[layout.ends[follows] - 1]
        if index[0] <= last.min() and last.max() + needed.sum(1).max() <= index[-1]:
            labelled = _by_label(role, index, layout, needed)
            return labelled if by_label.is_equal.all() else _either_reading(new, rows, labelled, needed)
    if Overlap(values, sample, layout.ends).resembles[follows].any():
        raise InputError(
            f"{role} seems to begin with the sample, but its values there differ from the fit's. Pass only "
            "the rows to forecast, or the same labels as the fit had."
        )
    if values.shape[1] >= sample.lengths[follows].min() and (values != values[:, :1]).any():
        warn(
            f"{role} is long enough to hold the sample, but the sample is not found in it, so its first rows "
            "are used. Pass only the rows to forecast, or the same labels as the fit had."
        )
    return rows


def _future_depends_on(end: int, values: np.ndarray, length: int, steps: int) -> bool:
    """It does not in a pattern that recurs, nor if the sample's last rows alone are played again."""
    later = values[end : end + steps]
    return not np.array_equal(later, values[: len(later)]) if len(later) else len(values) >= length


def _either_reading(
    new: NewValues, first: np.ndarray, by_label: np.ndarray, needed: np.ndarray
) -> np.ndarray:
    """For a default index that reaches the dates to forecast, over values that are not the sample's."""
    at_first, at_labels = (picked(new.values, rows)[needed] for rows in (first, by_label))
    if np.isnan(at_first).any() or np.array_equal(at_first, at_labels):
        return by_label
    warn(
        f"{new.role} has the labels of the dates to forecast, but not the sample's values before them, so "
        "its first rows are used. Pass only the rows to forecast."
    )
    return first


def _overlap_by_label(new: NewValues, sample: Sample, layout: Layout) -> Overlap | None:
    """``None`` unless the values have a default index, which may be of a piece with the sample's labels."""
    index = new.index
    if index is None or not (is_default(index) and _are_near(index, layout.dates)):
        return None
    return Overlap(picked(new.values, index.get_indexer(layout.dates)[None]), sample, layout.ends)


def _ends_in_place(values: np.ndarray, sample: Sample, layout: Layout) -> np.ndarray:
    """The row after the sample if the values hold it where the fit's data did, and otherwise 0."""
    ends = np.zeros_like(layout.ends)
    own_windows = [layout.first + layout.lengths] if layout.starts is not None and len(values) > 1 else []
    for place in (*own_windows, layout.ends):
        ends = np.where(Overlap(values, sample, place).repeats_all, place, ends)
    return ends


def _misplaced(role: str, end: int, remedy: str) -> InputError:
    return InputError(
        f"{role} holds the fit's sample at another offset than the fit's data did: it ends at position "
        f"{end - 1}. Pass pandas objects with the same labels to the fit and here, {remedy}."
    )


def _labelled_times(index: pd.Index, layout: Layout) -> np.ndarray:
    known, index = as_one_level(layout.dates), as_one_level(index)
    positions = known.get_indexer(index) if known.is_unique else np.full(len(index), -1)
    later = positions < 0
    if later.any():
        new = index[later]
        is_alike = new.dtype == known.dtype or new.dtype.kind == known.dtype.kind == "i"
        if is_alike and _steps_by_one(known):
            positions[later] = len(known) - 1 + new.astype("int64") - known.astype("int64")[-1]
        elif is_alike and new.is_monotonic_increasing and new[0] > known[-1]:
            positions[later] = periods.rows_beyond(known, new)
        else:
            raise InputError(
                "The trend's value at these dates is not known. Pass time=, with 1 for the "
                "sample's first row."
            )
    return np.asarray(positions + 1.0 - layout.beginnings[:, None])


def _steps_by_one(index: pd.Index) -> bool:
    is_counted = isinstance(index, pd.PeriodIndex) or pd.api.types.is_integer_dtype(index)
    return is_counted and bool((np.diff(index.astype("int64")) == 1).all())
