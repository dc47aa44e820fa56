"""Runs a user's statistic on samples that are drawn from a fitted model."""

import dataclasses
import itertools
from collections.abc import Callable, Iterator
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ....core import corrections
from ....core.numerics import series
from ....core.numerics.pytrees import PyTree, Sample
from ....core.numerics.status import failure_of
from ....core.regression.bootstrap import Dgp, augmentation, bootstrap_dgp
from ....core.regression.pipeline import Estimate, Regression
from ....core.regression.robust.errors import ErrorFilter
from ....core.systems.refitting import SystemEstimator
from ....core.unit_roots.nulls.own_statistic import OwnStatistic
from ....engine import Job
from ....errors import InputError
from ....options.signatures import Options
from ....work import Work
from ...inputs.arguments.statistics import UserStatistic
from ...inputs.panel import Group, Panel
from ..general import buckets
from ..general.simulation.draws import Draws
from ..general.simulation.nulls import Null, TestRecord, simulated_test
from ..general.tasks import KEY, Each, Fixed, compute, take, task
from ..regression.fitting import RegressionRecord
from ..systems.fitting import SystemRecord
from .own_test import FEWEST_ROWS, hypotheses_of, observe_columns
from .spread import with_check_of_spread

Fit = RegressionRecord | SystemRecord


class _Source(NamedTuple):
    """For one part of a fit: ``redraw(key, shared, state, columns, scheme)`` gives new columns."""

    members: np.ndarray
    redraw: Callable[..., Array]
    shared: PyTree
    states: PyTree
    lags_before_signs: int = 0


def _robust_dgp(regression: Regression, sample: Sample, estimate: Estimate) -> Dgp:
    method = augmentation(regression, sample, estimate)
    params = regression.named(estimate.params)
    mean = regression.model.mean(params, sample.x)
    errors = ErrorFilter.about(regression.using(method), sample, params, mean, jnp.asarray(method.order))
    return Dgp(sample._replace(y=mean), estimate.params, estimate.order, errors)


def _redraw_y(key: Array, _shared: None, dgp: Dgp, columns: Array, scheme: str) -> Array:
    return columns.at[:, 0].set(dgp.draw(key, scheme).y[: len(columns)])


def _redraw_system(key: Array, shared: PyTree, state: PyTree, columns: Array, scheme: str) -> Array:
    estimator: SystemEstimator
    estimator, length = shared
    x, estimate = state
    return estimator.redraw(key, x, estimate, scheme, length)[: columns.shape[0], : columns.shape[1]]


def _sources(fit: Fit, robust: bool) -> Iterator[_Source]:
    if isinstance(fit, RegressionRecord):
        for part in fit.parts:
            fitted = part.regression, *part.padded(buckets.for_draws)
            dgps = compute(_robust_dgp, *fitted) if robust else compute(bootstrap_dgp, *fitted, Fixed(None))
            yield _Source(part.members, _redraw_y, None, dgps)
        return
    for group in fit.parts:
        x, length, estimate = group.padded()
        shared, states = (group.estimator, length), (x.values, estimate.values)
        yield _Source(group.members, _redraw_system, shared, states, group.estimator.system.lags)


def _draw(function: OwnStatistic, redraw: Callable[..., Array], *arguments: PyTree) -> Array:
    values = redraw(*arguments).T
    return function(values, series.all_rows(values))


def _require_its_data(fit: Fit, panel: Panel) -> None:
    n_drawn = 1 if isinstance(fit, RegressionRecord) else len(fit.panel.series)
    is_same = (
        np.array_equal(panel.layout.lengths, fit.layout.lengths)
        and (isinstance(fit, RegressionRecord) or len(panel.series) == n_drawn)
        and all(
            np.array_equal(given, fitted, equal_nan=True)
            for given, fitted in zip(panel.columns[:n_drawn], fit.panel.columns, strict=False)
        )
    )
    if not is_same:
        raise InputError(
            "The null is a fit to other data. Pass the series that it was fitted to, on its rows."
        )


def under_a_fit(
    statistic: UserStatistic, fit: Fit, panel: Panel, draws: Draws, options: Options
) -> TestRecord:
    scheme, robust = options["bootstrap"], options.get("robust", False)
    is_regression = isinstance(fit, RegressionRecord)
    if isinstance(fit, RegressionRecord) and not fit.regression.integrated:
        raise InputError("An autoregression's bootstrap makes no whole series. Pass a generator as the null.")
    if not isinstance(fit, RegressionRecord | SystemRecord):
        raise InputError("An ARDL fit cannot be a null. Use a fit of vecm, or pass a generator.")
    if scheme == "gaussian":
        raise InputError("Draws from a fit reuse its residuals. Use bootstrap='wild' or 'iid'.")
    fit.require_estimate("draw from")
    _require_its_data(fit, panel)
    panel = panel.screened(FEWEST_ROWS, stochastic_x=False)
    panel = dataclasses.replace(panel, status=np.maximum(panel.status, failure_of(fit.status)))

    def null_of(source: _Source, group: Group) -> Null:
        function, data = Fixed(statistic.traced(group.size)), Each(panel.stacked(group))
        states = Each(take(source.states, np.searchsorted(source.members, group.members)))
        arguments = function, Fixed(source.redraw), KEY, source.shared, states, data

        def process_under(name: str) -> Job:
            return task(_draw, *arguments, Fixed(name), work=Work.OWN_STATISTIC)

        observing = task(observe_columns, function, data, work=Work.STATISTIC)
        observed, process = draws.prepared(observing, lambda _: process_under(scheme))
        null = Null(group.members, observed, process, lags_before_signs=source.lags_before_signs)
        return with_check_of_spread(null, process_under if scheme == "wild" else None)

    nulls = []
    for source, group in itertools.product(_sources(fit, robust), panel.groups(pad=False)):
        members = np.intersect1d(source.members, group.members)
        if len(members):
            nulls.append(null_of(source, Group(members, group.size)))
    inherited = fit.corrected(corrections.of_own_test(scheme, filters_errors=robust and is_regression))
    choices = "errors filtered on their past and on dx" if is_regression else "the system rebuilt"
    hypotheses = hypotheses_of(statistic, f"the fitted model: {fit.title}", options)
    hypotheses = hypotheses._replace(robust_choices=choices)
    return simulated_test(panel, nulls, draws, hypotheses, options, inherited)
