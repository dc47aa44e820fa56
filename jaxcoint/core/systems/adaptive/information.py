"""The information matrix of an error correction model, which is never formed.

Given ``beta``, all equations have the same regressors ``w``: the relations, then the short-run
terms. So each block is a Kronecker product, and only its small factors need inverting.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array

from ...numerics.algebra.least_squares import coefficients_of, inverse_of, invert, sweep
from ..system import Coefficients, present

Lift = Callable[[Array], Array]
"""The linear map from a change in the flat parameters to the change in those reported."""


class Information(NamedTuple):
    """``levels`` here are those whose entries of ``beta`` are free."""

    alpha: Array
    selection: Array
    """From ``[short, all levels]`` to ``[w, levels]``."""
    moments: Array
    """Of ``[w, levels]``."""
    w_inverse: Array
    levels_on_w: Array

    @classmethod
    def of(cls, coef: Coefficients, moments: Array) -> "Information":
        n_short, rank = coef.short.shape[1], coef.beta.shape[1]
        unit = np.eye(len(moments))
        selection = jnp.vstack([coef.beta.T @ unit[n_short:], unit[:n_short], unit[n_short + rank :]])
        moments = selection @ moments @ selection.T
        swept = sweep(moments, rank + n_short, active=present(moments)[: rank + n_short])
        inverse = jnp.where(swept.singular, jnp.nan, inverse_of(swept))
        return cls(
            alpha=coef.alpha,
            selection=selection,
            moments=moments,
            w_inverse=inverse,
            levels_on_w=coefficients_of(swept),
        )

    def _levels_inverse(self, first: int = 0) -> Array:
        """Their inverse cross-products, net of the rows of ``w`` from ``first`` on."""
        count = len(self.w_inverse) - first
        if not self.alpha.size:
            return jnp.zeros((self.levels_on_w.shape[1],) * 2)
        moments = self.moments[first:, first:]
        return invert(moments, present(moments))[count:, count:]

    def _flat(self, beta: Array, given_beta: Array) -> Array:
        alpha, short = jnp.split(given_beta, [self.alpha.shape[1]], axis=1)
        return jnp.concatenate([beta.ravel(), alpha.ravel(), short.ravel()])

    def _joint(self, beta: Array, given_beta: Array) -> Array:
        """The other coefficients make up for a change in ``beta`` as far as they can."""
        return self._flat(beta, given_beta - self.alpha @ (self.levels_on_w @ beta).T)

    def solve(self, weight: Array, score: Array) -> Array:
        """The Newton step for a score by equation and regressor, with this weight on the errors."""
        on_w, on_levels = jnp.split(score @ self.selection.T, [len(self.w_inverse)], axis=1)
        net = (on_levels - on_w @ self.levels_on_w).T @ self.alpha
        beta = self._levels_inverse() @ net @ invert(self.alpha.T @ weight @ self.alpha)
        return self._joint(beta, invert(weight) @ on_w @ self.w_inverse)

    def sandwich(self, slope: Array, outer: Array, lift: Lift) -> Array:
        """The covariance of ``solve(slope, score)``, where one row's score has covariance ``outer``."""
        long = invert(self.alpha.T @ slope @ self.alpha) @ self.alpha.T
        short = invert(slope)
        of_beta = jnp.kron(self._levels_inverse(), long @ outer @ long.T)
        given_beta = jnp.kron(short @ outer @ short, self.w_inverse)
        return self._carried(of_beta, given_beta, lambda *parts: lift(self._joint(*parts)))

    def gaussian_cov(self, sigma: Array, precision: Array, lift: Lift) -> Array:
        """Block diagonal, as is usual: ``beta`` given ``alpha``, and the rest given ``beta``."""
        levels = self._levels_inverse(self.alpha.shape[1])
        of_beta = jnp.kron(levels, invert(self.alpha.T @ precision @ self.alpha))

        def apart(beta: Array, given_beta: Array) -> Array:
            from_beta = lift(self._flat(beta, jnp.zeros_like(given_beta)))
            from_the_rest = lift(self._flat(jnp.zeros_like(beta), given_beta))
            return jnp.append(from_beta[: beta.size], from_the_rest[beta.size :])

        return self._carried(of_beta, jnp.kron(sigma, self.w_inverse), apart)

    def _carried(self, of_beta: Array, given_beta: Array, linear: Callable[[Array, Array], Array]) -> Array:
        """The covariance of a linear function of two uncorrelated parts."""
        count, rank = self.alpha.shape
        n_w, n_levels = self.levels_on_w.shape

        def apply(parts: Array) -> Array:
            first, second = jnp.split(parts, [len(of_beta)])
            return linear(first.reshape(n_levels, rank), second.reshape(count, n_w))

        both = jax.scipy.linalg.block_diag(of_beta, given_beta)
        return jax.vmap(apply)(jax.vmap(apply, out_axes=1)(both))
