"""Groups the datasets of a system by length and lag order, and runs its rank tests."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from ... import options as opt
from ...core.systems.johansen import RankNulls, RankStatistics, RankTest
from ...core.systems.system import System
from ..inputs import limits
from ..inputs.panel import Group, Panel
from .groups import KEY, Each, Fixed, compute, task
from .records import Numbers, Record
from .simulation.draws import Draws
from .simulation.nulls import Hypotheses, Null, simulated_test
from .simulation.pvalues import Tail

Groups = list[tuple[Group, System]]


def system_groups(panel: Panel, order: opt.Lags, most: opt.MaxLags, bare: System) -> tuple[Panel, Groups]:
    count = len(panel.names)
    spare = 2 * count + bare.n_free_terms + 3
    panel = panel.screened(
        (count + 1) * ((most or 0) if isinstance(order, str) else order) + spare, first_regressor=0
    )
    groups = []
    for group in panel.groups(pad=False):
        largest = most if isinstance(order, str) else order
        if largest is None:
            affordable = (group.size - 2 * spare) // (2 * count + 1)
            largest = max(min(int(12 * (group.size / 100) ** 0.25), affordable), 0)
        limits.check_design(group.size, count * (largest + 2))
        orders = np.full(len(group.members), largest)
        if isinstance(order, str):
            longest = dataclasses.replace(bare, lags=largest)
            orders = compute(System.best_lags, Fixed(longest), Each(panel.stacked(group)), Fixed(order))
        for value in np.unique(orders):
            system = dataclasses.replace(bare, lags=int(value))
            groups.append((Group(group.members[orders == value], group.size), system))
    return panel, groups


class _Observed(NamedTuple):
    stat: np.ndarray
    """By dataset: the trace and then the maximum eigenvalue statistic, for each null rank."""
    status: np.ndarray
    statistics: RankStatistics
    lags: np.ndarray


def _rank_statistics(test: RankTest, x: Array) -> tuple[RankStatistics, RankNulls | None]:
    return test.statistics(x), None if test.scheme == "gaussian" else test.nulls(x)


def _null(test: RankTest, members: np.ndarray, x: np.ndarray) -> Null:
    found, states = compute(_rank_statistics, test, Each(x), lanes=32)
    stat, lags = np.stack([found.trace, found.max_eigen], 1), np.full(len(x), test.system.lags)
    observed = _Observed(stat, found.status, found, lags)
    if states is not None:
        return Null(members, observed, task(RankTest.bootstrap, test, KEY, Each(states), lanes=32))
    process = task(RankTest.simulate, test, KEY, Fixed(x.shape[1:]), lanes=32)
    return Null(members, observed, process, source=np.zeros(len(x), int))


@dataclasses.dataclass(frozen=True, eq=False)
class JohansenRecord(Record):
    observed: RankStatistics
    tail: Tail
    lags: np.ndarray
    draws: np.ndarray | None
    source: np.ndarray

    def scalars(self) -> Numbers:
        rank = np.cumprod((p := self.tail.pvalue[:, 0]) <= self.options["level"], 1).sum(1).astype(object)
        rank[np.isnan(p).any(1)] = None
        nobs = np.maximum(self.layout.lengths - self.lags - 1, 0)
        return {"rank": rank, "lags": self.lags, "nobs": nobs, "n_failed": self.tail.n_failed.max((1, 2))}

    def numbers(self) -> Numbers:
        found = {name: getattr(self.observed, name) for name in ("eigenvalues", "trace", "max_eigen")}
        found |= {"trace_pvalues": self.tail.pvalue[:, 0], "max_eigen_pvalues": self.tail.pvalue[:, 1]}
        return found | self.scalars()


def rank_tests(
    panel: Panel, groups: Groups, scheme: str, level: float, draws: Draws, options: Mapping[str, Any]
) -> JohansenRecord:
    nulls = [_null(RankTest(system, scheme), group.members, panel.stacked(group)) for group, system in groups]
    found = simulated_test(panel, nulls, draws, Hypotheses("Johansen's test", "each rank"), options)
    shown, observed = {**options, "level": level, "n_boot": draws.n, "seed": draws.seed}, found.observed
    assert found.source is not None
    return JohansenRecord(
        panel.layout,
        found.status,
        shown,
        observed.statistics,
        found.tail,
        observed.lags,
        found.draws,
        found.source,
    )
