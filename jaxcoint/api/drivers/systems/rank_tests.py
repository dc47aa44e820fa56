"""Runs Johansen's rank tests."""

import dataclasses
from collections.abc import Callable
from typing import cast

import numpy as np

from ....core.protocols import Test
from ....core.systems.johansen import RankStatistics
from ....core.systems.system import System
from ....options.signatures import Options
from ...inputs.panel import Panel
from ..general.records import Numbers, Record
from ..general.simulation.draws import Draws
from ..general.simulation.outcomes import Hypotheses, draw_counts
from ..general.simulation.pvalues import Tail
from ..general.simulation.runner import run_test
from .grouping import Groups, notes_on_idle_terms, on_systems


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
    build: Callable[[System], Test],
    level: float,
    draws: Draws,
    options: Options,
) -> JohansenRecord:
    cases = on_systems(panel, groups, lambda _, system: build(system))
    test = run_test(cases, draws, Hypotheses("Johansen's test", "each rank"), options)
    _, any_system = groups[0]
    return JohansenRecord(
        layout=panel.layout,
        flags=test.flags,
        options={**options, "level": level, "n_boot": draws.n, "seed": draws.seed},
        observed=test.observed.statistics,
        tail=test.tail,
        lags=test.observed.lags,
        draws=test.draws,
        source=cast(np.ndarray, test.source),
        n_draws=test.n_draws,
        notes=notes_on_idle_terms(panel, any_system, test.observed.lags),
    )
