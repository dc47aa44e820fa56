"""Whether a conclusion about a unit root rests on the number of lags, or on a single row.

Whatever the test, the judge is Dickey and Fuller's regression on the series whose root it tests: with few
lags it has the most power, and with many it withstands a moving average or a spike.
"""

import jax.numpy as jnp
from jax import Array

from ...numerics import series
from ...numerics.robust import moving_averages
from ...numerics.robust.spikes import has_spike
from ...numerics.status import Status, bits, doubt
from ..adf import Adf
from ..protocol import Observed, TestedSeries, UnitRootTest
from .rules import safe_ratio

_MANY_LAGS, _ROWS_PER_LAG = 10, 10
"""The cautious regression has ten lags, or as many as leave ten rows for each."""
_FROM_1_TO_5_PERCENT = 0.65
"""The distance between those points of the t-ratio."""
_MOST_RATIO, _ROWS_PER_UNIT_OF_RATIO = 10.0, 20
"""The likelihood ratio up to which a moving average may explain a rejection; less in a short sample."""


def _broken_assumptions(test: UnitRootTest, values: Array, rows: Array, observed: Observed) -> Array:
    """A robust test allows for short-run dynamics, but for a changing variance only with random signs."""
    if not test.robust:
        return test.doubt(values, rows, observed)
    if test.scheme == "wild" and not test.checks_robust_rejections:
        return jnp.int64(0)
    return test.doubt(values, rows, observed) & ~bits(Status.SHORT_RUN_DYNAMICS, Status.SMALL_SAMPLE)


def doubt_of_reversion(tested: TestedSeries, rows: Array, guards_moving_average: bool) -> Array:
    """Whether a spike, or a moving average, would explain why the series seems to revert."""
    many = jnp.minimum(rows.sum() // _ROWS_PER_LAG, _MANY_LAGS)
    ratio = Adf("n", _MANY_LAGS).statistic(tested.errors, rows, many).stat
    safe = safe_ratio(tested.n_fitted)
    spiked = has_spike(series.difference(tested.walks, rows), series.trim(rows, 1))
    doubts = doubt(spiked & ~(ratio < -safe), Status.SPIKE)
    if not guards_moving_average:
        return doubts
    few = Adf.of("n", "bic", None, len(rows))
    fit = few.fit(tested.errors, rows, few.chosen_lags(tested.errors, rows))
    evidence = few.against_moving_average(fit, moving_averages.guarded_roots(rows.sum()))
    mimicked = evidence < jnp.minimum(rows.sum() / _ROWS_PER_UNIT_OF_RATIO, _MOST_RATIO)
    return doubts | doubt(mimicked & ~(ratio < _FROM_1_TO_5_PERCENT - safe), Status.INCONCLUSIVE)


def doubt_of_unit_root(tested: TestedSeries, rows: Array) -> Array:
    """Whether the test with few lags rejects it."""
    ratio = Adf.of("n", "bic", None, len(rows)).statistic(tested.errors, rows).stat
    return doubt(ratio < _FROM_1_TO_5_PERCENT - safe_ratio(tested.n_fitted), Status.INCONCLUSIVE)


def doubt_of_rejection(test: UnitRootTest, values: Array, rows: Array, observed: Observed) -> Array:
    doubts = _broken_assumptions(test, values, rows, observed)
    tested = test.tested_series(values, rows, observed)
    if tested is None:
        return doubts
    return doubts | doubt_of_reversion(tested, rows, guards_moving_average=test.robust)


def doubt_of_acceptance(test: UnitRootTest, values: Array, rows: Array, observed: Observed) -> Array:
    tested = test.tested_series(values, rows, observed)
    if tested is None:
        return test.doubt_of_acceptance(values, rows)
    return doubt_of_unit_root(tested, rows)
