"""What every pure regression returns, and the steps that they share."""

import dataclasses
from collections.abc import Mapping, Sequence
from typing import cast

import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ...errors import InputError, choose
from ..checks.findings import checked_fit
from ..numerics.pytrees import PyTree, Sample, as_columns, as_series, optional_columns, pytree
from ..regression.bootstrap import leads_lags_coefficients
from ..regression.models.base import Model
from ..regression.models.exogenous import WithExog, with_time
from ..regression.models.user import flatten
from ..regression.pipeline import Estimate, Regression

Values = Mapping[str, ArrayLike]
TransitionVariable = int | str | ArrayLike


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
        if not self._regression.method.has_leads_lags:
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
    """The model with its exogenous regressors, and the columns that it takes."""
    regressors = as_columns(x)
    further = optional_columns(exog, len(regressors))
    model = WithExog.of(model, further.shape[1], seasons)
    return model, with_time(model, jnp.hstack([regressors, further]))


def with_variables(
    x: ArrayLike, by: TransitionVariable | Sequence[TransitionVariable]
) -> tuple[Array, list[int], bool]:
    """``x`` with any outside series, each transition variable's column, and whether one is time."""
    regressors = as_columns(x)
    n_regressors = regressors.shape[1]
    entries = cast(Sequence[ArrayLike], by if isinstance(by, list | tuple) else [by])
    time = n_regressors + sum(np.ndim(entry) > 0 for entry in entries)
    outside: list[Array] = []
    positions = []
    for entry in entries:
        if np.ndim(entry):
            positions.append(n_regressors + len(outside))
            outside.append(as_series(entry)[:, None])
        else:
            choose("by", entry, (*range(n_regressors), "time"))
            positions.append(time if entry == "time" else cast(int, entry))
    return jnp.hstack([regressors, *outside]), positions, time in positions


def fitted(
    regression: Regression, y: ArrayLike, x: ArrayLike, start: Values | None = None, drift: bool = False
) -> Fit:
    sample = Sample.of(y, x)
    regression = dataclasses.replace(regression, drift=drift)
    if start is not None:
        model = regression.model
        for name in start:
            choose("parameter", name, model.names)
        missing = set(model.names) - {*start, *model.linear, *regression.fixed, *regression.profile}
        if missing:
            raise InputError(f"start also needs {', '.join(sorted(missing))}.")
    return Fit(regression, sample, checked_fit(regression, *sample, start))
