"""What can be done with a fitted error correction model, as functions for the engine."""

from collections.abc import Sequence
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
import pandas as pd
from jax import Array

from ..core.bootstrap import Replicate
from ..core.systems.estimator import Vecm, VecmEstimate
from ..core.systems.system import FREE_TERMS, RESTRICTED_TERMS
from .running import Fixed


class VecmPart(NamedTuple):
    members: np.ndarray
    estimator: Vecm
    x: np.ndarray
    estimate: VecmEstimate

    def names(self, series: Sequence[str]) -> tuple[str, ...]:
        """In the order of the estimate's ``params``."""
        system, rank = self.estimator.system, self.estimator.rank
        relations = [f"ec{number + 1}" for number in range(rank)]
        short = [
            *FREE_TERMS[system.deterministic],
            *(f"season{number}" for number in range(1, system.seasons)),
        ]
        short += [f"d({name}).L{lag}" for lag in range(1, system.lags + 1) for name in series]
        return (
            *(
                f"beta:{name}:{relation}"
                for name in (*series[rank:], *RESTRICTED_TERMS[system.deterministic])
                for relation in relations
            ),
            *(f"alpha:{name}:{relation}" for name in series for relation in relations),
            *(f"gamma:{name}:{term}" for name in series for term in short),
        )

    def positions(self, series: Sequence[str], among: Sequence[str]) -> np.ndarray:
        return np.asarray(pd.Index(among).get_indexer(pd.Index(self.names(series))))


def replicate(shared: tuple[Vecm, Fixed], member: tuple[Array, VecmEstimate], key: Array) -> Replicate:
    (estimator, scheme), (x, estimate) = shared, member
    again = estimator.fit(estimator.redraw(key, x, estimate, scheme.value), estimate.bandwidth)
    return Replicate.of(again.params, estimate.params, jnp.diagonal(again.cov), again.status)


def forecast(shared: tuple[Vecm, Fixed], member: tuple[Array, VecmEstimate]) -> tuple[Array, Array]:
    (estimator, steps), (x, estimate) = shared, member
    return estimator.forecast(x, estimate, steps.value)
