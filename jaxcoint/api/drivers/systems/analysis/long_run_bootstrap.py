"""The robust bootstrap of a system, which tests single entries of ``beta`` and ``alpha``."""

import dataclasses
from typing import cast

import numpy as np
from jax import Array

from ..... import options as opt
from .....core.numerics.status import failure_of
from .....core.systems.likelihood_ratio import LikelihoodRatio
from .....core.systems.vecm import VecmEstimate
from .....moved import rebuilt_by
from .....options.signatures import Options
from ....inputs.arguments.parameters import named_values
from ...general.flags import Flags
from ...general.records import variances_of
from ...general.robust.bootstrap import InvertedRecord, robust_bootstrap
from ...general.robust.tested_group import PLAUSIBLE_ROOTS, TestedGroup
from ...general.simulation.draws import Draws
from ...general.simulation.refits import tested_names
from ..grouping import padded_system
from ..vecm import VecmPart, VecmRecord, gaussian_fit
from .constraints import long_run_names
from .tests import for_imposed_null, require_free

_JOHANSENS = "Estimates are Johansen's."


def _tested_group(
    members: np.ndarray,
    test: LikelihoodRatio,
    x: np.ndarray,
    estimate: VecmEstimate,
    free: np.ndarray,
    roots: str = "unit",
) -> TestedGroup:
    """Of Gaussian fits. ``free`` marks the entries of ``beta`` and ``alpha``, which come first."""
    data, length = padded_system(x)
    return TestedGroup(
        members=members,
        test=dataclasses.replace(test, roots=roots),
        data=(data, length),
        rows=x.shape[1],
        flags=Flags.of(estimate.status),
        params=np.asarray(estimate.params),
        variances=variances_of(estimate.cov),
        columns=np.flatnonzero(free),
        statistic="likelihood ratio",
        facts={"Lagged differences": test.system.lags},
        notes=(_JOHANSENS, PLAUSIBLE_ROOTS) if roots == "plausible" else (_JOHANSENS,),
    )


PreparedSystem = rebuilt_by(_tested_group)


def robust_long_run(fit: VecmRecord, draws: Draws, null: opt.Null, options: Options) -> InvertedRecord:
    """By default it tests the entries of ``beta``, and any of ``alpha`` that ``null`` names."""
    require_free(fit)
    names = long_run_names(fit)
    gaussian = gaussian_fit(fit)
    stated = named_values("null", null, names)
    scheme, roots = options["scheme"], options.get("roots", "unit")

    def group_of(part: VecmPart) -> TestedGroup:
        params = cast(Array, gaussian.params[part.members])
        return _tested_group(
            members=part.members,
            test=LikelihoodRatio(part.estimator.system, part.estimator.rank, scheme),
            x=part.x,
            estimate=part.estimate._replace(params=params, status=failure_of(part.estimate.status)),
            free=np.isin(fit.names, names),
            roots=roots,
        )

    usual = tuple(name for name in names if name.startswith("beta:") or name in stated) or names
    tested = tested_names(options.get("params"), names) or usual
    groups = tuple(map(group_of, gaussian.parts))
    if draws.is_one_plain_job:
        groups[0].precompile()
    return robust_bootstrap(for_imposed_null(fit, scheme, roots), groups, tested, draws, null, options)
