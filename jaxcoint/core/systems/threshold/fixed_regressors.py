"""The sup-LM statistic from running sums, and its fixed-regressor bootstrap (Hansen 1996)."""

import functools
import operator
from collections.abc import Iterable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from ...numerics import tracing
from ...numerics.algebra.splits import bordered, least, sweep_each
from ...numerics.pytrees import PyTree
from ...numerics.recursions import running_sum
from ...numerics.resampling import SIGNS_IN_A_WORD, sign_words, signs
from .regimes import Ordered

MOST_SCORES_UNROLLED = 16
"""Beyond so many, a draw in scalars takes too long to compile."""


class FixedRegressors(NamedTuple):
    """Rademacher weights leave the scores' covariance alone, so the draws share its inverse."""

    basis: Array
    resid: Array
    precision: Array
    """At each split; zero where it is not allowed."""

    def draw(self, key: Array) -> Array:
        count, length = self.resid.shape
        size = len(self.precision)
        if tracing.style().shape == "fused" and size <= MOST_SCORES_UNROLLED:
            return self._row_by_row(key)
        shocks = self.resid * signs(key, length)
        shocks -= (shocks @ self.basis.T) @ self.basis
        scores = running_sum((shocks[:, None] * self.basis[: size // count]).reshape(size, -1).T)
        return jnp.sum(jnp.einsum("tij,tj->ti", self.precision.T, scores) * scores, 1).max()

    def _flipped_on_basis(self, words: Array) -> list[list[Array]]:
        """The coefficients of the residuals with these signs, summed eight rows at a time."""
        products = jnp.pad(
            self.resid[:, None] * self.basis, ((0, 0), (0, 0), (0, -self.resid.shape[1] % SIGNS_IN_A_WORD))
        )
        blocks = jnp.moveaxis(products.reshape(*products.shape[:2], -1, 8), 2, 0)

        def add(at: Array, sums: list[list[Array]]) -> list[list[Array]]:
            # A word holds the signs of four blocks, a byte for each.
            byte = tracing.stored(words[at >> 2] >> (8 * (at & 3)))
            flips = tracing.stored([jnp.where(byte & (1 << bit), 1.0, -1.0) for bit in range(8)])
            return [
                [total + _dot(flips, rows) for total, rows in zip(totals, block, strict=True)]
                for totals, block in zip(sums, blocks[at], strict=True)
            ]

        return lax.fori_loop(0, len(blocks), add, [[jnp.zeros(())] * len(self.basis)] * len(self.resid))

    def _row_by_row(self, key: Array) -> Array:
        """The same in scalars, for draws that run side by side. No score is stored."""
        count, length = self.resid.shape
        size = len(self.precision)
        words = sign_words(key, length).astype(jnp.int64)
        coef = self._flipped_on_basis(words)
        triangle = (self.precision * (2 - np.eye(size))[..., None])[np.triu_indices(size)]
        table = jnp.pad(
            jnp.vstack([self.resid, self.basis, triangle]), ((0, 0), (0, -length % SIGNS_IN_A_WORD))
        )
        table = table.T.reshape(len(words), SIGNS_IN_A_WORD, -1)

        def step(word: Array, state: PyTree, given: tuple[Array, Array]) -> tuple[PyTree, None]:
            scores, largest = state
            row, bit = given
            basis = row[count : -len(triangle)]
            weights = iter(row[-len(triangle) :])
            flipped = [jnp.where((word >> bit) & 1 == 1, resid, -resid) for resid in row[:count]]
            shocks = tracing.stored(
                [resid - _dot(fit, basis) for resid, fit in zip(flipped, coef, strict=True)]
            )
            switching = list(basis[: size // count])
            added = [shock * regressor for shock in shocks for regressor in switching]
            scores = tracing.stored([score + term for score, term in zip(scores, added, strict=True)])
            value = _dot(scores, [_dot(scores[at:], weights) for at in range(size)])
            return (scores, jnp.where(value > largest, value, largest)), None

        def by_word(at: Array, state: PyTree) -> PyTree:
            return lax.scan(
                functools.partial(step, words[at]), state, (table[at], np.arange(SIGNS_IN_A_WORD))
            )[0]

        last = jnp.max(np.arange(length) * (self.precision[0, 0] > 0))
        return lax.fori_loop(
            0, last // SIGNS_IN_A_WORD + 1, by_word, ([jnp.zeros(())] * size, jnp.zeros(()))
        )[1]


def _dot(left: Iterable[Array], right: Iterable[Array]) -> Array:
    """It takes as many of ``right`` as ``left`` has."""
    return functools.reduce(operator.add, map(operator.mul, left, right))


def largest_lm(ordered: Ordered, n_switching: int) -> tuple[Array, Array, FixedRegressors]:
    """The largest ``s' V^-1 s`` over the splits, that split, and the null (Hansen and Seo 2002).

    ``s`` sums the residuals times ``z``, which is what all the regressors leave of the lower regime's. ``V``
    is White's variance of ``s``. It expands into sums over the lower regime and over the whole sample.
    """
    basis, resid = ordered.basis, ordered.resid
    size = len(resid) * n_switching
    scores = tracing.stored(resid[:, None] * basis)
    on_basis = jnp.cumsum(basis[:, None] * basis[:n_switching], -1)
    lower = jnp.cumsum(scores[:, :, None, None] * scores[:, :n_switching], -1)
    on_basis, lower = tracing.stored((on_basis, lower))
    whole = jnp.einsum("ait,bjt->aibj", scores, scores)
    half = tracing.stored(jnp.sum(whole[..., None, None] * on_basis, 3) / 2 - lower)
    cross = tracing.stored(jnp.sum(half[:, :, None] * on_basis[:, :, None, None], 1)).reshape(size, size, -1)
    raw = lower[:, :n_switching].reshape(cross.shape)
    variance = raw + cross + cross.swapaxes(0, 1)
    total = jnp.cumsum(scores[:, :n_switching], -1).reshape(size, 1, -1)

    # Sweeping [[V, s], [s', 0]] leaves -V^-1, and minus the statistic in the corner.
    swept, complete = sweep_each(bordered(variance, total, jnp.zeros((1, 1))), size, jnp.diagonal(raw).T)
    allowed = ordered.allowed & complete
    corner, split = least(swept[-1, -1], allowed)
    precision = jnp.where(allowed, -swept[:-1, :-1], 0.0)
    return -corner, split, FixedRegressors(basis=basis, resid=resid, precision=precision)
