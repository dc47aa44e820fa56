"""The sup-LM test of linear error correction, over every threshold."""

import functools
import itertools
import operator
from collections.abc import Iterable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .... import options as opt
from ....signatures import check, documented
from ...numerics import tracing
from ...numerics.pytrees import PyTree, pytree, static
from ...numerics.recursions import running_sum
from ...numerics.resampling import sign_words, signs
from ...numerics.robust.volatility import variance_changes
from ...numerics.splits import bordered, least, sweep_each
from ...numerics.status import Status, doubt, flag, nan_if_failed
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
    """Random signs on the residuals leave the scores' covariance alone, so the draws share its inverse."""

    basis: Array
    resid: Array
    precision: Array
    """At each split; zero where it is not allowed."""

    def draw(self, key: Array) -> Array:
        (count, length), size = self.resid.shape, len(self.precision)
        if tracing.style().shape == "fused" and size <= _MOST_SCORES_UNROLLED:
            return self._row_by_row(key)
        shocks = self.resid * signs(key, length)
        shocks -= (shocks @ self.basis.T) @ self.basis
        scores = running_sum((shocks[:, None] * self.basis[: size // count]).reshape(size, -1).T)
        return jnp.sum(jnp.einsum("tij,tj->ti", self.precision.T, scores) * scores, 1).max()

    def _flipped_on_basis(self, words: Array) -> list[list[Array]]:
        """The coefficients of the residuals with these signs, summed eight rows at a time."""
        products = jnp.pad(self.resid[:, None] * self.basis, ((0, 0), (0, 0), (0, -self.resid.shape[1] % 32)))
        blocks = jnp.moveaxis(products.reshape(*products.shape[:2], -1, 8), 2, 0)

        def add(at: Array, sums: list[list[Array]]) -> list[list[Array]]:
            byte = tracing.stored(words[at >> 2] >> (8 * (at & 3)))
            flips = tracing.stored([jnp.where(byte & (1 << bit), 1.0, -1.0) for bit in range(8)])
            return [
                [total + _dot(flips, rows) for total, rows in zip(*own, strict=True)]
                for own in zip(sums, blocks[at], strict=True)
            ]

        return lax.fori_loop(0, len(blocks), add, [[jnp.zeros(())] * len(self.basis)] * len(self.resid))

    def _row_by_row(self, key: Array) -> Array:
        """The same in scalars, for draws that run side by side. No score is stored."""
        (count, length), size = self.resid.shape, len(self.precision)
        words = sign_words(key, length).astype(jnp.int64)
        coef = self._flipped_on_basis(words)
        triangle = (self.precision * (2 - np.eye(size))[..., None])[np.triu_indices(size)]
        table = jnp.pad(jnp.vstack([self.resid, self.basis, triangle]), ((0, 0), (0, -length % 32)))
        table = table.T.reshape(len(words), 32, -1)

        def step(word: Array, state: PyTree, given: tuple[Array, Array]) -> tuple[PyTree, None]:
            (scores, largest), (row, bit) = state, given
            basis, weights = row[count : -len(triangle)], iter(row[-len(triangle) :])
            flipped = [jnp.where((word >> bit) & 1 == 1, own, -own) for own in row[:count]]
            shocks = tracing.stored([own - _dot(fit, basis) for own, fit in zip(flipped, coef, strict=True)])
            added = itertools.starmap(operator.mul, itertools.product(shocks, basis[: size // count]))
            scores = tracing.stored([*map(operator.add, scores, added)])
            value = _dot(scores, [_dot(scores[at:], weights) for at in range(size)])
            return (scores, jnp.where(value > largest, value, largest)), None

        def by_word(at: Array, state: PyTree) -> PyTree:
            return lax.scan(functools.partial(step, words[at]), state, (table[at], np.arange(32)))[0]

        last = jnp.max(np.arange(length) * (self.precision[0, 0] > 0))
        return lax.fori_loop(0, last // 32 + 1, by_word, ([jnp.zeros(())] * size, jnp.zeros(())))[1]


def _dot(left: Iterable[Array], right: Iterable[Array]) -> Array:
    """It takes as many of ``right`` as ``left`` has."""
    return functools.reduce(operator.add, map(operator.mul, left, right))


def largest_lm(found: Ordered, n_switching: int) -> tuple[Array, Array, FixedRegressors]:
    """The statistic, its split, and its null.

    A score is a residual times what all the regressors leave of the lower regime's.
    """
    basis, resid = found.basis, found.resid
    scores, size = tracing.stored(resid[:, None] * basis), len(resid) * n_switching
    absorbed = jnp.cumsum(basis[:, None] * basis[:n_switching], -1)
    lower = jnp.cumsum(scores[:, :, None, None] * scores[:, :n_switching], -1)
    absorbed, lower = tracing.stored((absorbed, lower))
    whole = jnp.einsum("ait,bjt->aibj", scores, scores)
    half = tracing.stored(jnp.sum(whole[..., None, None] * absorbed, 3) / 2 - lower)
    cross = tracing.stored(jnp.sum(half[:, :, None] * absorbed[:, :, None, None], 1)).reshape(size, size, -1)
    raw, total = lower[:, :n_switching].reshape(cross.shape), jnp.cumsum(scores[:, :n_switching], -1)
    moments = bordered(raw + cross + cross.swapaxes(0, 1), total.reshape(size, 1, -1), jnp.zeros((1, 1)))
    swept, complete = sweep_each(moments, size, jnp.diagonal(raw).T)
    stat, split = least(swept[-1, -1], allowed := found.allowed & complete)
    return -stat, split, FixedRegressors(basis, resid, jnp.where(allowed, -swept[:-1, :-1], 0.0))


@pytree
class SupLm:
    regimes: Regimes
    scheme: str = static(default="fixed")

    def draws_side_by_side(self, count: int) -> bool:
        return self.scheme == "fixed" and count * self.regimes.n_switching(count) <= _MOST_SCORES_UNROLLED

    def _test(self, linear: Linear) -> tuple[ThresholdStatistic, FixedRegressors]:
        design, beta = linear.design, linear.beta
        found = self.regimes.ordered(design, beta)
        stat, split, null = largest_lm(found, self.regimes.n_switching(len(beta)))
        status = linear.worst(flag(jnp.isnan(stat), Status.NO_THRESHOLD))
        stat, threshold = (
            nan_if_failed(one, status) for one in (stat, found.error[split] + design.centre @ beta)
        )
        lags = jnp.asarray(self.regimes.system.lags)
        return ThresholdStatistic(stat, jnp.asarray(design.nobs), status, lags, threshold, beta), null

    def prepare(self, x: Array, length: Length) -> tuple[ThresholdStatistic, PyTree, Array]:
        """The statistic, its null, and its doubts. That of a changing variance is for a rejection alone."""
        observed, null = self._test(linear := self.regimes.linear(x, length))
        doubts = self.regimes.doubt(linear, linear.fit.resid)
        if self.scheme != "wild":
            # Fixed regressors allow for much of a changing variance, so only a narrow rejection is in doubt.
            narrow = observed.stat < 10 + 2.5 * len(null.precision)
            changes = variance_changes(linear.fit.resid, jnp.asarray(linear.design.rows)).any()
            doubts |= doubt(narrow & changes, Status.CHANGING_VARIANCE)
        if self.scheme == "fixed":
            return observed, null, doubts
        coef, beta, n_switching = linear.fit.coef, linear.beta, self.regimes.n_switching(len(linear.beta))
        stacked = jnp.hstack(
            [coef[:, :1], coef[:, n_switching:], coef[:, 2:n_switching], coef[:, 1:2] * beta]
        )
        centred = x.at[:, : len(beta)].add(-linear.design.centre)
        return observed, (stacked, centred, linear.fit.resid.T, observed.nobs), doubts

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: PyTree) -> Array:
        if self.scheme == "fixed":
            return null.draw(key)
        (stacked, x, resid, nobs), system = null, self.regimes.system
        sample = system.rebuilt(stacked, x, system.shocks(key, self.scheme, x, resid, nobs))
        return self._test(self.regimes.linear(sample, nobs + system.lags + 1))[0].stat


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
