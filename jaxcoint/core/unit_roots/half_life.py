"""The half-life of a series or of a relation's errors, and Hansen's (1999) grid bootstrap for it."""

from typing import NamedTuple, TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ... import options as opt
from ...options.signatures import documented
from ..kernels.side_by_side.unit_roots import half_life_draw
from ..numerics import series, tracing
from ..numerics.algebra.lagged import lagged_gram
from ..numerics.algebra.least_squares import generalised_inverse, gram, regress, unless_exact
from ..numerics.algebra.nested import nested
from ..numerics.pytrees import as_series, pytree
from ..numerics.recursions import autoregress, in_levels
from ..numerics.resampling import resample
from ..numerics.robust.filters import capped
from ..numerics.status import Statistic, flag_not_finite, nan_if_failed, worst
from ..protocols import Prepared
from .engle_granger import stacked_sample
from .on_errors import OnErrors, slopes_of
from .protocol import stacked

_GRID = np.linspace(0, 1, 12)
_EVENLY_SPACED_UP_TO = 4.0
"""In ``T (1 - root)``. The t-ratio's quantiles change fastest near 1, so the grid is densest there."""
_Arrays = TypeVar("_Arrays", np.ndarray, Array)


def half_life_of(root: _Arrays) -> _Arrays:
    """``ln(1/2) / ln(root)``: zero for a root of zero or less, and infinite from one on."""
    arrays = root.__array_namespace__()
    inside = arrays.where((root <= 0) | (root >= 1), 0.5, root)
    return arrays.where(root >= 1, np.inf, arrays.where(root <= 0, 0.0, np.log(0.5) / arrays.log(inside)))


def candidate_roots(length: _Arrays) -> _Arrays:
    """From 1 down to 0."""
    arrays = length.__array_namespace__()
    gaps = arrays.sinh(_GRID * arrays.asinh(length / _EVENLY_SPACED_UP_TO))
    return 1 - gaps / gaps[..., -1:]


class Persistence(NamedTuple):
    """By least squares, which understates it."""

    half_life: Array
    root: Array
    """The sum of the autoregressive coefficients."""
    std_error: Array
    """Of that sum."""
    lags: Array
    nobs: Array
    status: Array


class Autoregressions(NamedTuple):
    """The errors' process at each candidate root."""

    coef: Array
    shocks: Array
    """The first is the error at which the sample starts."""
    regressors: Array
    influence: Array
    """``(Z'Z)^-1 Z`` for those regressors, which every draw keeps."""
    lags: Array
    length: Array


@pytree
class HalfLife(OnErrors):
    """The t-ratios of ``rho`` at a grid of values, in ``u_t = rho u_{t-1} + sum_j g_j du_{t-j} + e_t``.

    For each value, a draw rebuilds the errors with that root, and fits the relation to them again.
    """

    null_has_trends = False

    def _least_squares(self, u: Array, rows: Array, lags: Array) -> Persistence:
        cap, level = self.adf.cap, series.lag(u, 1)[None]
        moments = lagged_gram(level[:0], series.difference(u, rows), cap, level, rows, lags)
        fit = nested(moments, 2, np.arange(cap) < lags)
        (of_level, cross), (_, of_change) = fit.left
        nobs, slope = series.trim(rows, lags + 1).sum(), cross / of_level
        std_error = jnp.sqrt((of_change - slope * cross) / ((nobs - lags - 1) * of_level))
        status = worst(fit.status, flag_not_finite(slope / std_error))
        return Persistence(half_life_of(1 + slope), 1 + slope, std_error, lags, nobs, status)

    def persistence(self, values: Array, rows: Array) -> Persistence:
        relation = self.static_relation(values, rows)
        u = relation.errors
        found = self._least_squares(u, rows, self.adf.chosen_lags(u, rows))
        status = unless_exact(worst(found.status, relation.status), u @ u, jnp.atleast_2d(values)[0], rows)
        numbers = (nan_if_failed(value, status) for value in (found.half_life, found.root, found.std_error))
        return Persistence(*numbers, found.lags, found.nobs, status)  # type: ignore[call-arg]

    def statistic(self, values: Array, rows: Array) -> Statistic:
        found = self.persistence(values, rows)
        ratios = (found.root - candidate_roots(rows.sum())) / found.std_error
        return Statistic(ratios, found.nobs, found.status, found.lags)

    def prepare(self, blocks: list[Array], length: Array) -> Prepared:
        values, rows = stacked(blocks, length)
        observed = self.statistic(values, rows)
        u, lags, cap = self.errors(values, rows, observed), jnp.asarray(observed.lags), self.adf.cap
        changes = series.difference(u, rows)
        past = jnp.vstack([series.lag_stack(changes, cap), series.lag(u, 1)])
        coef = regress(changes, past, series.trim(rows, lags + 1), np.append(np.arange(cap), -1) < lags).coef
        resid = series.demean(changes - coef @ past, series.trim(rows, 1))

        def autoregression(root: Array) -> Array:
            return capped(in_levels((root - 1)[None, None], coef[None, :-1]), 1.0)[0]

        regressors = self.regressors(values, rows)
        process = Autoregressions(
            coef=jax.vmap(autoregression)(candidate_roots(length)),
            shocks=resid.at[0].set(u[0] * (1 - coef[:-1].sum())),
            regressors=regressors,
            influence=generalised_inverse(gram(regressors)) @ regressors,
            lags=lags,
            length=length,
        )
        return Prepared(observed, process)

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, process: Autoregressions) -> Array:  # type: ignore[override]
        shocks = tracing.stored(resample(key, self.scheme, process.shocks, process.length))
        rows = jnp.arange(len(shocks)) < process.length

        def t_ratio(candidate: tuple[Array, Array]) -> Array:
            root, coef = candidate
            errors = jnp.where(rows, autoregress(coef, shocks), 0.0)
            resid = tracing.stored(errors - (process.influence @ errors) @ process.regressors)
            found = self._least_squares(resid, rows, process.lags)
            return (found.root - root) / found.std_error

        return tracing.for_each(t_ratio, (candidate_roots(process.length), process.coef))

    def has_kernel(self, size: int) -> bool:
        return self.scheme == "wild"

    def draw_in_kernel(self, key: Array, process: Autoregressions) -> Array:  # type: ignore[override]
        return half_life_draw(key, process, candidate_roots(process.length), self.adf.cap)

    def vector_terms(self, regressors: tuple[str, ...]) -> None:
        return None


@documented(vector="the weights of y and then of x in the errors, if they are known")
def half_life(
    y: ArrayLike,
    x: ArrayLike | None = None,
    *,
    trend: opt.Trend = "c",
    vector: ArrayLike | None = None,
    lags: opt.TestLags = "auto",
    max_lags: int | None = None,
    exog: ArrayLike | None = None,
    seasons: int = 0,
) -> Persistence:
    """The least squares half-life of ``y``, or of its errors given ``x``. It is not median-unbiased."""
    values, terms = stacked_sample(
        y, jnp.zeros((len(as_series(y)), 0)) if x is None else x, trend, exog, seasons
    )
    adf = OnErrors.chooser(lags, max_lags, values.shape[1])
    test = HalfLife(adf, **terms, slopes=slopes_of(vector, terms["n_regressors"]))
    return test.persistence(values, series.all_rows(values))
