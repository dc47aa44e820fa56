"""Bootstrap bands about any paths that follow from a fit: responses, variance shares or multipliers."""

import abc
import dataclasses
from typing import Generic, TypeVar

import numpy as np

from .....core.numerics.pytrees import PyTree
from .....engine import Job
from ..records import FitPart, FitRecord, Numbers, Record
from ..tasks import in_batches, take
from .draws import Drawing, Draws

_Fit = TypeVar("_Fit", bound=FitRecord)
_Part = TypeVar("_Part", bound=FitPart)


@dataclasses.dataclass(frozen=True, eq=False, kw_only=True)
class BandedRecord(Record, Generic[_Fit, _Part]):
    fit: _Fit
    values: np.ndarray
    found_bands: dict[float, np.ndarray] = dataclasses.field(default_factory=dict)
    """By level. The draws are made when first needed."""

    @abc.abstractmethod
    def process(self, part: _Part) -> Job:
        """Of the draws, with a state for each member."""

    @abc.abstractmethod
    def limits(self, part: _Part, members: np.ndarray, draws: PyTree, level: float) -> np.ndarray:
        """From some datasets' draws, the lower and the upper one along a last axis."""

    def bands(self, level: float) -> np.ndarray:
        if level not in self.found_bands:
            self.found_bands[level] = self.fit.over_parts(lambda part: self._bands_of(part, level))
        return self.found_bands[level]

    def _bands_of(self, part: _Part, level: float) -> np.ndarray:
        process, draws = self.process(part), Draws(self.options["n_boot"], self.options["seed"])
        drawing = Drawing(self.fit.panel, draws, "Bands", self.options)

        def of_some(chosen: np.ndarray) -> np.ndarray:
            drawn = drawing.values(0, dataclasses.replace(process, members=take(process.members, chosen)))
            return self.limits(part, part.members[chosen], drawn, level)

        return in_batches(len(part.members), draws.n * self.values[0].size, of_some)

    def scalars(self) -> Numbers:
        return {}
