"""Out-of-sample comparison of fitted regressions."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ..core.status import Status
from ..engine import Job, run
from ..errors import InputError, yes_or_no
from .inputs.layout import Layout, show_date
from .regression_tasks import Curve, fit_one
from .results.regression import RegressionFit
from .results.summary import Summary
from .running import report, take


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ForecastComparison:
    _errors: pd.DataFrame
    _status: pd.DataFrame
    _refit: bool

    @property
    def errors(self) -> pd.DataFrame:
        """``y`` less its prediction, by date and fit."""
        return self._errors.copy()

    @property
    def status(self) -> pd.DataFrame:
        """The status of the estimate behind each prediction."""
        return self._status.copy()

    @property
    def ssr(self) -> pd.Series:
        """Each fit's sum of squared prediction errors."""
        return (self._errors**2).sum(skipna=False).rename("ssr")

    def summary(self) -> Summary:
        errors = self._errors
        table = pd.DataFrame(
            {
                "sum of squares": self.ssr,
                "RMSE": (self.ssr / len(errors)) ** 0.5,
                "mean error": errors.mean(skipna=False),
                "flagged": (self._status != "ok").sum(),
            }
        )
        facts = {"Predicted": f"{show_date(errors.index[0])} to {show_date(errors.index[-1])}"}
        facts["Estimated"] = "again before each date" if self._refit else "once, before the first date"
        return Summary(
            "Out-of-sample comparison",
            facts,
            table,
            ["Predictions are of the long-run relation at the realised regressors."],
        )

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


def compare_forecasts(
    fits: Mapping[str, RegressionFit], *, start: Any, refit: bool = False
) -> ForecastComparison:
    """Predict each fit's rows from the date ``start`` on, from estimates that have not seen them.

    The fits supply the models and the data; each is estimated again on the rows before ``start``,
    or with ``refit`` on all rows before each prediction.

    >>> money = jc.datasets.us_money()
    >>> y = money.m - money.p - money.y
    >>> fits = {"OLS": jc.static_ols(y, money.r), "NCLS": jc.ncls(y, money.r)}
    >>> jc.compare_forecasts(fits, start=1980).errors.shape
    (10, 2)
    """
    refit = yes_or_no("refit", refit)
    if (
        not isinstance(fits, Mapping)
        or not fits
        or not all(isinstance(fit, RegressionFit) and fit._layout.single for fit in fits.values())
    ):
        raise InputError("fits must be a dict of regressions by name, each fitted to one dataset.")
    found = {name: _errors(name, fit, start, refit) for name, fit in fits.items()}
    dates = next(iter(found.values()))[0].index
    if not all(errors.index.equals(dates) for errors, _ in found.values()):
        raise InputError("The fits cover different dates after start. Fit them to samples that end together.")
    errors, status = (pd.DataFrame({name: pair[side] for name, pair in found.items()}) for side in (0, 1))
    codes = status.max().to_numpy()
    report(Layout(status.columns, dates, None, 0 * codes, 0 * codes), codes, "Out-of-sample comparison")
    return ForecastComparison(errors, status.map(lambda code: Status(code).name.lower()), refit)


def _errors(name: str, fit: RegressionFit, start: Any, refit: bool) -> tuple[pd.Series, pd.Series]:
    part, length = fit._parts[0], int(fit._layout.lengths[0])
    dates = fit._layout.index[fit._layout.first[0] :][:length]
    try:
        first = int(dates.slice_indexer(start, None).start)
    except (KeyError, TypeError, ValueError):
        first = length
    if not fit._rows_needed <= first < length:
        earliest = show_date(dates[min(fit._rows_needed, length - 1)])
        raise InputError(
            f"start={start!r} is not allowed for {name!r}. Use a date from {earliest} to "
            f"{show_date(dates[-1])}."
        )
    # A shorter length hides the later rows, so every refit shares one compiled program.
    lengths: Any = np.arange(first, length if refit else first + 1)
    sample, begin = take((part.sample, part.start), np.zeros(len(lengths), int))
    estimates = run(Job(fit_one, part.regression, (sample._replace(length=lengths), begin), label=name))
    rows = np.arange(first, length)
    which = rows - first if refit else 0 * rows
    predicted = Curve(part.regression.model)(estimates.params, np.asarray(part.sample.x))[which, rows]
    errors = pd.Series(part.sample.y[0, rows] - predicted, dates[rows])
    return errors, pd.Series(estimates.status[which], dates[rows])
