"""From the grid bootstrap's draws to a half-life and its intervals."""

import dataclasses

import numpy as np

from ....core.unit_roots.half_life import candidate_roots, half_life_of
from ....options.signatures import Options
from ..general.records import Numbers, Record
from ..general.simulation import pvalues
from ..general.simulation.cases import Cases
from ..general.simulation.draws import Draws
from ..general.simulation.outcomes import Hypotheses, draws_by_dataset
from ..general.simulation.runner import run_test

TITLE = "Half-life"


def _last_crossing(roots: np.ndarray, excess: np.ndarray) -> np.ndarray:
    """In each row, the last root whose interpolated ``excess`` is not negative; else the first."""
    accepted, datasets = excess >= 0, np.arange(len(roots))
    last = np.where(accepted.any(1), roots.shape[1] - 1 - accepted[:, ::-1].argmax(1), 0)
    following = np.minimum(last + 1, roots.shape[1] - 1)
    inside, outside = excess[datasets, last], excess[datasets, following]
    with np.errstate(invalid="ignore", divide="ignore"):
        share = np.where(
            (inside >= 0) & (outside < 0) & np.isfinite(inside), inside / (inside - outside), 0.0
        )
    return roots[datasets, last] + share * (roots[datasets, following] - roots[datasets, last])


@dataclasses.dataclass(frozen=True, eq=False)
class HalfLifeRecord(Record):
    """Arrays have the datasets first, and then the candidate roots from 0 up to 1."""

    roots: np.ndarray
    stat: np.ndarray
    """The t-ratio of each candidate."""
    ordered: np.ndarray
    """Its draws in rising order, with any that failed last."""
    lags: np.ndarray
    nobs: np.ndarray

    def _quantiles(self, tail: float, sign: int) -> np.ndarray:
        """The draws' critical values, with this chance above them; or below, for the sign -1."""
        ordered = self.ordered if sign > 0 else np.sort(-self.ordered)
        return sign * pvalues.critical_value(ordered, np.sum(~np.isnan(ordered), -1), tail)

    def _highest_root(self, tail: float) -> np.ndarray:
        roots = _last_crossing(self.roots, self.stat - self._quantiles(tail, -1))
        return np.where(self.succeeded, roots, np.nan)

    def _lowest_root(self, tail: float) -> np.ndarray:
        roots = _last_crossing(self.roots[:, ::-1], (self._quantiles(tail, 1) - self.stat)[:, ::-1])
        return np.where(self.succeeded, roots, np.nan)

    @property
    def root(self) -> np.ndarray:
        """The median-unbiased one: its draws' median t-ratio is the sample's."""
        return self._highest_root(0.5)

    def interval(self, level: float) -> np.ndarray:
        """The half-lives of the least and the largest root that an equal-tailed test accepts."""
        tail = (1 - level) / 2
        return half_life_of(np.stack([self._lowest_root(tail), self._highest_root(tail)], 1))

    def scalars(self) -> Numbers:
        root = self.root
        return {"estimate": half_life_of(root), "root": root, "lags": self.lags, "nobs": self.nobs}

    def numbers(self) -> Numbers:
        return self.scalars() | {"conf_int": self.interval(0.95)}


def grid_bootstrap(cases: Cases, draws: Draws, options: Options) -> HalfLifeRecord:
    tests = run_test(cases, draws, Hypotheses(TITLE, "each root of a grid"), options)
    assert tests.source is not None
    drawn = draws_by_dataset(tests.draws, tests.source)
    return HalfLifeRecord(
        layout=tests.layout,
        flags=tests.flags,
        options=tests.options,
        roots=candidate_roots(np.maximum(tests.layout.lengths, 1)[:, None])[:, ::-1],
        stat=np.asarray(tests.observed.stat)[:, ::-1],
        ordered=np.sort(drawn.swapaxes(1, 2)[:, ::-1]),
        lags=np.asarray(tests.observed.lags),
        nobs=np.asarray(tests.observed.nobs),
    )
