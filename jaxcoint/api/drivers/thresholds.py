"""Runs the threshold test, and fits and refits two-regime error correction models."""

import dataclasses
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ...core.numerics.series import season_names
from ...core.numerics.status import Status, bits
from ...core.regression.bootstrap import Replicate
from ...core.systems.system import Length, System
from ...core.systems.threshold.fit import ThresholdEstimate, ThresholdVecm
from ...core.systems.threshold.regimes import Regimes
from ...core.systems.threshold.sup_lm import SupLm
from ...engine import run
from ..inputs import limits
from ..inputs.panel import Group, Panel
from . import buckets
from .analysis import left_out
from .error_correction import SystemRecord, joined
from .flags import report
from .groups import KEY, Each, Fixed, gather, take, task
from .records import Numbers, plain
from .simulation.draws import Draws
from .simulation.nulls import Hypotheses, Null, TestRecord, simulated_test
from .simulation.refits import Refits
from .systems import Groups, padded_system

_MOST_POINTS_IN_A_REFIT = 45
_BY_ROW = ("resid", "error", "weights")


def _regimes(bare: Regimes, panel: Panel, group: Group, system: System) -> Regimes:
    regimes, count = dataclasses.replace(bare, system=system), len(panel.series)
    scores = count * (regimes.n_switching(count) + system.n_free_terms)
    limits.check_design(group.size * scores, scores)
    return regimes


def sup_lm_test(
    panel: Panel, groups: Groups, bare: Regimes, scheme: str, draws: Draws, options: Mapping[str, Any]
) -> TestRecord:
    def null_of(group: Group, system: System) -> Null:
        test, data = SupLm(_regimes(bare, panel, group, system), scheme), padded_system(panel.stacked(group))
        fused = 128 if test.draws_side_by_side(len(panel.series)) else int(scheme != "fixed")
        (observed, _, doubts), process = draws.prepared(
            task(SupLm.prepare, test, *data, optimised=True),
            lambda found: task(SupLm.draw, test, KEY, Each(found[1]), lanes=32, fused=fused),
        )
        of_rejection = doubts & bits(Status.CHANGING_VARIANCE)
        return Null(
            group.members,
            observed,
            process,
            doubts=doubts & ~of_rejection,
            check_of_rejection=lambda rejects: np.where(rejects, of_rejection, 0),
        )

    null = "one cointegrating relation, with linear error correction"
    nulls = [null_of(*group) for group in groups]
    lags = gather(len(panel.status), [own.members for own in nulls], [own.observed.lags for own in nulls])
    notes = left_out.notes_on_test(panel, bare.system, lags)
    hypotheses = Hypotheses("Hansen-Seo threshold test", null, notes, reports=("lags", "threshold"))
    record = simulated_test(panel, nulls, draws, hypotheses, plain(options))
    return record.with_vector(panel.series, record.observed.beta)


class ThresholdPart(NamedTuple):
    members: np.ndarray
    estimator: ThresholdVecm
    x: np.ndarray
    estimate: ThresholdEstimate
    doubts: np.ndarray | int = 0

    def names(self, panel: Panel) -> tuple[str, ...]:
        """In the order of the estimate's ``params``."""
        system, series = self.estimator.system, panel.series
        switching = [
            "const",
            "ec1",
            *(f"d({name}).L{lag + 1}" for lag in range(system.lags) for name in series),
        ]
        terms = [(regime, term) for regime in ("lower", "upper") for term in switching]
        terms += [("both", term) for term in (*season_names(system.seasons), *panel.names[len(series) :])]
        return (
            *(f"beta:{name}:ec1" for name in series[1:]),
            "threshold",
            *["gamma"] * (self.estimator.transition == "logistic"),
            *(f"{regime}:{name}:{term}" for regime, term in terms for name in series),
        )

    def residuals(self) -> tuple[Any, Any, int]:
        """``(datasets, rows, q)``, the rows in use, and the number of dynamic coefficients of one regime."""
        resid, count = self.estimate.resid, self.estimate.resid.shape[2]
        return resid, np.ones(resid.shape[:2], bool), count * (count * self.estimator.system.lags + 1)


def _replicate(
    estimator: ThresholdVecm, key: Array, x: Array, length: Length, estimate: ThresholdEstimate, scheme: str
) -> Replicate:
    again = estimator.fit(estimator.redraw(key, x, estimate, scheme, length), length, redrawn=True)
    variances = jnp.diagonal(again.cov)
    return Replicate.of(
        again.params, estimate.params, jnp.where(variances > 0, variances, jnp.nan), again.status
    )


@dataclasses.dataclass(frozen=True, eq=False)
class ThresholdRecord(SystemRecord):
    starts = property(lambda self: None)

    def scalars(self) -> Numbers:
        share = self.over_parts(lambda part: 1 - part.estimate.weights.mean(1))
        return super().scalars() | {
            "threshold": self.params[:, self.names.index("threshold")],
            "lower_share": share,
        }

    def adjustment(self) -> tuple[np.ndarray, np.ndarray]:
        """One dataset's errors on a grid, and the expected changes. NaN parts the two sides of a step."""
        self.require_estimate("plot")
        found = take(self.parts[0].estimate, 0)
        size = self.parts[0].estimator.regimes.n_switching(len(self.panel.series))
        sides = (found.error.min(), found.threshold), (found.threshold, found.error.max())
        error = np.concatenate([np.linspace(*side, 200) for side in sides])
        upper = (
            np.repeat([0.0, 1.0], 200)
            if found.gamma is None
            else (1 + np.tanh(found.gamma * (error - found.threshold) / 2)) / 2
        )
        low, high = (found.coef[:, at, None] + found.coef[:, at + 1, None] * error for at in (0, size))
        changes = (low + upper * (high - low)).T
        gap = [200] * (found.gamma is None)
        return np.insert(error, gap, np.nan), np.insert(changes, gap, np.nan, 0)

    def refits(self, part: ThresholdPart, scheme: str) -> Refits:
        (data, length), estimator = padded_system(part.x), part.estimator
        rows = data.values.shape[1] - estimator.system.lags - 1
        by_row = {name: buckets.padded(getattr(part.estimate, name), rows, "constant") for name in _BY_ROW}
        estimate = Each(part.estimate._replace(**by_row))
        coarse = dataclasses.replace(estimator, grid=min(estimator.grid, _MOST_POINTS_IN_A_REFIT))
        process = task(_replicate, coarse, KEY, data, length, estimate, Fixed(scheme), lanes=1, fused=0)
        return Refits(part.members, dataclasses.replace(process, rows=rows), self.positions(part))


def fit_regimes(
    panel: Panel, groups: Groups, bare: ThresholdVecm, options: Mapping[str, Any]
) -> ThresholdRecord:
    """``bare`` is the estimator for any of the groups' systems."""

    def fitted(group: Group, system: System) -> ThresholdPart:
        x, nobs = panel.stacked(group), group.size - system.lags - 1
        estimator = dataclasses.replace(bare, regimes=_regimes(bare.regimes, panel, group, system))
        found, doubts = run(
            task(
                ThresholdVecm.fit_and_doubts,
                estimator,
                *padded_system(x),
                lanes=1,
                fused=0,
                label="Threshold VECM",
                optimised=True,
            )
        )
        by_row = {name: getattr(found, name)[:, :nobs] for name in _BY_ROW}
        return ThresholdPart(group.members, estimator, x, found._replace(**by_row), doubts)

    title = f"Threshold error correction model ({bare.transition})"
    given = "Standard errors are White's" + ", given beta and the threshold" * (bare.transition == "step")
    record = joined(
        ThresholdRecord, panel, tuple(fitted(*group) for group in groups), options, title, (given + ".",)
    ).without_idle_terms()
    # A transition that the data do not pin down has no standard errors worth reading.
    shape = np.isin(record.names, ("threshold", "gamma"))
    record.trusted[np.ix_(record.status >= Status.WEAKLY_IDENTIFIED, shape)] = False
    report(panel.layout, record.flags, title, refuse=record.status[0] == Status.NO_THRESHOLD)
    return record
