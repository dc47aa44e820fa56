"""Fits error correction models, and refits and forecasts them."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple, Self, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ... import options as opt
from ...core.numerics.series import season_names
from ...core.numerics.status import Status
from ...core.regression.bootstrap import Replicate
from ...core.systems.constraints import Constraint
from ...core.systems.system import FREE_TERMS, RESTRICTED_TERMS, Length
from ...core.systems.vecm import Vecm, VecmEstimate
from ...errors import InputError
from ..inputs import limits
from ..inputs.panel import Panel
from . import buckets
from .analysis import left_out
from .flags import report
from .groups import KEY, Each, Fixed, compute, task
from .records import FitRecord, Numbers, plain
from .simulation.draws import Drawing, Draws
from .simulation.refits import Refits
from .systems import Groups, padded_system

_BANDWIDTH_MULTIPLES = np.array([0.5, 0.7, 1.0, 1.4, 2.0, 2.8])
_Record = TypeVar("_Record", bound="SystemRecord")


class VecmPart(NamedTuple):
    members: np.ndarray
    estimator: Vecm
    x: np.ndarray
    estimate: VecmEstimate
    doubts: np.ndarray | int = 0

    def names(self, panel: Panel) -> tuple[str, ...]:
        """In the order of the estimate's ``params``."""
        system, rank, series = self.estimator.system, self.estimator.rank, panel.series
        relations, given = [f"ec{number + 1}" for number in range(rank)], panel.names[len(series) :]
        inside = (*series[rank:], *RESTRICTED_TERMS[system.deterministic], *given[: system.n_coint])
        short = [*FREE_TERMS[system.deterministic], *season_names(system.seasons), *given[system.n_coint :]]
        short += [f"d({name}).L{lag}" for lag in range(1, system.lags + 1) for name in series]
        return (
            *(f"beta:{name}:{relation}" for name in inside for relation in relations),
            *(f"alpha:{name}:{relation}" for name in series for relation in relations),
            *(f"gamma:{name}:{term}" for name in series for term in short),
        )

    def residuals(self) -> tuple[Any, Any, int]:
        """``(datasets, rows, q)``, the rows in use, and the number of dynamic coefficients fitted."""
        resid, count = self.estimate.resid, self.estimate.resid.shape[2]
        return (
            resid,
            np.ones(resid.shape[:2], bool),
            count * (count * self.estimator.system.lags + self.estimator.rank),
        )

    def padded(self) -> tuple[Each, int | None, Each]:
        """The data, their length, and the estimate, for draws."""
        data, length = padded_system(self.x)
        resid = buckets.padded(
            self.estimate.resid, data.values.shape[1] - self.estimator.system.lags - 1, "constant"
        )
        return data, length, Each(self.estimate._replace(resid=resid))


def _replicate(
    estimator: Vecm, key: Array, x: Array, length: Length, estimate: VecmEstimate, scheme: str
) -> Replicate:
    sample = estimator.redraw(key, x, estimate, scheme, length)
    again = estimator.fit(sample, estimate.bandwidth, length, redrawn=True)
    return Replicate.of(again.params, estimate.params, jnp.diagonal(again.cov), again.status)


@dataclasses.dataclass(frozen=True, eq=False)
class SystemRecord(FitRecord):
    """Its parts have an ``estimator`` with a system, and an ``estimate`` with ``resid`` and ``sigma``."""

    ssr = property(
        lambda self: self.nobs * np.einsum("bii->b", self.over_parts(lambda part: part.estimate.sigma))
    )

    def scalars(self) -> Numbers:
        lags = self.over_parts(lambda part: np.full(len(part.members), part.estimator.system.lags))
        with np.errstate(invalid="ignore"):
            logdet = self.over_parts(
                lambda part: np.linalg.slogdet(2 * np.pi * np.e * part.estimate.sigma)[1]
            )
        return {"nobs": self.nobs, "lags": lags, "llf": -self.nobs * logdet / 2}

    def without_idle_terms(self) -> Self:
        """With NaN for the coefficients of a further term that was left out, and a note."""
        fitted = self.status < Status.NOT_CONVERGED
        absent = (self.params == 0) & (np.einsum("bii->bi", self.cov) == 0) & fitted[:, None]
        params, notes = self.params, self.notes
        for term in self.panel.names[len(self.panel.series) :]:
            idle = absent & left_out.coefficients_of_term(self.names, term)
            params = np.where(idle, np.nan, params)
            notes += left_out.notes_on([term], idle.any(1, keepdims=True))
        return dataclasses.replace(self, params=params, notes=notes)

    def positions(self, part: Any) -> np.ndarray:
        return _positions(part.names(self.panel), self.names)


def _positions(names: Sequence[str], among: Sequence[str]) -> np.ndarray:
    place = {name: position for position, name in enumerate(among)}
    return np.array([place[name] for name in names], int)


@dataclasses.dataclass(frozen=True, eq=False)
class VecmRecord(SystemRecord):
    starts = property(lambda self: [part.estimate.bandwidth.astype("f4") for part in self.parts])

    def scalars(self) -> Numbers:
        efficiency, bandwidth = self.over_parts(
            lambda part: (part.estimate.efficiency, part.estimate.bandwidth)
        )
        found = super().scalars() | {"efficiency_ratio": efficiency}
        return found if self.options["method"] == "gaussian" else found | {"bandwidth": bandwidth}

    def for_analysis(self) -> "VecmRecord":
        """Without the doubt about the standard errors of ``exog``, for whatever does not use them."""
        return self.without(Status.GIVEN_BETA)

    def matrix(self, name: str, errors: bool) -> np.ndarray:
        values, estimator = (
            self.std_errors if errors else self.params,
            self.parts[0].estimator,
        )
        count, series, rank, system = (
            len(values),
            len(self.panel.series),
            estimator.rank,
            estimator.system,
        )
        rows = series - rank + system.n_restricted_terms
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
        data, length, estimate = part.padded()
        process, size = (
            task(
                _replicate,
                part.estimator,
                KEY,
                data,
                length,
                estimate,
                Fixed(scheme),
                fused=part.estimator.method == "gaussian",
            ),
            estimate.values.resid.shape[1],
        )
        return Refits(
            part.members,
            dataclasses.replace(process, rows=size),
            self.positions(part),
        )


def _squared_errors(estimator: Vecm, key: Array, x: Array, pilot: VecmEstimate, bandwidths: Array) -> Array:
    """For each bandwidth, one redrawn sample's error in the cointegrating vectors, in standard errors."""
    # Resampling would repeat residuals, and ties make a narrow kernel look better than it is.
    sample = estimator.redraw(key, x, pilot, "wild")
    count = (len(pilot.sigma) - estimator.rank) * estimator.rank or len(pilot.params)

    def error(bandwidth: Array) -> Array:
        return jnp.sum(
            ((estimator.fit(sample, bandwidth).params - pilot.params) ** 2 / jnp.diagonal(pilot.cov))[:count]
        )

    return lax.map(error, bandwidths)


def _bootstrap_bandwidths(estimator: Vecm, x: np.ndarray, drawing: Drawing) -> np.ndarray:
    """The choice of Hsieh and Manski (1987): the least mean squared error over redrawn samples."""
    grid = estimator.rule_bandwidth(x.shape[1:]) * _BANDWIDTH_MULTIPLES
    pilot = compute(Vecm.fit, estimator.gaussian(), Each(x), Each(np.full(len(x), np.nan)))
    errors = drawing.values(
        0, task(_squared_errors, estimator, KEY, Each(x), Each(pilot), grid, lanes=4, fused=0)
    )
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
        limits.check_system(system.n_parameters(len(panel.series), bare.rank), group.size * has_kernel)
        widths = np.full(len(values), estimator.rule_bandwidth(values.shape[1:]))
        if has_kernel and bandwidth == "bootstrap":
            widths = _bootstrap_bandwidths(estimator, values, Drawing(panel, draws, "Bandwidth", options))
        elif has_kernel and bandwidth is not None:
            widths[:] = bandwidth
        parts.append(_fitted(group.members, estimator, values, widths))
    record = _joined(panel, tuple(parts), options).without_idle_terms()
    report(panel.layout, record.flags, record.title)
    return record


def _fitted(members: np.ndarray, estimator: Vecm, x: np.ndarray, widths: np.ndarray) -> VecmPart:
    (data, length), gaussian = padded_system(x), estimator.method == "gaussian"
    estimate, doubts = compute(
        Vecm.fit_and_doubts,
        estimator,
        data,
        Each(widths),
        length,
        lanes=32 if gaussian else 2,
        fused=gaussian,
        label="VECM",
    )
    resid = estimate.resid[:, : x.shape[1] - estimator.system.lags - 1]
    return VecmPart(members, estimator, x, estimate._replace(resid=resid), doubts)


def gaussian_fit(fit: VecmRecord, constraint: Constraint | None = None) -> VecmRecord:
    """The same systems by maximum likelihood, under a restriction if there is one."""
    parts = tuple(
        _fitted(
            part.members,
            dataclasses.replace(part.estimator.gaussian(), constraint=constraint),
            part.x,
            np.full(len(part.x), np.nan),
        )
        for part in fit.parts
    )
    stated = {} if constraint is None else {"restriction": constraint}
    found = _joined(fit.panel, parts, {**fit.options, "method": "gaussian", **stated})
    params = np.where(np.isnan(fit.params) & (found.params == 0), np.nan, found.params)
    return dataclasses.replace(found, params=params, notes=fit.notes)


def _joined(panel: Panel, parts: tuple[VecmPart, ...], options: Mapping[str, Any]) -> VecmRecord:
    title = (
        f"Error correction model ({parts[0].estimator.method}{', restricted' * ('restriction' in options)})"
    )
    return joined(VecmRecord, panel, parts, options, title)


def joined(
    kind: type[_Record],
    panel: Panel,
    parts: tuple[Any, ...],
    options: Mapping[str, Any],
    title: str,
    notes: tuple[str, ...] = (),
) -> _Record:
    """One record for groups whose lag orders may differ."""
    widest = max(parts, key=lambda part: part.estimator.system.lags)
    names, count = widest.names(panel), len(panel.status)
    if not names:
        raise InputError("With rank=0, lags=0 and no unrestricted term there is nothing to estimate.")
    params, cov = np.full((count, len(names)), np.nan), np.zeros((count, len(names), len(names)))
    status, nobs = panel.status.copy(), np.zeros(count, int)
    doubts = np.zeros(count, np.int64)
    for part in parts:
        members, positions = part.members, _positions(part.names(panel), names)
        params[members] = 0.0  # lags beyond a dataset's own order
        params[np.ix_(members, positions)] = part.estimate.params
        # Indexing whole matrices is much quicker than indexing their cells.
        cov[members if part is widest else np.ix_(members, positions, positions)] = part.estimate.cov
        status[members], nobs[members] = part.estimate.status, part.estimate.resid.shape[1]
        doubts[members] = part.doubts
    trusted = (np.einsum("bii->bi", cov) > 0) & (status < Status.NOT_CONVERGED)[:, None]
    return kind(
        panel.layout,
        status,
        plain(options),
        title,
        notes,
        names,
        params,
        cov,
        trusted,
        nobs,
        panel,
        parts,
        doubts=doubts,
    )
