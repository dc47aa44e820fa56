"""Checks the data of a system, and groups its datasets by length and lag order."""

from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..core.systems.system import System
from ..engine import Job, run
from ..errors import whole
from . import limits
from .inputs.panel import Group, Panel, system_panel
from .running import Fixed


def _best_lags(shared: Fixed, x: Array) -> Array:
    system, criterion = shared.value
    return jnp.asarray(system.best_lags(x, criterion))


def system_groups(
    x: Any, lags: Any, max_lags: Any, deterministic: str, seasons: Any
) -> tuple[Panel, list[tuple[Group, System]]]:
    order, most = limits.lag_order("lags", lags, "bic", "aic"), limits.lag_order("max_lags", max_lags, None)
    bare = System(0, deterministic, whole("seasons", seasons, 0, 366))
    panel = system_panel(x)
    count, chosen = len(panel.names), isinstance(order, str)
    spare = 2 * count + bare.n_free_terms + 3
    panel = panel.screened((count + 1) * ((most or 0) if chosen else order) + spare, first_regressor=0)
    groups = []
    for group in panel.groups(pad=False):
        largest = most if chosen else order
        if largest is None:
            affordable = (group.size - 2 * spare) // (2 * count + 1)
            largest = max(min(int(12 * (group.size / 100) ** 0.25), affordable), 0)
        limits.check_design(group.size, count * (largest + 2))
        orders = np.full(len(group.members), largest)
        if chosen:
            longest = System(largest, deterministic, bare.seasons)
            orders = run(Job(_best_lags, Fixed((longest, order)), panel.stacked(group)))
        for value in np.unique(orders):
            system = System(int(value), deterministic, bare.seasons)
            groups.append((Group(group.members[orders == value], group.size), system))
    return panel, groups
