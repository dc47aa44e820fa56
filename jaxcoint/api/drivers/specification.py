"""Is a relation nonlinear, and is it cointegrated?"""

from collections.abc import Callable

from ...core.numerics.longrun import LongRun
from ...core.numerics.series import modest_order
from ...core.regression.linearity import Linearity
from ...core.regression.models.linear import Linear
from ...core.regression.pipeline import Regression
from ...core.regression.stationarity import Stationarity
from ..inputs import limits
from ..inputs.panel import Panel
from .groups import KEY, Each, Fixed, compute, task
from .regressions import Part, rows_needed, sample_of
from .simulation.nulls import Null


def linearity_nulls(panel: Panel, build: Callable[[int], Linearity], scheme: str) -> tuple[Panel, list[Null]]:
    """``build`` gives the test for a number of rows."""
    model, test, nulls = Linear(count := len(panel.names) - 1), build(0), []
    needed = rows_needed(Regression(model, test.method, test.long_run), count)
    panel = panel.screened(needed + test.order * count + test.sup)
    for group in panel.groups():
        test = build(group.size)
        limits.check_design(group.size, count * (2 * test.method.cap + 2 + (140 if test.sup else test.order)))
        sample, sieve_lags = Each(sample_of(panel, group, model)), Fixed(modest_order(group.size))
        observed, worlds = compute(Linearity.prepare, test, sample, sieve_lags)
        process = task(Linearity.draw, test, KEY, Each(worlds), Fixed(scheme), lanes=128)
        nulls.append(Null(group.members, observed, process))
    return panel, nulls


def stationarity_null(part: Part, long_run: LongRun, max_root: float) -> Null:
    test = Stationarity(part.regression, long_run, max_root)
    observed, worlds = compute(Stationarity.prepare, test, Each(part.sample), Each(part.estimate))
    process = task(Stationarity.draw, test, KEY, Each(worlds), Fixed(int(worlds.order.max())))
    return Null(part.members, observed, process)
