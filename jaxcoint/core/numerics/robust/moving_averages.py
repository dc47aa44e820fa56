"""Unit roots with negative moving average errors, which few lags take for stationarity."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ..algebra.factorisations import whitener
from ..recursions import decaying_sums

_POWERS = np.array([4.0, 2.0, 1.0])
"""The roots tried are these powers of the largest."""
_LEAST_ROOT = 0.5
"""A floor for the rule of :func:`roots`, which falls below it in 16 rows or fewer."""
_NEGLIGIBLE = 0.1
"""The weight of the first lag that a test may leave out."""
_LARGEST_GUARDED_ROOT, _GUARDED_RATIO = 0.8, 6.0
"""With a larger root or likelihood ratio, white noise would pass for a unit root with a moving average."""
_RATIO_PER_FURTHER_SERIES = 3.0
"""Among several series, some combination fits a moving average better by chance."""


def roots(length: Array) -> Array:
    """A few that span the harmful range. The largest nears 1 as the sample grows: it is 0.8 at 100 rows."""
    return jnp.maximum(1 - 2 / jnp.sqrt(length), _LEAST_ROOT) ** _POWERS


def guarded_roots(length: Array) -> Array:
    return jnp.minimum(roots(length), _LARGEST_GUARDED_ROOT**_POWERS)


def innovations(changes: Array, rates: Array) -> Array:
    """For each root, along a new first axis, the ``e`` of ``changes_t = e_t - root e_{t-1}``."""
    return jnp.moveaxis(decaying_sums(jnp.moveaxis(changes, -1, 0), rates), 1, -1)


def plausible(rivals: Array, resid: Array, ratio: ArrayLike) -> Array:
    """For each root, whether some combination of the series fits it about as well as an autoregression.

    ``rivals`` are its innovations' cross-products, and ``resid`` the autoregression's. They may be
    larger by the log ``ratio``.
    """
    scale = jnp.sqrt(jnp.outer(jnp.diagonal(resid), jnp.diagonal(resid)))
    excess = (rivals - jnp.exp(ratio) * resid) / scale
    # The rival is worse in every combination just if its excess is positive definite.
    return jnp.isnan(jax.vmap(whitener)(excess)).any((1, 2))


class Guard(NamedTuple):
    """The moving averages for which a test takes more lags than AIC's."""

    roots: Array
    ratio: Array
    """The likelihood ratio, for each row, up to which one counts as plausible."""

    @property
    def lags_to_die_away(self) -> Array:
        """For each root: from here on, its powers are negligible."""
        return jnp.ceil(np.log(_NEGLIGIBLE) / jnp.log(self.roots)).astype(int)

    def lags_needed(self, rivals: Array, resid: Array) -> Array:
        """Enough for every plausible root."""
        return jnp.max(jnp.where(plausible(rivals, resid, self.ratio), self.lags_to_die_away, 0))


def guard_of(criterion: str, robust: bool, length: Array, nobs: Array, n_series: int = 1) -> Guard | None:
    """``"auto"`` needs evidence of a moving average; a robust ``"maic"``, only that none rules it out."""
    widest = Guard(roots(length), 1 / jnp.sqrt(nobs))
    if criterion == "auto":
        ratio = max(_GUARDED_RATIO - _RATIO_PER_FURTHER_SERIES * (n_series - 1), 0.0)
        return Guard(guarded_roots(length), jnp.minimum(ratio / nobs, widest.ratio))
    return widest if robust and criterion == "maic" else None
