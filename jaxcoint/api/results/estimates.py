"""What every fit offers: parameters, their covariance, and normal inference."""

import dataclasses
from typing import Any

import numpy as np
import pandas as pd

from ...errors import real
from .base import Result
from .summary import Summary


def coverage_tail(level: float) -> float:
    return 1 - real("level", level, 0, 1)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Estimates(Result):
    """For a batch, a Series becomes a DataFrame with a row per dataset, and a scalar a Series."""

    _title: str
    _notes: tuple[str, ...]
    """Caveats that hold for a bootstrap of the fit too."""
    _names: tuple[str, ...]
    _params: np.ndarray
    _cov: np.ndarray
    _trusted: np.ndarray
    _nobs: np.ndarray

    @property
    def _std_errors(self) -> np.ndarray:
        return np.sqrt(np.where(self._trusted, np.abs(np.einsum("bii->bi", self._cov)), np.nan))

    @property
    def _tvalues(self) -> np.ndarray:
        return self._params / np.where(self._std_errors > 0, self._std_errors, np.nan)

    @property
    def _pvalues(self) -> np.ndarray:
        from scipy.special import ndtr

        return 2 * ndtr(-np.abs(self._tvalues))

    @property
    def params(self) -> Any:
        return self._layout.vector(self._params, self._names, "params")

    @property
    def std_errors(self) -> Any:
        """NaN for a parameter that is fixed, at a bound, or not identified."""
        return self._layout.vector(self._std_errors, self._names, "std_errors")

    @property
    def tvalues(self) -> Any:
        return self._layout.vector(self._tvalues, self._names, "tvalues")

    @property
    def pvalues(self) -> Any:
        """Two-sided, from the normal distribution."""
        return self._layout.vector(self._pvalues, self._names, "pvalues")

    @property
    def cov(self) -> pd.DataFrame:
        both = self._trusted[:, :, None] & self._trusted[:, None]
        return self._layout.matrix(np.where(both, self._cov, np.nan), self._names, self._names)

    @property
    def nobs(self) -> Any:
        """Rows in the final regression."""
        return self._layout.scalar(self._nobs, "nobs")

    def conf_int(self, level: float = 0.95) -> pd.DataFrame:
        """Normal confidence intervals, in the columns ``lower`` and ``upper``."""
        from scipy.special import ndtri

        return self._interval(ndtri(1 - coverage_tail(level) / 2))

    def _interval(self, critical: Any) -> pd.DataFrame:
        reach = critical * self._std_errors
        return self._layout.matrix(
            np.stack([self._params - reach, self._params + reach], -1), self._names, ["lower", "upper"]
        )

    def _by_name(self, values: np.ndarray) -> dict[str, np.ndarray]:
        return dict(zip(self._names, values.T, strict=True))

    def _numbers(self) -> dict[str, Any]:
        named = {"params": self._params, "std_errors": self._std_errors, "pvalues": self._pvalues}
        return {name: self._by_name(values) for name, values in named.items()} | {"nobs": self._nobs}

    def _table(self, tvalues: pd.Series, pvalues: pd.Series) -> pd.DataFrame:
        return pd.DataFrame(
            {"estimate": self.params, "std. error": self.std_errors, "t": tvalues, "p-value": pvalues}
        )

    def _summary(self, facts: dict[str, Any], notes: list[str]) -> Summary:
        if self._layout.single:
            table = self._table(self.tvalues, self.pvalues)
            table[["2.5%", "97.5%"]] = self.conf_int()
            if not self._trusted.all():
                notes = [
                    *notes,
                    "A parameter that is fixed, at a bound or not identified has no standard error.",
                ]
        else:
            errors = self.std_errors.add_prefix("se(").add_suffix(")")
            table = pd.concat(
                [self.params.reset_index(drop=True), errors.reset_index(drop=True)], axis=1
            ).set_axis(self._layout.labels)
            table.insert(table.shape[1], "status", self.status.to_numpy(), allow_duplicates=True)
        return Summary(
            self._title, self._sample_facts() | facts, table, [*notes, *self._notes, *self._status_notes()]
        )
