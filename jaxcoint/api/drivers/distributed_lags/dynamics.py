"""An ARDL fit's multipliers with their bands, and its forecasts."""

import dataclasses

import numpy as np

from ....core import corrections
from ....core.distributed_lags.dynamics import MultiplierBands, forecast_given_x, multiplier_names
from ....engine import run
from ....options.signatures import Options
from ....work import Work
from ...inputs.batch import Data
from ..general.forecasts import ForecastRecord, future_of
from ..general.records import Numbers, Record
from ..general.simulation.draws import Draws
from ..general.simulation.pvalues import critical_value
from ..general.tasks import KEY, Each, compute, in_batches, take, task
from .fitting import ArdlPart, ArdlRecord


@dataclasses.dataclass(frozen=True, eq=False)
class MultiplierRecord(Record):
    """Arrays are by dataset, step and multiplier."""

    fit: ArdlRecord
    values: np.ndarray
    std_errors: np.ndarray
    found_bands: dict[float, np.ndarray] = dataclasses.field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return multiplier_names(self.fit.model, self.fit.panel.series[1:])

    def bands(self, level: float) -> np.ndarray:
        """The draws are made when first needed."""
        if level not in self.found_bands:
            reach = self.std_errors * self.fit.over_parts(lambda part: self._critical_values(part, level))
            self.found_bands[level] = np.stack([self.values - reach, self.values + reach], -1)
        return self.found_bands[level]

    def _critical_values(self, part: ArdlPart, level: float) -> np.ndarray:
        bands, n_draws = _bands_of(part, self.options), self.options["n_boot"]
        truth = compute(MultiplierBands.prepare, bands, Each(part.estimate), work=Work.LARGE_FIT)

        def of_some(chosen: np.ndarray) -> np.ndarray:
            job = task(MultiplierBands.draw, bands, KEY, Each(take(truth, chosen)), work=Work.REGRESSION)
            seed = self.options["seed"]
            draws = run(dataclasses.replace(job, draws=n_draws, seed=seed, rows=part.size, label="Bands"))
            ordered = np.sort(np.moveaxis(draws, 1, -1))
            return critical_value(ordered, np.count_nonzero(~np.isnan(ordered), -1), 1 - level)

        return in_batches(len(part.members), n_draws * self.values[0].size, of_some)

    def scalars(self) -> Numbers:
        return {}

    def numbers(self) -> Numbers:
        arrays = {"multipliers": self.values, "std_errors": self.std_errors}
        if self.layout.single:
            arrays["conf_int"] = self.bands(0.95)
        return {kind: dict(zip(self.names, np.moveaxis(arrays[kind], 2, 0), strict=True)) for kind in arrays}


def _bands_of(part: ArdlPart, options: Options) -> MultiplierBands:
    return MultiplierBands(part.model, options["steps"], bool(options.get("robust")))


def multipliers(fit: ArdlRecord, draws: Draws, options: Options) -> MultiplierRecord:
    fit.require_estimate("use")

    def observed(part: ArdlPart) -> tuple[np.ndarray, np.ndarray]:
        bands = _bands_of(part, options)
        return tuple(compute(MultiplierBands.observed, bands, Each(part.estimate), work=Work.LARGE_FIT))

    values, std_errors = fit.over_parts(observed)
    status, doubts = fit.flags.corrected(corrections.MULTIPLIERS)
    return MultiplierRecord(
        layout=fit.layout,
        status=status,
        doubts=doubts,
        options={**options, "n_boot": draws.n, "seed": draws.seed},
        fit=fit,
        values=values,
        std_errors=std_errors,
    )


def forecasts(
    fit: ArdlRecord, steps: int, x: Data | None, exog: Data | None, options: Options
) -> ForecastRecord:
    fit.require_estimate("use")
    n_series = len(fit.panel.series)
    future_x = future_of(fit, "x", x, slice(1, n_series), steps)
    future = np.concatenate([future_x, future_of(fit, "exog", exog, slice(n_series, None), steps)], -1)

    def of_part(part: ArdlPart) -> tuple[np.ndarray, np.ndarray]:
        ahead = Each(future[part.members].swapaxes(1, 2))
        return compute(forecast_given_x, Each(part.estimate), ahead, work=Work.LARGE_FIT)

    mean, std_errors = fit.over_parts(of_part)
    record = ForecastRecord.of(fit, options, mean[..., None], std_errors[..., None])
    return dataclasses.replace(record, notes=("They take the future of the regressors as known.",))
