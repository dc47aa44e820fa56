"""Groups the datasets of a system by length and lag order."""

import dataclasses
from collections.abc import Callable

import numpy as np

from .... import options as opt
from ....core.numerics.pytrees import PyTree
from ....core.protocols import Test
from ....core.systems.lag_order import best_lags
from ....core.systems.system import System
from ...inputs import limits
from ...inputs.panel import Group, Panel
from ..general import buckets
from ..general.left_out import notes_on
from ..general.simulation.cases import Case, Cases
from ..general.tasks import Each, Fixed, compute

Groups = list[tuple[Group, System]]
_SCHWERT_FACTOR = 12


def padded_system(x: np.ndarray) -> tuple[Each, int | None]:
    """The datasets, and their length if they are padded."""
    count, rows = x.shape[:2]
    length = rows if buckets.is_padded(rows, count) else None
    return Each(buckets.padded(x, buckets.for_draws(rows, count))), length


def system_case(members: np.ndarray, test: Test, x: np.ndarray, *more: PyTree) -> Case:
    """For a test that takes the series, their length, and any ``more``."""
    data, length = padded_system(x)
    return Case(members, test, (data, length, *more), data.values.shape[1])


def on_systems(panel: Panel, groups: Groups, build: Callable[[Group, System], Test]) -> Cases:
    cases = [
        system_case(group.members, build(group, system), panel.stacked(group)) for group, system in groups
    ]
    return Cases(panel, cases)


def system_groups(
    panel: Panel,
    lags: opt.TestLags,
    max_lags: opt.MaxLags,
    template: System,
    choose: bool = True,
    regimes: int = 1,
    robust: bool = False,
) -> tuple[Panel, Groups]:
    """Unless it is to ``choose``, each system holds the most lags that a criterion may take."""
    n_series = len(panel.series)
    rows_without_lags = regimes * (2 * n_series + 3) + template.n_free_terms + template.n_coint
    terms_per_lag = regimes * n_series
    stated = max_lags if isinstance(lags, str) else lags
    panel = panel.screened((terms_per_lag + 1) * (stated or 0) + rows_without_lags, first_regressor=0)
    groups = []
    for group in panel.groups(pad=False):
        most = stated
        if most is None:
            affordable = (group.size - 2 * rows_without_lags) // (2 * terms_per_lag + 1)
            most = max(min(int(_SCHWERT_FACTOR * (group.size / 100) ** 0.25), affordable), 0)
        limits.check_design(group.size, n_series * (most + 2))
        orders = np.full(len(group.members), most)
        if choose and isinstance(lags, str):
            longest = Fixed(dataclasses.replace(template, lags=most))
            orders = compute(
                best_lags, longest, *padded_system(panel.stacked(group)), Fixed(lags), Fixed(robust)
            )
        for order in np.unique(orders):
            system = dataclasses.replace(template, lags=int(order))
            groups.append((Group(group.members[orders == order], group.size), system))
    return panel, groups


def notes_on_idle_terms(panel: Panel, system: System, lags: np.ndarray) -> tuple[str, ...]:
    """For the exogenous regressors that are constant over the rows of a system with these lags."""
    count = len(panel.series)
    left_out = np.zeros((len(lags), len(panel.names) - count), bool)
    for position, values in enumerate(panel.columns[count:]):
        lagged = position < system.n_coint
        rows = np.arange(values.shape[1]) + (1 if lagged else 0)
        used = (rows > lags[:, None]) & (rows < panel.layout.lengths[:, None])
        low, high = np.where(used, values, np.inf).min(1), np.where(used, values, -np.inf).max(1)
        left_out[:, position] = (low == high) & ((low == 0) | (system.deterministic != "n"))
    return notes_on(panel.names[count:], left_out & (panel.status == 0)[:, None])
