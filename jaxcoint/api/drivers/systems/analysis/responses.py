"""Impulse responses and variance shares, with their bootstrap bands."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .....core.checks import corrections
from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import nan_if_failed
from .....core.systems.dynamics import Dynamics, fevd, irf
from .....core.systems.system import Coefficients, Length
from .....core.systems.vecm import Vecm, VecmEstimate
from .....engine import Job
from .....options.signatures import Options
from ...general.records import Numbers
from ...general.simulation.bands import BandedRecord
from ...general.simulation.draws import Draws
from ...general.tasks import KEY, Each, Fixed, compute, task
from ..fitting import SystemPart, SystemRecord
from ..vecm import VecmRecord


class _Dynamics(NamedTuple):
    coef: Coefficients
    sigma: Array
    """NaN if the fit failed."""


@dataclasses.dataclass(frozen=True)
class Paths:
    steps: int
    orthogonal: bool = True
    shares: bool = False

    @property
    def horizons(self) -> range:
        """Responses start on impact, and shares one step ahead."""
        return range(1 if self.shares else 0, self.steps + 1)

    @property
    def title(self) -> str:
        return "Variance decomposition" if self.shares else "Impulse responses"

    def facts(self, names: Sequence[str]) -> dict[str, str]:
        """For a summary."""
        if self.orthogonal:
            return {"Shocks": f"one standard deviation, ordered {', '.join(names)}"}
        return {"Shocks": "one unit"}

    def of(self, estimator: Vecm, estimate: Dynamics) -> Array:
        if self.shares:
            return fevd(estimate, self.steps, lags=estimator.system.lags)
        return irf(estimate, self.steps, lags=estimator.system.lags, orthogonal=self.orthogonal)


def _refit(
    estimator: Vecm, key: Array, x: Array, length: Length, estimate: VecmEstimate, scheme: str
) -> _Dynamics:
    """It knows nothing of the paths, so one program serves responses and shares at any horizon."""
    again = estimator.estimate_again(key, x, length, estimate, scheme)
    return _Dynamics(coef=again.coef, sigma=nan_if_failed(again.sigma, again.status))


def _paths_of_draw(paths: Paths, estimator: Vecm, refit: _Dynamics) -> Array:
    return jnp.where(jnp.isnan(refit.sigma).any(), jnp.nan, paths.of(estimator, refit))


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


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class ResponseRecord(BandedRecord[SystemRecord, SystemPart]):
    paths: Paths

    def refitting(self, refit: Callable[..., PyTree], part: SystemPart, *more: PyTree) -> Job:
        """The process of ``refit(estimator, key, x, length, estimate, scheme, *more)``."""
        data, length, estimate = part.padded()
        scheme = Fixed("local" if self.options.get("robust") else "sieve")
        job = task(
            refit, part.estimator, KEY, data, length, estimate, scheme, *more, work=part.estimator.refit_work
        )
        return dataclasses.replace(job, rows=data.values.shape[1])

    def process(self, part: SystemPart) -> Job:
        return self.refitting(_refit, part)

    def paths_of(self, part: SystemPart, refits: PyTree) -> np.ndarray:
        """Both lead with the dataset and the draw."""
        in_a_row = jax.tree.map(lambda leaf: leaf.reshape(math.prod(leaf.shape[:2]), *leaf.shape[2:]), refits)
        draws = compute(_paths_of_draw, Fixed(self.paths), part.estimator, Each(in_a_row))
        return np.reshape(draws, (len(refits.sigma), -1, *draws.shape[1:]))

    def limits(self, part: SystemPart, members: np.ndarray, draws: PyTree, level: float) -> np.ndarray:
        return _limits(self.values[members], self.paths_of(part, draws), level, self.paths.shares)

    def numbers(self) -> Numbers:
        numbers = {"shares" if self.paths.shares else "responses": self.values}
        return numbers | {"conf_int": self.bands(0.95)} if self.layout.single else numbers


def responses(fit: VecmRecord, paths: Paths, draws: Draws, options: Options) -> ResponseRecord:
    fit.require_estimate("use")
    values = fit.over_parts(lambda part: compute(Paths.of, Fixed(paths), part.estimator, Each(part.estimate)))
    values = np.where(fit.succeeded[:, None, None, None], values, np.nan)
    flags = fit.flags.corrected(corrections.of_responses(bool(options.get("robust"))))
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    return ResponseRecord(layout=fit.layout, flags=flags, options=shown, fit=fit, paths=paths, values=values)
