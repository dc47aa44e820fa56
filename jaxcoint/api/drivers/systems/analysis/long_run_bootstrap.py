"""The robust bootstrap of a system, which tests single entries of ``beta`` and ``alpha``."""

import dataclasses
from collections.abc import Callable
from typing import cast

import numpy as np
from jax import Array

from ..... import options as opt
from .....core.numerics.pytrees import Held, PyTree
from .....core.numerics.status import failure_of
from .....core.systems.likelihood_ratio import LikelihoodRatio
from .....core.systems.vecm import VecmEstimate
from .....engine import Job
from .....options.signatures import Options
from .....work import Work
from ....inputs.arguments.parameters import named_values
from ...general.robust.bootstrap import InvertedRecord, robust_bootstrap
from ...general.robust.intervals import precompile_each
from ...general.robust.tester import PLAUSIBLE_ROOTS
from ...general.simulation.draws import Draws
from ...general.simulation.refits import tested_names
from ...general.tasks import KEY, Each, Fixed, take, task
from ..grouping import padded_system
from ..vecm import VecmPart, VecmRecord, gaussian_fit
from .constraints import long_run_names
from .tests import for_imposed_null, require_free


@dataclasses.dataclass(frozen=True, eq=False)
class PreparedSystem:
    """A group of Gaussian fits. It is a :class:`Tester`."""

    members: np.ndarray
    test: LikelihoodRatio
    x: np.ndarray
    estimate: VecmEstimate
    free: np.ndarray
    roots: str = "unit"

    statistic = "likelihood ratio"

    @property
    def n_rows(self) -> int:
        return self.x.shape[1]

    @property
    def box(self) -> np.ndarray:
        return np.broadcast_to(self.bounds(), (len(self.x), len(self.free), 2))

    @property
    def doubts(self) -> np.ndarray:
        """It has none beyond the fit's."""
        return np.zeros(len(self.members), np.int64)

    @property
    def notes(self) -> tuple[str, ...]:
        johansens = "Estimates are Johansen's."
        return (johansens, PLAUSIBLE_ROOTS) if self.roots == "plausible" else (johansens,)

    @property
    def params(self) -> np.ndarray:
        return np.asarray(self.estimate.params)

    def facts(self) -> dict[str, object]:
        return {"Lagged differences": self.test.system.lags}

    def bounds(self) -> np.ndarray:
        return np.tile([-np.inf, np.inf], (len(self.free), 1))

    def held(self, rows: np.ndarray, mask: np.ndarray, values: np.ndarray) -> Each:
        return Each(Held(mask[:, self.free], values[:, self.free]))

    def imposing(self, rows: np.ndarray, restriction: PyTree) -> Job:
        data, length = padded_system(self.x)
        return task(
            LikelihoodRatio.prepare, self.test, take(data, rows), length, restriction, Fixed(self.roots)
        )

    def drawing(self, dgps: PyTree, draw: Callable[..., PyTree]) -> Job:
        return task(draw, self.test, KEY, Each(dgps), work=Work.REGRESSION)


def robust_long_run(fit: VecmRecord, draws: Draws, null: opt.Null, options: Options) -> InvertedRecord:
    """By default it tests the entries of ``beta``, and any of ``alpha`` that ``null`` names."""
    require_free(fit)
    names = long_run_names(fit)
    gaussian = gaussian_fit(fit)
    stated = named_values("null", null, names)
    scheme, roots = options["scheme"], options.get("roots", "unit")

    def prepared(part: VecmPart) -> PreparedSystem:
        params = cast(Array, gaussian.params[part.members])
        return PreparedSystem(
            members=part.members,
            test=LikelihoodRatio(part.estimator.system, part.estimator.rank, scheme),
            x=part.x,
            estimate=part.estimate._replace(params=params, status=failure_of(part.estimate.status)),
            free=np.isin(fit.names, names),
            roots=roots,
        )

    usual = tuple(name for name in names if name.startswith("beta:") or name in stated) or names
    tested = tested_names(options.get("params"), names) or usual
    groups = tuple(prepared(part) for part in gaussian.parts)
    if draws.is_one_plain_job:
        precompile_each(groups[0])
    return robust_bootstrap(for_imposed_null(fit, scheme, roots), groups, tested, draws, null, options)
