"""From a user's options to the model for a sample of some length."""

import dataclasses
import math
from collections.abc import Mapping

import numpy as np

from ... import options as opt
from ...errors import InputError, whole
from ..numerics.series import CRITERIA
from .model import Ardl
from .orders import n_candidates

_LAGS_AT_100_ROWS = 4
_ROWS_PER_COEFFICIENT = 3
"""What the largest candidate keeps by default."""
_SPARE_ROWS = 3
_USUAL_CANDIDATES, _MOST_CANDIDATES = 20_000, 1_000_000
"""Every draw searches them all, so the default stays below the first."""


@dataclasses.dataclass(frozen=True)
class Specification:
    order: opt.ArdlOrder
    max_lags: int | None
    split: tuple[bool, ...]
    case: int
    n_exog: int
    seasons: int

    def _with_caps(self, caps: tuple[int, ...]) -> Ardl:
        criterion = self.order if isinstance(self.order, str) else None
        return Ardl(caps, self.split, self.case, criterion, self.n_exog, self.seasons)

    @property
    def _n_series(self) -> int:
        return 1 + len(self.split) + sum(self.split)

    def _stated_orders(self) -> tuple[int, ...]:
        """``p``, and a ``q`` for each ``z``."""
        lengths = sorted({1 + len(self.split), self._n_series})
        stated = np.atleast_1d(np.asarray(self.order, object)).tolist()
        if isinstance(self.order, str | Mapping | None) or len(stated) not in (1, *lengths):
            raise InputError(
                f"order={self.order!r} is not allowed. Use 'aic', 'bic', one number for all series, or "
                f"{' or '.join(map(str, lengths))} numbers: y's order, and then each regressor's."
            )
        try:
            p, *q = (whole("order", order, 0, opt.MOST_LAGS) for order in stated)
        except InputError:
            p = 0
        if p == 0:
            raise InputError(
                f"order={self.order!r} is not allowed. Use whole numbers up to {opt.MOST_LAGS}. They count "
                "lags in levels, so y's is at least 1."
            )
        if len(q) == len(self.split):
            q = np.repeat(q, np.where(self.split, 2, 1)).tolist()
        return (p, *q) if q else (p,) * self._n_series

    def _usual_max_lags(self, n_rows: int) -> int:
        for most in range(math.ceil(_LAGS_AT_100_ROWS * (n_rows / 100) ** 0.25), 1, -1):
            model = self._with_caps((most,) * self._n_series)
            has_the_rows = n_rows - most >= _ROWS_PER_COEFFICIENT * model.columns.size
            if has_the_rows and n_candidates(model) <= _USUAL_CANDIDATES:
                return most
        return 1

    def model(self, n_rows: int) -> Ardl:
        if not (isinstance(self.order, str) and self.order in CRITERIA):
            return self._with_caps(self._stated_orders())
        model = self._with_caps((self.max_lags or self._usual_max_lags(n_rows),) * self._n_series)
        if n_candidates(model) > _MOST_CANDIDATES:
            raise InputError(
                f"The search for the orders is beyond the limit of {_MOST_CANDIDATES:,} candidates. "
                "Lower max_lags, or give order as numbers."
            )
        return model

    @property
    def rows_needed(self) -> int:
        smallest = self.model(n_rows=0)
        return max(smallest.caps) + smallest.columns.size + _SPARE_ROWS
