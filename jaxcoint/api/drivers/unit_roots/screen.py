"""A screen of many pairs, whose statistics come from one matrix of cross-products."""

import dataclasses

import jax
import numpy as np

from ....core.kernels.pairs import pair_statistics
from ....core.unit_roots.engle_granger import EngleGranger
from ....engine import run
from ...inputs.batch import Batch, Data, Pairs
from ..general.buckets import MOST_DATASETS_PADDED
from ..general.simulation.cases import Case, Cases, Observation
from ..general.tasks import Fixed, compute, take


def as_screen(cases: Cases, y: Data, x: Data | None) -> Cases:
    """With the statistics of any group that suits, if the data are those of ``pairs``."""
    y, x = y if isinstance(y, Pairs) else (y, x)
    if not (isinstance(y, Batch) and isinstance(x, Batch) and y.picked and x.picked):
        return cases
    (values, first), (others, second) = y.picked, x.picked
    layout, size = cases.panel.layout, values.shape[1]

    def observed(case: Case) -> Case:
        test, members = case.test, case.members
        assert isinstance(test, EngleGranger)
        is_plain = test.shares_null and test.adf.criterion is None and not (test.n_exog or test.seasons)
        is_whole = values is others and len(layout.index) == size and (layout.lengths[members] == size).all()
        # With more lags, the matrix would outgrow the pairs themselves.
        repays = len(members) > MOST_DATASETS_PADDED and (test.adf.cap + 2) ** 2 <= size
        if not (is_plain and is_whole and repays):
            return case
        options = Fixed(test.trend), Fixed(test.adf.cap)
        found = take(compute(pair_statistics, values, first[members], second[members], *options), 0)
        dgps = np.full(len(members), size), np.zeros((len(members), size, 0))
        observation = Observation(found.observed, dgps, found.vector, findings=None)
        return dataclasses.replace(case, observation=_refitted(case, observation, ~found.is_accurate))

    return cases._replace(groups=[*map(observed, cases.groups)])


def _refitted(case: Case, observation: Observation, chosen: np.ndarray) -> Observation:
    """With the chosen pairs fitted from their rows."""
    if chosen.any():
        again = run(case.of_some(np.flatnonzero(chosen)).observing(checks=False))
        for values, better in zip(jax.tree.leaves(observation), jax.tree.leaves(again), strict=True):
            values[chosen] = better
    return observation
