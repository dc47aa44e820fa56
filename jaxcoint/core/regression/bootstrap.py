"""The fixed-regressor bootstrap that every regression shares."""

from typing import NamedTuple, Protocol

import jax.numpy as jnp
from jax import Array

from ..numerics.algebra.least_squares import regress
from ..numerics.pytrees import Sample
from ..numerics.resampling import Sieve, Stream, burg, normal
from ..numerics.robust.filters import variance_of_mean
from ..numerics.series import modest_order
from ..numerics.status import Replicate
from .estimators.leads_lags import LeadsLags
from .pipeline import Estimate, Regression


class Errors(Protocol):
    def draw(self, key: Array, scheme: str) -> Array: ...


class Dgp(NamedTuple):
    """The bootstrap DGP: ``y* = sample.y + errors``, with ``params`` as the truth."""

    sample: Sample
    params: Array
    order: Array
    sieve: Errors
    level_error: Array | None = None
    """The standard deviation of a shift in all of ``y``: what an estimated drift leaves unknown."""

    def draw(self, key: Array, scheme: str) -> Sample:
        y = self.sample.y + self.sieve.draw(key, scheme)
        return self.sample._replace(y=y if self.level_error is None else y + shift(key, self.level_error))


def shift(key: Array, size: Array) -> Array:
    return size * normal(Stream.LEVEL_OR_SYMMETRY.of(key), ())


def augmentation(regression: Regression, sample: Sample, estimate: Estimate) -> LeadsLags:
    """The fit's own leads and lags, or BIC's choice if its estimator has none."""
    method = regression.method
    if isinstance(method, LeadsLags):
        return method.with_order(estimate.order)
    params = regression.named(estimate.params)
    problem = regression.problem(sample, params)
    chosen = LeadsLags.of("bic", len(sample.y)).resolve(problem, sample.y, problem.pack(params))
    fewest = method.fewest_leads
    return LeadsLags(cap=max(chosen.cap, fewest), order=jnp.maximum(jnp.asarray(chosen.order), fewest))


def with_leads_lags(regression: Regression, size: int, order: Array) -> Regression:
    """The regression with the ``K`` that :func:`augmentation` found, for a draw."""
    method = regression.method
    augmented = method if method.has_leads_lags else LeadsLags.of("bic", size)
    return regression.using(augmented.with_order(order))


def leads_lags_coefficients(regression: Regression, sample: Sample, estimate: Estimate) -> Array:
    """By shift, from the last lead to the last lag, and by regressor; NaN for those not in use."""
    method = augmentation(regression, sample, estimate)
    params = regression.named(estimate.params)
    terms, in_use, rows = method.terms(regression.problem(sample, params))
    explained = sample.y - regression.model.mean(params, sample.x) - estimate.resid
    coef = regress(explained, terms, rows, in_use).coef
    by_shift = jnp.where(in_use, coef, jnp.nan).reshape(2 * method.cap + 1, -1)
    present, lags, leads = by_shift[:1], by_shift[1::2], by_shift[2::2]
    return jnp.vstack([leads[::-1], present, lags])


def split_residual(regression: Regression, sample: Sample, estimate: Estimate) -> tuple[Array, Array, Array]:
    """The part of ``y`` that ``x`` explains, errors free of endogeneity, and their complete rows."""
    params = regression.named(estimate.params)
    problem = regression.problem(sample, params)
    resid, slopes = problem.linearize(problem.pack(params), sample.y, sample.rows)
    if not regression.integrated:
        return sample.y - resid, resid, sample.rows
    terms, in_use, rows = augmentation(regression, sample, estimate).terms(problem)
    # The derivatives absorb the bias of an estimator that ignores endogeneity.
    active = jnp.append(in_use, jnp.ones(len(slopes), bool))
    coef = regress(resid, jnp.vstack([terms, slopes]), rows, active).coef
    explained = coef[: len(terms)] @ terms
    bias = coef[len(terms) :] @ slopes
    return sample.y - resid + explained, jnp.where(sample.rows, resid - explained - bias, 0.0), rows


def bootstrap_dgp(regression: Regression, sample: Sample, estimate: Estimate, sieve_lags: int | None) -> Dgp:
    signal, errors, rows = split_residual(regression, sample, estimate)
    criterion = None
    if sieve_lags is None:
        sieve_lags = modest_order(len(rows)) if regression.integrated else 0
        # Spurious lags make critical values noisy, unless the t-ratio's own prewhitening takes them out.
        criterion = None if regression.long_run.prewhiten else "bic"
    sieve = Sieve.of(errors, rows, burg(errors, rows, sieve_lags, criterion))
    sieve = sieve._replace(refill=regression.model.refill(sample.x, rows))
    dgp = Dgp(sample=sample._replace(y=signal), params=estimate.params, order=estimate.order, sieve=sieve)
    if not regression.drift:
        return dgp
    explained = signal - regression.model.mean(regression.named(estimate.params), sample.x)
    return dgp._replace(level_error=jnp.sqrt(variance_of_mean(explained, rows)))


def replicate(key: Array, regression: Regression, dgp: Dgp, scheme: str) -> Replicate:
    """Draw a sample and redo the whole estimator from the estimate, with its ``K``."""
    regression = regression.using(regression.method.with_order(dgp.order))
    again = regression.refit(dgp.draw(key, scheme), regression.named(dgp.params))
    variances = jnp.where(again.trusted, jnp.diagonal(again.cov), jnp.nan)
    return Replicate.of(again.params, dgp.params, variances, again.status)
