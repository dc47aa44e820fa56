"""Groups the datasets of a system by length and lag order, and runs its rank tests."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from jax import Array

from ... import options as opt
from ...core.numerics.pytrees import PyTree
from ...core.systems.johansen import RankNulls, RankStatistics, RankTest
from ...core.systems.system import Length, System
from ...engine import Job
from ..inputs import limits
from ..inputs.panel import Group, Panel
from . import buckets
from .groups import KEY, Each, Fixed, compute, task
from .records import Numbers, Record
from .simulation.draws import Draws
from .simulation.nulls import Hypotheses, Null, simulated_test
from .simulation.pvalues import Tail

Groups = list[tuple[Group, System]]


def padded_system(x: np.ndarray) -> tuple[Each, int | None]:
    """The datasets, and their length if they are padded."""
    count, rows = x.shape[:2]
    return Each(buckets.padded(x, buckets.for_draws(rows, count))), rows if buckets.is_padded(
        rows, count
    ) else None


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
            orders = compute(
                System.best_lags, Fixed(longest), *padded_system(panel.stacked(group)), Fixed(order)
            )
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


def _rank_statistics(test: RankTest, x: Array, length: Length) -> tuple[RankStatistics, RankNulls | None]:
    return test.statistics(x, length), None if test.scheme == "gaussian" else test.nulls(x, length)


def _null(test: RankTest, draws: Draws, members: np.ndarray, x: np.ndarray) -> Null:
    (data, length), system, simulated = padded_system(x), test.system, test.scheme == "gaussian"

    def process_of(found: PyTree) -> Job:
        if not simulated:
            return task(RankTest.bootstrap, test, KEY, Each(found[1]), x.shape[1], lanes=32)
        bare, nobs = RankTest(System(0, system.deterministic)), x.shape[1] - system.lags - 1
        return task(RankTest.simulate, bare, KEY, Fixed(data.values.shape[1:]), nobs, lanes=32)

    (found, _), process = draws.prepared(task(_rank_statistics, test, data, length, lanes=32), process_of)
    stat = np.stack([found.trace, found.max_eigen], 1)
    observed = _Observed(stat, found.status, found, np.full(len(x), system.lags))
    return Null(members, observed, process, np.zeros(len(x), int) if simulated else None)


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
    nulls = [
        _null(RankTest(system, scheme), draws, group.members, panel.stacked(group))
        for group, system in groups
    ]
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
