"""Any model, plus terms that enter linearly and get no leads and lags."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array

from ....errors import InputError, at_least
from ...numerics.pytrees import Params, PyTree
from ...numerics.resampling import Refill
from ...numerics.series import season_names, seasonal_dummies
from .base import Bounds, Model, Rebind

_Arrays = TypeVar("_Arrays", np.ndarray, Array)


@dataclasses.dataclass(frozen=True)
class WithExog(Model):
    """The columns of ``x`` are the model's own, then ``exog``, the seasons' dummies, and any time."""

    inner: Model
    n_exog: int = 0
    seasons: int = 0

    @property
    def n_regressors(self) -> int:  # type: ignore[override]
        return self.inner.n_regressors

    @property
    def known_form(self) -> bool:  # type: ignore[override]
        return self.inner.known_form

    @property
    def timed(self) -> bool:  # type: ignore[override]
        return self.inner.timed

    def rebound(self, rebind: Rebind, rows: int, columns: int) -> Model:
        return dataclasses.replace(self, inner=self.inner.rebound(rebind, rows, columns - len(self.terms)))

    @classmethod
    def of(cls, model: Model, n_exog: int, seasons: int) -> Model:
        at_least(0, seasons=seasons)
        return cls(model, n_exog, seasons) if n_exog or seasons > 1 else model

    @property
    def without_exog(self) -> Model:
        return self.inner

    @property
    def terms(self) -> tuple[str, ...]:
        return (*exog_names(self.n_exog), *season_names(self.seasons))

    def _split(self, x: Array) -> tuple[Array, Array]:
        """The inner model's columns, and the exogenous regressors."""
        stop = x.shape[-1] - 1 if self.timed else x.shape[-1]
        start = stop - len(self.terms)
        return jnp.concatenate([x[..., :start], x[..., stop:]], -1), x[..., start:stop]

    def _effect(self, params: Params, exog: Array) -> Array:
        return sum((params[name] * exog[..., j] for j, name in enumerate(self.terms)), jnp.zeros(()))

    def labels(self, regressors: Sequence[str]) -> tuple[str, ...]:
        first = len(regressors) - self.n_exog
        return (*self.inner.labels(regressors[:first]), *regressors[first:], *season_names(self.seasons))

    @property
    def names(self) -> tuple[str, ...]:
        return (*self.inner.names, *self.terms)

    @property
    def linear(self) -> tuple[str, ...]:
        return (*self.inner.linear, *self.terms)

    @property
    def moved_by_shift(self) -> tuple[str, ...]:
        return (*self.inner.moved_by_shift, "const") if self.inner.moved_by_shift else ()

    @property
    def steady(self) -> tuple[str, ...]:
        return (*self.inner.steady, *self.terms) if self.inner.steady else ()

    @property
    def slope_groups(self) -> tuple[tuple[str, ...], ...]:
        return self.inner.slope_groups

    def mean(self, params: Params, x: Array) -> Array:
        inner, exog = self._split(x)
        return self.inner.mean(params, inner) + self._effect(params, exog)

    def shift(self, params: Params, by: Array) -> Params:
        inner, exog = self._split(by)
        moved = self.inner.shift(params, inner)
        return moved | {"const": moved["const"] - self._effect(params, exog)}

    def bounds(self, x: Array, rows: Array) -> Bounds:
        return self.inner.bounds(self._split(x)[0], rows)

    def candidates(self, x: Array, rows: Array, fixed: Params, limits: Bounds) -> Params:
        return self.inner.candidates(self._split(x)[0], rows, fixed, limits)

    def mirrored(self, params: Params, fixed: Params) -> tuple[Array, Params]:
        return self.inner.mirrored(params, fixed)

    def gentler(self, params: Params) -> Params | None:
        return self.inner.gentler(params)

    def contrasts(self, params: Params) -> list[Array]:
        return self.inner.contrasts(params)

    def weights(self, params: Params, x: Array) -> list[Array]:
        return self.inner.weights(params, self._split(x)[0])

    def integrated(self, x: Array) -> Array:
        return self.inner.integrated(self._split(x)[0])

    def refill(self, x: Array, rows: Array) -> Refill | None:
        return Refill.of(self._split(x)[1][:, : self.n_exog].T, rows) if self.n_exog else None

    def structure(self, params: Mapping[str, PyTree]) -> PyTree:
        inner = self.inner.structure(params)
        if not isinstance(inner, dict):
            raise InputError("With exog or seasons, start must be a dict, which their coefficients can join.")
        return inner | {name: params[name] for name in self.terms}


def exog_names(count: int) -> tuple[str, ...]:
    return tuple(f"exog{position + 1}" for position in range(count))


def with_time(model: Model, columns: _Arrays, time: np.ndarray | None = None) -> _Arrays:
    """``x`` as the model takes it: ``columns (..., T, k)``, then what follows from the time.

    Time is 1, 2, ... by default. For NumPy or JAX arrays.
    """
    if time is None:
        time = np.arange(1.0, columns.shape[-2] + 1)
    terms = seasonal_dummies(time, model.seasons)
    if model.timed:
        terms.append(time)
    if not terms:
        return columns
    derived = np.stack(terms, -1)
    shape: tuple[int, ...] = np.broadcast_shapes(columns.shape[:-1], derived.shape[:-1])
    arrays = columns.__array_namespace__()
    parts = [arrays.broadcast_to(part, (*shape, part.shape[-1])) for part in (columns, derived)]
    return arrays.concatenate(parts, -1)
