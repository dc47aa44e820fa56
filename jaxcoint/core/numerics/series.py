"""Lags, moments and trends of series with a mask of valid rows. Time is the last axis."""

from typing import NamedTuple, TypeVar

import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from .pytrees import TINY

CRITERIA = ("bic", "aic")
TREND_NAMES = {"n": (), "c": ("const",), "ct": ("const", "trend")}
_MODEST_ORDER, _ROWS_PER_MODEST_LAG = 4, 10
"""Four lags span a year of quarters. A short sample cannot afford them."""
_Arrays = TypeVar("_Arrays", np.ndarray, Array)


def all_rows(values: Array) -> Array:
    """The mask of series that have no padding."""
    return jnp.ones(values.shape[-1], bool)


def lag(values: Array, periods: int) -> Array:
    """Shift later (earlier if negative), filling with zeros."""
    padding = [(0, 0, 0)] * (values.ndim - 1) + [(periods, -periods, 0)]
    return lax.pad(values, jnp.zeros((), values.dtype), padding)


def lag_stack(values: Array, count: int) -> Array:
    """Lags 1 to ``count`` of one or several series, ordered by lag."""
    values = jnp.atleast_2d(values)
    return jnp.vstack([values[:0], *(lag(values, periods) for periods in range(1, count + 1))])


def difference(values: Array, rows: Array) -> Array:
    """First differences; zero where there is none."""
    return jnp.where(rows & lag(rows, 1), values - lag(values, 1), 0.0)


def trim(rows: Array, first: ArrayLike, last: ArrayLike = 0) -> Array:
    """Drop ``first`` rows from the start and ``last`` from the end of a mask that starts at row 0."""
    time = jnp.arange(len(rows))
    return (time >= first) & (time < rows.sum() - last)


def mean(values: Array, rows: Array) -> Array:
    return jnp.where(rows, values, 0.0).sum(-1) / rows.sum()


def demean(values: Array, rows: Array) -> Array:
    return jnp.where(rows, values - mean(values, rows)[..., None], 0.0)


def std(values: Array, rows: Array) -> Array:
    return jnp.sqrt(mean(demean(values, rows) ** 2, rows))


def extremes(values: Array, rows: Array) -> tuple[Array, Array]:
    return jnp.where(rows, values, jnp.inf).min(-1), jnp.where(rows, values, -jnp.inf).max(-1)


def quantiles(series: Array, rows: Array, levels: ArrayLike) -> Array:
    """By linear interpolation, as in NumPy."""
    _, largest = extremes(series, rows)
    ordered = jnp.sort(jnp.where(rows, series, largest))
    position = jnp.asarray(levels) * (rows.sum() - 1)
    below = jnp.floor(position).astype(int)
    above = jnp.minimum(below + 1, len(series) - 1)
    return ordered[below] + (position - below) * (ordered[above] - ordered[below])


def power_of_two_from(count: int) -> int:
    """The least power of two that is at least ``count``."""
    return 1 << (count - 1).bit_length()


def modest_order(length: int) -> int:
    """The default order of prewhitening and of a sieve: four, or less for a short sample."""
    return min(_MODEST_ORDER, length // _ROWS_PER_MODEST_LAG)


def growing_lags(length: ArrayLike, factor: float) -> Array:
    """Schwert's (1989) rule ``factor (T/100)^(1/4)``, unrounded."""
    return factor * jnp.sqrt(jnp.sqrt(jnp.asarray(length) / 100))


class LagRule(NamedTuple):
    criterion: str | None
    """Without one, the lags are the ``limit``."""
    at_least: str
    """The criterion whose lags ``"auto"`` starts from."""
    limit: Array | int
    cap: int
    """The lags that the program holds."""


def best_order(
    ssr: Array, nobs: Array, per_order: int, limit: ArrayLike, criterion: str, extra: ArrayLike = 0.0
) -> Array:
    """The order, from 0 to ``limit``, with the least ``T log(ssr) + penalty * parameters`` on one sample.

    The modified AIC counts each order's test statistic as so many ``extra`` parameters.
    """
    penalty: Array | float = 2.0
    if criterion == "bic":
        penalty = jnp.log(nobs)
    elif criterion == "hq":
        penalty = 2 * jnp.log(jnp.log(nobs))
    orders = jnp.arange(len(ssr))
    score = nobs * jnp.log(jnp.maximum(ssr, TINY)) + penalty * (per_order * orders + extra)
    return jnp.argmin(jnp.where((orders <= limit) & ~jnp.isnan(score), score, jnp.inf))


def deterministic_terms(trend: str, size: int) -> Array:
    return jnp.stack([jnp.ones(size), jnp.arange(1.0, size + 1)])[: len(TREND_NAMES[trend])]


def detrend(values: Array, rows: Array, trend: str) -> Array:
    """Residuals of series (time last) from their deterministic terms."""
    if trend == "n":
        return jnp.where(rows, values, 0.0)
    values = demean(values, rows)
    if trend == "c":
        return values
    time = demean(jnp.arange(len(rows), dtype=float), rows)
    return values - (values @ time / (time @ time))[..., None] * time


def seasonal_dummies(time: _Arrays, seasons: int) -> list[_Arrays]:
    """Centred, for all seasons but the last. Time 1 is the first season. For NumPy or JAX arrays."""
    return [((time - 1) % seasons == season) - 1 / seasons for season in range(seasons - 1)]


def season_names(seasons: int) -> tuple[str, ...]:
    return tuple(f"season{number}" for number in range(1, seasons))
