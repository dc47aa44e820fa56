"""Any loss, minimised for one dataset or a batch."""

from collections.abc import Callable
from typing import Any

from ... import options as opt
from ...options.signatures import checked
from ..drivers.general.losses import minimise_loss
from ..inputs.arguments.parameters import user_model
from ..inputs.batch import Data
from ..inputs.to_panel import regression_panel, series_panel
from ..results.loss import LossFit


@checked
def minimize(
    loss: Callable[..., Any],
    y: Data,
    x: Data | None = None,
    *,
    start: opt.Start,
    optimizer: opt.Optimizer = None,
    max_iter: opt.Iterations = 1000,
    tol: opt.Tol = 1e-12,
) -> LossFit:
    """Minimise ``loss(params, y, x)``, or ``loss(params, y)`` without ``x``, for each dataset.

    There are no standard errors, since their theory depends on the loss, but the result has its score
    and Hessian.

    >>> def student(params, y, x):
    ...     return jnp.sum(jnp.log1p((y - params["a"] - params["b"] * x) ** 2 / 0.03))
    >>> money = jc.datasets.us_money()
    >>> jc.minimize(student, money.m - money.p - money.y, money.r, start={"a": -1.0, "b": 0.0}).status
    'ok'
    """
    panel = series_panel(y) if x is None else regression_panel(y, x)
    return LossFit(minimise_loss(panel, *user_model(loss, start, panel, x), optimizer, max_iter, float(tol)))
