"""The test: its statistic on the data, and on samples drawn from the restricted fit."""

import dataclasses
from typing import NamedTuple, cast

import jax
import jax.numpy as jnp
from jax import Array

from ...numerics.linalg import gram, inverse_of, quadratic_form, sweep
from ...numerics.pytrees import Sample, pytree, static
from ...numerics.resampling import burg
from ...numerics.robust.filters import LARGEST_ROOT, autoregressive_variance, largest_root, memory
from ...numerics.robust.near_roots import nearest_to_null
from ...numerics.series import modest_order
from ...numerics.status import Statistic, Status, doubt, flag_not_finite
from ..bootstrap import augmentation
from ..estimators.fmols import FullyModified
from ..estimators.leads_lags import Dnls
from ..estimators.ncls import Ncls
from ..pipeline import Estimate, Regression
from ..restrictions import Restriction
from .errors import ErrorFilter
from .roots import RootBias, endogeneity_of
from .search import Search

_FEWEST_INDEPENDENT_ROWS = 6


class Imposed(NamedTuple):
    """A process in which the null holds: ``sample.y`` is the restricted mean."""

    sample: Sample
    anchors: Array
    """The free and the restricted estimate."""
    leads_lags: Array
    errors: ErrorFilter
    restriction: Restriction


@pytree
class NullImposed:
    """Least squares is tested in its leads-and-lags form; FMOLS, CCR and NCLS by their own Wald statistic."""

    regression: Regression
    cap: int = static()
    """The leads and lags that the program holds."""
    searches: bool = static(default=True)
    kind: str = static(default="LR")
    scheme: str = static(default="wild")
    sieve_lags: int | None = static(default=None)

    @staticmethod
    def form(regression: Regression) -> Regression:
        """It allows for drift. A profiled slope is free between its least and greatest value."""
        ranges = {name: (values.min(), values.max()) for name, values in regression.profile.items()}
        return dataclasses.replace(
            regression,
            bounds={**regression.bounds, **ranges},
            profile={},
            drift=regression.integrated,
            needs_white_errors=False,
        )

    keeps_estimator = property(lambda self: isinstance(self.regression.method, FullyModified | Ncls))

    @property
    def filters_errors(self) -> bool:
        """Whether the draws keep the errors' serial correlation. An autoregression's are taken as white."""
        return self.regression.integrated if self.sieve_lags is None else self.sieve_lags > 0

    def estimate(self, sample: Sample, fit: Estimate) -> tuple[Estimate, RootBias | None]:
        """The estimate that intervals surround, with its ``K`` as the order; and its biases, as reported."""
        regression, order = self.regression, jnp.zeros((), int)
        if regression.integrated:
            order = jnp.asarray(augmentation(regression, sample, fit).order)
            regression = regression if self.keeps_estimator else regression.using(Dnls(self.cap, order))
        start = None if self.searches else regression.named(fit.params)
        found = regression.fit(sample, start, checks_relation=False)  # the test inherits those doubts
        # Only a failure of the data matters here: the test needs no standard error.
        found = found._replace(
            order=order, status=jnp.where(found.status >= Status.SINGULAR, found.status, 0)
        )
        if not regression.integrated:
            return found, None
        persistent = found.rows.sum() < _FEWEST_INDEPENDENT_ROWS * memory(found.resid)
        problem = regression.problem(sample, {})
        theta = problem.pack(regression.named(found.params))
        loadings = endogeneity_of(
            problem, problem.residual(theta, sample.y, sample.rows), sample.rows
        ).loadings
        roots = RootBias.of(problem, theta, loadings, found.variance)
        lift = jax.jacfwd(lambda point: regression.vector(problem.report(point)))(theta)
        doubts = cast(Array, found.doubts) | doubt(persistent, Status.ROOT_NEAR_ONE)
        doubts |= doubt(roots.suspect.any(), Status.STATIONARY_REGRESSOR)
        return found._replace(doubts=doubts), roots._replace(biases=roots.biases @ lift.T)

    def prepare_for_roots(
        self, sample: Sample, fit: Estimate, roots: RootBias | None, restriction: Restriction
    ) -> tuple[Statistic, Imposed]:
        """:meth:`prepare` at the plausible roots that favour the null most; without ``roots``, at 1."""
        if roots is not None:
            shares = nearest_to_null(restriction, fit.params, fit.cov, roots.absorbed[:, None] * roots.biases)
            sample = sample._replace(y=sample.y - shares @ roots.shifts)
        return self.prepare(sample, fit.params, fit.order, restriction)

    def _search(self, sample: Sample, order: Array, anchors: Array) -> Search:
        problem, rows = self.regression.problem(sample, {}), sample.rows
        if self.regression.integrated:
            terms, rows = Dnls(self.cap, order).terms_in_use(problem)
            problem = problem.net_of(terms)
        return Search(self.regression, problem, rows, anchors, self.searches)

    def prepare(
        self, sample: Sample, params: Array, order: Array, restriction: Restriction
    ) -> tuple[Statistic, Imposed]:
        """``params`` and ``order`` are those of :meth:`estimate`."""
        search = self._search(sample, order, params[None])
        problem, found = search.problem, search.restricted(sample.y, restriction, careful=True)
        mean, changes, lags = problem.mean(found.theta), problem.differences(), self.sieve_lags
        if not self.regression.integrated:
            changes, lags = changes[:0], lags or 0
        most = _plausible_root(problem.residual(search.anchors[0], sample.y, search.rows), search.rows)
        refill = problem.model.refill(sample.x, sample.rows)
        errors = ErrorFilter.fit(sample.y - mean, changes, sample.rows, self.cap, order, lags, most, refill)
        anchors = jnp.stack([params, self.regression.vector(problem.report(found.theta))])
        world = Imposed(sample._replace(y=mean), anchors, order, errors, restriction)
        stat = jnp.where(jnp.isnan(found.ssr), jnp.nan, self.statistic(sample.y, world)[0])
        return Statistic(stat, search.rows.sum(), flag_not_finite(stat), order, errors.order), world

    def statistic(self, y: Array, world: Imposed) -> tuple[Array, Array]:
        """The statistic, and the free estimate."""
        regression, restriction = self.regression, world.restriction
        if self.keeps_estimator:
            found = regression.refit(world.sample._replace(y=y), {})
            return _wald(found.params, found.cov, restriction), found.params
        search = self._search(world.sample, world.leads_lags, world.anchors)
        held = search.restricted(y, restriction)
        free, problem, rows = search.free(y, held), search.problem, search.rows
        params, resid = search.reported(free.theta), problem.residual(free.theta, y, rows)
        rise = problem.residual(held.theta, y, rows) - resid
        rise = rise if world.errors.refill is None else rise * ~world.errors.refill.lone
        variance = autoregressive_variance(resid, rows, len(world.errors.coef), world.errors.order, rise)
        if self.kind == "LR":
            return jnp.maximum(held.ssr - free.ssr, 0.0) / variance, params
        resid, slopes = problem.linearize((free if self.kind == "Wald" else held).theta, y, rows)
        if self.kind == "LM":
            return quadratic_form(slopes @ resid, gram(slopes)) / variance, params
        lift = jax.jacfwd(search.reported)(free.theta)
        cov = variance * lift @ inverse_of(sweep(gram(slopes), len(slopes))) @ lift.T
        return _wald(params, cov, restriction), params

    def replicate(self, key: Array, world: Imposed) -> tuple[Array, Array]:
        return self.statistic(world.sample.y + world.errors.draw(key, self.scheme), world)

    def draw(self, key: Array, world: Imposed) -> Array:
        return self.replicate(key, world)[0]


def _plausible_root(resid: Array, rows: Array) -> Array:
    """A generous bound on the errors' root, from the free fit's residuals.

    A false null leaves errors with a unit root. Draws that kept it would make any statistic look usual.
    """
    root = largest_root(burg(resid, rows, modest_order(len(rows))))
    return jnp.minimum(1 - (1 - root) / 5, LARGEST_ROOT)


def _wald(params: Array, cov: Array, restriction: Restriction) -> Array:
    gradient = jax.jacfwd(restriction)(params)
    return quadratic_form(restriction(params), gradient @ cov @ gradient.T)
