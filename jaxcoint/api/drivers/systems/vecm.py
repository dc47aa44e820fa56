"""Fits linear error correction models."""

import dataclasses
from collections.abc import Sequence
from typing import TypeAlias

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from .... import options as opt
from ....core.checks import corrections
from ....core.numerics.algebra.factorisations import whitener
from ....core.numerics.pytrees import PyTree
from ....core.systems.adaptive.bandwidth import ERROR_OF_A_FAILURE, MULTIPLES_OF_THE_RULE, squared_errors
from ....core.systems.constraints import Constraint
from ....core.systems.vecm import Vecm, VecmEstimate
from ....options.signatures import Options
from ...inputs import limits
from ...inputs.panel import Panel
from ..general.flags import report
from ..general.records import Numbers
from ..general.simulation.draws import Drawing, Draws
from ..general.tasks import KEY, Each, compute, task
from .fitting import SystemPart, SystemRecord, fitted_part
from .grouping import Groups

VecmPart: TypeAlias = SystemPart[Vecm, VecmEstimate]
_SCORE_GRID = np.linspace(-4, 4, 161)  # in standard deviations


@dataclasses.dataclass(frozen=True, eq=False)
class VecmRecord(SystemRecord[Vecm, VecmEstimate]):
    @property
    def starts(self) -> PyTree:
        return [part.estimate.bandwidth.astype("f4") for part in self.parts]

    def scalars(self) -> Numbers:
        scalars = super().scalars()
        scalars["efficiency_ratio"] = self.over_parts(lambda part: part.estimate.efficiency)
        if self.estimator.has_kernel:
            scalars["bandwidth"] = self.over_parts(lambda part: part.estimate.bandwidth)
        return scalars

    def for_analysis(self) -> "VecmRecord":
        """Without the flag on the standard errors of ``exog``, for whatever does not use them."""
        return self.corrected(corrections.SYSTEM_ANALYSIS)

    def matrix(self, name: str, errors: bool) -> np.ndarray:
        """One of statsmodels' matrices, of estimates or of standard errors."""
        values = self.std_errors if errors else self.params
        count, n_series = len(values), len(self.panel.series)
        rank, system = self.estimator.rank, self.estimator.system
        n_below = n_series - rank + system.n_restricted_terms
        below, alpha, short = np.split(values, np.cumsum([n_below * rank, n_series * rank]), 1)
        top = np.where(
            self.nobs[:, None, None] > 0, np.zeros((rank, rank)) if errors else np.eye(rank), np.nan
        )
        beta = np.concatenate([top, below.reshape(count, n_below, rank)], 1)
        short = short.reshape(count, n_series, short.shape[1] // n_series)
        blocks = {
            "alpha": alpha.reshape(count, n_series, rank),
            "beta": beta[:, :n_series],
            "det_coef_coint": beta[:, n_series:],
            "det_coef": short[..., : system.n_free_terms],
            "gamma": short[..., system.n_free_terms :],
        }
        return self.layout.array(blocks[name])

    def score(self) -> tuple[np.ndarray, np.ndarray]:
        """One dataset's estimated score along each whitened residual, and the grid that it is on."""
        return _SCORE_GRID, compute(
            _score_along_axes, self.estimator, _SCORE_GRID, Each(self.parts[0].estimate)
        )[0]


def _score_along_axes(estimator: Vecm, grid: Array, estimate: VecmEstimate) -> Array:
    white = estimate.resid @ whitener(estimate.sigma).T
    none_left_out = jnp.full(len(grid), -1)

    def along(axis: Array) -> Array:
        return estimator.score(grid[:, None] * axis, none_left_out, white, estimate.bandwidth).value @ axis

    return jax.vmap(along)(jnp.eye(len(estimate.sigma)))


def _pilot(gaussian: Vecm, x: Array) -> VecmEstimate:
    return gaussian.solve(x, None, np.nan).estimate


def _bootstrap_bandwidths(estimator: Vecm, x: np.ndarray, drawing: Drawing) -> np.ndarray:
    grid = estimator.rule_bandwidth(x.shape[1:]) * MULTIPLES_OF_THE_RULE
    pilot = compute(_pilot, estimator.gaussian(), Each(x))
    errors = drawing.values(
        0, task(squared_errors, estimator, KEY, Each(x), Each(pilot), grid, work=estimator.fit_work)
    )
    return np.asarray(grid[np.nan_to_num(errors, nan=ERROR_OF_A_FAILURE).mean(1).argmin(1)])


def _fitted(members: np.ndarray, estimator: Vecm, x: np.ndarray, bandwidths: np.ndarray) -> VecmPart:
    return fitted_part(members, estimator, x, Each(bandwidths), label="VECM")


def _record(panel: Panel, parts: Sequence[VecmPart], options: Options) -> VecmRecord:
    method = parts[0].estimator.method
    form = f"{method}, restricted" if "restriction" in options else method
    return VecmRecord.of(panel, tuple(parts), options, f"Error correction model ({form})")


def fit_vecm(
    panel: Panel, groups: Groups, template: Vecm, bandwidth: opt.VecmBandwidth, draws: Draws, options: Options
) -> VecmRecord:
    """``template`` is the estimator for any of the groups' systems."""
    parts = []
    for group, system in groups:
        estimator = dataclasses.replace(template, system=system)
        x = panel.stacked(group)
        kernel_rows = group.size if template.has_kernel else 0
        limits.check_system(system.n_parameters(len(panel.series), template.rank), kernel_rows)
        if not template.has_kernel or bandwidth is None:
            bandwidths = np.full(len(x), estimator.rule_bandwidth(x.shape[1:]))
        elif bandwidth == "bootstrap":
            bandwidths = _bootstrap_bandwidths(estimator, x, Drawing(panel, draws, "Bandwidth", options))
        else:
            bandwidths = np.full(len(x), float(bandwidth))
        parts.append(_fitted(group.members, estimator, x, bandwidths))
    record = _record(panel, parts, options).without_idle_terms()
    report(panel.layout, record.flags, record.title)
    return record


def gaussian_fit(fit: VecmRecord, constraint: Constraint | None = None) -> VecmRecord:
    """The same systems by maximum likelihood, under a restriction if there is one."""
    parts = []
    for part in fit.parts:
        estimator = dataclasses.replace(part.estimator.gaussian(), constraint=constraint)
        parts.append(_fitted(part.members, estimator, part.x, np.full(len(part.x), np.nan)))
    options = {**fit.options, "method": "gaussian"}
    if constraint is not None:
        options["restriction"] = constraint
    record = _record(fit.panel, parts, options)
    params = np.where(np.isnan(fit.params) & (record.params == 0), np.nan, record.params)
    return dataclasses.replace(record, params=params, notes=fit.notes)
