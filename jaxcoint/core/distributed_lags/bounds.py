"""The bounds test: three statistics, each drawn under its own null."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...work import Work
from ..numerics import series, tracing
from ..numerics.algebra.least_squares import EXACT_SHARE, regress
from ..numerics.algebra.nested import nested
from ..numerics.pytrees import pytree
from ..numerics.status import Statistic, Status, flag, flag_not_finite, nan_if_failed, worst
from ..protocols import Prepared, Test
from ..unit_roots.adf import Adf
from ..unit_roots.protocol import TestedSeries
from .equations import equations_of_x, evident_coefficients
from .fit import ArdlEstimate
from .model import Ardl, Levels
from .orders import orders_and_moments
from .process import Process, for_draws, orders_for_draws

NAMES = ("F", "t", "F_x")
TAILS = np.array([1.0, -1.0, 1.0])
"""The signs that make large values extreme."""
_ROWS_PER_COEFFICIENT = 4
"""What a null needs for each lagged change that it adds."""


class BoundsStatistics(NamedTuple):
    stat: Array
    """``F``, ``t`` and ``F_x``."""
    nobs: Array
    status: Array
    order: Array


def bounds_statistics(model: Ardl, data: Levels) -> BoundsStatistics:
    """``F`` tests ``rho = 0`` and ``theta = 0``, ``t`` tests the first, and ``F_x`` the second.

    ``F`` also tests the constant of case 2, and the trend of case 4. Pesaran, Shin and Smith (2001) give
    ``F`` and ``t``, and McNown, Sam and Goh (2018) add ``F_x``.
    """
    orders, moments = orders_and_moments(model, model.design(data), data.rows)
    columns, in_use = model.columns, model.in_use(orders)[:-1]
    # The cross-products of y's level and dy, as the other regressors are taken out in turn.
    fits = nested(moments, 2, in_use)
    without_relation = fits.given(columns.in_relation.min())
    without_x = fits.given(columns.x_levels[0])
    with_all = fits.left

    def ssr_with_y_level(pair: Array) -> Array:
        return pair[1, 1] - pair[0, 1] ** 2 / pair[0, 0]

    nobs = model.used_rows(data.rows, orders).sum()
    ssr = ssr_with_y_level(with_all)
    variance = ssr / (nobs - fits.taken.sum() - 1)
    f = (without_relation[1, 1] - ssr) / (len(columns.in_relation) + 1) / variance
    t = with_all[0, 1] / jnp.sqrt(with_all[0, 0] * variance)
    f_x = (ssr_with_y_level(without_x) - ssr) / len(columns.x_levels) / variance

    redundant = in_use & ~fits.taken & ~columns.mask(columns.exog)[:-1]
    status = worst(
        flag(redundant.any() | (with_all[0, 0] <= EXACT_SHARE * moments[-2, -2]), Status.SINGULAR),
        flag(ssr <= EXACT_SHARE * moments[-1, -1], Status.EXACT_FIT),
        flag_not_finite(moments),
    )
    return BoundsStatistics(nan_if_failed(jnp.stack([f, t, f_x]), status), nobs, status, orders)


@pytree
class BoundsTest(Test[Process, ArdlEstimate]):
    """Each null's process has the equation of ``y`` fitted without the terms that it tests.

    With a ``chooser``, the processes have at least the lags that it finds in the errors of ``y`` on ``z``.
    The draws then show what dynamics beyond the fit's orders do to its statistics.
    """

    model: Ardl
    chooser: Adf | None = None

    prepare_work = check_work = Work.LARGE_FIT

    @classmethod
    def of(cls, model: Ardl, size: int, robust: bool, null_lags: str) -> "BoundsTest":
        chooser = Adf.of("n", "auto", None, size, robust=True, parsimonious=null_lags == "few")
        return cls(model, chooser if robust else None)

    @property
    def drawn(self) -> Ardl:
        return for_draws(self.model, 1 if self.chooser is None else self.chooser.cap + 1)

    def static_errors(self, data: Levels) -> TestedSeries:
        model = self.model
        seasons = model.design(data).variables[model.columns.seasons]
        values = series.detrend(jnp.vstack([data.series, data.exog, seasons]), data.rows, model.trend)
        errors = regress(values[0], values[1:], data.rows).resid
        n_fitted = len(model.columns.deterministic) + len(model.columns.x_levels)
        return TestedSeries(errors, n_fitted, walks=model.y_and_x(data.series))

    def orders_of_nulls(self, data: Levels, orders: Array) -> Array:
        orders = orders_for_draws(orders)
        if self.chooser is None:
            return orders
        lags = self.chooser.chosen_lags(self.static_errors(data).errors, data.rows)
        affordable = data.rows.sum() // (_ROWS_PER_COEFFICIENT * len(orders))
        return jnp.maximum(orders, jnp.minimum(lags + 1, affordable))

    def prepare(self, estimate: ArdlEstimate) -> Prepared:
        """The statistics have the signs that make large values extreme. The DGPs lie along a first axis."""
        data = estimate.data
        observed = bounds_statistics(self.model, data)
        orders = self.orders_of_nulls(data, observed.order)
        model, columns = self.drawn, self.drawn.columns
        design, used = model.design(data), model.used_rows(data.rows, orders)
        of_x = equations_of_x(model, data, design, orders.max() - 1, error=None)
        always = model.in_use(orders) & columns.mask(columns.seasons, columns.changes)

        def process(drifts: Array, levels: Array) -> Process:
            coef = evident_coefficients(design.variables, used, always, drifts, levels, model.trend == "ct")
            return Process.of(model, data, design, orders, coef, of_x)

        # For F, t and F_x in turn: the terms that the null leaves in.
        free = columns.mask(columns.free, columns.exog)
        every = columns.mask(columns.deterministic, columns.exog)
        levels = [np.zeros(columns.size, bool), columns.mask(columns.x_levels), columns.mask(columns.y_level)]
        nulls = jax.vmap(process)(jnp.stack([free, every, every]), jnp.stack(levels))
        return Prepared(
            Statistic(observed.stat * TAILS, observed.nobs, observed.status, orders.max() - 1), nulls
        )

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, nulls: Process) -> Array:
        """Each statistic on a sample from its own null, with the sign that makes large values extreme."""
        samples = jax.vmap(lambda null: null.draw(self.drawn, key).series)(nulls)

        def statistics(sample: Array) -> Array:
            return bounds_statistics(self.model, Levels(sample, nulls.exog[0], nulls.rows[0])).stat

        return TAILS * jnp.diagonal(tracing.for_each(statistics, samples))
