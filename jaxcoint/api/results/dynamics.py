"""A fitted system's responses, variance shares and forecasts."""

import numpy as np

from ... import options as opt
from ...labels.deferred import pd
from ...options.signatures import checked
from ..drivers.general.forecasts import ForecastRecord
from ..drivers.systems.analysis.responses import ResponseRecord
from .base import Result, status_notes
from .summary import Summary


class Responses(Result[ResponseRecord]):
    """A system's impulse responses, or its variance shares.

    Arrays are ``[step, response, shock]``, with a leading axis for a batch.

    Responses start at step 0, and variance shares at step 1.
    """

    @property
    def responses(self) -> np.ndarray | None:
        """``None`` for a variance decomposition."""
        return None if self._record.paths.shares else self._layout.array(self._record.values)

    @property
    def shares(self) -> np.ndarray | None:
        """Of a variance decomposition; else ``None``."""
        return self._layout.array(self._record.values) if self._record.paths.shares else None

    def _frame(self, values: np.ndarray, columns: list[str]) -> pd.DataFrame:
        record, names = self._record, list(self._record.fit.panel.series)
        steps = record.paths.horizons
        index = pd.MultiIndex.from_product([steps, names, names], names=["step", "response", "shock"])
        return self._layout.stacked(values.reshape(-1, len(columns)), [index] * len(values), columns)

    @checked
    def conf_int(self, level: opt.Level = 0.95) -> pd.DataFrame:
        """Pointwise bootstrap bands, ``lower`` and ``upper``, by step, response and shock."""
        return self._frame(self._record.bands(level), ["lower", "upper"])

    def summary(self) -> Summary:
        record, paths = self._record, self._record.paths
        table, facts = self._frame(record.values, ["estimate"]), self._sample_facts()
        if self._layout.single:
            table[["2.5%", "97.5%"]] = self.conf_int()
            scheme = "local" if record.options["robust"] else "resampled"
            facts["Draws"] = f"{record.options['n_boot']:,} {scheme}, seed {record.options['seed']}"
        return Summary(
            paths.title,
            facts | paths.facts(record.fit.panel.series),
            table,
            ["Rows are step / response / shock.", *status_notes(record)],
        )


class Forecast(Result[ForecastRecord]):
    """Forecasts, with their intervals.

    Frames have a row for each date and a column for each series. A batch adds the dataset to the rows.
    """

    def _frame(self, values: np.ndarray) -> pd.DataFrame:
        record = self._record
        return self._layout.stacked(values.reshape(-1, values.shape[2]), record.dates(), record.series)

    @property
    def mean(self) -> pd.DataFrame:
        """The forecasts of the levels."""
        return self._frame(self._record.mean)

    @property
    def std_errors(self) -> pd.DataFrame:
        """From future shocks alone."""
        return self._frame(self._record.std_errors)

    @property
    def lower(self) -> pd.DataFrame:
        """The lower limits of the intervals."""
        return self._frame(self._record.limit(-1))

    @property
    def upper(self) -> pd.DataFrame:
        """The upper limits of the intervals."""
        return self._frame(self._record.limit(1))

    def summary(self) -> Summary:
        frames = {"forecast": self.mean, "lower": self.lower, "upper": self.upper}
        table = pd.concat(
            {
                name: pd.DataFrame({part: frame[name] for part, frame in frames.items()})
                for name in frames["lower"]
            }
        )
        percent = 100 * self._record.options["level"]
        note = f"The {percent:g}% intervals allow for future shocks, not for errors in the estimates."
        return Summary(
            "Forecasts", self._sample_facts(), table, [note, *self._record.notes, *status_notes(self._record)]
        )
