"""What every fitted system offers."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np

from ...deferred import pd
from ..drivers.error_correction import SystemRecord
from ..drivers.hypotheses import Hypothesis, Restriction, wald_test
from ..inputs.layout import Found, Labelled
from .base import scalar
from .estimates import Estimates
from .test import TestResult

_Record = TypeVar("_Record", bound=SystemRecord)


class SystemFit(Estimates[_Record]):
    @property
    def sigma_u(self) -> np.ndarray:
        """The residuals' covariance."""
        return self._layout.array(self._record.over_parts(lambda part: part.estimate.sigma))

    llf = scalar("llf", "The Gaussian log likelihood at the estimate.")
    lags = scalar("lags", "Lagged differences.")

    def _on_all_rows(self, task: Callable[[Any], Found]) -> np.ndarray:
        """A part's values for the rows that it uses, with NaN for the first ones."""

        def padded(part: Any) -> np.ndarray:
            values = task(part)
            widths = [((part.estimator.system.lags + 1) * (axis == 1), 0) for axis in range(values.ndim)]
            return np.pad(values, widths, constant_values=np.nan)

        return self._record.over_parts(padded)

    def _frames(self, task: Callable[[Any], Found]) -> Labelled:
        values = self._on_all_rows(task)
        if not self._layout.single:
            return self._layout.array(values)
        by_series = zip(self._record.panel.series, np.moveaxis(values, -1, 0), strict=True)
        return pd.DataFrame({name: self._layout.over_time(series, name) for name, series in by_series})

    @property
    def resid(self) -> Labelled:
        """A DataFrame on the dates used; for a batch, an array ``(B, T, q)`` with NaN elsewhere."""
        return self._frames(lambda part: part.estimate.resid)

    @property
    def fitted(self) -> Labelled:
        """The levels less the residuals, as in statsmodels."""
        return self._frames(
            lambda part: (
                part.x[:, part.estimator.system.lags + 1 :, : len(self._record.panel.series)]
                - part.estimate.resid
            )
        )

    def wald(self, restriction: Restriction) -> TestResult:
        """Test ``{name: value}``, or ``restriction(params) = 0`` for a JAX function of a dict."""
        self._record.require_estimate("test")
        return TestResult(wald_test(self._record, Hypothesis.of(restriction, self._record.names)))
