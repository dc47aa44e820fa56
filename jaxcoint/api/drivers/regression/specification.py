"""Is a relation nonlinear, and is it cointegrated?"""

from collections.abc import Callable

import numpy as np

from ....core import corrections
from ....core.numerics.longrun import LongRun
from ....core.numerics.series import modest_order
from ....core.numerics.status import Statistic
from ....core.regression.bootstrap import Dgp
from ....core.regression.linearity import Linearity
from ....core.regression.stationarity import Stationarity
from ....engine import Job
from ....errors import InputError
from ....options.signatures import Options
from ...inputs import limits
from ...inputs.arguments.transitions import variable_column
from ...inputs.panel import Group, Panel
from ..general import buckets
from ..general.simulation.draws import Draws
from ..general.simulation.nulls import Hypotheses, Null, TestRecord, checking, simulated_test
from ..general.tasks import KEY, Each, Fixed, task
from .fitting import Part, RegressionRecord, padded_sample, sample_of

_COINTEGRATION = Hypotheses(
    "Cointegration test",
    "the fitted relation has stationary errors",
    ("A rejection may mean no cointegration, a wrong functional form, or very persistent errors.",),
    reports=("leads_lags", "bandwidth"),
)
_POWERS_AFTER_A_NONLINEAR_FIT = 3
"""Its own transition has already taken up most of what one power would find."""


def _linearity_null(
    members: np.ndarray, test: Linearity, sample: Each, fit: Each | None, draws: Draws, scheme: str
) -> Null:
    def process_of(prepared: tuple[Statistic, Dgp]) -> Job:
        return task(Linearity.draw, test, KEY, Each(prepared[1]), Fixed(scheme), work=test.draw_work)

    sieve_lags = Fixed(modest_order(sample.values.y.shape[1]))
    (observed, dgps), process = draws.prepared(
        task(Linearity.prepare, test, sample, fit, sieve_lags), process_of
    )
    checked = test, sample, Each(dgps.params), Each(observed.lags)
    of_rejection = checking(Linearity.doubt_of_rejection, *checked)
    corrected = corrections.corrected_flags(corrections.of_bootstrap(scheme))
    return Null(
        members=members,
        observed=observed,
        process=process,
        check_of_rejection=lambda rejects: of_rejection(rejects) & ~corrected,
        check_of_acceptance=checking(Linearity.doubt_of_acceptance, *checked),
    )


def _linearity_hypotheses(null: str) -> Hypotheses:
    return Hypotheses("Linearity test", null, reports=("leads_lags", "bandwidth"))


def linearity_of_a_line(
    panel: Panel, build: Callable[[int], Linearity], draws: Draws, scheme: str, options: Options
) -> TestRecord:
    """``build`` gives the test for a number of rows."""
    n_regressors = len(panel.series) - 1
    shortest = build(0)
    panel = panel.screened(shortest.rows_needed(n_regressors))

    def null_of(group: Group) -> Null:
        size = buckets.for_draws(group.size, len(group.members))
        test = build(size).for_every_variable()
        limits.check_design(group.size, test.n_terms(n_regressors))
        sample = Each(padded_sample(sample_of(panel, group, test.regression.model), size))
        return _linearity_null(group.members, test, sample, None, draws, scheme)

    variable = "time" if shortest.by is None else panel.names[1 + shortest.by]
    hypotheses = _linearity_hypotheses(f"a linear relation, which does not change with {variable}")
    return simulated_test(panel, [*map(null_of, panel.groups())], draws, hypotheses, options)


def linearity_of_a_fit(
    fit: RegressionRecord, long_run: LongRun, draws: Draws, options: Options
) -> TestRecord:
    fit.require_estimate("test")
    model, names = fit.regression.model, fit.regressors
    column: int | None
    if options["by"] is None:
        column = model.bare.transition_column
        if column == len(names) - model.n_exog:  # time
            column = None
    else:
        column = variable_column(options["by"], names, fit.panel.labels[1:])
    order = options["order"] or (1 if model.is_linear else _POWERS_AFTER_A_NONLINEAR_FIT)

    def null_of(part: Part) -> Null:
        test = Linearity(
            part.regression, long_run, column, order, options["sup"], options.get("robust", False)
        )
        return _linearity_null(
            part.members, test, *part.padded(buckets.for_draws), draws, options["bootstrap"]
        )

    variable = "time" if column is None else names[column]
    hypotheses = _linearity_hypotheses(f"the fitted relation, with no further change with {variable}")
    shown = {"fit": fit.title, **options, "by": variable, "order": order}
    inherited = fit.corrected(corrections.LINEARITY_TEST)
    return simulated_test(fit.panel, [*map(null_of, fit.parts)], draws, hypotheses, shown, inherited)


def stationarity_of_a_fit(
    fit: RegressionRecord, long_run: LongRun, draws: Draws, options: Options
) -> TestRecord:
    if not fit.regression.integrated:
        raise InputError("An autoregression has no cointegrating relation to test. Use star_unit_root.")
    fit.require_estimate("test")

    def null_of(part: Part) -> Null:
        test = Stationarity(part.regression, long_run, options["max_root"], options.get("robust", False))
        sample, estimate = part.padded(buckets.for_draws)
        (observed, _), process = draws.prepared(
            task(Stationarity.prepare, test, sample, estimate),
            lambda prepared: task(Stationarity.draw, test, KEY, Each(prepared[1])),
        )
        check = None if test.robust else checking(Stationarity.doubt, estimate)
        return Null(part.members, observed, process, check_of_rejection=check)

    shown = {"fit": fit.title, "bootstrap": "wild", **options}
    inherited = fit.corrected(corrections.COINTEGRATION_TEST)
    return simulated_test(fit.panel, [*map(null_of, fit.parts)], draws, _COINTEGRATION, shown, inherited)
