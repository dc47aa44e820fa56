"""The fixed-regressor bootstrap that every regression shares."""

from typing import NamedTuple, Protocol

import jax
import jax.numpy as jnp
from jax import Array

from ..numerics.linalg import regress
from ..numerics.pytrees import Sample
from ..numerics.resampling import Sieve, burg, normal
from ..numerics.robust.filters import variance_of_mean
from ..numerics.series import modest_order
from ..numerics.status import Status, nan_if_failed
from .estimators.ennls import Ennls
from .estimators.leads_lags import LeadsLags
from .pipeline import Estimate, Regression


class Errors(Protocol):
    def draw(self, key: Array, scheme: str) -> Array: ...


class World(NamedTuple):
    """A process to draw from: ``y* = sample.y + errors``, with ``params`` as the truth."""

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
    return size * normal(jax.random.fold_in(key, 1), ())


def augmentation(regression: Regression, sample: Sample, estimate: Estimate) -> LeadsLags:
    """The fit's own leads and lags, or BIC's choice if its estimator has none."""
    method = regression.method
    if isinstance(method, LeadsLags):
        return method.with_order(estimate.order)
    params = regression.named(estimate.params)
    problem = regression.problem(sample, params)
    chosen = LeadsLags.of("bic", len(sample.y)).resolve(problem, sample.y, problem.pack(params))
    # ENNLS exists because errors are correlated with the next change in x: keep that lead.
    fewest = int(isinstance(method, Ennls))
    return LeadsLags(max(chosen.cap, fewest), jnp.maximum(jnp.asarray(chosen.order), fewest))


def with_leads_lags(regression: Regression, size: int, order: Array) -> Regression:
    """The regression with the ``K`` that :func:`augmentation` found, for a draw."""
    method = regression.method
    own = method if isinstance(method, LeadsLags) else LeadsLags.of("bic", size)
    return regression.using(own.with_order(order))


def leads_lags_coefficients(regression: Regression, sample: Sample, estimate: Estimate) -> Array:
    """By shift, from the last lead to the last lag, and by regressor; NaN for those not in use."""
    method = augmentation(regression, sample, estimate)
    params = regression.named(estimate.params)
    terms, in_use, rows = method.terms(regression.problem(sample, params))
    coef = regress(
        sample.y - regression.model.mean(params, sample.x) - estimate.resid, terms, rows, in_use
    ).coef
    by_shift = jnp.where(in_use, coef, jnp.nan).reshape(2 * method.cap + 1, -1)
    return jnp.vstack([by_shift[:0:-2], by_shift[:1], by_shift[1::2]])


def split_residual(regression: Regression, sample: Sample, estimate: Estimate) -> tuple[Array, Array, Array]:
    """The part of ``y`` that ``x`` explains, errors free of endogeneity, and their complete rows."""
    params = regression.named(estimate.params)
    problem = regression.problem(sample, params)
    resid, slopes = problem.linearize(problem.pack(params), sample.y, sample.rows)
    if not regression.integrated:
        return sample.y - resid, resid, sample.rows
    terms, in_use, rows = augmentation(regression, sample, estimate).terms(problem)
    # The derivatives absorb the bias of an estimator that ignores endogeneity.
    coef = regress(
        resid, jnp.vstack([terms, slopes]), rows, jnp.append(in_use, jnp.ones(len(slopes), bool))
    ).coef
    explained, bias = coef[: len(terms)] @ terms, coef[len(terms) :] @ slopes
    return sample.y - resid + explained, jnp.where(sample.rows, resid - explained - bias, 0.0), rows


def build_world(regression: Regression, sample: Sample, estimate: Estimate, sieve_lags: int | None) -> World:
    signal, errors, rows = split_residual(regression, sample, estimate)
    order = modest_order(len(rows)) * regression.integrated if sieve_lags is None else sieve_lags
    # Spurious lags make critical values noisy, unless the t-ratio's own prewhitening takes them out.
    prewhitens = regression.long_run.prewhiten > 0
    sieve = Sieve.of(
        errors, rows, burg(errors, rows, order, "bic" if sieve_lags is None and not prewhitens else None)
    )
    sieve = sieve._replace(refill=regression.model.refill(sample.x, rows))
    world = World(sample._replace(y=signal), estimate.params, estimate.order, sieve)
    if not regression.drift:
        return world
    explained = signal - regression.model.mean(regression.named(estimate.params), sample.x)
    return world._replace(level_error=jnp.sqrt(variance_of_mean(explained, rows)))


class Replicate(NamedTuple):
    """One refit; NaN if it failed."""

    params: Array
    tvalues: Array
    """``(params - truth) / standard error``."""
    status: Array

    @classmethod
    def of(cls, params: Array, truth: Array, variances: Array, status: Array) -> "Replicate":
        params = nan_if_failed(params, status)
        # Conditioning is the fit's to report; checkpoints store this status without it.
        status = jnp.where(status == Status.ILL_CONDITIONED, 0, status)
        return cls(params, (params - truth) / jnp.sqrt(variances), status)


def replicate(key: Array, regression: Regression, world: World, scheme: str) -> Replicate:
    """Draw a sample and redo the whole estimator from the estimate, with its ``K``."""
    method = regression.method
    if isinstance(method, LeadsLags):
        regression = regression.using(method.with_order(world.order))
    again = regression.refit(world.draw(key, scheme), regression.named(world.params))
    variances = jnp.where(again.trusted, jnp.diagonal(again.cov), jnp.nan)
    return Replicate.of(again.params, world.params, variances, again.status)
