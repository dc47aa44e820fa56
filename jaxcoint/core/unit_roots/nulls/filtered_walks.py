"""The robust null of a unit root test: walks whose changes follow a stable VAR."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ...numerics import series
from ...numerics.algebra.factorisations import cholesky
from ...numerics.algebra.least_squares import regress
from ...numerics.pytrees import PyTree
from ...numerics.recursions import accumulate, autoregress
from ...numerics.resampling import resample
from ...numerics.robust.filters import DRIFT_KEPT_FROM, capped, mean_ratios


class FilteredWalks(NamedTuple):
    coef: Array
    drift: Array
    resid: Array
    """One for every change, so that Rademacher weights keep the variance of the first rows too."""
    length: Array
    by_level: Array
    """What the lagged level explained of each change, and so is missing from its residual."""

    @classmethod
    def fit(
        cls,
        values: Array,
        level: Array,
        rows: Array,
        cap: int,
        lags: ArrayLike,
        drift: bool,
        feedback: bool = True,
    ) -> "FilteredWalks":
        """Fit ``lags`` of ``cap`` lags to the changes in the series ``values (m, T)``.

        The lag of ``level`` is fitted too, and then dropped. Without it, a stationary series would give
        a filter that undoes the unit root, and the test would lose its power. Without ``feedback``, the
        other series do not respond to the first.
        """
        differenced = series.trim(rows, 1)
        changes = series.difference(values, rows)
        changes /= series.std(changes, differenced)[:, None]
        # A drift that is only noise would give the draws a trend, and the critical values of one.
        evident = drift & (mean_ratios(changes, differenced) > DRIFT_KEPT_FROM)
        kept_drift = jnp.where(evident, series.mean(changes, differenced), 0.0)
        changes = series.demean(changes, differenced)
        past = series.lag_stack(changes, cap)
        regressors = jnp.vstack([past, jnp.ones(len(rows)), series.lag(level, 1)])
        in_use = jnp.append(np.arange(len(past)) // len(values) < lags, np.ones(2, bool))
        used = series.trim(rows, jnp.asarray(lags) + 1)
        coef = regress(changes, regressors, used, in_use).coef
        if not feedback:
            of_others = np.append(np.arange(len(past)) % len(values) > 0, [True, True])
            coef = coef.at[1:].set(regress(changes[1:], regressors, used, in_use & of_others).coef)
        resid = series.demean(changes - coef @ regressors, differenced)
        by_level = series.demean(coef[:, -1:] * regressors[-1], differenced)
        return cls(
            coef=capped(coef[:, :-2]),
            drift=kept_drift,
            resid=resid.T[1:],
            length=rows.sum(),
            by_level=by_level.T[1:],
        )

    def restricted(self) -> "FilteredWalks":
        """With the residuals of the null itself.

        The fitted level shrinks the largest shocks of just the samples that reject. One test hardly feels
        that, but a joint test adds it up over its series.
        """
        return self._replace(resid=self.resid + self.by_level, by_level=0 * self.by_level)

    def draw(self, key: Array, scheme: str) -> tuple[Array, Array]:
        """New series ``(m, T)`` that start at zero, and their rows."""
        shocks = resample(key, scheme, self.resid, self.length - 1)
        if scheme == "gaussian":
            shocks @= cholesky(self.resid.T @ self.resid / self.length).T
        walks = accumulate(autoregress(self.coef, shocks) + self.drift)
        return walks.T, jnp.arange(len(walks)) < self.length


def with_restricted_residuals(dgps: PyTree) -> PyTree:
    """With each of their filtered walks restricted; ``None`` if they have none."""
    nodes, structure = jax.tree.flatten(dgps, is_leaf=lambda node: isinstance(node, FilteredWalks))
    if not any(isinstance(node, FilteredWalks) for node in nodes):
        return None
    return jax.tree.unflatten(
        structure, [node.restricted() if isinstance(node, FilteredWalks) else node for node in nodes]
    )
