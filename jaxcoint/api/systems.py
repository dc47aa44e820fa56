"""Error correction models and Johansen's rank tests."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..core.random_walk import SCHEMES
from ..core.status import Status
from ..core.systems.estimator import PAPER_TRIM, Step, Vecm, VecmEstimate, VecmMethod
from ..core.systems.johansen import RankNulls, RankTest
from ..core.systems.system import Deterministic, System
from ..engine import Job, run
from ..errors import InputError, choose, real, whole
from . import limits, pvalues
from .inputs.panel import Group, Panel, system_panel
from .results.johansen import JohansenResult
from .results.vecm import VecmFit
from .running import Fixed, checkpoint_for, gather, report
from .system_tasks import VecmPart
from .unit_root import Scheme

_BANDWIDTH_MULTIPLES = np.array([0.5, 0.7, 1.0, 1.4, 2.0, 2.8])


def _best_lags(shared: Fixed, x: Array) -> Array:
    system, criterion = shared.value
    return jnp.asarray(system.best_lags(x, criterion))


def _groups(
    x: Any, lags: Any, max_lags: Any, deterministic: str, seasons: Any
) -> tuple[Panel, list[tuple[Group, System]]]:
    """The checked panel, and its datasets by length and lag order."""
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
            largest = max(
                min(int(12 * (group.size / 100) ** 0.25), (group.size - 2 * spare) // (2 * count + 1)), 0
            )
        limits.check_design(group.size, count * (largest + 2))
        limits.check_design(count * (largest + 2), count * count * (largest + 2))
        orders = np.full(len(group.members), largest)
        if chosen:
            orders = run(
                Job(
                    _best_lags,
                    Fixed((System(largest, deterministic, bare.seasons), order)),
                    panel.stacked(group),
                )
            )
        groups += [
            (
                Group(group.members[orders == value], group.size),
                System(int(value), deterministic, bare.seasons),
            )
            for value in np.unique(orders)
        ]
    return panel, groups


def _fit(estimator: Vecm, member: tuple[Array, Array]) -> VecmEstimate:
    return estimator.fit(*member)


def _squared_errors(shared: tuple[Vecm, Array], member: tuple[Array, VecmEstimate], key: Array) -> Array:
    """For each bandwidth, one redrawn sample's error in the cointegrating vectors, in standard errors."""
    (estimator, bandwidths), (x, pilot) = shared, member
    # Resampling would repeat residuals, and ties make a narrow kernel look better than it is.
    sample = estimator.redraw(key, x, pilot, "wild")
    count = (x.shape[1] - estimator.rank) * estimator.rank or len(pilot.params)

    def error(bandwidth: Array) -> Array:
        return jnp.sum(
            ((estimator.fit(sample, bandwidth).params - pilot.params) ** 2 / jnp.diagonal(pilot.cov))[:count]
        )

    return lax.map(error, bandwidths)


def _bootstrap_bandwidths(estimator: Vecm, x: np.ndarray, draws: limits.Draws) -> np.ndarray:
    """The choice of Hsieh and Manski (1987): the least mean squared error over redrawn samples."""
    grid = estimator.rule_bandwidth(x.shape[1:]) * _BANDWIDTH_MULTIPLES
    pilot = run(Job(_fit, estimator.gaussian(), (x, np.full(len(x), np.nan))))
    errors = run(
        Job(
            _squared_errors,
            (estimator, grid),
            (x, pilot),
            draws.n,
            draws.seed,
            lanes=4,
            label="Bandwidth",
        )
    )
    # A failed refit counts as an error of ten standard errors.
    return np.asarray(grid[np.nan_to_num(errors, nan=100.0).mean(1).argmin(1)])


def vecm(
    x: Any,
    *,
    rank: int = 1,
    lags: int | str = 1,
    deterministic: Deterministic = "ci",
    method: VecmMethod = "adaptive",
    seasons: int = 0,
    max_lags: int | None = None,
    step: Step = "sandwich",
    bandwidth: float | str | None = None,
    trim: Sequence[float] | None = PAPER_TRIM,
    n_boot: int = 199,
    seed: int = 0,
) -> VecmFit:
    """The error correction model ``dx_t = alpha beta' x_{t-1} + gamma (dx_{t-1}, ...) + e_t``.

    ``"gaussian"`` is Johansen's estimator. ``"adaptive"`` (Hodgson 1995) adds one Newton step with
    a kernel estimate of the errors' score, and gains under heavy, symmetric tails. ``"elliptical"``
    estimates that score from the radius alone: use it for four or more series.

    ``step="printed"`` is the paper's step. ``bandwidth``, for whitened residuals, is a number,
    ``None`` for a rule of thumb, or ``"bootstrap"``, which uses ``n_boot`` and ``seed``. ``trim`` is
    the largest score, the largest residual norm and the smallest density to keep, or ``None``.

    >>> danish = jc.datasets.denmark()[["lrm", "lry", "ibo", "ide"]]
    >>> jc.vecm(danish, method="gaussian").beta.ravel().round(3).tolist()
    [1.0, -0.969, 5.403, -4.14]
    """
    options: dict[str, Any] = {
        "rank": rank,
        "lags": lags,
        "deterministic": deterministic,
        "method": method,
        "seasons": seasons,
    }
    options |= {"max_lags": max_lags, "step": step, "bandwidth": bandwidth, "trim": trim}
    draws = limits.Draws.of(n_boot, seed, None, None, fewest=1)
    if isinstance(bandwidth, str):
        choose("bandwidth", bandwidth, ("bootstrap", None))
    elif bandwidth is not None:
        bandwidth = real("bandwidth", bandwidth, 0)
    panel, groups = _groups(x, lags, max_lags, deterministic, seasons)
    rank, parts = whole("rank", rank, 0, len(panel.names)), []
    for group, system in groups:
        estimator, values = Vecm(system, rank, method, step, _trimming(trim)), panel.stacked(group)
        if method != "gaussian" and group.size > limits.MOST_KERNEL_ROWS:
            raise InputError(
                "The kernel's cost grows with the square of the rows, so the limit is "
                f"{limits.MOST_KERNEL_ROWS:,}; there are {group.size:,}. Use method='gaussian'."
            )
        widths = np.full(len(values), estimator.rule_bandwidth(values.shape[1:]))
        if method != "gaussian" and bandwidth is not None:
            widths[:] = (
                _bootstrap_bandwidths(estimator, values, draws) if bandwidth == "bootstrap" else bandwidth
            )
        estimate = run(
            Job(_fit, estimator, (values, widths), lanes=32 if method == "gaussian" else 2, label="VECM")
        )
        parts.append(VecmPart(group.members, estimator, values, estimate))
    fit = VecmFit._of(panel, parts, options)
    report(panel.layout, fit._status, fit._title)
    return fit


def _trimming(trim: Any) -> tuple[float, float, float]:
    if trim is None:
        return np.inf, np.inf, 0.0
    if np.shape(trim) != (3,):
        raise InputError("trim must be None, or (largest score, largest residual norm, smallest density).")
    return (
        real("trim[0]", trim[0], 0),
        real("trim[1]", trim[1], 0),
        real("trim[2]", trim[2], 0, or_equal=True),
    )


def _rank_statistics(test: RankTest, x: Array) -> Any:
    return test.statistics(x), None if test.scheme == "gaussian" else test.nulls(x)


def _rank_bootstrap(test: RankTest, nulls: RankNulls, key: Array) -> Array:
    return test.bootstrap(key, nulls)


def _rank_simulation(shared: tuple[RankTest, Fixed], member: None, key: Array) -> Array:
    return shared[0].simulate(key, shared[1].value)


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
    panel, groups = _groups(x, lags, max_lags, deterministic, seasons)
    found, source = [], np.full(len(panel.status), -1)
    kept: list[np.ndarray] = []
    for part, (group, system) in enumerate(groups):
        test, values = RankTest(system, bootstrap), panel.stacked(group)
        observed, nulls = run(Job(_rank_statistics, test, values, lanes=32))
        if panel.layout.single:
            report(
                panel.layout,
                observed.status * (observed.status >= Status.NOT_CONVERGED),
                "Johansen's test",
                refuse=True,
            )
        stats = np.stack([observed.trace, observed.max_eigen], 1)
        tail = pvalues.Tail.unknown(stats.size)
        if draws.n:
            work: Any = (
                (_rank_simulation, (test, Fixed(values.shape[1:])), None)
                if nulls is None
                else (_rank_bootstrap, test, nulls)
            )
            job = Job(work[0], work[1], work[2], draws.n, draws.seed, lanes=32, label="Johansen")
            simulated = run(job, checkpoint_for(draws, panel, "Johansen's test", options, part))
            rows = np.moveaxis(simulated, 1, -1).reshape(-1, draws.n)
            tail = pvalues.from_draws(stats.ravel(), rows, np.arange(stats.size) % len(rows))
            source[group.members] = sum(map(len, kept)) + np.arange(len(values)) % len(simulated)
            kept.append(simulated)
        tail = pvalues.Tail(*(leaf.reshape(*stats.shape, *leaf.shape[1:]) for leaf in tail))
        found.append((observed, tail, np.full(len(values), system.lags)))
    observed, tail, orders = gather(len(source), [group.members for group, _ in groups], found)
    status = pvalues.flag_failures(
        np.maximum(panel.status, observed.status), tail.n_failed.max((1, 2)), draws.n
    )
    report(panel.layout, status, "Johansen's test")
    options |= {"level": level, "n_boot": draws.n, "seed": draws.seed}
    return JohansenResult(
        panel.layout, status, options, observed, tail, orders, np.concatenate(kept) if kept else None, source
    )
