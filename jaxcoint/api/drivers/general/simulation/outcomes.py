"""What a test states, and the record of what it found."""

import dataclasses
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .....core.numerics.pytrees import PyTree
from ..records import FitRecord, Numbers, Record
from . import pvalues
from .together import SignedNull

_HELD_AS = {"leads_lags": "lags", "sieve_lags": "bandwidth"}
"""The fields of a ``Statistic`` in which a regression's test keeps these."""


class Hypotheses(NamedTuple):
    title: str
    null: str
    notes: tuple[str, ...] = ()
    left_tail: bool = False
    reports: tuple[str, ...] = ("lags",)
    """What the test chooses or finds, beside its statistic."""
    robust_choices: str = ""
    """What ``robust=True`` does, if the options do not tell."""
    null_has_trends: bool = False
    """Whether the null is one of unit roots, which a batch might share. The runner takes it from the test."""
    has_common_shocks: bool = False
    """Whether the statistic's draws rest on shocks, beside the signs, that all datasets get alike."""


@dataclasses.dataclass(frozen=True, eq=False)
class TestRecord(Record):
    """Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""

    hypotheses: Hypotheses
    observed: PyTree
    tail: pvalues.Tail
    draws: np.ndarray | None = None
    source: np.ndarray | None = None
    n_draws: np.ndarray | None = None
    """The draws that each dataset used, if they could stop early."""
    vector: Numbers | None = None
    """The cointegrating vector, by name."""
    restricted: FitRecord | None = None
    signed_nulls: tuple[SignedNull, ...] = ()
    """For a batch with wild draws: what a joint test needs to make them again."""
    draws_serve_jointly: bool = False
    """Whether the record's own draws, if it kept them, are those that a joint test would make."""
    adjusted: np.ndarray | None = None
    """P-values adjusted for multiple testing, if a table should show them."""
    parts: Numbers | None = None
    """If it combines several statistics: the ``stat`` and ``pvalue`` of each, by name."""

    def __getstate__(self) -> dict[str, object]:
        """Without the processes, which would tie a pickle to this release's inner functions."""
        return {name: value for name, value in vars(self).items() if name != "signed_nulls"}

    def with_vector(self, names: Sequence[str], weights: np.ndarray) -> "TestRecord":
        weights = np.where(self.succeeded[:, None], weights, np.nan)
        return dataclasses.replace(self, vector=dict(zip(names, weights.T, strict=True)))

    def choices(self) -> dict[str, np.ndarray]:
        def choice(name: str) -> np.ndarray:
            if name == "break_date":
                return self._break_dates()
            return getattr(self.observed, _HELD_AS.get(name, name))

        return {name: choice(name) for name in self.hypotheses.reports}

    def _break_dates(self) -> np.ndarray:
        tested = np.flatnonzero(self.succeeded)
        rows = (self.layout.first + self.observed.break_row)[tested]
        dates = np.full(self.count, None)
        dates[tested] = self.layout.date(tested, rows).to_numpy(object)
        return dates

    def scalars(self) -> Numbers:
        scalars = {"stat": self.observed.stat, "pvalue": self.tail.pvalue, "nobs": self.observed.nobs}
        if self.adjusted is not None:
            scalars["adjusted_pvalue"] = self.adjusted
        return scalars | draw_counts(self.tail.n_failed, self.n_draws) | self.choices()

    def numbers(self) -> Numbers:
        numbers = self.scalars()
        numbers["critical_values"] = dict(zip(pvalues.LEVELS, self.tail.critical.T, strict=True))
        if self.vector is not None:
            numbers["cointegrating_vector"] = self.vector
        if self.parts is not None:
            numbers["parts"] = self.parts
        return numbers


def draw_counts(n_failed: np.ndarray, n_draws: np.ndarray | None) -> Numbers:
    return {"n_failed": n_failed} | ({} if n_draws is None else {"n_draws": n_draws})


def draws_by_dataset(draws: np.ndarray | None, source: np.ndarray) -> np.ndarray:
    """Dataset ``i`` has row ``source[i]`` of the draws, or none if that is negative."""
    if draws is None:
        return np.empty((len(source), 0))
    if not source.any():
        return np.broadcast_to(draws[:1], (len(source), *draws.shape[1:]))
    picked = draws[source]
    picked[source < 0] = np.nan
    return picked
