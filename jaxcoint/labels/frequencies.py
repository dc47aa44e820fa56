"""How long a row of the data is."""

from typing import NamedTuple

import numpy as np

from . import periods
from .deferred import pd

_DAYS = {"year": 365.25, "quarter": 365.25 / 4, "month": 365.25 / 12, "week": 7.0, "day": 1.0}
_DAYS |= {"hour": 1 / 24, "minute": 1 / 1440, "second": 1 / 86400}
_IN_A_YEAR = {"quarter": 4, "month": 12}
_SLACK = 0.1
"""As a share of a row. Months differ in length, and decimal years are rounded."""


class Frequency(NamedTuple):
    unit: str = "row"
    per_row: int = 1

    @property
    def span_of_a_row(self) -> str:
        return f"{self.unit}s" if self.per_row == 1 else f"rows of {self.per_row} {self.unit}s"

    @property
    def seasons(self) -> int:
        """The rows in a year, for quarters and months; else 0."""
        return _IN_A_YEAR.get(self.unit, 0) if self.per_row == 1 else 0


def _days_between(index: pd.Index) -> np.ndarray | None:
    time = periods.as_time(index)
    if time is not None:
        dates = time.to_timestamp() if isinstance(time, pd.PeriodIndex) else time
        return np.asarray((dates[1:] - dates[:-1]) / pd.Timedelta(days=1))
    is_numbered = isinstance(index, pd.RangeIndex) and index.name is None  # as a slice of undated rows is
    if is_numbered or not periods.tells_time(index):
        return None
    values = index.to_numpy(float)
    years = values if periods.are_years(values) else values // 100 + values % 100 / 12
    return np.diff(years) * _DAYS["year"]


def frequency_of(index: pd.Index) -> Frequency:
    """By the usual step between the dates. Labels that tell no time are just rows."""
    days = _days_between(index)
    if days is None or not len(days):
        return Frequency()
    usual = np.median(days)
    for unit, length in _DAYS.items():
        count = round(usual / length) if np.isfinite(usual) else 0
        is_near = count >= 1 and abs(usual - count * length) <= _SLACK * length
        if is_near and not (unit == "month" and (days == 28).all()):  # four weeks are no month
            skips_weekends = unit == "day" and count == 1 and np.mean(days > 2) > _SLACK
            return Frequency("trading day" if skips_weekends else unit, count)
    return Frequency()
