"""Fits error correction models, and refits and forecasts them."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import options as opt
from ...core.numerics.status import Status
from ...core.regression.bootstrap import Replicate
from ...core.systems.system import FREE_TERMS, RESTRICTED_TERMS, Length
from ...core.systems.vecm import Vecm, VecmEstimate
from ...errors import InputError
from ..inputs import limits
from ..inputs.panel import Panel
from . import buckets
from .flags import report
from .groups import KEY, Each, Fixed, compute, task
from .records import FitRecord, Numbers, plain
from .simulation.draws import Drawing, Draws
from .simulation.refits import Refits
from .systems import Groups, padded_system

_BANDWIDTH_MULTIPLES = np.array([0.5, 0.7, 1.0, 1.4, 2.0, 2.8])


class VecmPart(NamedTuple):
    members: np.ndarray
    estimator: Vecm
    x: np.ndarray
    estimate: VecmEstimate

    def names(self, series: Sequence[str]) -> tuple[str, ...]:
        """In the order of the estimate's ``params``."""
        system, rank = self.estimator.system, self.estimator.rank
        relations = [f"ec{number + 1}" for number in range(rank)]
        short = [
            *FREE_TERMS[system.deterministic],
            *(f"season{number}" for number in range(1, system.seasons)),
        ]
        short += [f"d({name}).L{lag}" for lag in range(1, system.lags + 1) for name in series]
        return (
            *(
                f"beta:{name}:{relation}"
                for name in (*series[rank:], *RESTRICTED_TERMS[system.deterministic])
                for relation in relations
            ),
            *(f"alpha:{name}:{relation}" for name in series for relation in relations),
            *(f"gamma:{name}:{term}" for name in series for term in short),
        )

    def positions(self, series: Sequence[str], among: Sequence[str]) -> np.ndarray:
        place = {name: position for position, name in enumerate(among)}
        return np.array([place[name] for name in self.names(series)], int)


def _replicate(
    estimator: Vecm, key: Array, x: Array, length: Length, estimate: VecmEstimate, scheme: str
) -> Replicate:
    sample = estimator.redraw(key, x, estimate, scheme, length)
    again = estimator.fit(sample, estimate.bandwidth, length, redrawn=True)
    return Replicate.of(again.params, estimate.params, jnp.diagonal(again.cov), again.status)


@dataclasses.dataclass(frozen=True, eq=False)
class VecmRecord(FitRecord):
    starts = property(lambda self: [part.estimate.bandwidth.astype("f4") for part in self.parts])
    ssr = property(
        lambda self: self.nobs * np.einsum("bii->b", self.over_parts(lambda part: part.estimate.sigma))
    )

    def scalars(self) -> Numbers:
        def of(part: VecmPart) -> tuple[Any, ...]:
            lags, found = np.full(len(part.members), part.estimator.system.lags), part.estimate
            return (
                lags,
                np.linalg.slogdet(2 * np.pi * np.e * found.sigma)[1],
                found.efficiency,
                found.bandwidth,
            )

        with np.errstate(invalid="ignore"):
            lags, logdet, efficiency, bandwidth = self.over_parts(of)
        found = {
            "nobs": self.nobs,
            "lags": lags,
            "llf": -self.nobs * logdet / 2,
            "efficiency_ratio": efficiency,
        }
        return found if self.options["method"] == "gaussian" else found | {"bandwidth": bandwidth}

    def matrix(self, name: str, errors: bool) -> np.ndarray:
        values, estimator = (
            self.std_errors if errors else self.params,
            self.parts[0].estimator,
        )
        count, series, rank, system = (
            len(values),
            len(self.panel.names),
            estimator.rank,
            estimator.system,
        )
        rows = series - rank + len(RESTRICTED_TERMS[system.deterministic])
        below, alpha, short = np.split(values, np.cumsum([rows * rank, series * rank]), 1)
        top = np.where(self.nobs[:, None, None] > 0, np.eye(rank) * (not errors), np.nan)
        beta = np.concatenate([top, below.reshape(count, rows, rank)], 1)
        short = short.reshape(count, series, short.shape[1] // series)
        blocks = {
            "alpha": alpha.reshape(count, series, rank),
            "beta": beta[:, :series],
            "det_coef_coint": beta[:, series:],
        }
        blocks |= {"det_coef": short[..., : system.n_free_terms], "gamma": short[..., system.n_free_terms :]}
        return self.layout.array(blocks[name])

    def refits(self, part: VecmPart, scheme: str) -> Refits:
        data, length = padded_system(part.x)
        size = data.values.shape[1] - part.estimator.system.lags - 1
        estimate = part.estimate._replace(resid=buckets.padded(part.estimate.resid, size, "constant"))
        process = task(_replicate, part.estimator, KEY, data, length, Each(estimate), Fixed(scheme))
        return Refits(
            part.members,
            dataclasses.replace(process, rows=size),
            part.positions(self.panel.names, self.names),
        )

    def forecasts(self, steps: int) -> tuple[np.ndarray, np.ndarray]:
        """The levels, and their standard errors."""
        return self.over_parts(
            lambda part: compute(
                Vecm.forecast, part.estimator, Each(part.x), Each(part.estimate), Fixed(steps)
            )
        )


def _squared_errors(estimator: Vecm, key: Array, x: Array, pilot: VecmEstimate, bandwidths: Array) -> Array:
    """For each bandwidth, one redrawn sample's error in the cointegrating vectors, in standard errors."""
    # Resampling would repeat residuals, and ties make a narrow kernel look better than it is.
    sample = estimator.redraw(key, x, pilot, "wild")
    count = (x.shape[1] - estimator.rank) * estimator.rank or len(pilot.params)

    def error(bandwidth: Array) -> Array:
        return jnp.sum(
            ((estimator.fit(sample, bandwidth).params - pilot.params) ** 2 / jnp.diagonal(pilot.cov))[:count]
        )

    return lax.map(error, bandwidths)


def _bootstrap_bandwidths(estimator: Vecm, x: np.ndarray, drawing: Drawing) -> np.ndarray:
    """The choice of Hsieh and Manski (1987): the least mean squared error over redrawn samples."""
    grid = estimator.rule_bandwidth(x.shape[1:]) * _BANDWIDTH_MULTIPLES
    pilot = compute(Vecm.fit, estimator.gaussian(), Each(x), Each(np.full(len(x), np.nan)))
    errors = drawing.values(0, task(_squared_errors, estimator, KEY, Each(x), Each(pilot), grid, lanes=4))
    # A failed refit counts as an error of ten standard errors.
    return np.asarray(grid[np.nan_to_num(errors, nan=100.0).mean(1).argmin(1)])


def fit_vecm(
    panel: Panel,
    groups: Groups,
    bare: Vecm,
    bandwidth: opt.VecmBandwidth,
    draws: Draws,
    options: Mapping[str, Any],
) -> VecmRecord:
    """``bare`` is the estimator for any of the groups' systems."""
    parts, has_kernel = [], bare.method != "gaussian"
    for group, system in groups:
        estimator, values = dataclasses.replace(bare, system=system), panel.stacked(group)
        limits.check_system(system.n_parameters(len(panel.names), bare.rank), group.size * has_kernel)
        widths = np.full(len(values), estimator.rule_bandwidth(values.shape[1:]))
        if has_kernel and bandwidth == "bootstrap":
            widths = _bootstrap_bandwidths(estimator, values, Drawing(panel, draws, "Bandwidth", options))
        elif has_kernel and bandwidth is not None:
            widths[:] = bandwidth
        data, length = padded_system(values)
        estimate = compute(
            Vecm.fit, estimator, data, Each(widths), length, lanes=2 if has_kernel else 32, label="VECM"
        )
        estimate = estimate._replace(resid=estimate.resid[:, : group.size - system.lags - 1])
        parts.append(VecmPart(group.members, estimator, values, estimate))
    return _joined(panel, tuple(parts), options)


def _joined(panel: Panel, parts: tuple[VecmPart, ...], options: Mapping[str, Any]) -> VecmRecord:
    widest = max(parts, key=lambda part: part.estimator.system.lags)
    names, count = widest.names(panel.names), len(panel.status)
    if not names:
        raise InputError("With rank=0, lags=0 and no unrestricted term there is nothing to estimate.")
    params, cov = np.full((count, len(names)), np.nan), np.zeros((count, len(names), len(names)))
    status, nobs = panel.status.copy(), np.zeros(count, int)
    for part in parts:
        members, positions = part.members, part.positions(panel.names, names)
        params[members] = 0.0  # lags beyond a dataset's own order
        params[np.ix_(members, positions)] = part.estimate.params
        # Indexing whole matrices is much quicker than indexing their cells.
        cov[members if part is widest else np.ix_(members, positions, positions)] = part.estimate.cov
        status[members], nobs[members] = part.estimate.status, part.estimate.resid.shape[1]
    trusted = (np.einsum("bii->bi", cov) > 0) & (status < Status.NOT_CONVERGED)[:, None]
    title = f"Error correction model ({widest.estimator.method})"
    report(panel.layout, status, title)
    return VecmRecord(
        panel.layout, status, plain(options), title, (), names, params, cov, trusted, nobs, panel, parts
    )
