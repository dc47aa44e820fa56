"""A fitted relation's values: predictions, their errors, and the lines of the plots."""

import dataclasses
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ....core.numerics.factorisations import whitener
from ....core.numerics.pytrees import Sample
from ....core.numerics.status import Status
from ....core.regression.models.base import Model
from ....core.regression.models.transition import SmoothTransition
from ....core.regression.pipeline import Regression
from ....core.systems.vecm import Vecm, VecmEstimate
from ....deferred import pd
from ....errors import InputError
from ...inputs.layout import show_date
from ...inputs.pinning import has_own_function, pinned
from .. import buckets
from ..error_correction import VecmRecord
from ..flags import Flags
from ..groups import Each, Fixed, compute, take
from ..regressions import RegressionRecord, search_box

_POINTS = 161

_OF_PVALUES_ALONE = (
    Status.CHANGING_VARIANCE,
    Status.SHORT_RUN_DYNAMICS,
    Status.SMALL_SAMPLE,
    Status.DRIFT,
    Status.STATIONARY_REGRESSOR,
    Status.UNPROVEN_COINTEGRATION,
)
"""Errors out of sample need no p-value, and show a spurious relation for what it is."""


def _curve(model: Model, kind: str | int, vector: Array, x: Array) -> Array:
    params = dict(zip(model.names, vector, strict=True))
    if kind == "mean":
        return jnp.broadcast_to(model.mean(params, x), len(x))
    if kind == "weights":
        return jnp.stack(model.weights(params, x), -1)
    return jax.jvp(lambda values: model.mean(params, values), (x,), (x * (np.arange(x.shape[1]) == kind),))[1]


def curve(model: Model, kind: str | int, params: np.ndarray, x: Any) -> np.ndarray:
    """The mean, the weights along a last axis, or an elasticity. ``x`` is ``(datasets or 1, T, p)``."""
    size = rows = x.shape[1]
    if not has_own_function(model):
        size = buckets.for_one_run(max(rows, 64) if len(params) == 1 else rows, len(params))
    x = np.broadcast_to(buckets.padded(x, size), (len(params), size, x.shape[2]))
    return compute(_curve, Fixed(pinned(model, *x.shape[1:])), Fixed(kind), Each(params), Each(x))[:, :rows]


def in_sample(fit: RegressionRecord, kind: str | int) -> np.ndarray:
    return fit.over_parts(
        lambda part: curve(part.regression.model, kind, part.estimate.params, part.sample.x)
    )


def prediction_errors(
    name: str, fit: RegressionRecord, start: object, refit: bool
) -> tuple[pd.Series, pd.Series]:
    part, length = fit.parts[0], int(fit.layout.lengths[0])
    dates = fit.layout.dates[fit.layout.first[0] :][:length]
    try:
        first = int(dates.slice_indexer(start, None).start)
    except (KeyError, TypeError, ValueError):
        first = length
    if not fit.rows_needed <= first < length:
        earliest = show_date(dates[min(fit.rows_needed, length - 1)])
        raise InputError(
            f"start={start!r} is not allowed for {name!r}. Use a date from {earliest} to "
            f"{show_date(dates[-1])}."
        )
    # A shorter length hides the later rows, so every refit shares one compiled program.
    lengths: Any = np.arange(first, length if refit else first + 1)
    sample, begin = take(
        (part.padded(buckets.for_one_run)[0].values, part.start), np.zeros(len(lengths), int)
    )
    estimates = compute(Regression.fit, part.regression, Each(sample._replace(length=lengths)), Each(begin))
    rows = np.arange(first, length)
    which = rows - first if refit else 0 * rows
    predicted = curve(part.regression.model, "mean", estimates.params, np.asarray(part.sample.x))[which, rows]
    errors = pd.Series(part.sample.y[0, rows] - predicted, dates[rows])
    flags = Flags.of(estimates.status, estimates.doubts).without(*_OF_PVALUES_ALONE)
    return errors, pd.Series(flags.status[which], dates[rows])


def _held_at_means(fit: RegressionRecord, position: int, values: np.ndarray) -> np.ndarray:
    x = np.tile(np.mean(fit.parts[0].sample.x[0], 0), (len(values), 1))
    x[:, position] = values
    return x


def along(fit: RegressionRecord, position: int) -> np.ndarray:
    """Rows that span one regressor's range, with the others at their means."""
    values = np.asarray(fit.parts[0].sample.x)[0, :, position]
    return _held_at_means(fit, position, np.linspace(values.min(), values.max(), _POINTS))


def evaluate(
    fit: RegressionRecord, kind: str | int, x: np.ndarray, params: np.ndarray | None = None
) -> np.ndarray:
    params = np.asarray(fit.estimate.params) if params is None else params
    return curve(fit.regression.model, kind, params, x[None])


def partial_residuals(fit: RegressionRecord, position: int) -> tuple[np.ndarray, np.ndarray]:
    sample = take(fit.parts[0].sample, 0)
    values = sample.x[:, position]
    fitted, along_one = (
        evaluate(fit, "mean", x)[0] for x in (sample.x, _held_at_means(fit, position, values))
    )
    return values, sample.y - fitted + along_one


def _concentrated_ssr(regression: Regression, sample: Sample, shape: dict[str, Array]) -> Array:
    held = dataclasses.replace(regression, fixed=regression.fixed | shape, profile={}, bounds={})
    return held.problem(sample, {}).solve(sample.y, sample.rows, None).value


def ssr_surface(fit: RegressionRecord) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    model = fit.regression.model.bare
    if not isinstance(model, SmoothTransition) or model.shape_names != ("gamma", "c"):
        raise InputError("This plot needs a smooth transition with one gamma and one c.")
    column = -1 if model.timed else model.by
    s = along(fit, column)[:, column]
    position = fit.names.index("gamma")
    box = search_box(fit.parts[0])[0, position].clip(*fit.params[0, position] * np.array([1e-4, 1e4]))
    gamma, c = np.meshgrid(np.geomspace(box[0], box[1], 60), s[::2], indexing="ij")
    shape = Each({"gamma": gamma.ravel(), "c": c.ravel()})
    ssr = compute(_concentrated_ssr, fit.regression, take(fit.parts[0].sample, 0), shape)
    return gamma, c, ssr.reshape(gamma.shape)


def _score_along_axes(estimator: Vecm, grid: Array, found: VecmEstimate) -> Array:
    resid, sigma, bandwidth = found.resid, found.sigma, found.bandwidth
    white, nobody = resid @ whitener(sigma).T, jnp.full(len(grid), -1)
    return jax.vmap(
        lambda axis: estimator.score(grid[:, None] * axis, nobody, white, bandwidth).value @ axis
    )(jnp.eye(len(sigma)))


def score(fit: VecmRecord) -> tuple[np.ndarray, np.ndarray]:
    grid, part = np.linspace(-4, 4, _POINTS), fit.parts[0]
    return grid, compute(_score_along_axes, part.estimator, grid, Each(part.estimate))[0]
