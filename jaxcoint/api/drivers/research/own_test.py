"""Runs a user's statistic under one of the library's nulls, or under the user's own generator."""

import dataclasses
import functools
from collections.abc import Callable

from jax import Array

from ....core.numerics.pytrees import PyTree
from ....core.numerics.status import Statistic
from ....core.unit_roots.adf import Adf
from ....core.unit_roots.nulls.own_statistic import (
    OwnStationarityTest,
    OwnStatistic,
    OwnUnitRootTest,
    observe,
)
from ....engine import Job
from ....options.signatures import Options
from ....work import Work
from ...inputs.arguments.statistics import UserStatistic, name_of
from ...inputs.panel import Group, Panel
from ..general.simulation.draws import Draws
from ..general.simulation.nulls import Hypotheses, Null, TestRecord, simulated_test
from ..general.tasks import KEY, Each, Fixed, task
from ..unit_roots.testing import unit_root_test
from .spread import with_check_of_spread

FEWEST_ROWS = 3


def hypotheses_of(statistic: UserStatistic, null: str, options: Options) -> Hypotheses:
    title = f"Bootstrap test of {name_of(statistic.function)}"
    return Hypotheses(title, null, left_tail=options["tail"] == "left", reports=())


def observe_columns(function: OwnStatistic, columns: Array) -> Statistic:
    return observe(function, columns.T)


def under_a_named_null(statistic: UserStatistic, panel: Panel, draws: Draws, options: Options) -> TestRecord:
    trend, scheme, robust = options["trend"], options["bootstrap"], options.get("robust", False)
    if options["null"] == "stationary":
        about = "trend" if trend == "ct" else "constant"
        hypotheses = hypotheses_of(statistic, f"stationary about a {about}", options)
        choices = "autoregressive errors of AIC's order, with a capped root"
    else:
        null = "a unit root" if options["null"] == "unit_root" else "no cointegration"
        hypotheses = hypotheses_of(statistic, f"{null} (trend={trend!r})", options)
        hypotheses = hypotheses._replace(reports=("lags",))
        choices = "changes that follow an autoregression with the lags shown"

    @functools.cache
    def build(size: int) -> OwnStationarityTest | OwnUnitRootTest:
        function, n_regressors = statistic.traced(size), statistic.n_series - 1
        if options["null"] == "stationary":
            return OwnStationarityTest(function, trend, scheme)
        chooser = Adf.of("n" if n_regressors else trend, options["lags"], None, size, robust=robust)
        return OwnUnitRootTest(chooser, trend, n_regressors, scheme, function=function)

    def checked(null: Null) -> Null:
        def process_under(other: str) -> Job:
            test = dataclasses.replace(build(int(panel.layout.lengths[null.members[0]])), scheme=other)
            return task(type(test).draw, test, KEY, *map(Each, null.process.members), work=test.draw_work)

        return with_check_of_spread(null, process_under if scheme == "wild" else None)

    hypotheses = hypotheses._replace(robust_choices=choices)
    return unit_root_test(panel, build, draws, hypotheses, options, amended=checked)


def _draw_generated(function: Callable[[Array, Array], Array], key: Array, columns: Array) -> Array:
    return function(key, columns.T)


def under_a_generator(
    statistic: UserStatistic, generator: Callable[..., PyTree], panel: Panel, draws: Draws, options: Options
) -> TestRecord:
    panel = panel.screened(FEWEST_ROWS, stochastic_x=False)

    def null_of(group: Group) -> Null:
        data = Each(panel.stacked(group))
        observing = task(observe_columns, Fixed(statistic.traced(group.size)), data, work=Work.STATISTIC)
        draw = Fixed(statistic.traced_under(generator, group.size))
        process = task(_draw_generated, draw, KEY, data, work=Work.OWN_STATISTIC)
        return with_check_of_spread(Null(group.members, *draws.prepared(observing, lambda _: process)))

    hypotheses = hypotheses_of(statistic, f"the data come from {name_of(generator)}", options)
    hypotheses = hypotheses._replace(notes=("The null is your own, so none of its assumptions is checked.",))
    return simulated_test(panel, [*map(null_of, panel.groups(pad=False))], draws, hypotheses, options)
