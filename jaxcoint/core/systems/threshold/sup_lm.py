"""The sup-LM test of linear error correction, over every threshold."""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from .... import options as opt
from ....options.signatures import check, documented
from ....work import Work
from ...numerics import tracing
from ...numerics.pytrees import pytree, static
from ...numerics.status import Status, flag, nan_if_failed
from ...protocols import Prepared, Test
from ..system import Length, real_rows, with_further_terms
from .fixed_regressors import MOST_SCORES_UNROLLED, FixedRegressors, largest_lm
from .regimes import LinearFit, Regimes, RegimeWorkings, known_vector


class ThresholdStatistic(NamedTuple):
    stat: Array
    nobs: Array
    status: Array
    lags: Array
    threshold: Array
    beta: Array


class LinearSystem(NamedTuple):
    """The null from which whole samples are rebuilt, for centred levels."""

    stacked: Array
    x: Array
    resid: Array
    length: Array


@pytree
class SupLm(Test[FixedRegressors | LinearSystem, Array, Length]):
    regimes: Regimes
    n_series: int = static()
    scheme: str = static(default="fixed")

    prepare_work = Work.EVERY_SPLIT

    @property
    def draw_work(self) -> Work:
        if self.scheme != "fixed":
            return Work.REGRESSION
        n_scores = self.n_series * self.regimes.n_switching(self.n_series)
        return Work.SIGN_FLIPS if n_scores <= MOST_SCORES_UNROLLED else Work.LARGE_REGRESSION

    def lags_before_signs(self, observed: ThresholdStatistic) -> int:
        return self.regimes.system.lags

    def _test(self, linear: LinearFit) -> tuple[ThresholdStatistic, FixedRegressors]:
        design, beta = linear.design, linear.beta
        ordered = self.regimes.ordered(design, beta)
        stat, split, null = largest_lm(ordered, self.regimes.n_switching(len(beta)))
        status = linear.worst(flag(jnp.isnan(stat), Status.NO_THRESHOLD))
        observed = ThresholdStatistic(
            stat=nan_if_failed(stat, status),
            nobs=jnp.asarray(design.nobs),
            status=status,
            lags=jnp.asarray(self.regimes.system.lags),
            threshold=nan_if_failed(ordered.error[split] + design.centre @ beta, status),
            beta=beta,
        )
        return observed, null

    def prepare(self, x: Array, length: Length) -> Prepared:
        linear = self.regimes.linear(x, length)
        observed, null = self._test(linear)
        workings = RegimeWorkings(linear, linear.fit.resid)
        if self.scheme == "fixed":
            return Prepared(observed, null, workings=workings)
        n_series = len(linear.beta)
        edges = [1, 2, self.regimes.n_switching(n_series)]
        constant, alpha, on_lags, on_further = jnp.split(linear.fit.coef, edges, 1)
        system = LinearSystem(
            stacked=jnp.hstack([constant, on_further, on_lags, alpha * linear.beta]),
            x=x.at[:, :n_series].add(-linear.design.centre),
            resid=linear.fit.resid.T,
            length=jnp.asarray(real_rows(x, length)),
        )
        return Prepared(observed, system, workings=workings)

    @tracing.styled(all_or_nothing=True)
    def draw(self, key: Array, null: FixedRegressors | LinearSystem) -> Array:
        if isinstance(null, FixedRegressors):
            return null.draw(key)
        system = self.regimes.system
        shocks = system.shocks(key, self.scheme, null.x, null.resid, null.length)
        sample = system.rebuilt(null.stacked, null.x, shocks)
        return self._test(self.regimes.linear(sample, null.length))[0].stat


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
    n_series = system.split(values)[0].shape[1]
    regimes = Regimes(system, check("trim", trim, opt.RegimeTrim), known_vector(beta, n_series))
    return SupLm(regimes, n_series).prepare(values, None).observed
