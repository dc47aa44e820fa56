"""A threshold system's forecasts and generalised responses, by simulation."""

import dataclasses
from collections.abc import Iterator, Sequence

import numpy as np
from jax import Array

from .....core.checks import corrections
from .....core.checks.outcomes import SimulatedPaths
from .....core.numerics.pytrees import PyTree
from .....core.numerics.resampling import Stream
from .....core.numerics.status import nan_if_failed
from .....core.systems.system import Length
from .....core.systems.threshold.dynamics import (
    USUAL_MEMORY,
    future_path,
    generalised_responses,
    paths_at_once,
)
from .....core.systems.threshold.fit import ThresholdEstimate, ThresholdVecm
from .....engine import Job, preferences
from .....options.signatures import Options
from .....work import Work
from ....inputs.batch import Data
from ...general.flags import Flags, report
from ...general.forecasts import ForecastRecord, future_of
from ...general.simulation.draws import Drawing, Draws
from ...general.tasks import KEY, Each, Fixed, gather, take, task
from ..fitting import SystemPart
from ..threshold_fits import ThresholdRecord
from .path_summaries import summarised
from .responses import Paths, ResponseRecord

_PATHS_IN_A_DRAW = 250
"""Pairs of paths share their shocks, so the noise of so few is small beside that of a refit."""


def _memory() -> int:
    return preferences.current().memory or USUAL_MEMORY


def _new_runaways(fit: ThresholdRecord, ran_away: np.ndarray, title: str) -> Flags:
    """An escape that the fit's own check missed is news, so it gets a warning."""
    found = Flags.found_in(SimulatedPaths(ran_away & fit.succeeded)).without(fit.flags.bits)
    report(fit.layout, found, title)
    return found


def simulated_forecasts(
    fit: ThresholdRecord, steps: int, exog: Data | None, options: Options
) -> ForecastRecord:
    fit.require_estimate("use")
    n_series, n_paths = len(fit.panel.series), options["n_paths"]
    future = future_of(fit, "exog", exog, slice(n_series, None), steps)
    tail = (1 - options["level"]) / 2
    at_once = paths_at_once(steps * n_series, _memory())
    ran_away = np.zeros(fit.count, bool)
    drawing = Drawing(fit.panel, Draws(n_paths, options["seed"]), "Forecasts", options)

    def chunks(part: SystemPart, chosen: np.ndarray) -> Iterator[np.ndarray]:
        data, length, estimate = part.padded()
        fits = take(data, chosen), length, take(estimate, chosen)
        terms, robust = Each(future[part.members[chosen]]), Fixed(options["robust"])
        job = task(future_path, part.estimator, KEY, *fits, terms, robust, work=Work.REGRESSION)
        for first in range(0, n_paths, at_once):
            paths, of_each = drawing.values(0, job, range(first, min(first + at_once, n_paths)))
            ran_away[part.members[chosen]] |= of_each.any(1)
            yield np.moveaxis(paths, 1, -1)

    def of_part(part: SystemPart) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        count, together = len(part.members), max(at_once // n_paths, 1)
        batches = np.split(np.arange(count), range(together, count, together))
        summaries = [
            summarised(chunks(part, chosen), (len(chosen), steps, n_series), n_paths, [tail, 1 - tail])
            for chosen in batches
        ]
        return gather(count, batches, summaries)

    mean, std_errors, quantiles = fit.over_parts(of_part)
    for values in (mean, std_errors, quantiles):
        values[~fit.succeeded] = np.nan
    note = f"They are the quantiles of {n_paths:,} simulated paths, and each forecast is their mean."
    record = ForecastRecord.of(fit, options, mean, std_errors)
    flags = record.flags.joined(_new_runaways(fit, ran_away, "Forecasts"))
    return dataclasses.replace(record, flags=flags, quantiles=quantiles, notes=(note,))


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

    def arguments(self, n_paths: int) -> tuple[Fixed | float, ...]:
        """The last ones of ``generalised_responses``."""
        shock = Fixed(self.regime), float(self.size), Fixed(self.orthogonal)
        return Fixed(self.steps), Fixed(n_paths), *shock, Fixed(_memory())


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
    responses, _ = generalised_responses(estimator, Stream.PATHS.of(key), sample, length, again, *of_paths)
    return nan_if_failed(responses, again.status)


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class RegimeResponseRecord(ResponseRecord):
    paths: RegimePaths

    def process(self, part: SystemPart) -> Job:
        return self.refitting(
            _responses_of_refit, part, *self.paths.arguments(min(self.paths.n_paths, _PATHS_IN_A_DRAW))
        )

    def paths_of(self, part: SystemPart, refits: np.ndarray) -> np.ndarray:
        return refits


def regime_responses(
    fit: ThresholdRecord, paths: RegimePaths, draws: Draws, options: Options
) -> RegimeResponseRecord:
    fit.require_estimate("use")

    def of_part(part: SystemPart) -> tuple[np.ndarray, np.ndarray]:
        arguments = *part.padded(), *paths.arguments(paths.n_paths)
        job = task(generalised_responses, part.estimator, KEY, *arguments, work=Work.MANY_PATHS)
        means, ran_away = Drawing(fit.panel, Draws(1, draws.seed), "Responses", options).values(0, job)
        return means[:, 0], ran_away[:, 0]

    means, of_paths = fit.over_parts(of_part)
    values = np.where(fit.succeeded[:, None, None, None], means, np.nan)
    inherited = fit.flags.corrected(corrections.of_regime_responses(bool(options.get("robust"))))
    flags = inherited.joined(_new_runaways(fit, of_paths, "Responses"))
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    return RegimeResponseRecord(
        layout=fit.layout, flags=flags, options=shown, fit=fit, paths=paths, values=values
    )
