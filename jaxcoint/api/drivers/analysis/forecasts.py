"""A system's forecasts, on the dates that follow its sample."""

import dataclasses
import statistics
from collections.abc import Mapping

import numpy as np

from .... import periods
from ....core.numerics.status import Status
from ....core.systems.dynamics import forecast_levels
from ....deferred import pd
from ....errors import InputError
from ...inputs.batch import Data
from ...inputs.layout import Layout
from ...inputs.prediction import new_columns
from ..error_correction import VecmRecord
from ..groups import Each, Fixed, compute
from ..records import Numbers, Record


def _future_terms(fit: VecmRecord, steps: int, given: Mapping[str, Data | None]) -> np.ndarray:
    panel, first = fit.panel, len(fit.panel.series)
    found = [np.zeros((len(fit.status), steps, 0))]
    for role, count in (("exog_coint", panel.n_outside), ("exog", panel.n_exog)):
        names, data = panel.names[first : (first := first + count)], given[role]
        needed = steps - (role == "exog_coint")  # it enters with a lag
        if data is None and (not count or not needed):
            found.append(np.zeros((len(fit.status), steps, count)))
            continue
        if data is None or not count:
            raise InputError(
                f"Pass {role}= with {', '.join(names)} for the forecast's rows."
                if count
                else f"This fit has no {role}."
            )
        values, index = new_columns(role, data, panel.layout, names, names)
        sample = np.stack(np.broadcast_arrays(*panel.columns[first - count : first]), -1)
        values = _rows_from(values, _first_future_rows(values, index, sample, panel.layout, steps), steps)
        if not np.isfinite(values[fit.status < Status.NOT_CONVERGED, :needed]).all():
            raise InputError(
                f"{role} needs {needed} rows without missing values, from the first date to forecast."
            )
        found.append(np.nan_to_num(values))
    return np.concatenate(found, -1)


def _ends(layout: Layout) -> np.ndarray:
    """For each dataset, the position among the dates of the row after its last."""
    return layout.first + layout.lengths + (0 if layout.starts is None else layout.starts)


def _first_future_rows(
    values: np.ndarray, index: pd.Index | None, sample: np.ndarray, layout: Layout, steps: int
) -> np.ndarray:
    """Terms may cover the sample too. Dated ones show it by their dates, and others by their values."""
    ends = _ends(layout)
    if index is not None and not isinstance(index, pd.RangeIndex):
        dates, own = (
            labels if (t := periods.as_time(labels)) is None else t for labels in (layout.dates, index)
        )
        if own.is_unique and (type(own) is type(dates) or (own.get_indexer(dates) >= 0).any()):
            last, after = (own.get_indexer(dates[np.clip(ends + by, 0, len(dates) - 1)]) for by in (-1, 0))
            # Terms that start after one dataset's next date have no rows for it.
            too_late = (ends < len(dates)) & (after < 0)
            return np.where(last >= 0, last + 1, np.where(too_late, len(own), 0))
    inside = np.arange(sample.shape[1]) < layout.lengths[:, None]
    over_sample = _rows_from(values, ends - layout.lengths, sample.shape[1])
    repeats = ((over_sample == sample).all(-1) | ~inside).all(1)
    return np.where(repeats & (values.shape[1] > steps), ends, 0)


def _rows_from(values: np.ndarray, first: np.ndarray, count: int) -> np.ndarray:
    """So many rows for each dataset, with NaN for those that are not there."""
    values = np.pad(values, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    rows = np.minimum(first[:, None] + np.arange(count), values.shape[1] - 1)
    return values[np.arange(len(first))[:, None] % len(values), rows]


def forecasts(fit: VecmRecord, steps: int, given: Mapping[str, Data | None]) -> tuple[np.ndarray, np.ndarray]:
    """The levels, and their standard errors."""
    future = _future_terms(fit, steps, given)
    return fit.over_parts(
        lambda part: compute(
            forecast_levels,
            Fixed(part.estimator.system),
            Each(part.x),
            Each(part.estimate),
            Each(future[part.members]),
        )
    )


@dataclasses.dataclass(frozen=True, eq=False)
class ForecastRecord(Record):
    fit: VecmRecord
    mean: np.ndarray
    std_errors: np.ndarray

    def dates(self) -> list[pd.Index]:
        """For each dataset; the steps from 1, if its index has no rule."""
        layout, steps = self.layout, self.mean.shape[1]
        later = periods.following(layout.dates, steps)
        if later is None:
            return [pd.RangeIndex(1, steps + 1, name="step")] * len(self.mean)
        known = layout.dates if (time := periods.as_time(layout.dates)) is None else time
        every = known.append(later)
        return [every[end : end + steps] for end in _ends(layout)]

    def limit(self, side: int) -> np.ndarray:
        return (
            self.mean
            + side * statistics.NormalDist().inv_cdf((1 + self.options["level"]) / 2) * self.std_errors
        )

    def scalars(self) -> Numbers:
        return {}

    def numbers(self) -> Numbers:
        found = {
            "mean": self.mean,
            "std_errors": self.std_errors,
            "lower": self.limit(-1),
            "upper": self.limit(1),
        }
        by_series = {
            name: dict(zip(self.fit.panel.series, np.moveaxis(values, -1, 0), strict=True))
            for name, values in found.items()
        }
        return {"dates": self.dates(), **by_series}
