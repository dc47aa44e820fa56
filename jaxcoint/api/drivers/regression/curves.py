"""A fitted relation's values: predictions, and the lines of the plots."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ....core.numerics.pytrees import Sample
from ....core.regression.models.base import Model
from ....core.regression.pipeline import Regression
from ....errors import InputError
from ...inputs.arguments.functions import has_own_function, pinned
from ...inputs.layout import Found
from ..general import buckets
from ..general.tasks import Each, Fixed, compute, take
from .fitting import RegressionRecord, search_box

_POINTS = 161  # along a line
_FEWEST_ROWS = 64  # so that predictions at a few rows share one program
_SLOPES_ON_A_SURFACE, _RANGE_OF_SLOPES = 60, np.array([1e-4, 1e4])  # as multiples of the estimate


def _curve(model: Model, kind: str | int, vector: Array, x: Array) -> Array:
    params = dict(zip(model.names, vector, strict=True))
    if kind == "mean":
        return jnp.broadcast_to(model.mean(params, x), len(x))
    if kind == "weights":
        return jnp.stack(model.weights(params, x), -1)
    along_its_column = jnp.where(np.arange(x.shape[1]) == kind, x, 0.0)
    return jax.jvp(lambda values: model.mean(params, values), (x,), (along_its_column,))[1]


def curve(model: Model, kind: str | int, params: Found, x: Found) -> np.ndarray:
    """The mean, the weights along a last axis, or an elasticity. ``x`` is ``(datasets or 1, T, p)``."""
    size = rows = x.shape[1]
    if not has_own_function(model):
        size = buckets.for_one_run(max(rows, _FEWEST_ROWS) if len(params) == 1 else rows, len(params))
    x = np.broadcast_to(buckets.padded(x, size), (len(params), size, x.shape[2]))
    return compute(_curve, Fixed(pinned(model, *x.shape[1:])), Fixed(kind), Each(params), Each(x))[:, :rows]


def in_sample(fit: RegressionRecord, kind: str | int) -> np.ndarray:
    return fit.over_parts(
        lambda part: curve(part.regression.model, kind, part.estimate.params, part.sample.x)
    )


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
    values = np.asarray(sample.x)[:, position]
    fitted = evaluate(fit, "mean", np.asarray(sample.x))[0]
    along_one = evaluate(fit, "mean", _held_at_means(fit, position, values))[0]
    return values, np.asarray(sample.y) - fitted + along_one


def gap_from_first_regime(fit: RegressionRecord) -> tuple[np.ndarray, np.ndarray]:
    """How far ``y``, and the fitted relation, lie from the relation as it stood in the first row."""
    sample = take(fit.parts[0].sample, 0)
    x = np.asarray(sample.x)
    with_time_stopped = x.copy()
    with_time_stopped[:, -1] = x[0, -1]
    first_regime = evaluate(fit, "mean", with_time_stopped)[0]
    return np.asarray(sample.y) - first_regime, evaluate(fit, "mean", x)[0] - first_regime


def _concentrated_ssr(regression: Regression, sample: Sample, shape: dict[str, Array]) -> Array:
    held = dataclasses.replace(regression, fixed=regression.fixed | shape, profile={}, bounds={})
    return held.problem(sample, {}).solve(sample.y, sample.rows, None).value


def ssr_surface(fit: RegressionRecord) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    model = fit.regression.model.without_exog
    nonlinear = tuple(name for name in model.names if name not in model.linear)
    if not model.has_transition or nonlinear != ("gamma", "c"):
        raise InputError("This plot needs a smooth transition with one gamma and one c.")
    column = -1 if model.timed else model.transition_column
    s = along(fit, column)[:, column]
    position = fit.names.index("gamma")
    box = search_box(fit.parts[0])[0, position].clip(*fit.params[0, position] * _RANGE_OF_SLOPES)
    gamma, c = np.meshgrid(np.geomspace(box[0], box[1], _SLOPES_ON_A_SURFACE), s[::2], indexing="ij")
    shape = Each({"gamma": gamma.ravel(), "c": c.ravel()})
    ssr = compute(_concentrated_ssr, fit.regression, take(fit.parts[0].sample, 0), shape)
    return gamma, c, ssr.reshape(gamma.shape)
