"""From a fit's replicates to p-values for its parameters."""

import dataclasses
from collections.abc import Callable, Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np

from .... import options as opt
from ....core.numerics.status import Status
from ....core.regression.bootstrap import Replicate
from ....engine import Job
from ....errors import InputError, choose
from ...inputs.parameters import named_values
from ..flags import report
from ..groups import gather
from ..records import FitRecord, Numbers, Record
from . import pvalues
from .draws import Drawing, Draws


class Refits(NamedTuple):
    """One group's process of replicates, with a state per member."""

    members: np.ndarray
    process: Job
    positions: np.ndarray
    """Where the group's parameters stand among the fit's."""


def _events(found: Replicate, observed: Any) -> tuple[Any, ...]:
    """An exceedance, a usable t-ratio, a failure, and a stop at a bound; in NumPy or in JAX."""
    size = abs(found.tvalues)
    return (
        size >= abs(observed),
        size >= 0,
        found.status >= Status.NOT_CONVERGED,
        found.status == Status.AT_BOUND,
    )


@dataclasses.dataclass(frozen=True, eq=False)
class BootstrapRecord(Record):
    fit: FitRecord
    tvalues: np.ndarray
    pvalues: np.ndarray
    n_failed: np.ndarray
    n_at_bound: np.ndarray
    draws: np.ndarray | None = None
    t_draws: np.ndarray | None = None
    tested: tuple[str, ...] | None = None
    """The parameters to report, if not all. Arrays have a column for every parameter."""

    names = property(lambda self: self.tested or self.fit.names)
    params = property(lambda self: self.fit.params)
    has_intervals = property(lambda self: self.t_draws is not None)
    """Whether a summary and a stored result hold them."""

    def of_tested(self, values: np.ndarray, axis: int = 1) -> np.ndarray:
        return values if self.tested is None else values.take([*map(self.fit.names.index, self.tested)], axis)

    def interval(self, level: float) -> np.ndarray:
        if self.t_draws is None:
            raise InputError("Intervals need the draws. Run the bootstrap with keep_draws=True.")
        ordered = np.sort(np.abs(self.t_draws).swapaxes(1, 2))
        valid = np.count_nonzero(~np.isnan(ordered), 2)
        return self.of_tested(self.fit.interval(pvalues.critical_value(ordered, valid, 1 - level)))

    def by_name(self, values: np.ndarray) -> Numbers:
        return dict(zip(self.names, values.swapaxes(0, 1), strict=True))

    def scalars(self) -> Numbers:
        return {"n_failed": self.n_failed}

    def numbers(self) -> Numbers:
        own = {"params": self.fit.by_name(self.params), "pvalues": self.by_name(self.of_tested(self.pvalues))}
        numbers = self.fit.numbers() | own | self.scalars()
        return numbers | {"conf_int": self.by_name(self.interval(0.95))} if self.has_intervals else numbers


def tested_names(params: opt.Tested, names: tuple[str, ...]) -> tuple[str, ...] | None:
    if params is None:
        return None
    listed = [params] if isinstance(params, str) or not isinstance(params, Iterable) else list(params)
    if not listed:
        raise InputError("params is empty. Name the parameters to test, or leave it out for all.")
    return tuple(dict.fromkeys(choose("params", name, names) for name in listed))


def bootstrap_fit(
    fit: FitRecord, refits: Callable[[Any], Refits], draws: Draws, null: opt.Null, options: Mapping[str, Any]
) -> BootstrapRecord:
    fit.require_estimate("bootstrap")
    tested = tested_names(options.get("params"), fit.names)
    panel, groups = fit.panel, [*map(refits, fit.parts)]
    count, size = fit.params.shape
    centre = named_values("null", null, fit.names)
    observed = (fit.params - [centre.get(name, 0.0) for name in fit.names]) / fit.std_errors
    keep, title = draws.kept(count * size), f"Bootstrap of {fit.title}"
    # Kept draws do not depend on the null, but counts do.
    identity = {**fit.options, **options} | ({} if keep else {"null": centre})
    drawing, found = Drawing(panel, draws, title, identity, fit.starts), []
    for part, group in enumerate(groups):
        own, stored = observed[np.ix_(group.members, group.positions)], ()
        if keep:
            drawn = drawing.values(part, group.process)
            counts, stored = [events.sum(1) for events in _events(drawn, own[:, None])], drawn[:2]
        else:
            counts = drawing.counts(part, group.process, _events, own)
        by_name = [
            _spread(values, group.positions, size) for values in (pvalues.pvalue(own, *counts[:2]), *stored)
        ]
        found.append((*counts[2:], *by_name))
    n_failed, n_at_bound, p, *kept = gather(count, [group.members for group in groups], found)
    new_trouble = pvalues.failed_draws(np.where(fit.status < Status.NOT_CONVERGED, n_failed, 0), draws.n)
    report(panel.layout, new_trouble, title)
    shown = {**fit.options, **options, "null": centre, "n_boot": draws.n, "seed": draws.seed}
    inherited = fit.flags.without(Status.CHANGING_VARIANCE) if options["scheme"] == "wild" else fit.flags
    status, doubts = inherited.joined(new_trouble)
    estimates, ratios = kept or (None, None)
    return BootstrapRecord(
        panel.layout,
        status,
        shown,
        fit,
        observed,
        p,
        n_failed,
        n_at_bound,
        estimates,
        ratios,
        tested,
        doubts=doubts,
    )


def _spread(values: np.ndarray, positions: np.ndarray, size: int) -> np.ndarray:
    if len(positions) == size:
        return values
    spread = np.full((*values.shape[:-1], size), np.nan)
    spread[..., positions] = values
    return spread
