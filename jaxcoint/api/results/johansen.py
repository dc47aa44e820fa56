"""The result of Johansen's rank tests."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from ...core.systems.johansen import RankStatistics
from ..pvalues import LEVELS, Tail
from .base import Result
from .summary import Summary
from .test import draw_facts, draws_by_dataset
from .vecm import DETERMINISTIC_WORDS


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class JohansenResult(Result):
    """Series are indexed by the null rank. ``stat``, ``pvalue`` and the like refer to the trace test."""

    _observed: RankStatistics
    _tail: Tail
    _lags: np.ndarray
    _draws: np.ndarray | None
    _source: np.ndarray

    def _by_rank(self, values: Any, name: str) -> Any:
        return self._layout.vector(values, range(values.shape[1]), name)

    def _critical(self, which: int) -> pd.DataFrame:
        values = self._tail.critical[:, which]
        return self._layout.matrix(values, range(values.shape[1]), list(LEVELS))

    @property
    def eigenvalues(self) -> Any:
        return self._by_rank(self._observed.eigenvalues, "eigenvalues")

    @property
    def trace(self) -> Any:
        return self._by_rank(self._observed.trace, "trace")

    @property
    def max_eigen(self) -> Any:
        return self._by_rank(self._observed.max_eigen, "max_eigen")

    @property
    def trace_pvalues(self) -> Any:
        return self._by_rank(self._tail.pvalue[:, 0], "trace_pvalues")

    @property
    def max_eigen_pvalues(self) -> Any:
        return self._by_rank(self._tail.pvalue[:, 1], "max_eigen_pvalues")

    @property
    def critical_values(self) -> pd.DataFrame:
        return self._critical(0)

    @property
    def max_eigen_critical_values(self) -> pd.DataFrame:
        return self._critical(1)

    stat = trace
    pvalue = trace_pvalues

    @property
    def draws(self) -> np.ndarray:
        """The trace statistic under each null rank, ``(n_boot, q)`` or ``(B, n_boot, q)``."""
        return self._layout.array(
            draws_by_dataset(None if self._draws is None else self._draws[:, :, 0], self._source)
        )

    @property
    def n_failed(self) -> Any:
        """The most draws that failed under any one null."""
        return self._layout.scalar(self._tail.n_failed.max((1, 2)), "n_failed")

    @property
    def _rank(self) -> np.ndarray:
        p = self._tail.pvalue[:, 0]
        rank = np.cumprod(p <= self._options["level"], 1).sum(1).astype(object)
        rank[np.isnan(p).any(1)] = None
        return np.asarray(rank)

    @property
    def rank(self) -> Any:
        """The first rank that the trace test does not reject; missing without p-values."""
        rank = self._layout.scalar(self._rank, "rank")
        return rank if self._layout.single else rank.astype("Int64")

    @property
    def lags(self) -> Any:
        return self._layout.scalar(self._lags, "lags")

    @property
    def nobs(self) -> Any:
        return self._layout.scalar(np.maximum(self._layout.lengths - self._lags - 1, 0), "nobs")

    def _numbers(self) -> dict[str, Any]:
        observed, tail = self._observed, self._tail
        return {
            "eigenvalues": observed.eigenvalues,
            "trace": observed.trace,
            "max_eigen": observed.max_eigen,
            "trace_pvalues": tail.pvalue[:, 0],
            "max_eigen_pvalues": tail.pvalue[:, 1],
            "rank": self._rank,
            "lags": self._lags,
            "nobs": np.atleast_1d(self.nobs),
            "n_failed": np.atleast_1d(self.n_failed),
        }

    def summary(self) -> Summary:
        facts = self._sample_facts() | {"Deterministic": DETERMINISTIC_WORDS[self._options["deterministic"]]}
        facts |= draw_facts(self._options, np.atleast_1d(self.n_failed))
        if self._layout.single:
            facts |= {
                "Lagged differences": self.lags,
                f"Rank at {100 * self._options['level']:g}%": self.rank,
            }
            columns = {
                "eigenvalue": self.eigenvalues,
                "trace": self.trace,
                "crit. 5%": self.critical_values["5%"],
                "p(trace)": self.trace_pvalues,
            }
            table = pd.DataFrame(
                columns | {"max-eigen": self.max_eigen, "p(max-eigen)": self.max_eigen_pvalues}
            ).rename(index="rank <= {}".format)
        else:
            table = (
                self.trace_pvalues.add_prefix("p(rank <= ")
                .add_suffix(")")
                .assign(rank=self._rank, status=self.status.to_numpy())
            )
        return Summary("Johansen's rank tests", facts, table, self._status_notes())
