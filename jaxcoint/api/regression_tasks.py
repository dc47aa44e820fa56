"""What can be done with a fitted regression: each task sends its groups through the engine."""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..core import bootstrap, restrictions
from ..core.base import Sample
from ..core.estimators.leads_lags import LeadsLags
from ..core.longrun import LongRun
from ..core.models.base import Model
from ..core.regression import Estimate, Regression
from ..core.specification import Stationarity
from ..engine import Job, run
from .bootstrapping import Refits
from .drawing import Process
from .hypothesis import Hypothesis
from .inputs.functions import pinned
from .running import Fixed
from .simulation import Null


class Part(NamedTuple):
    """A group of datasets with what was fitted to it."""

    members: np.ndarray
    regression: Regression
    sample: Sample
    start: dict[str, np.ndarray] | None
    estimate: Estimate

    def run(self, function: Callable[..., Any], options: Any) -> Any:
        return run(Job(function, (self.regression, options), (self.sample, self.estimate)))


def fit_one(regression: Regression, member: tuple[Sample, Any]) -> Estimate:
    return regression.fit(*member)


def _world(shared: tuple[Regression, Fixed], member: tuple[Sample, Estimate]) -> bootstrap.World:
    return bootstrap.build_world(shared[0], *member, shared[1].value)


def _replicate(shared: tuple[Regression, Fixed], world: bootstrap.World, key: Array) -> bootstrap.Replicate:
    return bootstrap.replicate(key, shared[0], world, shared[1].value)


def refits(part: Part, scheme: str, sieve_lags: int | None) -> Refits:
    regression, method = part.regression, part.regression.method
    worlds = part.run(_world, Fixed(sieve_lags))
    if isinstance(method, LeadsLags):
        # K is settled now, so the refits need not carry the larger candidates.
        regression = regression.using(LeadsLags(int(part.estimate.order.max()), 0, method.steps))
    process = Process(_replicate, (regression, Fixed(scheme)), worlds)
    return Refits(part.members, process, np.arange(len(regression.model.names)))


def _stationarity(test: Stationarity, member: tuple[Sample, Estimate]) -> Any:
    return test.prepare(*member)


def _stationarity_draw(shared: tuple[Stationarity, Fixed], world: bootstrap.World, key: Array) -> Array:
    return shared[0].draw(key, world, shared[1].value)


def stationarity_null(part: Part, long_run: LongRun, max_root: float) -> Null:
    test = Stationarity(part.regression, long_run, max_root)
    observed, worlds = run(Job(_stationarity, test, (part.sample, part.estimate)))
    process = Process(_stationarity_draw, (test, Fixed(int(worlds.order.max()))), worlds)
    return Null(part.members, observed, process)


def removes_identification(shared: tuple[Regression, Hypothesis], member: tuple[Sample, Estimate]) -> Array:
    return restrictions.removes_identification(shared[0], *member, shared[1])


def lr_and_lm(
    shared: tuple[Regression, Hypothesis], member: tuple[Sample, Estimate]
) -> tuple[Array, Array, Array]:
    return restrictions.lr_and_lm(shared[0], *member, shared[1])


def _box(shared: tuple[Regression, None], member: tuple[Sample, Estimate]) -> Array:
    regression, sample = shared[0], member[0]
    limits = {**regression.model.bounds(sample.x, sample.rows), **regression.bounds}
    return jnp.array([limits.get(name, (-np.inf, np.inf)) for name in regression.model.names], float)


def bounds(part: Part) -> np.ndarray:
    return np.asarray(part.run(_box, None))


@dataclasses.dataclass(frozen=True)
class Curve:
    """The mean, the transition weight, or the elasticity by one regressor."""

    model: Model
    kind: str | int = "mean"

    def __call__(self, params: Any, x: Any) -> np.ndarray:
        """``params`` is ``(N, k)``, and ``x`` is ``(N, T, p)`` or ``(1, T, p)``."""
        curve = Curve(pinned(self.model, *x.shape[1:]), self.kind)
        return np.asarray(
            run(Job(_curve, Fixed(curve), (params, np.broadcast_to(x, (len(params), *x.shape[1:])))))
        )


def _curve(shared: Fixed, member: tuple[Array, Array]) -> Array:
    model, kind, x = shared.value.model, shared.value.kind, member[1]
    params = dict(zip(model.names, member[0], strict=True))
    if isinstance(kind, str):
        return jnp.broadcast_to(getattr(model, kind)(params, x), len(x))
    return jax.jvp(lambda values: model.mean(params, values), (x,), (x * (np.arange(x.shape[1]) == kind),))[1]
