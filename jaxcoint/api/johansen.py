"""Johansen's rank tests."""

from typing import Any, NamedTuple

import numpy as np
from jax import Array

from ..core.random_walk import SCHEMES, Scheme
from ..core.systems.johansen import RankNulls, RankStatistics, RankTest
from ..core.systems.system import Deterministic
from ..engine import Job, run
from ..errors import choose, real
from . import limits
from .drawing import Drawing, Process
from .results.johansen import JohansenResult
from .running import Fixed
from .simulation import Null, simulate
from .system_groups import system_groups

_LANES = 32


class _Observed(NamedTuple):
    stat: np.ndarray
    """By dataset: the trace and then the maximum eigenvalue statistic, for each null rank."""
    status: np.ndarray
    statistics: RankStatistics
    lags: np.ndarray


def _rank_statistics(test: RankTest, x: Array) -> Any:
    return test.statistics(x), None if test.scheme == "gaussian" else test.nulls(x)


def _rank_bootstrap(test: RankTest, nulls: RankNulls, key: Array) -> Array:
    return test.bootstrap(key, nulls)


def _rank_simulation(shared: tuple[RankTest, Fixed], member: None, key: Array) -> Array:
    return shared[0].simulate(key, shared[1].value)


def _null(test: RankTest, members: np.ndarray, x: np.ndarray) -> Null:
    found, states = run(Job(_rank_statistics, test, x, lanes=_LANES))
    stat, lags = np.stack([found.trace, found.max_eigen], 1), np.full(len(x), test.system.lags)
    observed = _Observed(stat, found.status, found, lags)
    if states is not None:
        return Null(members, observed, Process(_rank_bootstrap, test, states, _LANES))
    process = Process(_rank_simulation, (test, Fixed(x.shape[1:])), None, _LANES)
    return Null(members, observed, process, source=np.zeros(len(x), int))


def johansen(
    x: Any,
    *,
    lags: int | str = 1,
    deterministic: Deterministic = "ci",
    seasons: int = 0,
    max_lags: int | None = None,
    level: float = 0.05,
    bootstrap: Scheme = "gaussian",
    n_boot: int = 9999,
    seed: int = 0,
    checkpoint: limits.Path | None = None,
) -> JohansenResult:
    """Johansen's trace and maximum-eigenvalue tests, and the rank that the trace selects at ``level``.

    ``"gaussian"`` simulates the null at the sample's length. ``"wild"`` and ``"iid"`` bootstrap the
    model estimated under each null rank; ``"wild"`` stays valid when the variance changes.

    >>> danish = jc.datasets.denmark()[["lrm", "lry", "ibo", "ide"]]
    >>> jc.johansen(danish).trace.round(2).tolist()
    [52.71, 19.09, 8.95, 2.29]
    """
    draws = limits.Draws.of(n_boot, seed, None, checkpoint)
    choose("bootstrap", bootstrap, SCHEMES)
    options: dict[str, Any] = {
        "lags": lags,
        "deterministic": deterministic,
        "seasons": seasons,
        "max_lags": max_lags,
        "bootstrap": bootstrap,
    }
    level = real("level", level, 0, 1)
    panel, groups = system_groups(x, lags, max_lags, deterministic, seasons)
    nulls = [
        _null(RankTest(system, bootstrap), group.members, panel.stacked(group)) for group, system in groups
    ]
    # Critical values need the draws, and there is no option to do without them.
    found = simulate(Drawing(panel, draws._replace(keep=True), "Johansen's test", options), nulls)
    shown = options | {"level": level, "n_boot": draws.n, "seed": draws.seed}
    statistics, orders = found.observed.statistics, found.observed.lags
    return JohansenResult(
        panel.layout, found.status, shown, statistics, found.tail, orders, found.draws, found.source
    )
