"""Inference on an ARDL fit's coefficients: tests of symmetry, and bootstraps."""

import dataclasses
from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from jax import Array

from .... import options as opt
from ....core import corrections
from ....core.distributed_lags.fit import Refit
from ....core.distributed_lags.restrictions import HeldParameter, RestrictionTest, Symmetry
from ....core.numerics.pytrees import PyTree
from ....core.numerics.status import failure_of
from ....engine import Job
from ....errors import InputError
from ....options.signatures import Options
from ....work import Work
from ...inputs.arguments.asymmetry import split_regressors
from ...inputs.arguments.parameters import named_values
from ..general.records import variances_of
from ..general.robust.bootstrap import InvertedRecord, robust_bootstrap
from ..general.robust.intervals import precompile_each
from ..general.simulation.draws import Draws
from ..general.simulation.nulls import Hypotheses, Null, TestRecord, simulated_test
from ..general.simulation.refits import BootstrapRecord, Refits, bootstrap_fit, tested_names
from ..general.tasks import KEY, Each, compute, take, task
from .fitting import ArdlPart, ArdlRecord


def _tested_regressors(fit: ArdlRecord, regressors: opt.SplitRegressors) -> np.ndarray:
    split = np.array(fit.model.split)
    if not split.any():
        raise InputError("No regressor is split into rises and falls. Fit again with asymmetric=.")
    chosen = split if regressors is None else np.array(split_regressors("regressors", regressors, fit.panel))
    if not chosen.any() or (chosen & ~split).any():
        names = ", ".join(np.compress(split, fit.panel.series[1:]))
        raise InputError(f"regressors={regressors!r} is not allowed. Use those that are split: {names}.")
    return chosen


def symmetry_test(
    fit: ArdlRecord, horizon: str, regressors: opt.SplitRegressors, draws: Draws, options: Options
) -> TestRecord:
    fit.require_estimate("test")
    chosen, robust = _tested_regressors(fit, regressors), bool(options.get("robust"))
    restriction = Symmetry(horizon, tuple(fit.model.rises[chosen[np.array(fit.model.split)]].tolist()))

    def null_of(part: ArdlPart) -> Null:
        test = RestrictionTest(part.model, robust=robust)
        (observed, _), process = draws.prepared(
            task(RestrictionTest.prepare, test, Each(part.estimate), restriction, work=Work.LARGE_FIT),
            lambda prepared: task(RestrictionTest.draw, test, KEY, Each(prepared[1]), work=Work.REGRESSION),
            rows=part.size,
        )
        return Null(part.members, observed, process)

    names = ", ".join(np.compress(chosen, fit.panel.series[1:]))
    effect = "long-run effect" if horizon == "long" else "sum of short-run effects"
    hypotheses = Hypotheses(
        title=f"Test of {horizon}-run symmetry",
        null=f"the same {effect} from the rises and falls of {names}",
        reports=(),
        robust_choices="the statistic has White's covariance",
    )
    inherited = fit.corrected(corrections.of_symmetry_test(horizon))
    options = {**options, "bootstrap": "wild"}
    return simulated_test(fit.panel, [*map(null_of, fit.parts)], draws, hypotheses, options, inherited)


class _Estimate(NamedTuple):
    params: np.ndarray
    cov: np.ndarray
    status: np.ndarray


@dataclasses.dataclass(frozen=True, eq=False)
class PreparedArdl:
    """A group of fits, with a column for each of the record's parameters. It is a :class:`Tester`."""

    part: ArdlPart
    names: tuple[str, ...]
    test: RestrictionTest
    estimate: _Estimate

    statistic = "Wald statistic, with White's covariance"
    notes = ()

    @property
    def members(self) -> np.ndarray:
        return self.part.members

    @property
    def params(self) -> np.ndarray:
        return np.where(variances_of(self.estimate.cov) > 0, self.estimate.params, np.nan)

    @property
    def free(self) -> np.ndarray:
        return np.ones(len(self.names), bool)

    @property
    def box(self) -> np.ndarray:
        return np.broadcast_to(self.bounds(), (len(self.members), len(self.names), 2))

    @property
    def doubts(self) -> np.ndarray:
        """It has none beyond the fit's."""
        return np.zeros(len(self.members), np.int64)

    @property
    def n_rows(self) -> int:
        return self.part.size

    def facts(self) -> dict[str, object]:
        return {"Order": ", ".join(map(str, self.part.estimate.order[0]))}

    def bounds(self) -> np.ndarray:
        return np.tile([-np.inf, np.inf], (len(self.names), 1))

    def held(self, rows: np.ndarray, mask: np.ndarray, values: np.ndarray) -> Each:
        here, there = self.part.places_among(self.names)
        shape = len(rows), len(self.part.names)
        held = HeldParameter(mask=np.zeros(shape, bool), values=np.zeros(shape))
        held.mask[:, here], held.values[:, here] = mask[:, there], values[:, there]
        return Each(held)

    def imposing(self, rows: np.ndarray, restriction: PyTree) -> Job:
        fits = Each(take(self.part.estimate, rows))
        return task(RestrictionTest.prepare, self.test, fits, restriction, work=Work.LARGE_FIT)

    def drawing(self, dgps: PyTree, draw: Callable[..., PyTree]) -> Job:
        return task(draw, self.test, KEY, Each(dgps), work=Work.REGRESSION)


def robust_coefficients(fit: ArdlRecord, draws: Draws, null: opt.Null, options: Options) -> InvertedRecord:
    """By default it tests the adjustment, the long run, and whatever else ``null`` names."""
    fit.require_estimate("bootstrap")
    stated = named_values("null", null, fit.names)
    n_leading = 1 + len(fit.model.columns.in_relation)
    usual = tuple(name for at, name in enumerate(fit.names) if at < n_leading or name in stated)
    tested = tested_names(options.get("params"), fit.names) or usual

    def prepared(part: ArdlPart) -> PreparedArdl:
        estimate = take(_Estimate(fit.params, fit.cov, failure_of(fit.status)), part.members)
        return PreparedArdl(part, fit.names, RestrictionTest(part.model, options["scheme"], True), estimate)

    groups = tuple(map(prepared, fit.parts))
    if draws.is_one_plain_job:
        precompile_each(groups[0])
    inherited = fit.corrected(corrections.of_imposed_null(options["scheme"]))
    return robust_bootstrap(inherited, groups, tested, draws, null, options)


def _replicate(refit: Refit, key: Array, truth: PyTree, reported: Array) -> PyTree:
    replicate = refit.replicate(key, truth)
    return replicate._replace(params=replicate.params[reported], tvalues=replicate.tvalues[reported])


def refitted_coefficients(fit: ArdlRecord, draws: Draws, null: opt.Null, options: Options) -> BootstrapRecord:
    def refits(part: ArdlPart) -> Refits:
        refit = Refit(part.model, options["scheme"], fit.is_robust)
        truth = compute(Refit.prepare, refit, Each(part.estimate), work=Work.LARGE_FIT)
        here, there = part.places_among(fit.names)
        process = task(_replicate, refit, KEY, Each(truth), here, work=Work.REGRESSION)
        return Refits(part.members, dataclasses.replace(process, rows=part.size), there)

    return bootstrap_fit(fit, refits, draws, null, options)
