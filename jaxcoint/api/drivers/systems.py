"""Groups the datasets of a system by length and lag order, and runs its rank tests."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np

from ... import options as opt
from ...core.numerics.pytrees import PyTree
from ...core.systems.assumptions import doubt_of_rank
from ...core.systems.johansen import RankStatistics, RankTest
from ...core.systems.robust_rank import RobustRankTest
from ...core.systems.system import System
from ...engine import Job
from ..inputs import limits
from ..inputs.panel import Group, Panel
from . import buckets
from .analysis import left_out
from .groups import KEY, Each, Fixed, compute, shared_states, task
from .records import Numbers, Record
from .simulation.draws import Draws
from .simulation.nulls import Hypotheses, Null, checking, draw_counts, simulated_test
from .simulation.pvalues import Tail

Groups = list[tuple[Group, System]]


def padded_system(x: np.ndarray) -> tuple[Each, int | None]:
    """The datasets, and their length if they are padded."""
    count, rows = x.shape[:2]
    return Each(buckets.padded(x, buckets.for_draws(rows, count))), rows if buckets.is_padded(
        rows, count
    ) else None


def system_groups(
    panel: Panel,
    order: opt.TestLags,
    most: opt.MaxLags,
    bare: System,
    choose: bool = True,
    regimes: int = 1,
    robust: bool = False,
) -> tuple[Panel, Groups]:
    """Unless it is to ``choose``, each system holds the most lags that a criterion may take."""
    count = len(panel.series)
    spare, per_lag = regimes * (2 * count + 3) + bare.n_free_terms + bare.n_coint, regimes * count
    panel = panel.screened(
        (per_lag + 1) * ((most or 0) if isinstance(order, str) else order) + spare, first_regressor=0
    )
    groups = []
    for group in panel.groups(pad=False):
        largest = most if isinstance(order, str) else order
        if largest is None:
            affordable = (group.size - 2 * spare) // (2 * per_lag + 1)
            largest = max(min(int(12 * (group.size / 100) ** 0.25), affordable), 0)
        limits.check_design(group.size, count * (largest + 2))
        orders = np.full(len(group.members), largest)
        if choose and isinstance(order, str):
            longest = dataclasses.replace(bare, lags=largest)
            orders = compute(
                System.best_lags,
                Fixed(longest),
                *padded_system(panel.stacked(group)),
                Fixed(order),
                Fixed(robust),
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


def _null(test: RankTest | RobustRankTest, draws: Draws, members: np.ndarray, x: np.ndarray) -> Null:
    (data, length), system, kind = padded_system(x), test.system, type(test)
    own, given = system.split(x[:, system.lags :])
    first, source = shared_states(given)
    lanes = 32 if isinstance(test, RankTest) else 8

    def process_of(found: PyTree) -> Job:
        if not test.shares_null:
            return task(
                kind.bootstrap, test, KEY, Each(found[2]), x.shape[1], lanes=lanes, fused=kind is RankTest
            )
        bare, nobs = RankTest(dataclasses.replace(system, lags=0, seasons=0)), x.shape[1] - system.lags - 1
        terms = Each(buckets.padded(given[first], data.values.shape[1] + 1))
        return task(RankTest.simulate, bare, KEY, Fixed(own.shape[2]), terms, nobs, lanes=lanes)

    (found, lags, _, doubts), process = draws.prepared(
        task(kind.prepare, test, data, length, lanes=lanes), process_of
    )
    observed = _Observed(np.stack([found.trace, found.max_eigen], 1), found.status, found, lags)
    null = Null(members, observed, process, source if test.shares_null else None, doubts)
    if isinstance(test, RankTest):
        return null._replace(check_of_rejection=checking(doubt_of_rank, test, data, length))
    return null._replace(
        check_of_rejection=checking(RobustRankTest.doubt_of_rejection, test, data, length),
        check_of_acceptance=checking(RobustRankTest.doubt_of_acceptance, test, data, length),
    )


@dataclasses.dataclass(frozen=True, eq=False)
class JohansenRecord(Record):
    observed: RankStatistics
    tail: Tail
    lags: np.ndarray
    draws: np.ndarray | None
    source: np.ndarray
    n_draws: np.ndarray | None = None
    notes: tuple[str, ...] = ()

    def scalars(self) -> Numbers:
        rank = np.cumprod((p := self.tail.pvalue[:, 0]) <= self.options["level"], 1).sum(1).astype(object)
        rank[np.isnan(p).any(1)] = None
        nobs = np.maximum(self.layout.lengths - self.lags - 1, 0)
        return {"rank": rank, "lags": self.lags, "nobs": nobs} | draw_counts(
            self.tail.n_failed.max((1, 2)), self.n_draws
        )

    def numbers(self) -> Numbers:
        found = {name: getattr(self.observed, name) for name in ("eigenvalues", "trace", "max_eigen")}
        found |= {"trace_pvalues": self.tail.pvalue[:, 0], "max_eigen_pvalues": self.tail.pvalue[:, 1]}
        return found | self.scalars()


def rank_tests(
    panel: Panel,
    groups: Groups,
    build: Callable[[System], RankTest | RobustRankTest],
    level: float,
    draws: Draws,
    options: Mapping[str, Any],
) -> JohansenRecord:
    nulls = [_null(build(system), draws, group.members, panel.stacked(group)) for group, system in groups]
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
        found.n_draws,
        left_out.notes_on_test(panel, groups[0][1], observed.lags),
        doubts=found.doubts,
    )
