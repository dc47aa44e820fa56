"""A threshold system's forecasts and generalised responses, by simulation."""

import dataclasses
from collections.abc import Sequence

import numpy as np
from jax import Array

from .....core.numerics.pytrees import PyTree
from .....core.numerics.resampling import Stream
from .....core.numerics.status import Status, nan_if_failed
from .....core.systems.system import Length
from .....core.systems.threshold.dynamics import future_path, generalised_responses
from .....core.systems.threshold.fit import ThresholdEstimate, ThresholdVecm
from .....engine import run
from .....options.signatures import Options
from .....work import Work
from ....inputs.batch import Data
from ...general.forecasts import ForecastRecord, future_of
from ...general.simulation.draws import Draws
from ...general.tasks import KEY, Each, Fixed, in_batches, take, task
from ..fitting import SystemPart
from ..threshold_fits import ThresholdRecord
from .responses import Paths, ResponseRecord

_PATHS_IN_A_DRAW = 250
"""Pairs of paths share their shocks, so the noise of so few is small beside that of a refit."""


def simulated_forecasts(
    fit: ThresholdRecord, steps: int, exog: Data | None, options: Options
) -> ForecastRecord:
    fit.require_estimate("use")
    n_series, n_paths = len(fit.panel.series), options["n_paths"]
    future = future_of(fit, "exog", exog, slice(n_series, None), steps)
    tail = (1 - options["level"]) / 2

    def summarised(part: SystemPart, chosen: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        data, length, estimate = part.padded()
        fits = take(data, chosen), length, take(estimate, chosen)
        terms, robust = Each(future[part.members[chosen]]), Fixed(options["robust"])
        job = task(future_path, part.estimator, KEY, *fits, terms, robust, work=Work.REGRESSION)
        paths = run(dataclasses.replace(job, draws=n_paths, seed=options["seed"], label="Forecasts"))
        return paths.mean(1), paths.std(1), np.moveaxis(np.quantile(paths, [tail, 1 - tail], axis=1), 0, -1)

    def of_part(part: SystemPart) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        return in_batches(
            len(part.members), n_paths * steps * n_series, lambda chosen: summarised(part, chosen)
        )

    mean, std_errors, quantiles = fit.over_parts(of_part)
    for values in (mean, std_errors, quantiles):
        values[~fit.succeeded] = np.nan
    note = f"They are the quantiles of {n_paths:,} simulated paths, and each forecast is their mean."
    record = ForecastRecord.of(fit, options, mean, std_errors)
    return dataclasses.replace(record, quantiles=quantiles, notes=(note,))


@dataclasses.dataclass(frozen=True)
class RegimePaths(Paths):
    regime: str = "any"
    size: float = 1.0
    n_paths: int = 10_000

    @property
    def title(self) -> str:
        return f"Generalised responses to a shock of {self.size:+g}, in {self._where}"

    @property
    def _where(self) -> str:
        return "either regime" if self.regime == "any" else f"the {self.regime} regime"

    def facts(self, names: Sequence[str]) -> dict[str, str]:
        units = f"standard deviations, ordered {', '.join(names)}" if self.orthogonal else "the series' units"
        return {"Shocks": f"in {units}", "Paths": f"{self.n_paths:,}"}

    def arguments(self, n_paths: int) -> tuple[Fixed, Fixed, Fixed, float, Fixed]:
        """The last ones of ``generalised_responses``."""
        return Fixed(self.steps), Fixed(n_paths), Fixed(self.regime), float(self.size), Fixed(self.orthogonal)


def _responses_of_refit(
    estimator: ThresholdVecm,
    key: Array,
    x: Array,
    length: Length,
    estimate: ThresholdEstimate,
    scheme: str,
    *of_paths: PyTree,
) -> Array:
    sample = estimator.redraw(key, x, estimate, scheme, length)
    again = estimator.refit(sample, length, estimate)
    responses = generalised_responses(estimator, Stream.PATHS.of(key), sample, length, again, *of_paths)
    return nan_if_failed(responses, again.status)


@dataclasses.dataclass(frozen=True, eq=False)
class RegimeResponseRecord(ResponseRecord):
    paths: RegimePaths

    def paths_of_refits(self, part: SystemPart, chosen: np.ndarray) -> np.ndarray:
        of_paths = self.paths.arguments(min(self.paths.n_paths, _PATHS_IN_A_DRAW))
        return np.asarray(self.refitted(_responses_of_refit, part, chosen, *of_paths))


def regime_responses(
    fit: ThresholdRecord, paths: RegimePaths, draws: Draws, options: Options
) -> RegimeResponseRecord:
    fit.require_estimate("use")

    def of_part(part: SystemPart) -> np.ndarray:
        arguments = *part.padded(), *paths.arguments(paths.n_paths)
        job = task(generalised_responses, part.estimator, KEY, *arguments, work=Work.MANY_PATHS)
        return np.asarray(run(dataclasses.replace(job, draws=1, seed=draws.seed, label="Responses")))[:, 0]

    values = np.where(fit.succeeded[:, None, None, None], fit.over_parts(of_part), np.nan)
    status, doubts = fit.flags.without(Status.CHANGING_VARIANCE) if options.get("robust") else fit.flags
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    return RegimeResponseRecord(
        layout=fit.layout, status=status, doubts=doubts, options=shown, fit=fit, paths=paths, values=values
    )
