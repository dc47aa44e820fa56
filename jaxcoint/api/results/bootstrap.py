"""The result of bootstrapping a fit."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from ...errors import InputError
from ..pvalues import critical_value
from .base import Result
from .estimates import Estimates, coverage_tail
from .summary import Summary
from .test import draw_facts


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class BootstrapResult(Result):
    """Symmetric percentile-t inference: ``|t|`` is compared with ``|t*|`` about the estimate."""

    _fit: Estimates
    _tvalues: np.ndarray
    _pvalues: np.ndarray
    _n_failed: np.ndarray
    _n_at_bound: np.ndarray
    _draws: np.ndarray | None
    _t_draws: np.ndarray | None

    @property
    def tvalues(self) -> Any:
        """The observed t-ratios, against the null values."""
        return self._layout.vector(self._tvalues, self._fit._names, "tvalues")

    @property
    def pvalues(self) -> Any:
        return self._layout.vector(self._pvalues, self._fit._names, "pvalues")

    @property
    def n_failed(self) -> Any:
        """Refits that gave no estimate. They are NaN in ``draws``, and left out of p-values."""
        return self._layout.scalar(self._n_failed, "n_failed")

    @property
    def draws(self) -> Any:
        """The refitted parameters: a DataFrame, or for a batch an array ``(B, n_boot, k)``."""
        return self._labelled(self._draws)

    @property
    def t_draws(self) -> Any:
        """The refits' t-ratios about the estimate, shaped like ``draws``."""
        return self._labelled(self._t_draws)

    def _labelled(self, values: np.ndarray | None) -> Any:
        if values is None:
            values = np.empty((len(self._status), 0, len(self._fit._names)))
        return (
            pd.DataFrame(values[0], columns=list(self._fit._names), copy=True)
            if self._layout.single
            else self._layout.array(values)
        )

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """The null values that the test does not reject, in the columns ``lower`` and ``upper``."""
        if self._t_draws is None:
            raise InputError("Intervals need the draws. Run the bootstrap with keep_draws=True.")
        ordered = np.sort(np.abs(self._t_draws).swapaxes(1, 2))
        return self._fit._interval(
            critical_value(ordered, np.count_nonzero(~np.isnan(ordered), 2), coverage_tail(level))
        )

    def _numbers(self) -> dict[str, Any]:
        fit = self._fit
        numbers = fit._numbers() | {"pvalues": fit._by_name(self._pvalues), "n_failed": self._n_failed}
        if self._t_draws is not None:
            numbers["conf_int"] = dict(
                zip(
                    fit._names,
                    self.conf_int().to_numpy().reshape(*self._pvalues.shape, 2).swapaxes(0, 1),
                    strict=True,
                )
            )
        return numbers

    def summary(self) -> Summary:
        fit = self._fit
        facts = self._sample_facts() | draw_facts(self._options, self._n_failed)
        if self._n_at_bound.any():
            facts["At a bound"] = f"{self._n_at_bound.sum():,} draws, kept"
        nulls = "".join(f"{name} = {value:g}, " for name, value in self._options["null"].items())
        notes = [
            "Symmetric percentile-t tests of "
            f"{nulls}{'and of zero for the rest' if nulls else 'a zero value'}.",
            *fit._notes,
        ]
        if self._layout.single:
            table = fit._table(self.tvalues, self.pvalues)
            if self._t_draws is not None:
                table[["2.5%", "97.5%"]] = self.conf_int()
        else:
            table = (
                self.pvalues.add_prefix("p(")
                .add_suffix(")")
                .assign(failed=self._n_failed, status=self.status.to_numpy())
            )
        return Summary(f"Bootstrap: {fit._title}", facts, table, [*notes, *self._status_notes()])
