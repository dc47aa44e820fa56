"""Fits error correction models with two regimes."""

import dataclasses

import numpy as np

from ....core.numerics.status import Status, bits
from ....core.systems.system import System
from ....core.systems.threshold.fit import ThresholdEstimate, ThresholdVecm
from ....core.systems.threshold.regimes import Regimes
from ....options.signatures import Options
from ...inputs import limits
from ...inputs.panel import Group, Panel
from ..general.flags import report
from ..general.records import Numbers
from ..general.tasks import Each, compute
from .fitting import SystemRecord, fitted_part
from .grouping import Groups

_POINTS_IN_A_REGIME = 200  # of a plot's line


def regimes_of(template: Regimes, panel: Panel, group: Group, system: System) -> Regimes:
    """For one group, unless its running sums would be too large."""
    regimes = dataclasses.replace(template, system=system)
    n_series = len(panel.series)
    n_scores = n_series * (regimes.n_switching(n_series) + system.n_free_terms)
    limits.check_design(group.size * n_scores, n_scores)
    return regimes


@dataclasses.dataclass(frozen=True, eq=False)
class ThresholdRecord(SystemRecord[ThresholdVecm, ThresholdEstimate]):
    @property
    def starts(self) -> None:
        return None

    def scalars(self) -> Numbers:
        return super().scalars() | {
            "threshold": self.params[:, self.names.index("threshold")],
            "lower_share": self.over_parts(lambda part: 1 - part.estimate.weights.mean(1)),
        }

    def adjustment(self) -> tuple[np.ndarray, np.ndarray]:
        """One dataset's errors on a grid, and the expected changes. NaN parts the two sides of a step."""
        self.require_estimate("plot")
        estimate = self.parts[0].estimate
        threshold = estimate.threshold[0]
        lower = np.linspace(estimate.error.min(), threshold, _POINTS_IN_A_REGIME)
        upper = np.linspace(threshold, estimate.error.max(), _POINTS_IN_A_REGIME)
        errors = np.concatenate([lower, upper])
        is_step = estimate.gamma is None
        weights = np.repeat([0.0, 1.0], _POINTS_IN_A_REGIME) if is_step else None
        changes = compute(ThresholdVecm.expected_changes, self.estimator, Each(estimate), errors, weights)[0]
        gaps = [_POINTS_IN_A_REGIME] if is_step else []
        return np.insert(errors, gaps, np.nan), np.insert(changes, gaps, np.nan, 0)


def fit_regimes(panel: Panel, groups: Groups, template: ThresholdVecm, options: Options) -> ThresholdRecord:
    """``template`` is the estimator for any of the groups' systems."""
    parts = []
    for group, system in groups:
        estimator = dataclasses.replace(template, regimes=regimes_of(template.regimes, panel, group, system))
        parts.append(fitted_part(group.members, estimator, panel.stacked(group), label="Threshold VECM"))
    title = f"Threshold error correction model ({template.transition})"
    condition = ", given beta and the threshold" if template.transition == "step" else ""
    notes = (f"Standard errors are White's{condition}.",)
    record = ThresholdRecord.of(panel, tuple(parts), options, title, notes).without_idle_terms()
    # A transition that the data do not pin down has no standard errors worth reading.
    shape = np.isin(record.names, ("threshold", "gamma"))
    is_loose = record.flags.bits & bits(Status.WEAKLY_IDENTIFIED, Status.CHANCE_REGIMES, Status.AT_BOUND) > 0
    record.trusted[np.ix_(is_loose, shape)] = False
    report(panel.layout, record.flags, title, refuse=record.flags.known.status[0] == Status.NO_THRESHOLD)
    return record
