"""The one driver that fits any regression to a panel."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from ..core.base import Sample
from ..core.estimators.ennls import Ennls
from ..core.estimators.fmols import FullyModified
from ..core.estimators.leads_lags import LeadsLags
from ..core.estimators.ncls import Ncls
from ..core.models.base import Model
from ..core.models.linear import Linear
from ..core.regression import Regression
from ..engine import Job, run
from . import limits
from .inputs.functions import pinned
from .inputs.panel import Group, Panel
from .inputs.parameters import Names
from .regression_tasks import Part, fit_one
from .results.base import plain
from .results.regression import RegressionFit
from .running import gather, report, take


def rows_needed(regression: Regression, n_regressors: int) -> int:
    """Enough for the estimator's regression and its long-run variance, with a row to spare."""
    method = regression.method
    columns = len(regression.model.names) - len(regression.fixed) - len(regression.profile)
    lost, series = 0, 1
    if isinstance(method, LeadsLags):
        lost = 1 + 2 * (0 if method.cap_by_rule and method.order is None else method.cap)
        columns += lost * n_regressors
    elif isinstance(method, Ennls):
        lags = 1 if method.by_rule else method.cap
        lost, columns = lags + 2, max(columns + n_regressors, (lags + 1) * n_regressors)
    elif isinstance(method, FullyModified | Ncls):
        lost, series = 1, 1 + n_regressors
        if isinstance(method, Ncls):
            columns = max(columns, int(np.asarray(method.block)) * n_regressors)
    return lost + 1 + max(columns, (series + 1) * regression.long_run.prewhiten + series + 1)


def _lanes(regression: Regression, searches: bool) -> int:
    """A vmap waits for its slowest fit, and iterations vary more the more there is to solve for."""
    model = regression.model
    n_nonlinear = len(set(model.names) - {*model.linear, *regression.fixed, *regression.profile})
    return 32 if n_nonlinear + searches <= 1 else 8


def sample_of(panel: Panel, group: Group, model: Model) -> Sample:
    x: Any = panel.stacked(group, slice(1, None))
    if isinstance(model, Linear) and model.trend == "ct":
        x = np.concatenate(
            [x, np.broadcast_to(np.arange(1.0, group.size + 1)[:, None], (*x.shape[:2], 1))], -1
        )
    arrays: Any = (panel.stacked(group, slice(1))[..., 0], x, panel.layout.lengths[group.members])
    return Sample(*arrays)


def fit_regression(
    panel: Panel,
    names: Names,
    build: Callable[[int], Regression],
    title: str,
    options: Mapping[str, Any],
    *,
    start: Any = None,
    notes: Sequence[str] = (),
    pad: bool = True,
    stochastic_x: bool = True,
) -> RegressionFit:
    """``build`` gives the regression for a number of rows, on which some defaults depend."""
    count, n_regressors = len(panel.status), len(names.regressors)
    smallest = build(int(panel.layout.lengths[panel.status == 0].min()))
    needed = rows_needed(smallest, n_regressors)
    panel = panel.screened(needed, stochastic_x=stochastic_x)
    starts = names.start(start, panel.layout, [*smallest.fixed, *smallest.profile])
    parts = []
    for group in panel.groups(pad):
        regression, sample = build(group.size), sample_of(panel, group, names.model)
        limits.check_design(
            group.size, len(names.labels) + n_regressors * (2 * getattr(regression.method, "cap", 0) + 1)
        )
        regression = dataclasses.replace(regression, model=pinned(regression.model, *sample.x.shape[1:]))
        begin = take(starts, group.members)
        estimate = run(
            Job(fit_one, regression, (sample, begin), lanes=_lanes(regression, start is None), label=title)
        )
        parts.append(Part(group.members, regression, sample, begin, estimate))
    found = gather(count, [part.members for part in parts], [part.estimate for part in parts])
    status = np.maximum(panel.status, found.status)
    report(panel.layout, status, title)
    return RegressionFit(
        _layout=panel.layout,
        _status=status,
        _options=plain(options),
        _title=title,
        _notes=tuple(notes),
        _names=names.labels,
        _params=found.params,
        _cov=found.cov,
        _trusted=found.trusted,
        _nobs=np.count_nonzero(found.rows, 1),
        _panel=panel,
        _regressors=names.regressors,
        _parts=tuple(parts),
        _estimate=found,
        _rows_needed=needed,
    )
