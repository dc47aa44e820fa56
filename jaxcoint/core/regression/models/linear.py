"""Models that are linear in their parameters."""

import dataclasses
from collections.abc import Callable, Sequence

import jax.numpy as jnp
from jax import Array

from ...numerics.autodiff import call_in_forward_mode
from ...numerics.pytrees import Params
from ...numerics.series import TREND_NAMES
from .base import Function, Model, Rebind, floats


def log_abs(x: Array) -> Array:
    return jnp.log(jnp.abs(x))


@dataclasses.dataclass(frozen=True)
class Linear(Model):
    """Deterministic terms plus ``b' x``, the first ``n_transformed`` regressors transformed.

    With ``trend="ct"``, time is an extra last column of ``x``, so that forecasts can set it.
    """

    n_regressors: int
    trend: str = "c"
    transform: Callable[[Array], Array] = log_abs
    n_transformed: int = 0

    @property
    def timed(self) -> bool:  # type: ignore[override]
        return self.trend == "ct"

    @property
    def functions(self) -> tuple[Function | str, ...]:
        return (self.transform,)

    def rebound(self, rebind: Rebind, rows: int, columns: int) -> Model:
        return dataclasses.replace(self, transform=rebind(self.transform, floats(rows)))

    def labels(self, regressors: Sequence[str]) -> tuple[str, ...]:
        return (*TREND_NAMES[self.trend], *regressors[: self.n_regressors])

    @property
    def linear(self) -> tuple[str, ...]:
        return self.names

    @property
    def moved_by_shift(self) -> tuple[str, ...]:
        return () if self.trend == "n" or self.n_transformed else ("const",)

    @property
    def _slopes(self) -> tuple[str, ...]:
        """The coefficient of each column of ``x``."""
        return (*self.names[-self.n_regressors :], *TREND_NAMES[self.trend][1:])

    def _transformed(self, column: Array) -> Array:
        return log_abs(column) if self.transform is log_abs else call_in_forward_mode(self.transform, column)

    def mean(self, params: Params, x: Array) -> Array:
        total = params.get("const", jnp.zeros(()))
        for position, name in enumerate(self._slopes):
            column = x[:, position]
            total += params[name] * (self._transformed(column) if position < self.n_transformed else column)
        return total

    def shift(self, params: Params, by: Array) -> Params:
        moved = sum(params[name] * by[position] for position, name in enumerate(self._slopes))
        return params | {"const": params["const"] - moved}
