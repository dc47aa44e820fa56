"""Is a relation nonlinear, is it cointegrated, and do its residuals behave?"""

import dataclasses
from collections.abc import Callable
from typing import Any, cast

import numpy as np

from ...core.numerics.adequacy import diagnose
from ...core.numerics.longrun import LongRun
from ...core.numerics.series import modest_order
from ...core.numerics.status import Status, bits
from ...core.regression.estimators.leads_lags import LeadsLags
from ...core.regression.linearity import Linearity
from ...core.regression.stationarity import Stationarity
from ...deferred import pd
from ...errors import whole
from ..inputs import limits
from ..inputs.panel import Group, Panel
from . import buckets
from .groups import KEY, Each, Fixed, compute, task
from .records import FitRecord
from .regressions import Part, RegressionRecord, padded_sample, rows_needed, sample_of
from .simulation.draws import Draws
from .simulation.nulls import Null, checking


def for_tests_of_residuals(fit: RegressionRecord, *kept: Status) -> RegressionRecord:
    """Such a test fits the relation again, and doubts about its parameters' p-values do not touch it."""
    return fit.without(*set(Status) - {Status.ILL_CONDITIONED, *kept})


def linearity_nulls(
    panel: Panel, build: Callable[[int], Linearity], draws: Draws, scheme: str
) -> tuple[Panel, list[Null]]:
    """``build`` gives the test for a number of rows."""
    shortest, count = build(0), len(panel.series) - 1
    needed = rows_needed(dataclasses.replace(shortest.regression, long_run=shortest.long_run), count)
    panel = panel.screened(needed + shortest.order * count + shortest.sup)

    def null_of(group: Group) -> Null:
        test = build(size := buckets.for_draws(group.size, len(group.members)))
        cap = cast(LeadsLags, test.regression.method).cap
        limits.check_design(group.size, count * (2 * cap + 2 + (140 if test.sup else test.order)))
        sample = Each(padded_sample(sample_of(panel, group, test.regression.model), size))
        return linearity_null(group.members, test, sample, None, draws, scheme)

    return panel, [*map(null_of, panel.groups())]


def linearity_null(
    members: np.ndarray, test: Linearity, sample: Each, fit: Each | None, draws: Draws, scheme: str
) -> Null:
    model = test.regression.model
    lanes = 128 if model.linear == model.names else 8
    (observed, worlds), process = draws.prepared(
        task(Linearity.prepare, test, sample, fit, Fixed(modest_order(sample.values.y.shape[1]))),
        lambda found: task(Linearity.draw, test, KEY, Each(found[1]), Fixed(scheme), lanes=lanes),
    )
    checked = test, sample, Each(worlds.params), Each(observed.lags)
    of_rejection = checking(Linearity.doubt_of_rejection, *checked)
    cured = bits(Status.CHANGING_VARIANCE) if scheme == "wild" else 0
    return Null(
        members,
        observed,
        process,
        check_of_rejection=lambda rejects: of_rejection(rejects) & ~cured,
        check_of_acceptance=checking(Linearity.doubt_of_acceptance, *checked),
    )


def diagnostics_table(fit: FitRecord, lags: int | None, robust: bool) -> pd.DataFrame:
    from scipy.special import chdtrc

    fit.require_estimate("test")
    shortest = int(fit.nobs[fit.status < Status.NOT_CONVERGED].min())
    most = max(shortest // 3, 1)
    lags = max(min(10, shortest // 5), 1) if lags is None else whole("lags", lags, 1, most)

    def of(part: Any) -> Any:
        resid, rows, fitted = part.residuals()
        size = buckets.for_one_run(rows.shape[1], len(rows))
        resid, rows = (buckets.padded(values, size, "constant") for values in (resid, rows))
        return compute(diagnose, Each(resid.swapaxes(1, 2)), Each(rows), Fixed(lags), fitted, Fixed(robust))

    stat, df = fit.over_parts(of)
    stat = np.where(fit.status[:, None] < Status.NOT_CONVERGED, stat, np.nan)
    values = np.stack([stat, df, chdtrc(df, stat)], -1)
    table = fit.layout.matrix(values, ["autocorrelation", "arch", "normality"], ["stat", "df", "pvalue"])
    return table.astype({"df": int})


def stationarity_null(
    part: Part, draws: Draws, long_run: LongRun, max_root: float | None, robust: bool
) -> Null:
    test = Stationarity(part.regression, long_run, max_root, robust)
    (observed, _), process = draws.prepared(
        task(Stationarity.prepare, test, *part.padded(buckets.for_draws)),
        lambda found: task(Stationarity.draw, test, KEY, Each(found[1])),
    )
    check = checking(Stationarity.doubt, part.padded(buckets.for_draws)[1])
    return Null(part.members, observed, process, check_of_rejection=None if robust else check)
