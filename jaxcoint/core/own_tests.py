"""A user's statistic on samples from the user's own generator, or from a fitted model."""

from collections.abc import Callable
from typing import Protocol

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..work import Work
from .numerics import series
from .numerics.pytrees import PyTree, Sample, pytree, static
from .numerics.resampling import Sieve
from .protocols import Prepared, Test
from .regression.bootstrap import Dgp, augmentation
from .regression.pipeline import Estimate, Regression
from .regression.robust.errors import ErrorFilter
from .systems.refitting import SystemEstimator
from .systems.system import Length
from .unit_roots.nulls.filtered_walks import FilteredWalks
from .unit_roots.nulls.own_statistic import OwnStationarityTest, OwnStatistic, OwnUnitRootTest, observe


@pytree
class UnderGenerator(Test[Array, Array]):
    function: OwnStatistic = static()
    of_generated: Callable[[Array, Array], Array] = static()
    """From a key and the series: the statistic of a generated sample."""

    scheme = "generated"
    prepare_work = Work.STATISTIC
    draw_work = Work.OWN_STATISTIC

    def prepare(self, columns: Array) -> Prepared:
        return Prepared(observe(self.function, columns.T), columns)

    def draw(self, key: Array, columns: Array) -> Array:
        return self.of_generated(key, columns.T)


class FittedModel(Protocol):
    @property
    def lags(self) -> int:
        """Those that come before the first row which a wild draw gives a weight."""

    def redraw(self, key: Array, fitted: PyTree, columns: Array, scheme: str) -> Array: ...


@pytree
class FittedRegression:
    """It keeps ``x``, and draws ``y`` again."""

    lags = 0

    def redraw(self, key: Array, fitted: Dgp, columns: Array, scheme: str) -> Array:
        return columns.at[:, 0].set(fitted.draw(key, scheme).y[: len(columns)])


def filtered_dgp(regression: Regression, sample: Sample, estimate: Estimate) -> Dgp:
    """With the errors of a robust test."""
    method = augmentation(regression, sample, estimate)
    params = regression.named(estimate.params)
    mean = regression.model.mean(params, sample.x)
    errors = ErrorFilter.about(regression.using(method), sample, params, mean, jnp.asarray(method.order))
    return Dgp(sample._replace(y=mean), estimate.params, estimate.order, errors)


@pytree
class FittedSystem:
    estimator: SystemEstimator
    length: Length

    @property
    def lags(self) -> int:
        return self.estimator.system.lags

    def redraw(self, key: Array, fitted: PyTree, columns: Array, scheme: str) -> Array:
        x, estimate = fitted
        return self.estimator.redraw(key, x, estimate, scheme, self.length)[
            : len(columns), : columns.shape[1]
        ]


@pytree
class UnderFit(Test[tuple[Array, PyTree], Array, PyTree]):
    model: FittedModel
    function: OwnStatistic = static()
    scheme: str = static(default="wild")

    prepare_work = Work.STATISTIC
    draw_work = Work.OWN_STATISTIC

    def lags_before_signs(self, observed: PyTree) -> int:
        return self.model.lags

    def prepare(self, columns: Array, fitted: PyTree) -> Prepared:
        return Prepared(observe(self.function, columns.T), (columns, fitted))

    def draw(self, key: Array, dgp: tuple[Array, PyTree]) -> Array:
        columns, fitted = dgp
        values = self.model.redraw(key, fitted, columns, self.scheme).T
        return self.function(values, series.all_rows(values))


OwnTest = UnderGenerator | UnderFit | OwnUnitRootTest | OwnStationarityTest


def unfiltered(dgps: PyTree) -> PyTree:
    """An autoregression blends the shocks, which spreads a statistic of their sizes about a wrong centre."""

    def is_filter(node: PyTree) -> bool:
        return isinstance(node, FilteredWalks | Sieve | ErrorFilter)

    return jax.tree.map(
        lambda node: node._replace(coef=np.zeros_like(node.coef)) if is_filter(node) else node,
        dgps,
        is_leaf=is_filter,
    )
