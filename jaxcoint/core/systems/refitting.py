"""What every estimator of a system offers, and the bootstrap replicate that they share."""

import abc
from collections.abc import Callable, Sequence
from typing import ClassVar, Generic, Protocol, Self, TypeVar

import jax.numpy as jnp
from jax import Array

from ...work import Work
from ..numerics.pytrees import PyTree
from ..numerics.status import Replicate
from ..protocols import Solved
from .system import Length, System


class SystemEstimate(Protocol):
    """A named tuple with at least these."""

    @property
    def params(self) -> Array: ...

    @property
    def cov(self) -> Array: ...

    @property
    def resid(self) -> Array: ...

    @property
    def sigma(self) -> Array: ...

    @property
    def status(self) -> Array: ...

    @property
    def _replace(self) -> Callable[..., Self]: ...


_Estimate = TypeVar("_Estimate", bound=SystemEstimate)


class SystemEstimator(abc.ABC, Generic[_Estimate]):
    """Subclasses are pytrees."""

    system: System
    by_row: ClassVar[tuple[str, ...]] = ("resid",)
    """The estimate's fields that lead with the row, and so are padded with the data."""

    @property
    @abc.abstractmethod
    def fit_work(self) -> Work: ...

    @property
    @abc.abstractmethod
    def refit_work(self) -> Work: ...

    @abc.abstractmethod
    def param_names(self, names: Sequence[str], further: Sequence[str]) -> tuple[str, ...]:
        """For series and exogenous regressors with these names."""

    @abc.abstractmethod
    def n_dynamic(self, n_series: int) -> int:
        """The coefficients that a portmanteau test of its residuals must count."""

    @abc.abstractmethod
    def solve(self, *data: PyTree, **none: PyTree) -> Solved[_Estimate]:
        """From ``x``, its length, and any options that differ between datasets."""

    @abc.abstractmethod
    def redraw(self, key: Array, x: Array, estimate: _Estimate, scheme: str, length: Length) -> Array:
        """A new sample from the estimate, with the first rows and exogenous regressors of ``x``."""

    @abc.abstractmethod
    def refit(self, x: Array, length: Length, like: _Estimate) -> _Estimate:
        """Fit a redrawn sample."""

    def variances(self, estimate: _Estimate) -> Array:
        return jnp.diagonal(estimate.cov)

    def estimate_again(
        self, key: Array, x: Array, length: Length, estimate: _Estimate, scheme: str
    ) -> _Estimate:
        return self.refit(self.redraw(key, x, estimate, scheme, length), length, estimate)

    def replicate(self, key: Array, x: Array, length: Length, estimate: _Estimate, scheme: str) -> Replicate:
        again = self.estimate_again(key, x, length, estimate, scheme)
        return Replicate.of(again.params, estimate.params, self.variances(again), again.status)
