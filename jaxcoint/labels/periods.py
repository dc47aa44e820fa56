"""The one rule for what a regular time index is, for the periods that it skips, and for matching dates.

Years, quarters, months and weeks are regular. Days and shorter steps are not, since weekends,
holidays and nights are skipped on purpose. Dates that carry a frequency go on by it, whatever it is.
"""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np

from .deferred import pd

_DAYS_IN_A_MONTH = 365.25 / 12
_DAYS_IN_A_WEEK = 7.0
# Month ends, business days and time zones each move a date by a few days.
_MOST_DAYS_OFF = {_DAYS_IN_A_MONTH: 6.0, _DAYS_IN_A_WEEK: 2.1}
_MOST_MONTHS_OFF = 0.1  # of a decimal year that was rounded to two or three digits
_DAY = np.timedelta64(1, "D")
_LONG_WEEKEND = 5 * _DAY
_SHORTEST_MONTH = 24 * _DAY
_TEXT_FORMS = {r"\d{4}": "Y", r"\d{4}-?Q[1-4]": "Q", r"\d{4}[M-]\d\d": "M", r"\d{4}-\d\d-\d\d.*": None}


def as_time(index: pd.Index) -> pd.Index | None:
    """Dates or periods, however they are written; ``None`` for numbers and other labels."""
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    with contextlib.suppress(ValueError, TypeError):
        if index.inferred_type in ("date", "datetime", "datetime64") or index.dtype.kind == "M":
            zoned = getattr(index[0], "tzinfo", None) is not None
            return pd.DatetimeIndex(pd.to_datetime(list(index), utc=zoned), name=index.name)
        if index.inferred_type == "string" and not index.hasnans:
            for form, freq in _TEXT_FORMS.items():
                if index.str.fullmatch(form).all():
                    if freq is None:
                        return pd.to_datetime(index, format="ISO8601", utc=True).tz_localize(None)
                    return pd.PeriodIndex(index.str.replace("M", "-"), freq=freq)
    return None


def time_or_labels(index: pd.Index) -> pd.Index:
    """Dates or periods if the index holds any, and else the index as it is."""
    time = as_time(index)
    return index if time is None else time


def are_years(index: "pd.Index | np.ndarray") -> bool:
    return index.dtype.kind in "iuf" and 1000 <= index.min() <= index.max() < 3000


def are_whole_years(values: np.ndarray) -> bool:
    return bool(are_years(values) and (values % 1 == 0).all())


class _Calendar(NamedTuple):
    counts: np.ndarray
    """Whole units of time since the first label."""
    later: Callable[[Any, int], Any]
    """The label so many units after another."""


class _Regular(NamedTuple):
    time: pd.Index
    calendar: _Calendar
    step: int
    """The calendar's units in one period."""

    @property
    def rows(self) -> np.ndarray:
        """Each label's row if no period were absent."""
        return self.calendar.counts.astype(int) // self.step


def _months_after(label: int, count: int) -> int:
    """For a month that is written as 197401."""
    year, month = divmod(label, 100)
    years_on, new_month = divmod(month - 1 + count, 12)
    return 100 * (year + years_on) + new_month + 1


def _of_numbers(index: pd.Index) -> _Calendar | None:
    """For years written as 1974, and for quarters or months written as 1974.25 or 197401."""
    values = index.to_numpy(float)
    if are_whole_years(values):
        return _Calendar(values - values[0], lambda year, units: year + units)
    if are_years(index) and np.abs(12 * values - np.round(12 * values)).max() < _MOST_MONTHS_OFF:
        return _Calendar(np.round(12 * (values - values[0])), lambda year, units: year + units / 12)
    years, months = np.divmod(values, 100)
    if are_years(years) and np.isin(months, range(1, 13)).all() and np.ptp(years):
        return _Calendar(12 * (years - years[0]) + months - months[0], _months_after)
    return None


def _of_dates(dates: pd.DatetimeIndex) -> _Calendar | None:
    steps = np.asarray((dates[1:] - dates[:-1]) / pd.Timedelta(days=1))
    for unit, slack in _MOST_DAYS_OFF.items():
        units = np.round(steps / unit)
        if units.min() < 1 or np.abs(steps - units * unit).max() > slack:
            continue
        counts = np.append(0, units.cumsum())
        if unit == _DAYS_IN_A_WEEK:
            return _Calendar(counts, lambda date, weeks: date + pd.DateOffset(weeks=weeks))
        shortest = steps[units == units.min()]
        if shortest[0] % 7 == 0 and np.ptp(shortest) == 0:
            continue  # every four weeks, say
        if dates.is_month_end.all():
            return _Calendar(counts, lambda date, months: date + pd.offsets.MonthEnd(months))
        return _Calendar(counts, lambda date, months: date + pd.DateOffset(months=months))
    return None


def _calendar(time: pd.Index) -> _Calendar | None:
    if isinstance(time, pd.PeriodIndex):
        return _of_periods(time) if time.freqstr.lstrip("0123456789")[0] in "YQMW" else None
    if isinstance(time, pd.DatetimeIndex):
        return _of_dates(time)
    return _of_numbers(time) if time.dtype.kind in "iuf" else None


def _of_periods(periods: pd.PeriodIndex) -> _Calendar:
    counts = np.asarray(periods.astype("int64"))
    return _Calendar(
        counts - counts[0], lambda period, units: pd.Period(ordinal=period.ordinal + units, freq=period.freq)
    )


def _regular(index: pd.Index) -> _Regular | None:
    """Regular means that half of the steps or more are the least one, and the rest are its multiples."""
    time = time_or_labels(index)
    if time.nlevels > 1 or len(time) < 2 or time.hasnans:
        return None
    if not (time.is_monotonic_increasing and time.is_unique):
        return None
    calendar = _calendar(time)
    if calendar is None:
        return None
    steps = np.diff(calendar.counts).astype(int)
    step = int(steps.min())
    if step < 1 or (steps % step).any() or np.mean(steps == step) < 0.5:
        return None
    return _Regular(time, calendar, step)


def positions(index: pd.Index) -> np.ndarray | None:
    """Each label's row if no period were absent; ``None`` unless the index is regular."""
    regular = _regular(index)
    return None if regular is None else regular.rows


def _has_no_gaps(index: pd.Index) -> bool:
    """By its very kind. The frequency of periods is only their length."""
    return isinstance(index, pd.RangeIndex) or (
        isinstance(index, pd.DatetimeIndex) and index.freq is not None
    )


def completed(index: pd.Index) -> tuple[pd.Index, np.ndarray] | None:
    """The index with its absent periods, and the rows of the given ones; ``None`` if none is absent."""
    regular = None if _has_no_gaps(index) else _regular(index)
    if regular is None:
        return None
    rows = regular.rows
    if rows[-1] < len(rows):
        return None
    labels = []
    for label, distance in zip(regular.time, np.diff(rows, append=rows[-1] + 1), strict=True):
        labels.append(label)
        labels += [regular.calendar.later(label, regular.step * ahead) for ahead in range(1, int(distance))]
    return pd.Index(labels, regular.time.dtype, name=index.name), rows


def uneven_steps(index: pd.Index) -> np.ndarray | None:
    """The steps between years, quarters or months that are not regular; ``None`` for any other index."""
    time = None if _has_no_gaps(index) else on_calendar(index)
    if time is None or len(time) < 3 or time.hasnans or not time.is_monotonic_increasing:
        return None
    calendar = _calendar(time)
    if calendar is None or _regular(time) is not None:
        return None
    starts = time.to_timestamp() if isinstance(time, pd.PeriodIndex) else time
    if isinstance(starts, pd.DatetimeIndex) and np.diff(starts.values).min() < _SHORTEST_MONTH:
        return None
    return np.diff(calendar.counts)


def on_calendar(index: pd.Index) -> pd.Index | None:
    """Dates, periods or numbers, which can be put in order; ``None`` for other labels."""
    time = as_time(index)
    if time is not None:
        return time
    return index if index.nlevels == 1 and index.dtype.kind in "iuf" else None


def tells_time(index: pd.Index) -> bool:
    """Whether it holds dates or periods, or numbers that stand for them, such as years."""
    if as_time(index) is not None:
        return True
    return index.dtype.kind in "iuf" and len(index) > 0 and _of_numbers(index) is not None


def _as_periods(index: pd.Index, freq: str) -> pd.Index | None:
    time = as_time(index)
    if isinstance(time, pd.DatetimeIndex):
        return time.tz_localize(None).to_period(freq)
    if isinstance(time, pd.PeriodIndex):
        return time.asfreq(freq)
    if freq == "Y" and index.dtype.kind in "iuf" and are_whole_years(index.to_numpy()):
        return pd.PeriodIndex.from_ordinals(index.to_numpy(int) - 1970, freq=freq)
    return None


def _comparable(index: pd.Index) -> pd.Index:
    time = on_calendar(index)
    return index if time is None else time


def locate(wanted: pd.Index, labels: pd.Index, sample: pd.Index) -> np.ndarray:
    """Where each wanted date stands among distinct ``labels``, or -1.

    A period may be written in another way, such as by its last day. The ``sample`` shows how long one is.
    """
    wanted, labels = _comparable(wanted), _comparable(labels)
    rows = np.full(len(wanted), -1)
    if isinstance(wanted, pd.PeriodIndex) == isinstance(labels, pd.PeriodIndex):
        rows = labels.get_indexer(wanted)
    if (rows >= 0).all():
        return rows
    for freq in "YQMD":
        sample_periods = _as_periods(sample, freq)
        if sample_periods is None or not sample_periods.is_unique:
            continue
        wanted_periods, label_periods = _as_periods(wanted, freq), _as_periods(labels, freq)
        if wanted_periods is None or label_periods is None or label_periods.has_duplicates:
            return rows
        return label_periods.get_indexer(wanted_periods)
    return rows


def _own_freq(index: pd.Index) -> "pd.DateOffset | None":
    """The frequency that dates carry, or else one from which they never depart."""
    if not isinstance(index, pd.DatetimeIndex):
        return None
    return index.freq or pd.DatetimeIndex(index, freq="infer").freq


def continued(index: pd.Index, labels: pd.Index, steps: int) -> pd.Index:
    """Up to so many labels after the last.

    An index without a rule goes on as the ``labels`` do, until those skip more than it ever has.
    """
    by_rule = following(index, steps)
    if isinstance(index, pd.DatetimeIndex):
        has_rule = _own_freq(index) is not None or _regular(index) is not None
        comparable = isinstance(labels, pd.DatetimeIndex) and (labels.tz is None) == (index.tz is None)
    else:
        has_rule = by_rule is not None
        comparable = index.dtype.kind in "iuf" and labels.dtype.kind in "iuf"
    if has_rule or not comparable:
        return index[:0] if by_rule is None else by_rule
    later = labels[labels > index[-1]].sort_values()[:steps]
    known_steps = np.diff(index.values)
    longest = known_steps.max()
    if isinstance(index, pd.DatetimeIndex):
        if index.tz:
            later = later.tz_convert(index.tz)
        if known_steps.min() >= _DAY:
            longest = max(longest, _LONG_WEEKEND)
    too_far = np.diff(index[-1:].append(later).values) > longest
    return later[: np.append(too_far, True).argmax()]


def rows_beyond(index: pd.Index, later: pd.Index) -> np.ndarray:
    """The rows that rising labels after the last would have. Irregular days just follow each other."""
    freq = _own_freq(index)
    if freq is not None:
        ahead = pd.date_range(index[-1], later[-1], freq=freq).get_indexer(later)
        if (ahead > 0).all():
            return len(index) - 1 + ahead
    rows = positions(index.append(later))
    return len(index) + np.arange(len(later)) if rows is None else rows[len(index) :]


def following(index: pd.Index, steps: int) -> pd.Index | None:
    """The labels after the last; ``None`` if there is no telling."""
    ahead, dates, regular = range(1, steps + 1), time_or_labels(index), _regular(index)
    freq = _own_freq(dates)
    if freq is None and regular is not None:
        labels = [regular.calendar.later(regular.time[-1], regular.step * number) for number in ahead]
        return pd.Index(labels, regular.time.dtype, name=index.name)
    if isinstance(dates, pd.PeriodIndex):
        return pd.PeriodIndex([dates[-1] + number for number in ahead], name=index.name)
    if isinstance(dates, pd.DatetimeIndex):
        workdays = (dates.day_of_week < 5).all() and (dates[1:] - dates[:-1]).median() == pd.Timedelta(days=1)
        if freq is None and not workdays:
            return None
        return pd.date_range(dates[-1], periods=steps + 1, freq=freq or "B", name=index.name)[1:]
    if index.nlevels == 1 and index.dtype.kind in "iuf":
        step = index[-1] - index[-2]
        if np.allclose(np.diff(index), step):
            return pd.Index(index[-1] + step * np.array(ahead), name=index.name)
    return None
