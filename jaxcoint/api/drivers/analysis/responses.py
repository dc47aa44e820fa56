"""Impulse responses and variance shares, with their bootstrap bands."""

import dataclasses
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from jax import Array

from ....core.numerics.status import Status, nan_if_failed
from ....core.systems.dynamics import fevd, irf
from ....core.systems.system import Length
from ....core.systems.vecm import Vecm, VecmEstimate
from ....engine import run
from ..error_correction import VecmPart, VecmRecord
from ..groups import KEY, Each, Fixed, compute, take, task
from ..records import Numbers, Record
from ..simulation.draws import Draws

_MOST_VALUES_AT_ONCE = 2**25


@dataclasses.dataclass(frozen=True)
class Paths:
    steps: int
    orthogonal: bool = True
    shares: bool = False

    def of(self, estimator: Vecm, estimate: VecmEstimate) -> Array:
        if self.shares:
            return fevd(estimate, self.steps, lags=estimator.system.lags)
        return irf(estimate, self.steps, lags=estimator.system.lags, orthogonal=self.orthogonal)


def _replicate(
    paths: Paths, estimator: Vecm, key: Array, x: Array, length: Length, estimate: VecmEstimate, scheme: str
) -> Array:
    again = estimator.fit(
        estimator.redraw(key, x, estimate, scheme, length), estimate.bandwidth, length, redrawn=True
    )
    return nan_if_failed(paths.of(estimator, again), again.status)


def _limits(values: np.ndarray, draws: np.ndarray, level: float, shares: bool) -> np.ndarray:
    """Percentiles, less twice the draws' bias, so that they surround an estimate without its own."""
    tail = (1 - level) / 2
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # a dataset without an estimate has no draws
        quantile = np.nanquantile if np.isnan(draws).any() else np.quantile
        low, middle, high = quantile(draws, [tail, 0.5, 1 - tail], axis=1)
    if shares:
        return np.stack([low, high], -1)
    return np.stack([low, high], -1) - 2 * (middle - values)[..., None]


@dataclasses.dataclass(frozen=True, eq=False)
class ResponseRecord(Record):
    fit: VecmRecord
    paths: Paths
    values: np.ndarray
    found_bands: dict[float, np.ndarray] = dataclasses.field(default_factory=dict)

    def bands(self, level: float) -> np.ndarray:
        """The draws are made when first needed, for a few datasets at a time."""

        def of(part: VecmPart) -> np.ndarray:
            (data, length, estimate), own, found = part.padded(), self.values[part.members], []
            step = max(_MOST_VALUES_AT_ONCE // (options["n_boot"] * own[0].size), 1)
            for some in np.split(np.arange(len(own)), range(step, len(own), step)):
                arguments = (
                    take(data, some),
                    length,
                    take(estimate, some),
                    Fixed("local" if options.get("robust") else "sieve"),
                )
                job = task(_replicate, Fixed(self.paths), part.estimator, KEY, *arguments, label="Bands")
                draws = run(
                    dataclasses.replace(job, draws=options["n_boot"], seed=options["seed"], steady=True)
                )
                found.append(_limits(own[some], draws, level, self.paths.shares))
            return np.concatenate(found)

        options = self.options
        if level not in self.found_bands:
            self.found_bands[level] = self.fit.over_parts(of)
        return self.found_bands[level]

    def scalars(self) -> Numbers:
        return {}

    def numbers(self) -> Numbers:
        found = {"shares" if self.paths.shares else "responses": self.values}
        return found | {"conf_int": self.bands(0.95)} if self.layout.single else found


def responses(fit: VecmRecord, paths: Paths, draws: Draws, options: Mapping[str, Any]) -> ResponseRecord:
    fit.require_estimate("use")
    values = fit.over_parts(lambda part: compute(Paths.of, Fixed(paths), part.estimator, Each(part.estimate)))
    values = np.where(fit.status[:, None, None, None] < Status.NOT_CONVERGED, values, np.nan)
    # The bands do not rest on normal tests of beta.
    flags = fit.flags.without(Status.SMALL_SAMPLE)
    status, doubts = flags.without(Status.CHANGING_VARIANCE) if options.get("robust") else flags
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    return ResponseRecord(fit.layout, status, shown, fit, paths, values, doubts=doubts)
