"""Error correction models, Gaussian and adaptive."""

from collections.abc import Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ..core.systems.estimator import PAPER_TRIM, Step, Vecm, VecmEstimate, VecmMethod
from ..core.systems.system import Deterministic
from ..engine import Job, run
from ..errors import InputError, choose, real, whole
from . import limits
from .drawing import Drawing, Process
from .results.vecm import VecmFit
from .running import report
from .system_groups import system_groups
from .system_tasks import VecmPart

_BANDWIDTH_MULTIPLES = np.array([0.5, 0.7, 1.0, 1.4, 2.0, 2.8])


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


def _bootstrap_bandwidths(estimator: Vecm, x: np.ndarray, drawing: Drawing) -> np.ndarray:
    """The choice of Hsieh and Manski (1987): the least mean squared error over redrawn samples."""
    grid = estimator.rule_bandwidth(x.shape[1:]) * _BANDWIDTH_MULTIPLES
    pilot = run(Job(_fit, estimator.gaussian(), (x, np.full(len(x), np.nan))))
    errors = drawing.values(0, Process(_squared_errors, (estimator, grid), (x, pilot), lanes=4))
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
    panel, groups = system_groups(x, lags, max_lags, deterministic, seasons)
    rank, parts = whole("rank", rank, 0, len(panel.names)), []
    for group, system in groups:
        estimator, values = Vecm(system, rank, method, step, _trimming(trim)), panel.stacked(group)
        limits.check_parameters(system.n_parameters(len(panel.names), rank))
        if method != "gaussian" and group.size > limits.MOST_KERNEL_ROWS:
            raise InputError(
                "The kernel's cost grows with the square of the rows, so the limit is "
                f"{limits.MOST_KERNEL_ROWS:,}; there are {group.size:,}. Use method='gaussian'."
            )
        widths = np.full(len(values), estimator.rule_bandwidth(values.shape[1:]))
        if method != "gaussian" and bandwidth == "bootstrap":
            widths = _bootstrap_bandwidths(estimator, values, Drawing(panel, draws, "Bandwidth", options))
        elif method != "gaussian" and bandwidth is not None:
            widths[:] = bandwidth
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
