"""Pure counterparts of the API's nonlinear models, for one dataset. Options mean what they mean there."""

from collections.abc import Sequence

import jax
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import documented
from ..numerics.longrun import LongRun
from ..numerics.pytrees import PyTree, as_columns, as_float, as_series
from ..regression import catalogue
from ..regression.catalogue import EstimatorOptions
from ..regression.models.autoregression import star_mean, star_sample
from ..regression.models.index import IndexModel
from ..regression.models.several_transitions import Switching, transition_model
from ..regression.models.user import MeanFunction, OpenBounds, UserModel, flatten
from .regression import Fit, TransitionVariable, Values, fitted, with_terms, with_variables

_START = "starting values by name; None searches a grid"


@documented(start=_START)
def smooth_transition(
    y: ArrayLike,
    x: ArrayLike,
    *,
    by: TransitionVariable | Sequence[TransitionVariable] = 0,
    switching: Switching = None,
    transition: opt.Transition = "logistic",
    gamma: ArrayLike | Sequence[float] | None = None,
    method: opt.Method = "leads_lags",
    leads_lags: opt.LeadsLags = "bic",
    steps: int = 2,
    start: Values | None = None,
    fixed: Values | None = None,
    bounds: OpenBounds | None = None,
    trim: float = 0.0,
    var_lags: int | None = None,
    drift: opt.FitDrift = False,
    exog: ArrayLike | None = None,
    seasons: int = 0,
    kernel: opt.Kernel = "quadratic-spectral",
    bandwidth: ArrayLike | None = None,
    prewhiten: int = 4,
    max_iter: int = 200,
) -> Fit:
    """Saikkonen and Choi's smooth transition regression. Regressors are ``x1``, ``x2``, ..."""
    size, count = as_columns(x).shape
    x, positions, timed = with_variables(x, by)
    model, x = with_terms(
        transition_model(count, positions, switching, transition, trim, timed), x, exog, seasons
    )
    estimator = EstimatorOptions(method, leads_lags, steps, var_lags=var_lags).at(size)
    long_run = LongRun.of(kernel, bandwidth, prewhiten)
    return fitted(
        catalogue.nonlinear(model, estimator, long_run, fixed, bounds, max_iter, gamma), y, x, start, drift
    )


@documented(start=_START)
def index_model(
    y: ArrayLike,
    x: ArrayLike,
    *,
    kind: opt.Kind = "neural",
    link: opt.Link = "logistic",
    method: opt.Method = "ennls",
    var_lags: int | None = None,
    fixed: Values | None = None,
    start: Values | None = None,
    bounds: OpenBounds | None = None,
    information: opt.Information = "outer",
    leads_lags: opt.LeadsLags = "bic",
    steps: int = 2,
    drift: opt.FitDrift = False,
    exog: ArrayLike | None = None,
    seasons: int = 0,
    kernel: opt.Kernel = "quadratic-spectral",
    bandwidth: ArrayLike | None = None,
    prewhiten: int = 4,
    max_iter: int = 200,
) -> Fit:
    """Chang and Park's neural or smooth transition index model."""
    size, count = as_columns(x).shape
    options = EstimatorOptions(method, leads_lags, steps, var_lags=var_lags, information=information)
    estimator = options.at(size)
    long_run = LongRun.of(kernel, bandwidth, prewhiten)
    model, x = with_terms(IndexModel(count, kind, link), x, exog, seasons)
    return fitted(
        catalogue.nonlinear(model, estimator, long_run, fixed, bounds, max_iter), y, x, start, drift
    )


@documented()
def nonlinear_regression(
    f: MeanFunction,
    y: ArrayLike,
    x: ArrayLike,
    start: PyTree,
    *,
    method: opt.Method = "leads_lags",
    fixed: Values | None = None,
    bounds: OpenBounds | None = None,
    leads_lags: opt.LeadsLags = "bic",
    steps: int = 2,
    var_lags: int | None = None,
    information: opt.Information = "outer",
    drift: opt.FitDrift = False,
    exog: ArrayLike | None = None,
    seasons: int = 0,
    kernel: opt.Kernel = "quadratic-spectral",
    bandwidth: ArrayLike | None = None,
    prewhiten: int = 4,
    max_iter: int = 2000,
) -> Fit:
    """Any mean function ``f(params, x)``, by NLS, leads and lags or ENNLS."""
    start = jax.tree.map(as_float, start)
    model, x = with_terms(UserModel.like(f, start, as_float(x).ndim == 1), x, exog, seasons)
    options = EstimatorOptions(method, leads_lags, steps, var_lags=var_lags, information=information)
    estimator = options.at(len(as_series(y)))
    held = flatten(jax.tree.map(as_float, dict(fixed or {})))
    regression = catalogue.nonlinear(
        model, estimator, LongRun.of(kernel, bandwidth, prewhiten), held, bounds, max_iter
    )
    return fitted(regression, y, x, flatten(start), drift)


@documented(start=_START)
def star_model(
    y: ArrayLike,
    *,
    lags: opt.StarLags = 1,
    delay: int = 1,
    gamma: ArrayLike | Sequence[float] | None = None,
    start: Values | None = None,
    fixed: Values | None = None,
    bounds: OpenBounds | None = None,
    trim: float = 0.05,
    max_iter: int = 200,
) -> Fit:
    """Eklund's autoregression. ``x1`` is the last difference and ``x2`` the last level."""
    regression = catalogue.autoregression(star_mean(lags, trim, delay), fixed, bounds, max_iter, gamma)
    return fitted(regression, *star_sample(as_series(y), max(lags, delay)), start)
