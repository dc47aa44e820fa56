"""Is a relation nonlinear, and is it cointegrated?"""

from collections.abc import Callable

from ...core.numerics.longrun import LongRun
from ...core.numerics.series import modest_order
from ...core.regression.linearity import Linearity
from ...core.regression.models.linear import Linear
from ...core.regression.pipeline import Regression
from ...core.regression.stationarity import Stationarity
from ..inputs import limits
from ..inputs.panel import Group, Panel
from . import buckets
from .groups import KEY, Each, Fixed, task
from .regressions import Part, padded_sample, rows_needed, sample_of
from .simulation.draws import Draws
from .simulation.nulls import Null, checking


def linearity_nulls(
    panel: Panel, build: Callable[[int], Linearity], draws: Draws, scheme: str
) -> tuple[Panel, list[Null]]:
    """``build`` gives the test for a number of rows."""
    model, shortest = Linear(count := len(panel.names) - 1), build(0)
    needed = rows_needed(Regression(model, shortest.method, shortest.long_run), count)
    panel = panel.screened(needed + shortest.order * count + shortest.sup)

    def null_of(group: Group) -> Null:
        test = build(size := buckets.for_draws(group.size, len(group.members)))
        limits.check_design(group.size, count * (2 * test.method.cap + 2 + (140 if test.sup else test.order)))
        sample = Each(padded_sample(sample_of(panel, group, model), size))
        (observed, _), process = draws.prepared(
            task(Linearity.prepare, test, sample, Fixed(modest_order(size))),
            lambda found: task(Linearity.draw, test, KEY, Each(found[1]), Fixed(scheme), lanes=128),
        )
        doubt = checking(Linearity.doubt, test, sample, Each(observed.lags))
        return Null(
            group.members, observed, process, doubt=None if test.robust or scheme == "wild" else doubt
        )

    return panel, [*map(null_of, panel.groups())]


def stationarity_null(
    part: Part, draws: Draws, long_run: LongRun, max_root: float | None, robust: bool
) -> Null:
    test = Stationarity(part.regression, long_run, max_root, robust)
    (observed, _), process = draws.prepared(
        task(Stationarity.prepare, test, *part.padded(buckets.for_draws)),
        lambda found: task(Stationarity.draw, test, KEY, Each(found[1])),
    )
    doubt = checking(Stationarity.doubt, part.padded(buckets.for_draws)[1])
    return Null(part.members, observed, process, doubt=None if robust else doubt)
