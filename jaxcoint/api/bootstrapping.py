"""The one driver for bootstraps of a fit's parameters."""

import functools
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..core.bootstrap import Replicate
from ..core.status import Status
from ..engine import Job, run
from ..errors import InputError
from . import pvalues
from .hypothesis import named_values
from .inputs.panel import Panel
from .limits import Draws
from .results.bootstrap import BootstrapResult
from .results.estimates import Estimates
from .running import checkpoint_for, gather, report


class Refits(NamedTuple):
    """One group's ``replicate(shared, state, key)``, with a state per member."""

    members: np.ndarray
    replicate: Callable[..., Replicate]
    shared: Any
    states: Any
    positions: np.ndarray
    """Where the group's parameters stand among the fit's."""


def _tallies(found: Replicate, observed: Any, xp: Any) -> tuple[Any, ...]:
    failed = found.status >= Status.NOT_CONVERGED
    return (
        xp.abs(found.tvalues) >= xp.abs(observed),
        ~xp.isnan(found.tvalues),
        failed,
        found.status == Status.AT_BOUND,
    )


@functools.cache
def _counting(replicate: Callable[..., Replicate]) -> Callable[..., tuple[Array, ...]]:
    return lambda shared, member, key: _tallies(replicate(shared, member[0], key), member[1], jnp)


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
) -> BootstrapResult:
    count, size = fit._params.shape
    centre = named_values("null", null, fit._names)
    observed = (fit._params - [centre.get(name, 0.0) for name in fit._names]) / fit._std_errors
    keep, title = draws.kept(count * size), f"Bootstrap of {fit._title}"
    # Kept draws do not depend on the null, but counts do.
    identity = {**fit._options, **options} | ({} if keep else {"null": centre})
    found = []
    for part, group in enumerate(groups):
        checkpoint = checkpoint_for(draws, panel, title, identity, part)
        job = functools.partial(Job, draws=draws.n, seed=draws.seed, label="Bootstrap")
        own, stored = observed[np.ix_(group.members, group.positions)], ()
        if keep:
            refits = run(job(group.replicate, group.shared, group.states), checkpoint)
            counts = [values.sum(1) for values in _tallies(refits, own[:, None], np)]
            stored = refits[:2]
        else:
            counts = run(
                job(_counting(group.replicate), group.shared, (group.states, own), tally=True), checkpoint
            )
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
