"""Pure counterparts of the API's regressions, for one dataset. Options mean what they mean there."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from .... import options as opt
from ....errors import InputError, choose
from ....signatures import check, documented
from ...numerics.longrun import LongRun
from ...numerics.pytrees import PyTree, Sample, as_columns, as_float, as_series, pytree
from .. import catalogue
from ..bootstrap import leads_lags_coefficients
from ..catalogue import Estimator
from ..estimators.base import Nls
from ..estimators.ccr import Canonical
from ..estimators.fmols import FullyModified
from ..estimators.leads_lags import LeadsLags
from ..models.autoregression import star_mean, star_sample
from ..models.base import Model
from ..models.exogenous import WithExog, with_time
from ..models.index import IndexModel
from ..models.linear import Linear
from ..models.transitions import transition_model
from ..models.user import MeanFunction, UserModel, flatten
from ..pipeline import Estimate, Regression

_START = "starting values by name; None searches a grid"
Values = Mapping[str, ArrayLike]
Limits = Mapping[str, tuple[ArrayLike | None, ArrayLike | None]]


@pytree
class Fit:
    """A fitted regression. It is a pytree, so it can be returned from ``jit`` and ``vmap``."""

    _regression: Regression
    _sample: Sample
    _estimate: Estimate

    def _structured(self, vector: Array) -> PyTree:
        return self._regression.model.structure(
            dict(zip(self.names, jnp.moveaxis(vector, -1, 0), strict=True))
        )

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters, in the order of ``cov``."""
        return self._regression.model.names

    @property
    def params(self) -> PyTree:
        """A dict by name, or a pytree like ``start``."""
        return self._structured(self._estimate.params)

    @property
    def std_errors(self) -> PyTree:
        """Like ``params``, and zero for a fixed one. Check ``status`` before trusting them."""
        variances = jnp.diagonal(self.cov, axis1=-2, axis2=-1)
        return self._structured(
            jnp.where(variances == 0, 0.0, jnp.sqrt(jnp.where(variances == 0, 1.0, variances)))
        )

    @property
    def cov(self) -> Array:
        return self._estimate.cov

    @property
    def resid(self) -> Array:
        """Residuals of the final regression; zero in the rows that it drops."""
        return self._estimate.resid

    @property
    def ssr(self) -> Array:
        return self._estimate.ssr

    @property
    def leads_lags_params(self) -> Array:
        """For one fit with leads and lags: a row for each shift from the last lead on, NaN if unused."""
        if not isinstance(self._regression.method, LeadsLags):
            raise InputError("This estimator has no leads and lags.")
        return leads_lags_coefficients(self._regression, self._sample, self._estimate)

    @property
    def status(self) -> Array:
        return self._estimate.status

    def mean(self, params: PyTree, x: ArrayLike) -> Array:
        """The model itself, for :func:`loss`, :func:`score`, :func:`hessian` or :func:`fit_nls`.

        The columns of ``x`` are the regressors, any outside transition variables, ``exog``, the seasons'
        dummies, and time if the model has a trend or a transition in it.
        """
        return self._regression.model.mean(flatten(params), as_columns(x))

    def predict(self, x: ArrayLike) -> Array:
        """The long-run relation at ``x``."""
        return self.mean(self.params, x)


def with_terms(model: Model, x: ArrayLike, exog: ArrayLike | None, seasons: int) -> tuple[Model, Array]:
    """The model with its further terms, and the columns that it takes."""
    extra = as_columns(x)[:, :0] if exog is None else as_columns(exog)
    model = WithExog.of(model, extra.shape[1], seasons)
    return model, with_time(model, jnp.hstack([as_columns(x), extra]))


def with_variables(x: ArrayLike, by: Any) -> tuple[Array, list[int], bool]:
    """``x`` with any outside series, each transition variable's column, and whether one is time."""
    columns, entries = [as_columns(x)], by if isinstance(by, list | tuple) else [by]
    count = columns[0].shape[1]
    time, positions = count + sum(np.ndim(entry) > 0 for entry in entries), []
    for entry in entries:
        if np.ndim(entry):
            positions.append(count + len(columns) - 1)
            columns.append(as_series(entry)[:, None])
        else:
            positions.append(time if choose("by", entry, (*range(count), "time")) == "time" else entry)
    return jnp.hstack(columns), positions, time in positions


def _fit(
    regression: Regression,
    y: ArrayLike,
    x: ArrayLike,
    start: Mapping[str, Any] | None = None,
    drift: bool = False,
) -> Fit:
    sample, regression = Sample.of(y, x), dataclasses.replace(regression, drift=drift)
    model = regression.model
    for name in start or ():
        choose("parameter", name, model.names)
    if start is not None and (
        missing := set(model.names) - {*start, *model.linear, *regression.fixed, *regression.profile}
    ):
        raise InputError(f"start also needs {', '.join(sorted(missing))}.")
    return Fit(regression, sample, regression.fit(sample, None if start is None else dict(start)))


@documented(start=_START)
def smooth_transition(
    y: ArrayLike,
    x: ArrayLike,
    *,
    by: Any = 0,
    switching: Sequence[Any] | None = None,
    transition: opt.Transition = "logistic",
    gamma: ArrayLike | Sequence[float] | None = None,
    method: opt.Method = "leads_lags",
    leads_lags: opt.LeadsLags = "bic",
    steps: int = 2,
    start: Values | None = None,
    fixed: Values | None = None,
    bounds: Limits | None = None,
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
    estimator = Estimator(method, leads_lags, steps, var_lags=var_lags).at(size)
    long_run = LongRun.of(kernel, bandwidth, prewhiten)
    return _fit(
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
    bounds: Limits | None = None,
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
    estimator = Estimator(method, leads_lags, steps, None, var_lags, information).at(size)
    long_run = LongRun.of(kernel, bandwidth, prewhiten)
    model, x = with_terms(IndexModel(count, kind, link), x, exog, seasons)
    return _fit(catalogue.nonlinear(model, estimator, long_run, fixed, bounds, max_iter), y, x, start, drift)


@documented()
def nonlinear_regression(
    f: MeanFunction,
    y: ArrayLike,
    x: ArrayLike,
    start: PyTree,
    *,
    method: opt.Method = "leads_lags",
    fixed: Values | None = None,
    bounds: Limits | None = None,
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
    estimator = Estimator(method, leads_lags, steps, None, var_lags, information).at(len(as_series(y)))
    held = flatten(jax.tree.map(as_float, dict(fixed or {})))
    regression = catalogue.nonlinear(
        model, estimator, LongRun.of(kernel, bandwidth, prewhiten), held, bounds, max_iter
    )
    return _fit(regression, y, x, flatten(start), drift)


@documented(start=_START)
def star_model(
    y: ArrayLike,
    *,
    lags: opt.StarLags = 1,
    delay: int = 1,
    gamma: ArrayLike | Sequence[float] | None = None,
    start: Values | None = None,
    fixed: Values | None = None,
    bounds: Limits | None = None,
    trim: float = 0.05,
    max_iter: int = 200,
) -> Fit:
    """Eklund's autoregression. ``x1`` is the last difference and ``x2`` the last level."""
    regression = catalogue.autoregression(star_mean(lags, trim, delay), fixed, bounds, max_iter, gamma)
    return _fit(regression, *star_sample(as_series(y), max(lags, delay)), start)


def _linear(
    y: ArrayLike,
    x: ArrayLike,
    trend: str,
    method: Nls,
    long_run: LongRun,
    exog: ArrayLike | None,
    seasons: int,
    drift: bool = False,
) -> Fit:
    model, x = with_terms(Linear(as_columns(x).shape[1], check("trend", trend, opt.Trend)), x, exog, seasons)
    return _fit(Regression(model, method, long_run), y, x, drift=drift)


@documented()
def static_ols(
    y: ArrayLike,
    x: ArrayLike,
    *,
    trend: opt.Trend = "c",
    exog: ArrayLike | None = None,
    seasons: int = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: ArrayLike | None = None,
    prewhiten: int = 0,
) -> Fit:
    """OLS on the levels."""
    return _linear(y, x, trend, Nls(), LongRun.of(kernel, bandwidth, prewhiten), exog, seasons)


@documented()
def dols(
    y: ArrayLike,
    x: ArrayLike,
    *,
    trend: opt.Trend = "c",
    leads_lags: opt.LeadsLags = "bic",
    drift: opt.FitDrift = False,
    exog: ArrayLike | None = None,
    seasons: int = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: ArrayLike | None = None,
    prewhiten: int = 0,
) -> Fit:
    """Dynamic OLS."""
    method = Estimator("leads_lags", leads_lags, steps=1).at(len(as_series(y)))
    return _linear(y, x, trend, method, LongRun.of(kernel, bandwidth, prewhiten), exog, seasons, drift)


@documented()
def fmols(
    y: ArrayLike,
    x: ArrayLike,
    *,
    trend: opt.Trend = "c",
    drift: opt.FitDrift = False,
    exog: ArrayLike | None = None,
    seasons: int = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: ArrayLike | None = None,
    prewhiten: int = 0,
) -> Fit:
    """Fully modified OLS."""
    return _linear(
        y, x, trend, FullyModified(), LongRun.of(kernel, bandwidth, prewhiten), exog, seasons, drift
    )


@documented(bandwidth="a number, 'newey-west' for arch's rule, or None for Andrews'")
def ccr(
    y: ArrayLike,
    x: ArrayLike,
    *,
    trend: opt.Trend = "c",
    drift: opt.FitDrift = False,
    exog: ArrayLike | None = None,
    seasons: int = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: ArrayLike | str | None = None,
    prewhiten: int = 0,
) -> Fit:
    """The canonical cointegrating regression."""
    return _linear(y, x, trend, Canonical(), LongRun.of(kernel, bandwidth, prewhiten), exog, seasons, drift)


@documented()
def ncls(
    y: ArrayLike,
    x: ArrayLike,
    *,
    block: int | str = 5,
    fully_modified: bool = True,
    transform: str | Callable[[Array], Array] = "log",
    linear: ArrayLike | None = None,
    covariance: opt.Covariance = "ols",
    drift: opt.FitDrift = False,
    exog: ArrayLike | None = None,
    seasons: int = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: ArrayLike | None = None,
    prewhiten: int = 0,
) -> Fit:
    """Bae and de Jong's nonlinear cointegration least squares."""
    transformed = as_columns(x)
    others = transformed[:, :0] if linear is None else as_columns(linear)
    long_run = LongRun.of(kernel, bandwidth, prewhiten)
    regression = catalogue.instrumental(
        transformed.shape[1], others.shape[1], transform, block, fully_modified, covariance, long_run
    )
    model, x = with_terms(regression.model, jnp.hstack([transformed, others]), exog, seasons)
    return _fit(dataclasses.replace(regression, model=model), y, x, drift=drift)
