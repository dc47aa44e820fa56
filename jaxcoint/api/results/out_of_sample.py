"""The result of an out-of-sample comparison."""

import dataclasses

from ...labels.deferred import pd
from ..drivers.general.flags import WORST_FIRST
from ..inputs.layout import show_date
from .base import JsonEntry, Printable, labelled_json
from .summary import Summary

_TITLE = "Out-of-sample comparison"


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class ForecastComparison(Printable):
    """How well each of several fits predicts the later rows of its sample."""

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

    def to_json(self) -> str:
        """The comparison in a versioned format, with one record per fit."""
        dates, names = self._errors.index, [flag.name.lower() for flag in WORST_FIRST]
        entries = []
        for fit, errors in self._errors.items():
            flags = tuple(name for name in names if (self._status[fit] == name).any())
            numbers = {"ssr": self.ssr[fit], "dates": dates, "errors": errors.to_numpy()}
            entries.append(JsonEntry(flags[0] if flags else "ok", flags, numbers))
        spans = [(dates[0], dates[-1])] * len(entries)
        return labelled_json(_TITLE, {"refit": self._refit}, list(self._errors), spans, entries)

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
            _TITLE,
            facts,
            table,
            ["Predictions are of the long-run relation at the realised regressors."],
        )
