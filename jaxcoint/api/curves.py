"""The numbers behind the plots, for fits to one dataset."""

import dataclasses

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ..core.base import Sample
from ..core.models.transition import SmoothTransition
from ..core.regression import Regression
from ..core.systems.estimator import Vecm, whitener
from ..engine import Job, run
from ..errors import InputError
from .regression_tasks import Curve
from .results.regression import RegressionFit
from .results.vecm import VecmFit
from .running import take

_POINTS = 161


def _held_at_means(fit: RegressionFit, position: int, values: np.ndarray) -> np.ndarray:
    x = np.tile(np.mean(fit._parts[0].sample.x[0], 0), (len(values), 1))
    x[:, position] = values
    return x


def along(fit: RegressionFit, position: int) -> np.ndarray:
    """Rows that span one regressor's range, with the others at their means."""
    values = np.asarray(fit._parts[0].sample.x)[0, :, position]
    return _held_at_means(fit, position, np.linspace(values.min(), values.max(), _POINTS))


def evaluate(
    fit: RegressionFit, kind: str | int, x: np.ndarray, params: np.ndarray | None = None
) -> np.ndarray:
    return Curve(fit._regression.model, kind)(fit._params if params is None else params, x[None])


def partial_residuals(fit: RegressionFit, position: int) -> tuple[np.ndarray, np.ndarray]:
    sample = take(fit._parts[0].sample, 0)
    values = sample.x[:, position]
    fitted, along_one = (
        evaluate(fit, "mean", x)[0] for x in (sample.x, _held_at_means(fit, position, values))
    )
    return values, sample.y - fitted + along_one


def _concentrated_ssr(shared: tuple[Regression, Sample], shape: dict[str, Array]) -> Array:
    regression, sample = shared
    held = dataclasses.replace(regression, fixed=regression.fixed | shape, profile={}, bounds={})
    return held.problem(sample, {}).solve(sample.y, sample.rows, None).value


def ssr_surface(fit: RegressionFit) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    model = fit._regression.model
    if not isinstance(model, SmoothTransition) or model.shape_names != ("gamma", "c"):
        raise InputError("This plot needs a smooth transition with one gamma and one c.")
    s = along(fit, model.by)[:, model.by]
    box = fit.bounds.loc["gamma"].clip(fit.params["gamma"] / 1e4, fit.params["gamma"] * 1e4)
    gamma, c = np.meshgrid(np.geomspace(box["lower"], box["upper"], 60), s[::2], indexing="ij")
    ssr = run(
        Job(
            _concentrated_ssr,
            (fit._regression, take(fit._parts[0].sample, 0)),
            {"gamma": gamma.ravel(), "c": c.ravel()},
        )
    )
    return gamma, c, ssr.reshape(gamma.shape)


def _score_along_axes(shared: tuple[Vecm, Array], member: tuple[Array, Array, Array]) -> Array:
    (estimator, grid), (resid, sigma, bandwidth) = shared, member
    white, nobody = resid @ whitener(sigma).T, jnp.full(len(grid), -1)
    return jax.vmap(
        lambda axis: estimator.score(grid[:, None] * axis, nobody, white, bandwidth).value @ axis
    )(jnp.eye(len(sigma)))


def score(fit: VecmFit) -> tuple[np.ndarray, np.ndarray]:
    grid, part = np.linspace(-4, 4, _POINTS), fit._parts[0]
    members = (part.estimate.resid, part.estimate.sigma, part.estimate.bandwidth)
    return grid, run(Job(_score_along_axes, (part.estimator, grid), members))[0]
