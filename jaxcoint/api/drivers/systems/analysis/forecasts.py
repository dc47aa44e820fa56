"""A linear system's forecasts."""

from collections.abc import Mapping

import numpy as np

from .....core.systems.dynamics import forecast_levels
from .....options.signatures import Options
from ....inputs.batch import Data
from ...general.forecasts import ForecastRecord, future_of
from ...general.tasks import Each, Fixed, compute
from ..vecm import VecmRecord


def _future_terms(fit: VecmRecord, steps: int, given: Mapping[str, Data | None]) -> np.ndarray:
    panel, first = fit.panel, len(fit.panel.series)
    parts = []
    for role, count in (("exog_coint", panel.n_outside), ("exog", panel.n_exog)):
        parts.append(future_of(fit, role, given[role], slice(first, first + count), steps))
        first += count
    return np.concatenate(parts, -1)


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


def dated_forecasts(
    fit: VecmRecord, steps: int, given: Mapping[str, Data | None], options: Options
) -> ForecastRecord:
    fit.require_estimate("use")
    return ForecastRecord.of(fit, options, *forecasts(fit, steps, given))
