"""Finds statistics that their draws leave all but unchanged.

Random signs keep the size of every shock, so a statistic of those sizes barely moves. No rule in its own
units could tell, since it may have any scale and origin. The yardstick is its spread when the shocks are
multiplied by normal numbers instead, which vary their sizes and keep a changing variance.
"""

import dataclasses
import functools
import warnings
from collections.abc import Callable

import jax
import numpy as np
from jax import Array

from ....core.numerics.pytrees import PyTree
from ....core.numerics.resampling import Sieve
from ....core.numerics.status import Status, bits
from ....core.regression.robust.errors import ErrorFilter
from ....core.unit_roots.nulls.filtered_walks import FilteredWalks
from ....engine import Job, run
from ..general.simulation.nulls import REJECTS_AT, Null
from ..general.tasks import Fixed, in_batches, take

_FIRST_LOOK, _SECOND_LOOK = 32, 256
"""Draws for all datasets, and then for the suspects. Their number is not ``n_boot``, which may be tiny."""
_LEAST_SHARE, _LEAST_SHARE_TO_REJECT = 0.2, 0.5
"""Of the yardstick's spread. Draws that are only somewhat narrow cast doubt on a rejection alone."""
_MARGIN_AT_FIRST = 1.6
_ROUNDING = 1e-12
_CAPPED_FROM = 0.8
_Condition = Callable[[PyTree, np.ndarray], np.ndarray]
"""Of some datasets' draws, and their positions."""


def with_check_of_spread(null: Null, process_under: Callable[[str], Job] | None = None) -> Null:
    """``process_under`` gives the null's process for another scheme, if its own is wild."""

    def check(pvalues: np.ndarray, kept: np.ndarray | None, seed: int) -> np.ndarray:
        if process_under is None:
            found = _all_alike(null.process, kept, seed)
        else:
            shares = np.where(pvalues <= REJECTS_AT, _LEAST_SHARE_TO_REJECT, _LEAST_SHARE)
            found = _narrow_under_signs(null.process, process_under("multiplied"), shares, seed)
        return found * bits(Status.DEGENERATE_DRAWS)

    return null._replace(check_of_draws=check)


def _found_twice(job: Job, seed: int, first: _Condition, second: _Condition) -> np.ndarray:
    """The datasets whose few draws meet the first condition, and whose many draws then meet the second."""
    job = dataclasses.replace(job, seed=seed).in_rounds(job.n_members * _FIRST_LOOK)

    def meet(condition: _Condition, chosen: np.ndarray, count: int) -> np.ndarray:
        def of_batch(positions: np.ndarray) -> np.ndarray:
            members = take(job.members, chosen[positions])
            return condition(run(dataclasses.replace(job, members=members, draws=count)), chosen[positions])

        return in_batches(len(chosen), 2 * count, of_batch)

    found = meet(first, np.arange(job.n_members), _FIRST_LOOK)
    if found.any():
        found[found] = meet(second, np.flatnonzero(found), _SECOND_LOOK)
    return found


def _are_flat(draws: np.ndarray, _positions: np.ndarray | None = None) -> np.ndarray:
    lowest, highest = np.fmin.reduce(draws, 1), np.fmax.reduce(draws, 1)
    with np.errstate(invalid="ignore"):
        return (highest == lowest) | (highest - lowest < _ROUNDING * abs(highest))


def _all_alike(process: Job, kept: np.ndarray | None, seed: int) -> np.ndarray:
    flat = np.ones(process.n_members, bool) if kept is None else _are_flat(kept)
    return flat & _found_twice(process, seed, _are_flat, _are_flat) if flat.any() else flat


def _are_narrow(shares: np.ndarray, both: tuple[np.ndarray, np.ndarray], positions: np.ndarray) -> np.ndarray:
    """A spread is the mean distance from the median, capped so that rare values count little."""
    with warnings.catch_warnings(action="ignore", category=RuntimeWarning):  # all of a row may be NaN
        distances = [abs(draws - np.nanmedian(draws, 1, keepdims=True)) for draws in both]
        cap = np.nanquantile(distances[1], _CAPPED_FROM, axis=1, keepdims=True)
        spread, yardstick = (np.nanmean(np.minimum(values, cap), 1) for values in distances)
    return _are_flat(both[0]) | (spread < shares[positions] * yardstick)


def _draw_both(shared: tuple[Fixed, list[PyTree]], member: PyTree, key: Array) -> tuple[Array, ...]:
    functions, arguments = shared
    return tuple(draw(own, member, key) for draw, own in zip(functions.value, arguments, strict=True))


def _is_filter(node: PyTree) -> bool:
    return isinstance(node, FilteredWalks | Sieve | ErrorFilter)


def _narrow_under_signs(signed: Job, multiplied: Job, shares: np.ndarray, seed: int) -> np.ndarray:
    # An autoregression blends the shocks, which spreads a statistic of their sizes about a wrong centre.
    unfiltered = jax.tree.map(
        lambda node: node._replace(coef=np.zeros_like(node.coef)) if _is_filter(node) else node,
        signed.members,
        is_leaf=_is_filter,
    )
    shared = Fixed((signed.function, multiplied.function)), [signed.shared, multiplied.shared]
    both = dataclasses.replace(signed, function=_draw_both, shared=shared, members=unfiltered)
    looks = (functools.partial(_are_narrow, margin * shares) for margin in (_MARGIN_AT_FIRST, 1))
    return _found_twice(both, seed, *looks)
