"""The ADF regression with a break in its trend, at every date, from running sums."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..numerics import series, tracing
from ..numerics.algebra.least_squares import regress
from ..numerics.algebra.splits import SPLIT_FLOOR, bordered, last_ratio, later_sums, sweep_each
from ..numerics.status import Status, flag, worst

STEP, RAMP = 1, 2
"""So many running sums of an impulse, which is term 0."""


def _products_of_terms(terms: tuple[int, ...], n: Array) -> Array:
    """The cross-products of an impulse, a step and a ramp that begin ``n`` rows before the end."""
    closed_forms = {
        (STEP, STEP): n,
        (STEP, RAMP): n * (n + 1) / 2,
        (RAMP, RAMP): n * (n + 1) * (n + 0.5) / 3,
    }
    with_impulse = jnp.ones_like(n)
    return jnp.array([[closed_forms.get((min(a, b), max(a, b)), with_impulse) for a in terms] for b in terms])


class ByDate(NamedTuple):
    """For each first row of the new regime."""

    ratio: Array
    ssr: Array
    allowed: Array
    status: Array


def by_date(
    y: Array, rows: Array, lags: Array, cap: int, terms: tuple[int, ...], trim: float, ramp_alone: bool
) -> ByDate:
    """By Frisch and Waugh: the break's terms, the level and the change, net of the stable terms."""
    length, time = rows.sum(), np.arange(len(y))
    used = series.trim(rows, lags + 1)
    changes = series.difference(y, rows)
    stable = jnp.vstack([jnp.ones(len(y)), time / length - 0.5, series.lag_stack(changes, cap)])
    stable = tracing.stored(jnp.where(used, stable, 0.0))
    fit = regress(jnp.stack([series.lag(y, 1), changes]), stable, used, np.arange(-2, cap) < lags)

    # A product with a step is a running sum, and one with a ramp is a running sum of those.
    sums = [jnp.vstack([stable, fit.resid])]
    while len(sums) <= max(terms):
        sums.append(later_sums(sums[-1]))
    products = tracing.stored(jnp.stack([sums[term] for term in terms]))
    with_stable, with_resid = jnp.split(products, [len(stable)], 1)
    on_stable = tracing.stored(jnp.stack([fit.inverse @ of_term for of_term in with_stable]))
    raw = _products_of_terms(terms, (length - time).astype(float))
    breaking = raw - jnp.sum(on_stable[:, None] * with_stable, 2)
    moments = bordered(breaking, with_resid, fit.resid @ fit.resid.T)
    moments, complete = sweep_each(moments, len(terms), jnp.diagonal(raw).T)
    ratio, ssr = last_ratio(moments, used.sum() - lags - 3 - len(terms))

    # arch's range. Its ramp starts a row earlier if there is no step.
    skipped = jnp.floor(length * trim)
    date = time + 1 if ramp_alone else time
    allowed = complete & (time > lags + 1) & (date > skipped) & (date <= length - skipped)
    exact = jnp.any(allowed & (ssr <= SPLIT_FLOOR * (changes @ changes)))
    return ByDate(ratio, ssr, allowed, status=worst(fit.status, flag(exact, Status.EXACT_FIT)))
