"""A system's forecasts, on the dates that follow its sample."""

import dataclasses
import statistics
from collections.abc import Mapping

import numpy as np

from .... import periods
from ....core.systems.dynamics import forecast_levels
from ....deferred import pd
from ....errors import InputError
from ...inputs.batch import Data
from ...inputs.panel import Panel
from ...inputs.prediction import new_columns
from .. import buckets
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
        values = new_columns(role, _after_the_sample(data, panel), panel.layout, names, names)[0][:, :steps]
        if values.shape[1] < needed or not np.isfinite(values[:, :needed]).all():
            raise InputError(
                f"{role} needs {needed} rows without missing values, from the first date to forecast."
            )
        found.append(
            np.broadcast_to(buckets.padded(np.nan_to_num(values), steps), (len(fit.status), steps, count))
        )
    return np.concatenate(found, -1)


def _after_the_sample(data: Data, panel: Panel) -> Data:
    """Dated terms may cover the sample too."""
    layout = panel.layout
    if (
        not isinstance(data, pd.Series | pd.DataFrame)
        or isinstance(data.index, pd.RangeIndex)
        or layout.starts is not None
    ):
        return data
    last = layout.dates[(layout.first + layout.lengths).max() - 1]
    return (
        data.iloc[data.index.get_loc(last) + 1 :]
        if data.index.dtype == layout.dates.dtype and last in data.index
        else data
    )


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
        ends = layout.first + layout.lengths + (0 if layout.starts is None else layout.starts)
        every = known.append(later)
        return [every[end : end + steps] for end in ends]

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
