"""A robust test of each parameter, and the intervals that invert those tests."""

import dataclasses
import math
from collections.abc import Mapping
from typing import Any, TypeAlias

import jax.numpy as jnp
import numpy as np
from jax import Array

from .... import options as opt
from ....core.numerics.status import Statistic, Status
from ....core.regression.robust.imposed import NullImposed
from ....core.systems.constraints import LikelihoodRatio
from ....engine import Job, run
from ....errors import InputError
from ...inputs.parameters import named_values
from ..analysis import left_out
from ..flags import Flags, report
from ..groups import gather, take
from ..records import FitRecord, Numbers
from ..regressions import RegressionRecord
from ..simulation import pvalues
from ..simulation.draws import Drawing, Draws
from ..simulation.refits import BootstrapRecord, tested_names
from .inversion import Guide, Sets, invert
from .restrictions import Prepared, require_testable

_PILOT_DRAWS = 128
_MOST_VALUES_AT_ONCE = 2**22


Tester: TypeAlias = Any
"""A group of datasets whose parameters can be held at values: a ``Prepared`` or a ``PreparedSystem``."""


def _replicate(test: NullImposed | LikelihoodRatio, key: Array, world: Any) -> tuple[Array, Array]:
    """The statistic, and the estimate of the one parameter tested."""
    stat, params = test.replicate(key, world)
    return stat, jnp.sum(jnp.where(world.restriction.mask, params, 0.0))


def _impose(
    group: Tester, rows: np.ndarray, positions: np.ndarray, values: np.ndarray
) -> tuple[Statistic, Job]:
    mask = positions[:, None] == np.arange(group.box.shape[1])
    return group.impose(rows, group.held(rows, mask, np.where(mask, values[:, None], 0.0)), _replicate)


def _testable(group: Tester, positions: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The datasets and parameters, in pairs."""
    free = group.free & np.isin(np.arange(len(group.free)), positions)
    fitted = (group.estimate.status < Status.NOT_CONVERGED)[:, None] & ~np.isnan(group.params)
    rows, columns = np.nonzero(fitted & free)
    return rows, columns


def _margin(stat: np.ndarray, process: Job, draws: Draws, size: float) -> np.ndarray:
    """The root of the critical value less the statistic's. A pilot settles the values that are not close."""

    def drawn(chosen: np.ndarray, numbers: range) -> np.ndarray:
        job = dataclasses.replace(process, members=take(process.members, chosen), seed=draws.seed)
        return run(dataclasses.replace(job, draws=len(numbers), first_draw=numbers.start))[0]

    def margin(stat: np.ndarray, values: np.ndarray) -> np.ndarray:
        critical = pvalues.critical_value(np.sort(values), np.sum(~np.isnan(values), 1), size)
        return np.sqrt(critical) - np.sqrt(stat)

    found, known = np.full(len(stat), np.nan), np.flatnonzero(~np.isnan(stat))
    if not len(known):
        return found
    count = min(_PILOT_DRAWS * math.ceil(0.0499 / size), draws.n)
    pilot, stat = drawn(known, range(count)), stat[known]
    found[known] = margin(stat, pilot)
    accepted = np.sum(pilot >= stat[:, None], 1) > size * (draws.n + 1)
    if count < draws.n and (close := ~accepted & ~(stat > 2 * np.fmax.reduce(pilot, 1))).any():
        found[known[close]] = margin(
            stat[close], np.hstack([pilot[close], drawn(known[close], range(count, draws.n))])
        )
    return found


def _guide(group: Tester, rows: np.ndarray, columns: np.ndarray) -> Guide:
    estimate, box = np.asarray(group.estimate.params)[rows, columns], group.box[rows, columns]
    scale = np.sqrt(np.abs(group.estimate.cov[rows, columns, columns]))
    scale = np.fmin(np.where(scale > 0, scale, np.nan), np.diff(box)[:, 0] / 10)
    scale = np.where(np.isfinite(scale) & (scale > 0), scale, np.where(estimate == 0, 1.0, np.abs(estimate)))
    return Guide(estimate, scale, box, group.walls()[columns], np.full(len(rows), np.nan))


def _sets(group: Tester, positions: list[int], draws: Draws, level: float, accepted: np.ndarray) -> Sets:
    """``accepted`` has, by dataset and parameter, a value that the test is known not to reject, or NaN."""
    sets = Sets(np.full(group.box.shape, np.nan), np.zeros(group.box.shape[:2], bool))
    step = max(_MOST_VALUES_AT_ONCE // max(draws.n, group.n_rows), 1)

    def search(rows: np.ndarray, columns: np.ndarray, also: np.ndarray | float) -> None:
        def margin(which: np.ndarray, values: np.ndarray) -> np.ndarray:
            found = np.empty(len(which))
            for some in (slice(first, first + step) for first in range(0, len(which), step)):
                observed, process = _impose(group, rows[which[some]], columns[which[some]], values[some])
                found[some] = _margin(np.asarray(observed.stat), process, draws, 1 - level)
            return found

        if len(rows):
            guide = _guide(group, rows, columns)._replace(also=np.broadcast_to(also, len(rows)))
            sets.hull[rows, columns], sets.in_pieces[rows, columns] = invert(margin, guide)

    search(*_testable(group, positions), np.nan)
    rows, columns = np.nonzero((accepted < sets.hull[..., 0]) | (accepted > sets.hull[..., 1]))
    search(rows, columns, accepted[rows, columns])  # a piece that lay between two rungs
    return sets


@dataclasses.dataclass(frozen=True, eq=False)
class InvertedRecord(BootstrapRecord):
    """Its t-ratios are the statistics' signed roots, and each parameter's draws are from its own null."""

    groups: tuple[Tester, ...] = ()
    found_sets: dict[float, Sets] = dataclasses.field(default_factory=dict)
    """By level, since they take many tests."""

    has_intervals = property(lambda self: self.layout.single)

    @property
    def params(self) -> np.ndarray:
        return self._over_groups(lambda group: group.params)

    @property
    def notes(self) -> tuple[str, ...]:
        idle = np.isnan(self.params) & (self.status < Status.NOT_CONVERGED)[:, None]
        return (*self.groups[0].notes, *left_out.notes_on(self.names, self.of_tested(idle)))

    def _over_groups(self, task: Any) -> Any:
        return gather(len(self.status), [group.members for group in self.groups], [*map(task, self.groups)])

    def sets(self, level: float) -> Sets:
        if level not in self.found_sets:
            positions, options = [*map(self.fit.names.index, self.names)], self.options
            draws, centre = (
                Draws(options["n_boot"], options["seed"]),
                _centre(options["null"], self.fit.names),
            )
            accepted = np.where(self.pvalues > 1 - level + 1e-12, centre, np.nan)
            found = self._over_groups(
                lambda group: _sets(group, positions, draws, level, accepted[group.members])
            )
            self.found_sets[level] = Sets(*map(self.of_tested, found))
        return self.found_sets[level]

    def interval(self, level: float) -> np.ndarray:
        return self.sets(level).hull

    def numbers(self) -> Numbers:
        """The fit's standard errors belong to another estimate, and play no part."""
        numbers = {name: value for name, value in super().numbers().items() if name != "std_errors"}
        return (
            numbers | {"in_pieces": self.by_name(self.sets(0.95).in_pieces)}
            if self.has_intervals
            else numbers
        )


def _tests(
    drawing: Drawing, part: int, group: Tester, positions: list[int], centre: np.ndarray, keep: bool
) -> tuple[np.ndarray, ...]:
    """By dataset and parameter: roots, p-values, failures, and any draws along a last axis."""
    (low, high), total = group.walls().T, drawing.draws.n
    rows, columns = cells = _testable(group, [at for at in positions if low[at] <= centre[at] <= high[at]])
    shape = group.box.shape[:2]
    roots, p, n_failed = np.full(shape, np.nan), np.full(shape, np.nan), np.zeros(shape, int)
    draws, t_draws = (np.full((*shape, total * keep), np.nan) for _ in range(2))
    if len(rows):
        observed, process = _impose(group, rows, columns, centre[columns])
        stat, null = np.asarray(observed.stat), centre[columns]
        if keep:
            values, draws[cells] = drawing.values(part, process)
            t_draws[cells] = np.sign(draws[cells] - null[:, None]) * np.sqrt(values)
            exceedances, valid = (events.sum(1) for events in _events((values,), stat[:, None]))
        else:
            exceedances, valid = drawing.counts(part, process, _events, stat)
        roots[cells] = np.sign(group.estimate.params[cells] - null) * np.sqrt(stat)
        p[cells], n_failed[cells] = (
            pvalues.pvalue(stat, exceedances, valid),
            (total - valid) * ~np.isnan(stat),
        )
    return roots, p, n_failed.max(1), draws, t_draws


def _centre(null: Mapping[str, float], names: tuple[str, ...]) -> np.ndarray:
    return np.array([null.get(name, 0.0) for name in names])


def _events(found: tuple[Any, ...], stat: Any) -> tuple[Any, Any]:
    return found[0] >= stat, found[0] >= 0


def robust_bootstrap(
    fit: FitRecord,
    groups: tuple[Tester, ...],
    tested: tuple[str, ...] | None,
    draws: Draws,
    null: opt.Null,
    options: Mapping[str, Any],
) -> InvertedRecord:
    """The result inherits every doubt that ``fit`` has, and adds those of the ``groups``."""
    stated = named_values("null", null, fit.names)
    if tested is not None and (untested := set(stated) - set(tested)):
        raise InputError(f"null names {', '.join(sorted(untested))}, which params leaves out.")
    require_testable(fit, groups[0], stated)
    count, title = len(fit.status), f"Bootstrap of {fit.title}"
    keep = draws.kept(count * len(fit.names))
    drawing = Drawing(fit.panel, draws, title, {**fit.options, **options, "null": stated}, fit.starts)
    centre = _centre(stated, fit.names)
    positions = [*map(fit.names.index, tested or fit.names)]
    found = [_tests(drawing, part, group, positions, centre, keep) for part, group in enumerate(groups)]
    members = [group.members for group in groups]
    roots, p, n_failed, *kept = gather(count, members, found)
    status, doubts = gather(count, members, [(group.estimate.status, group.doubts) for group in groups])
    flags = Flags.of(np.maximum(status, fit.panel.status), doubts | fit.flags.doubts)
    flags = flags.joined(pvalues.failed_draws(n_failed, draws.n))
    fitted = fit.status < Status.NOT_CONVERGED  # a fit has already warned of its failures
    report(fit.layout, Flags(*np.where(fitted, flags, 0)), title, refuse=True)
    shown = {**fit.options, **options, "null": stated, "n_boot": draws.n, "seed": draws.seed}
    stored = [values.swapaxes(1, 2) if keep else None for values in kept]
    numbers = roots, p, n_failed, np.zeros(count, int), stored[0], stored[1]
    return InvertedRecord(fit.layout, flags.status, shown, fit, *numbers, tested, groups, doubts=flags.doubts)


def robust_coefficients(
    fit: RegressionRecord, draws: Draws, null: opt.Null, options: Mapping[str, Any]
) -> InvertedRecord:
    fit.require_estimate("bootstrap")
    tested = tested_names(options.get("params"), fit.names)
    scheme, sieve_lags, roots = options["scheme"], options["sieve_lags"], options.get("roots", "unit")
    groups = tuple(Prepared.of(part, "LR", scheme, sieve_lags, roots) for part in fit.parts)
    return robust_bootstrap(fit.without(*groups[0].cures), groups, tested, draws, null, options)
