"""The rules for the long-run slope."""

import dataclasses

import jax.numpy as jnp
from jax import Array

from ..numerics import series
from ..unit_roots.low_frequency import LowFrequencyRegression, Slopes
from ..unit_roots.protocol import stacked
from .check import Evidence, Found, Inspected, Rule
from .drifts import evident_drift, some_series_looks_i2

_CLEAR_SLOPE = 2.26
"""The 5% point of Student's t, with the nine degrees of freedom that a trend leaves."""


def _has_a_slope(slopes: Slopes) -> Array:
    is_clear = jnp.abs(slopes.by_walk) > _CLEAR_SLOPE * slopes.std_errors
    return jnp.all(is_clear, 0, where=slopes.likely[:, None]).any()


class Averages(Evidence):
    applies_to = "`long_run_slope`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, LowFrequencyRegression)

    def __init__(self, inspected: Inspected) -> None:
        super().__init__(inspected)
        self.regression: LowFrequencyRegression = inspected.subject
        self.values, self.rows = stacked(*inspected.data)
        adjusted = self.regression.without_seasons(self.values, self.rows)
        self.changes = series.difference(adjusted[: 1 + self.regression.n_regressors], self.rows)

    @Rule
    def drift_passes_for_a_slope(self) -> Found:
        beside_a_trend = dataclasses.replace(self.regression, trend="ct").slopes(self.values, self.rows)
        vanishes = _has_a_slope(self.inspected.result) & ~_has_a_slope(beside_a_trend)
        return evident_drift(self.changes[1:], series.trim(self.rows, 1)).only_if(vanishes)

    @Rule
    def errors_look_i2(self) -> Found:
        slopes: Slopes = self.inspected.result
        return some_series_looks_i2(jnp.append(1.0, -slopes.params)[None] @ self.changes, self.rows)
