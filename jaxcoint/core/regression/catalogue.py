"""Each public regression as a :class:`Regression`. The pure functions and the API both start here."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple, cast

import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...errors import InputError, at_least, choose
from ...signatures import check
from ..numerics.longrun import LongRun
from .estimators.base import Nls
from .estimators.ennls import Ennls
from .estimators.leads_lags import Dnls, LeadsLags
from .estimators.ncls import Ncls
from .models.base import Model
from .models.index import IndexModel
from .models.linear import Linear, log_abs
from .models.transitions import Transitions
from .models.user import flatten_bounds
from .pipeline import Regression


class Estimator(NamedTuple):
    """An estimator's options. Some defaults depend on the number of rows."""

    method: str
    leads_lags: int | str = "bic"
    steps: int = 2
    max_leads_lags: int | None = None
    var_lags: int | None = None
    information: str = "outer"

    def at(self, size: int) -> Nls:
        check("information", self.information, opt.Information)
        if check("method", self.method, opt.Method) in ("leads_lags", "dnls"):
            kind = Dnls if self.method == "dnls" else LeadsLags
            return kind.of(self.leads_lags, size, self.steps, self.max_leads_lags)
        return Ennls.of(self.var_lags, size, self.information) if self.method == "ennls" else Nls()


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
        several = isinstance(model.bare, Transitions)
        if several and np.ndim(values):
            raise InputError("gamma cannot be profiled over several transitions. Fix it, or estimate it.")
        slopes = sum(model.slope_groups, ()) if several else ["gamma"]
        (profile if np.ndim(values) else held).update(dict.fromkeys(slopes, values))
    box = flatten_bounds(bounds, model.names)
    for name in (*held, *box, *profile):
        choose("parameter", name, model.names)
    if len({*held, *profile}) == len(model.names):
        raise InputError("Every parameter is fixed, so there is nothing to estimate.")
    white = isinstance(method, Ennls) or (isinstance(model.bare, IndexModel) and type(method) is Nls)
    long_run = LongRun() if isinstance(method, Ennls) else long_run  # it has its own variance
    return Regression(model, method, long_run, held, box, profile, max_iter, needs_white_errors=white)


def instrumental(
    n_transformed: int,
    n_linear: int,
    transform: str | Callable[[Array], Array],
    block: int | str,
    fully_modified: bool,
    covariance: str,
    long_run: LongRun,
) -> Regression:
    check("covariance", covariance, opt.Covariance)
    length = None if isinstance(block, str) and check("block", block, opt.Block) else block
    at_least(1, block=length)
    if not callable(transform):
        check("transform", transform, opt.Transform)
        transform = log_abs
    model = Linear(n_transformed + n_linear, "c", transform, n_transformed)
    return Regression(model, Ncls(cast(ArrayLike | None, length), fully_modified, covariance), long_run)


def autoregression(
    model: Model, fixed: opt.Fixed, bounds: Mapping[str, Any] | None, max_iter: int, gamma: Any
) -> Regression:
    regression = nonlinear(model, Nls(), LongRun(), fixed, bounds, max_iter, gamma)
    return dataclasses.replace(regression, integrated=False)
