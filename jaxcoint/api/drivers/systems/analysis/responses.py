"""Impulse responses and variance shares, with their bootstrap bands."""

import dataclasses
import math
import warnings
from collections.abc import Callable, Sequence
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .....core import corrections
from .....core.numerics.pytrees import PyTree
from .....core.numerics.status import nan_if_failed
from .....core.systems.dynamics import Dynamics, fevd, irf
from .....core.systems.system import Coefficients, Length
from .....core.systems.vecm import Vecm, VecmEstimate
from .....engine import run
from .....options.signatures import Options
from ...general.records import Numbers, Record
from ...general.simulation.draws import Draws
from ...general.tasks import KEY, Each, Fixed, Tree, compute, in_batches, take, task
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


@dataclasses.dataclass(frozen=True, eq=False)
class ResponseRecord(Record):
    fit: SystemRecord
    paths: Paths
    values: np.ndarray
    found_bands: dict[float, np.ndarray] = dataclasses.field(default_factory=dict)

    def bands(self, level: float) -> np.ndarray:
        """The draws are made when first needed."""
        if level not in self.found_bands:
            self.found_bands[level] = self.fit.over_parts(lambda part: self._bands_of(part, level))
        return self.found_bands[level]

    def _bands_of(self, part: SystemPart, level: float) -> np.ndarray:
        values = self.values[part.members]

        def limits(chosen: np.ndarray) -> np.ndarray:
            return _limits(values[chosen], self.paths_of_refits(part, chosen), level, self.paths.shares)

        return in_batches(len(values), self.options["n_boot"] * values[0].size, limits)

    def refitted(
        self, refit: Callable[..., Tree], part: SystemPart, chosen: np.ndarray, *more: PyTree
    ) -> Tree:
        """The draws of ``refit(estimator, key, x, length, estimate, scheme, *more)`` for some datasets."""
        data, length, estimate = part.padded()
        scheme = Fixed("local" if self.options.get("robust") else "sieve")
        arguments = take(data, chosen), length, take(estimate, chosen), scheme, *more
        job = task(refit, part.estimator, KEY, *arguments, work=part.estimator.refit_work, label="Bands")
        n_draws, seed = self.options["n_boot"], self.options["seed"]
        return cast(Tree, run(dataclasses.replace(job, draws=n_draws, seed=seed, rows=data.values.shape[1])))

    def paths_of_refits(self, part: SystemPart, chosen: np.ndarray) -> np.ndarray:
        """They lead with the dataset and the draw."""
        refits = self.refitted(_refit, part, chosen)
        in_a_row = jax.tree.map(lambda leaf: leaf.reshape(math.prod(leaf.shape[:2]), *leaf.shape[2:]), refits)
        draws = compute(_paths_of_draw, Fixed(self.paths), part.estimator, Each(in_a_row))
        return np.reshape(draws, (len(chosen), -1, *draws.shape[1:]))

    def scalars(self) -> Numbers:
        return {}

    def numbers(self) -> Numbers:
        numbers = {"shares" if self.paths.shares else "responses": self.values}
        return numbers | {"conf_int": self.bands(0.95)} if self.layout.single else numbers


def responses(fit: VecmRecord, paths: Paths, draws: Draws, options: Options) -> ResponseRecord:
    fit.require_estimate("use")
    values = fit.over_parts(lambda part: compute(Paths.of, Fixed(paths), part.estimator, Each(part.estimate)))
    values = np.where(fit.succeeded[:, None, None, None], values, np.nan)
    status, doubts = fit.flags.corrected(corrections.of_responses(bool(options.get("robust"))))
    shown = {**options, "n_boot": draws.n, "seed": draws.seed}
    return ResponseRecord(
        layout=fit.layout, status=status, doubts=doubts, options=shown, fit=fit, paths=paths, values=values
    )
