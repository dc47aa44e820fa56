"""From a fit's replicates to p-values for its parameters."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.bootstrap import Replicate
from ..core.status import Status
from ..errors import InputError
from . import pvalues
from .drawing import Drawing, Process
from .inputs.panel import Panel
from .inputs.parameters import named_values
from .limits import Draws
from .results.bootstrap import BootstrapResult
from .results.estimates import Estimates
from .running import gather, report


class Refits(NamedTuple):
    """One group's process of replicates, with a state per member."""

    members: np.ndarray
    process: Process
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


def require_estimate(fit: Estimates, action: str) -> None:
    if (fit._status >= Status.NOT_CONVERGED).all():
        raise InputError(f"There is no estimate to {action}: {Status(fit._status[0]).message}.")


def bootstrap_fit(
    fit: Estimates,
    panel: Panel,
    groups: Sequence[Refits],
    draws: Draws,
    null: Mapping[str, float] | None,
    options: Mapping[str, Any],
    starts: Any,
) -> BootstrapResult:
    count, size = fit._params.shape
    centre = named_values("null", null, fit._names)
    observed = (fit._params - [centre.get(name, 0.0) for name in fit._names]) / fit._std_errors
    keep, title = draws.kept(count * size), f"Bootstrap of {fit._title}"
    # Kept draws do not depend on the null, but counts do.
    identity = {**fit._options, **options} | ({} if keep else {"null": centre})
    drawing, found = Drawing(panel, draws, title, identity, starts), []
    for part, group in enumerate(groups):
        own, stored = observed[np.ix_(group.members, group.positions)], ()
        if keep:
            refits = drawing.values(part, group.process)
            counts, stored = [events.sum(1) for events in _events(refits, own[:, None])], refits[:2]
        else:
            counts = drawing.counts(part, group.process, _events, own)
        by_name = [
            _spread(values, group.positions, size) for values in (pvalues.pvalue(own, *counts[:2]), *stored)
        ]
        found.append((*counts[2:], *by_name))
    n_failed, n_at_bound, p, *kept = gather(count, [group.members for group in groups], found)
    new_trouble = pvalues.flag_failures(
        np.zeros(count, int), np.where(fit._status < Status.NOT_CONVERGED, n_failed, 0), draws.n
    )
    report(panel.layout, new_trouble, title)
    shown = {**fit._options, **options, "null": centre, "n_boot": draws.n, "seed": draws.seed}
    param_draws, t_draws = kept or (None, None)
    return BootstrapResult(
        panel.layout,
        np.maximum(fit._status, new_trouble),
        shown,
        fit,
        observed,
        p,
        n_failed,
        n_at_bound,
        param_draws,
        t_draws,
    )


def _spread(values: np.ndarray, positions: np.ndarray, size: int) -> np.ndarray:
    if len(positions) == size:
        return values
    spread = np.full((*values.shape[:-1], size), np.nan)
    spread[..., positions] = values
    return spread
