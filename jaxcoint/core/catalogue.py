"""Each public regression as a :class:`Regression`. The pure functions and the API both start here."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, get_args

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ..errors import InputError, at_least, choose
from .estimators.base import Nls
from .estimators.ennls import INFORMATIONS, Ennls
from .estimators.leads_lags import LeadsLags
from .estimators.ncls import COVARIANCES, Ncls
from .longrun import LongRun
from .models.base import Model
from .models.index import IndexModel
from .models.linear import Linear, log_abs
from .models.user import flatten_bounds
from .regression import Regression

Method = Literal["nls", "leads_lags", "ennls"]
METHODS = get_args(Method)
TRANSFORMS: dict[str, Callable[[Array], Array]] = {"log": log_abs}


def estimator(
    method: str,
    size: int,
    leads_lags: int | str = "bic",
    steps: int = 2,
    max_leads_lags: int | None = None,
    var_lags: int | None = None,
    information: str = "outer",
) -> Nls:
    choose("method", method, METHODS)
    choose("information", information, INFORMATIONS)
    if method == "leads_lags":
        return LeadsLags.of(leads_lags, size, steps, max_leads_lags)
    return Ennls.of(var_lags, size, information) if method == "ennls" else Nls()


def nonlinear(
    model: Model,
    method: Nls,
    long_run: LongRun,
    fixed: Mapping[str, ArrayLike] | None,
    bounds: Mapping[str, Any] | None,
    max_iter: int,
    gamma: ArrayLike | Sequence[float] | None = None,
) -> Regression:
    at_least(0, max_iter=max_iter)
    held = dict(fixed or {})
    profile: dict[str, Any] = {}
    if gamma is not None:
        if "gamma" in held:
            raise InputError("gamma is given twice, as an option and in fixed. Drop one.")
        values: Any = np.array(gamma, float) if isinstance(gamma, Sequence) else gamma
        (profile if np.ndim(values) else held)["gamma"] = values
    box = flatten_bounds(bounds, model.names)
    for name in (*held, *box, *profile):
        choose("parameter", name, model.names)
    if len({*held, *profile}) == len(model.names):
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    white = isinstance(method, Ennls) or (isinstance(model, IndexModel) and type(method) is Nls)
    long_run = LongRun() if isinstance(method, Ennls) else long_run  # it has its own variance
    return Regression(model, method, long_run, held, box, profile, max_iter, needs_white_errors=white)


def instrumental(
    n_transformed: int,
    n_linear: int,
    transform: str | Callable[[Array], Array],
    block: int,
    fully_modified: bool,
    covariance: str,
    long_run: LongRun,
) -> Regression:
    choose("covariance", covariance, COVARIANCES)
    at_least(1, block=block)
    if not callable(transform):
        choose("transform", transform, TRANSFORMS)
        transform = TRANSFORMS[transform]
    model = Linear(n_transformed + n_linear, "c", transform, n_transformed)
    return Regression(model, Ncls(block, fully_modified, covariance), long_run)


def autoregression(
    model: Model,
    fixed: Mapping[str, ArrayLike] | None,
    bounds: Mapping[str, Any] | None,
    max_iter: int,
    gamma: Any,
) -> Regression:
    return dataclasses.replace(
        nonlinear(model, Nls(), LongRun(), fixed, bounds, max_iter, gamma), integrated=False
    )
