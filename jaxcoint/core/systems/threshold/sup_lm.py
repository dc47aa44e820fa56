"""The sup-LM test of linear error correction, over every threshold."""

import functools
import itertools
import operator
from collections.abc import Iterable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from .... import options as opt
from ....signatures import check, documented
from ...numerics import tracing
from ...numerics.pytrees import PyTree, pytree, static
from ...numerics.resampling import signs
from ...numerics.splits import least, sweep_each
from ...numerics.status import Status, flag, nan_if_failed, worst
from ..system import Length, with_further_terms
from .regimes import Linear, Ordered, Regimes, known_vector

_MOST_SCORES_UNROLLED = 16


class ThresholdStatistic(NamedTuple):
    stat: Array
    nobs: Array
    status: Array
    lags: Array
    threshold: Array
    beta: Array


class FixedRegressors(NamedTuple):
    """Random signs on the residuals leave the scores' covariance alone, so draws share its inverse."""

    basis: Array
    resid: Array
    precision: Array
    """At each split; zero where it is not allowed."""

    def draw(self, key: Array) -> Array:
        count, size = len(self.resid), len(self.precision)
        flips = signs(key, self.resid.shape[1])
        if tracing.style().shape == "fused" and is_small(size):
            return self._row_by_row(flips)
        shocks = self.resid * flips
        shocks -= (shocks @ self.basis.T) @ self.basis
        scores = tracing.stored(
            jnp.cumsum(shocks[:, None] * self.basis[: size // count], -1).reshape(size, -1)
        )
        if is_small(size):
            return jnp.max(jnp.sum(scores * jnp.sum(self.precision * scores, 1), 0))
        return jnp.max(jnp.einsum("it,tij,jt->t", scores, self.precision.T, scores))

    def _row_by_row(self, flips: Array) -> Array:
        """The same in scalars, for draws that run side by side. It stores nothing but the signs."""
        count, size = len(self.resid), len(self.precision)
        products = (self.resid[:, None] * self.basis).reshape(-1, len(flips))
        coef = lax.scan(
            lambda sums, row: ([total + row[0] * row[1][at] for at, total in enumerate(sums)], None),
            [jnp.zeros(())] * len(products),
            (flips, products.T),
        )[0]
        doubled = self.precision * (2 - np.eye(size))[..., None]

        def step(state: tuple[list[Array], Array], row: tuple[Array, ...]) -> tuple[PyTree, None]:
            (scores, largest), (flip, resid, basis, weights) = state, row
            fitted = [_dot(coef[at * len(basis) :], basis) for at in range(count)]
            shocks = [flip * own - part for own, part in zip(resid, fitted, strict=True)]
            added = itertools.product(shocks, basis[: size // count])
            scores = [score + shock * term for score, (shock, term) in zip(scores, added, strict=True)]
            value = _dot(scores, [_dot(scores[at:], weights[at, at:]) for at in range(size)])
            return (scores, jnp.where(value > largest, value, largest)), None

        zero = jnp.zeros(())
        return lax.scan(
            step, ([zero] * size, zero), (flips, self.resid.T, self.basis.T, doubled.transpose(2, 0, 1))
        )[0][1]


def _dot(left: Iterable[Array], right: Iterable[Array]) -> Array:
    return functools.reduce(operator.add, map(operator.mul, left, right))


def is_small(n_scores: int) -> bool:
    return n_scores <= _MOST_SCORES_UNROLLED


def by_split(found: Ordered, n_switching: int) -> tuple[Array, Array, FixedRegressors]:
    """The LM statistic at each split, whether it is allowed, and the null of fixed regressors.

    A score is a residual times what the regressors leave of those of the lower regime.
    """
    basis, resid = found.basis, found.resid
    scores, size = tracing.stored(resid[:, None] * basis), len(resid) * n_switching
    absorbed = jnp.cumsum(basis[:, None] * basis[:n_switching], -1)
    lower = jnp.cumsum(scores[:, :, None, None] * scores[:, :n_switching], -1)
    absorbed, lower = tracing.stored((absorbed, lower))
    whole = jnp.einsum("ait,bjt->aibj", scores, scores)
    half = tracing.stored(jnp.sum(whole[..., None, None] * absorbed, 3) / 2 - lower)
    cross = tracing.stored(jnp.sum(half[:, :, None] * absorbed[:, :, None, None], 1)).reshape(size, size, -1)
    cov = lower[:, :n_switching].reshape(size, size, -1) + cross + cross.swapaxes(0, 1)
    total = jnp.cumsum(scores[:, :n_switching], -1).reshape(1, size, -1)
    moments = jnp.vstack([jnp.hstack([cov, total.swapaxes(0, 1)]), jnp.hstack([total, 0 * total[:, :1]])])
    raw = jnp.diagonal(lower[:, :n_switching].reshape(size, size, -1)).T
    swept, complete = sweep_each(tracing.stored(moments), size, raw)
    allowed = found.allowed & complete
    return -swept[-1, -1], allowed, FixedRegressors(basis, resid, jnp.where(allowed, -swept[:-1, :-1], 0.0))


@pytree
class SupLm:
    regimes: Regimes
    scheme: str = static(default="fixed")

    def fused(self, count: int) -> int:
        import os

        return int(os.environ.get("F", 1))

    def _test(self, linear: Linear) -> tuple[ThresholdStatistic, FixedRegressors]:
        design, beta = linear.design, linear.beta
        found = self.regimes.ordered(design, beta)
        values, allowed, null = by_split(found, self.regimes.n_switching(len(beta)))
        stat, split = least(-values, allowed)
        status = jnp.where(
            linear.status < Status.NOT_CONVERGED, flag(jnp.isnan(stat), Status.NO_THRESHOLD), 0
        )
        status, threshold = worst(status, linear.status), found.error[split] + design.centre @ beta
        counts = jnp.asarray(design.nobs), status, jnp.asarray(self.regimes.system.lags)
        return ThresholdStatistic(
            nan_if_failed(-stat, status), *counts, nan_if_failed(threshold, status), beta
        ), null

    def prepare(self, x: Array, length: Length) -> tuple[ThresholdStatistic, PyTree]:
        observed, null = self._test(linear := self.regimes.linear(x, length))
        if self.scheme == "fixed":
            return observed, null
        coef, beta, n_switching = linear.fit.coef, linear.beta, self.regimes.n_switching(len(linear.beta))
        stacked = jnp.hstack(
            [coef[:, :1], coef[:, n_switching:], coef[:, 2:n_switching], coef[:, 1:2] * beta]
        )
        centred = x.at[:, : len(beta)].add(-linear.design.centre)
        return observed, (stacked, centred, linear.fit.resid.T, observed.nobs)

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: PyTree) -> Array:
        if self.scheme == "fixed":
            return null.draw(key)
        (stacked, x, resid, nobs), system = null, self.regimes.system
        sample = system.rebuilt(stacked, x, system.shocks(key, self.scheme, x, resid, nobs))
        return self._test(self.regimes.linear(sample, nobs + system.lags + 1))[0].stat

    def doubt(self, x: Array, length: Length, rejects: Array) -> Array:
        linear = self.regimes.linear(x, length)
        return self.regimes.doubt(linear, linear.fit.resid)


@documented()
def threshold_test(
    x: ArrayLike,
    *,
    lags: opt.FixedLags = 1,
    beta: opt.KnownBeta = None,
    trim: opt.RegimeTrim = 0.05,
    seasons: int = 0,
    exog: ArrayLike | None = None,
) -> ThresholdStatistic:
    """Hansen and Seo's sup-LM statistic for ``x (T, q)``, with the threshold at which it is reached."""
    system, values = with_further_terms(x, exog, None, lags, "co", seasons)
    vector = known_vector(beta, system.split(values)[0].shape[1])
    return SupLm(Regimes(system, check("trim", trim, opt.RegimeTrim), vector)).prepare(values, None)[0]
