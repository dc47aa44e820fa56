"""Eklund's smooth transition autoregression, as a regression."""

from typing import Any

from ....errors import at_least
from .transition import CONSTANT, SmoothTransition, logistic2


def star_mean(lags: int, trim: float, delay: int = 1) -> SmoothTransition:
    """The alternative, as a transition in one of the regressors of :func:`star_sample`."""
    at_least(1, lags=lags, delay=delay)
    return SmoothTransition(
        max(lags, delay) + 1, 0 if delay == 1 else delay, (CONSTANT, 0, 1), logistic2, trim, offset=0.5
    )


def star_sample(y: Any, lags: int) -> tuple[Any, Any]:
    """``dy`` and its regressors: the last difference, the last level, then older differences.

    Works on NumPy or JAX arrays, with time along the last axis of ``y``.
    """
    changes = y[..., 1:] - y[..., :-1]
    past = [changes[..., lags - lag : -lag] for lag in range(1, lags + 1)]
    columns = [past[0], y[..., lags:-1], *past[1:]]
    return changes[..., lags:], y.__array_namespace__().stack(columns, axis=-1)
