"""What the fits of all systems share: their groups, their record, and their refits."""

import dataclasses
from typing import Generic, NamedTuple, Self, TypeVar

import numpy as np

from ....core.numerics.pytrees import PyTree
from ....core.systems.refitting import SystemEstimate, SystemEstimator
from ....errors import InputError
from ....options.signatures import Options
from ...inputs.panel import Panel
from ..general import buckets
from ..general.fitting import fit_group, fit_record, places_among
from ..general.flags import Flags
from ..general.left_out import notes_on
from ..general.records import FitRecord, Numbers, Residuals, variances_of
from ..general.simulation.refits import Refits
from ..general.tasks import KEY, Each, Fixed, task
from .grouping import padded_system

_Estimator = TypeVar("_Estimator", bound=SystemEstimator)
_Estimate = TypeVar("_Estimate", bound=SystemEstimate)


class SystemPart(NamedTuple, Generic[_Estimator, _Estimate]):
    """A group of datasets with what was fitted to it."""

    members: np.ndarray
    estimator: _Estimator
    x: np.ndarray
    estimate: _Estimate
    flags: Flags | None = None

    def names(self, panel: Panel) -> tuple[str, ...]:
        return self.estimator.param_names(panel.series, panel.names[len(panel.series) :])

    def residuals(self) -> Residuals:
        resid = np.asarray(self.estimate.resid)
        return Residuals(resid, np.ones(resid.shape[:2], bool), self.estimator.n_dynamic(resid.shape[2]))

    def with_rows(self, rows: int) -> _Estimate:
        """The estimate for a sample that is cut or padded to so many rows."""
        return buckets.with_rows(self.estimate, self.estimator.by_row, rows - self.estimator.system.lags - 1)

    def padded(self) -> tuple[Each, int | None, Each]:
        """The data, their length, and the estimate, for draws."""
        data, length = padded_system(self.x)
        return data, length, Each(self.with_rows(data.values.shape[1]))


def fitted_part(
    members: np.ndarray, estimator: _Estimator, x: np.ndarray, *options: PyTree, label: str
) -> SystemPart[_Estimator, PyTree]:
    estimate, flags = fit_group(estimator, *padded_system(x), *options, work=estimator.fit_work, label=label)
    part = SystemPart(members, estimator, x, estimate, flags)
    return part._replace(estimate=part.with_rows(x.shape[1]))


@dataclasses.dataclass(frozen=True, eq=False)
class SystemRecord(FitRecord[SystemPart[_Estimator, _Estimate]]):
    @classmethod
    def of(
        cls,
        panel: Panel,
        parts: tuple[SystemPart[_Estimator, _Estimate], ...],
        options: Options,
        title: str,
        notes: tuple[str, ...] = (),
    ) -> Self:
        by_part = [part.names(panel) for part in parts]
        names = max(by_part, key=len)
        if not names:
            raise InputError("With rank=0, lags=0 and no unrestricted term there is nothing to estimate.")
        return fit_record(cls, panel, parts, by_part, names, title, options, notes)

    @property
    def estimator(self) -> _Estimator:
        """Of the first group. The others differ only in their lags."""
        return self.parts[0].estimator

    @property
    def sigma(self) -> np.ndarray:
        return np.asarray(self.over_parts(lambda part: part.estimate.sigma))

    @property
    def ssr(self) -> np.ndarray:
        return self.nobs * np.einsum("bii->b", self.sigma)

    def scalars(self) -> Numbers:
        """The log likelihood is ``-T log|2 pi e Sigma| / 2``."""
        lags = self.over_parts(lambda part: np.full(len(part.members), part.estimator.system.lags))
        with np.errstate(invalid="ignore"):
            logdet = self.over_parts(
                lambda part: np.linalg.slogdet(2 * np.pi * np.e * part.estimate.sigma)[1]
            )
        return {"nobs": self.nobs, "lags": lags, "llf": -self.nobs * logdet / 2}

    def without_idle_terms(self) -> Self:
        """With NaN for the coefficients of an exogenous regressor that was left out, and a note."""
        absent = (self.params == 0) & (variances_of(self.cov) == 0) & self.succeeded[:, None]
        params, notes = self.params, self.notes
        for term in self.panel.names[len(self.panel.series) :]:
            of_term = [name.startswith(f"beta:{term}:") or name.endswith(f":{term}") for name in self.names]
            idle = absent & of_term
            params = np.where(idle, np.nan, params)
            notes += notes_on([term], idle.any(1, keepdims=True))
        return dataclasses.replace(self, params=params, notes=notes)

    def refits(self, part: SystemPart[_Estimator, _Estimate], scheme: str) -> Refits:
        data, length, estimate = part.padded()
        process = task(
            SystemEstimator.replicate,
            part.estimator,
            KEY,
            data,
            length,
            estimate,
            Fixed(scheme),
            work=part.estimator.refit_work,
        )
        process = dataclasses.replace(process, rows=estimate.values.resid.shape[1])
        return Refits(part.members, process, places_among(part.names(self.panel), self.names)[1])
