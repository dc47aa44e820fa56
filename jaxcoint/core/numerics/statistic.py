"""What a test computes from one dataset."""

from typing import NamedTuple

from jax import Array


class Statistic(NamedTuple):
    """``stat`` is NaN when ``status`` says that it could not be computed."""

    stat: Array
    nobs: Array
    status: Array
    lags: Array | int = 0
    bandwidth: Array | float = 0.0
