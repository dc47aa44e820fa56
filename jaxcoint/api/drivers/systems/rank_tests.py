"""Runs Johansen's rank tests."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np

from ....core.systems.johansen import RankStatistics
from ....core.systems.rank_tests.default import RankEvidence, RankTest
from ....core.systems.rank_tests.robust import RobustRankTest
from ....core.systems.system import System
from ....engine import Job
from ....options.signatures import Options
from ...inputs.panel import Panel
from ..general import buckets
from ..general.records import Numbers, Record
from ..general.simulation.draws import Draws
from ..general.simulation.nulls import Hypotheses, Null, checking, draw_counts, simulated_test
from ..general.simulation.pvalues import Tail
from ..general.tasks import KEY, Each, Fixed, shared_states, task
from .grouping import Groups, notes_on_idle_terms, padded_system

AnyRankTest = RankTest | RobustRankTest


class _Observed(NamedTuple):
    stat: np.ndarray
    """By dataset: the trace and then the maximum eigenvalue statistic, for each null rank."""
    status: np.ndarray
    statistics: RankStatistics
    lags: np.ndarray


def _null(test: AnyRankTest, draws: Draws, members: np.ndarray, x: np.ndarray) -> Null:
    data, length = padded_system(x)
    system, rows = test.system, x.shape[1]
    levels, further = system.split(x[:, system.lags :])
    distinct_nulls, source = shared_states(further)

    def process_of(evidence: RankEvidence) -> Job:
        if not test.shares_null:
            return task(type(test).bootstrap, test, KEY, Each(evidence.nulls), rows, work=test.draw_work)
        bare = RankTest(dataclasses.replace(system, lags=0, seasons=0))
        terms = Each(buckets.padded(further[distinct_nulls], data.values.shape[1] + 1))
        nobs = rows - system.lags - 1
        return task(RankTest.simulate, bare, KEY, Fixed(levels.shape[2]), terms, nobs, work=test.draw_work)

    evidence, process = draws.prepared(
        task(type(test).prepare, test, data, length, work=test.prepare_work), process_of
    )
    statistics = evidence.statistics
    stat = np.stack([statistics.trace, statistics.max_eigen], 1)
    of_acceptance = type(test).doubt_of_acceptance
    return Null(
        members=members,
        observed=_Observed(stat=stat, status=statistics.status, statistics=statistics, lags=evidence.lags),
        process=process,
        source=source if test.shares_null else None,
        doubts=evidence.doubts,
        check_of_rejection=checking(type(test).doubt_of_rejection, test, data, length),
        check_of_acceptance=None if of_acceptance is None else checking(of_acceptance, test, data, length),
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
        """The rank is the number of nulls that the trace rejects before it first accepts one."""
        trace_pvalues = self.tail.pvalue[:, 0]
        rank = np.cumprod(trace_pvalues <= self.options["level"], 1).sum(1).astype(object)
        rank[np.isnan(trace_pvalues).any(1)] = None
        nobs = np.maximum(self.layout.lengths - self.lags - 1, 0)
        counts = draw_counts(self.tail.n_failed.max((1, 2)), self.n_draws)
        return {"rank": rank, "lags": self.lags, "nobs": nobs, **counts}

    def numbers(self) -> Numbers:
        return {
            "eigenvalues": self.observed.eigenvalues,
            "trace": self.observed.trace,
            "max_eigen": self.observed.max_eigen,
            "trace_pvalues": self.tail.pvalue[:, 0],
            "max_eigen_pvalues": self.tail.pvalue[:, 1],
            **self.scalars(),
        }


def rank_tests(
    panel: Panel,
    groups: Groups,
    build: Callable[[System], AnyRankTest],
    level: float,
    draws: Draws,
    options: Options,
) -> JohansenRecord:
    nulls = [_null(build(system), draws, group.members, panel.stacked(group)) for group, system in groups]
    test = simulated_test(panel, nulls, draws, Hypotheses("Johansen's test", "each rank"), options)
    _, any_system = groups[0]
    return JohansenRecord(
        layout=panel.layout,
        status=test.status,
        doubts=test.doubts,
        options={**options, "level": level, "n_boot": draws.n, "seed": draws.seed},
        observed=test.observed.statistics,
        tail=test.tail,
        lags=test.observed.lags,
        draws=test.draws,
        source=cast(np.ndarray, test.source),
        n_draws=test.n_draws,
        notes=notes_on_idle_terms(panel, any_system, test.observed.lags),
    )
