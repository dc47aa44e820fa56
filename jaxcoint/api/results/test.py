"""The result of a test."""

import dataclasses
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ...core.statistic import Statistic
from ..pvalues import LEVELS, Tail, adjust
from .base import Result
from .summary import Summary


class Hypotheses(NamedTuple):
    title: str
    null: str
    notes: tuple[str, ...] = ()
    left_tail: bool = False
    reports: tuple[str, ...] = ("lags",)
    """Which of ``lags``, ``leads_lags`` and ``bandwidth`` the test uses."""


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class TestResult(Result):
    """For a batch, each scalar is a Series with an entry per dataset."""

    __test__ = False  # not a class for pytest to collect

    _hypotheses: Hypotheses
    _observed: Statistic
    _tail: Tail
    _draws: np.ndarray | None = None
    _source: np.ndarray | None = None

    @property
    def stat(self) -> Any:
        return self._layout.scalar(self._observed.stat, "stat")

    @property
    def pvalue(self) -> Any:
        """``(1 + exceedances) / (1 + valid draws)``; NaN with ``n_boot=0``."""
        return self._layout.scalar(self._tail.pvalue, "pvalue")

    @property
    def critical_values(self) -> Any:
        """By ``"1%"``, ``"5%"`` and ``"10%"``. The statistic is beyond one exactly when ``p <= level``."""
        if self._layout.single:
            return dict(zip(LEVELS, self._tail.critical[0].tolist(), strict=True))
        return self._layout.vector(self._tail.critical, list(LEVELS), "critical_values")

    @property
    def draws(self) -> np.ndarray:
        """The statistic under the null, ``(n_boot,)`` or ``(B, n_boot)``. Failed draws are NaN."""
        return self._layout.array(
            draws_by_dataset(self._draws, self._status if self._source is None else self._source)
        )

    @property
    def n_failed(self) -> Any:
        return self._layout.scalar(self._tail.n_failed, "n_failed")

    @property
    def nobs(self) -> Any:
        """Rows in the test's regression."""
        return self._layout.scalar(self._observed.nobs, "nobs")

    @property
    def lags(self) -> Any:
        """Lagged differences used; ``None`` if the test has none."""
        return self._used("lags")

    @property
    def leads_lags(self) -> Any:
        return self._used("leads_lags")

    @property
    def bandwidth(self) -> Any:
        return self._used("bandwidth")

    def adjusted_pvalues(self, method: str = "bh") -> Any:
        """P-values of a batch, adjusted for multiple testing.

        ``"bh"`` (Benjamini-Hochberg) and ``"by"`` (Benjamini-Yekutieli, for any dependence) control
        the false discovery rate; ``"holm"`` controls the chance of any false rejection.
        """
        return self._layout.scalar(adjust(self._tail.pvalue, method), "adjusted_pvalue")

    def _choices(self) -> dict[str, Any]:
        return {
            name: self._observed.bandwidth if name == "bandwidth" else self._observed.lags
            for name in self._hypotheses.reports
        }

    def _used(self, name: str) -> Any:
        return self._layout.scalar(self._choices()[name], name) if name in self._choices() else None

    def _numbers(self) -> dict[str, Any]:
        tail = self._tail
        numbers = {
            "stat": self._observed.stat,
            "pvalue": tail.pvalue,
            "nobs": self._observed.nobs,
            "n_failed": tail.n_failed,
        }
        return (
            numbers | self._choices() | {"critical_values": dict(zip(LEVELS, tail.critical.T, strict=True))}
        )

    def summary(self) -> Summary:
        hypotheses, layout = self._hypotheses, self._layout
        facts = (
            {"Null": hypotheses.null} | self._sample_facts() | draw_facts(self._options, self._tail.n_failed)
        )
        columns = {"stat": self._observed.stat, "p-value": self._tail.pvalue}
        columns |= {
            f"crit. {level}": values
            for level, values in zip(LEVELS, self._tail.critical.T, strict=True)
            if layout.single or level == "5%"
        }
        columns |= {"rows": self._observed.nobs} | self._choices()
        table = pd.DataFrame(columns, [""] if layout.single else layout.labels)
        if not layout.single:
            table["status"] = self.status.to_numpy()
        return Summary(hypotheses.title, facts, table, [*hypotheses.notes, *self._status_notes()])


def draw_facts(options: Any, n_failed: np.ndarray) -> dict[str, str]:
    if "df" in options:
        return {"P-value": f"chi-square({options['df']})"}
    if not options["n_boot"]:
        return {"P-value": "none (n_boot=0)"}
    scheme = options.get("bootstrap") or options["scheme"]
    return {"Draws": f"{options['n_boot']:,} {scheme}, seed {options['seed']}, {n_failed.sum():,} failed"}


def draws_by_dataset(draws: np.ndarray | None, source: np.ndarray) -> np.ndarray:
    """Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""
    if draws is None:
        return np.empty((len(source), 0))
    if not source.any():
        return np.broadcast_to(draws[:1], (len(source), *draws.shape[1:]))
    picked = draws[source]
    picked[source < 0] = np.nan
    return picked
