"""The rules for error correction models, and for the tests of their rank and their restrictions."""

import dataclasses
from functools import cached_property

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.typing import ArrayLike

from ..numerics import series
from ..numerics.adequacy import LEVEL_OF_OMITTED_LAGS, is_correlated_at_some_lag
from ..numerics.algebra.factorisations import whitener
from ..numerics.algebra.least_squares import gram, regress
from ..numerics.critical_values import chi_square_point
from ..numerics.pytrees import Held
from ..numerics.robust import moving_averages
from ..numerics.robust.filters import memory
from ..numerics.robust.hidden_walks import leaves_a_walk, log_odds_of_stationarity
from ..numerics.robust.spikes import worst_spike
from ..numerics.robust.volatility import MOST_VARIANCE_RATIO, inflation, variance_changes
from ..numerics.stability import has_explosive_root
from ..systems import vecm
from ..systems.adaptive.kernel_score import asymmetry
from ..systems.johansen import rank_statistics
from ..systems.lag_order import best_lags
from ..systems.likelihood_ratio import LikelihoodRatio
from ..systems.rank_tests.default import RankTest, RankWorkings
from ..systems.rank_tests.robust import RobustRankTest
from ..systems.roots import PlausibleRoots, RelationBias, regressors_and_roots, relations_of
from ..systems.system import Design, System
from . import critical_values as points
from .check import Evidence, Found, Inspected, Rule
from .drifts import evident_drift

_ROWS_PER_PERSISTENT_TERM = 8
"""Normal tests of ``beta`` need many more rows than the relations' memory and the lags use up."""
_FURTHER_LAGS = 2
"""A rejection is tried again with so many more."""
_EVIDENT_LAG = 2.0
"""The t-ratio of the next lag."""
_CROWDED = 1.12
"""The factor by which a short sample may inflate the trace before that is flagged."""
_DEVIATIONS_OF_A_JUMP = 4.5
"""Of a chi-square statistic above its mean: about the 0.5% level."""
_RIDGE = 1e-9  # for a change in exog that is itself among the regressors
_MANY_LAGS = 8
"""With so many, a single spike no longer passes for error correction."""
_NOWHERE_NEAR = 0.3
"""The chi-square p-value, with further lags, above which a rejection does not stand."""


def omits_lags(design: Design, resid: Array, rows: Array, lags: ArrayLike) -> Array:
    """Whether the residuals ``(q, T)`` of a system with so many lags are serially correlated.

    Most omitted dynamics show in each series' own next lag, which gets an LM test. The rest, such as a
    season's, show in the autocorrelations at some one lag. Both take White's variances.
    """
    centred = series.demean(resid, rows)
    whiten = whitener(gram(centred))
    white = whiten @ centred
    back = np.arange(len(rows)) - jnp.asarray(lags) - 1
    omitted = whiten @ jnp.where(back >= 0, design.changes[:, jnp.maximum(back, 0)], 0.0)
    scores = jnp.sum(white * regress(omitted, design.regressors, rows).resid, 0)
    at_next_lag = scores.sum() ** 2 > chi_square_point(1, LEVEL_OF_OMITTED_LAGS) * (scores @ scores)
    return at_next_lag | is_correlated_at_some_lag(white, rows)


def some_series_has_spike(system: System, design: Design) -> Found:
    """One that a dummy takes up does no harm."""
    spike = worst_spike(system.net_of_free_terms(design.changes, design), design.rows)
    return Found(spike.is_harmful, spike.row + system.lags + 1, spike.series)


def _drift(system: System, design: Design) -> Found:
    return evident_drift(
        regress(design.changes, design.short[system.exog_terms], design.rows).resid, design.rows
    )


def _inflation(white: Array, rows: Array) -> Array:
    """By heteroskedasticity in any whitened series, or in their norm."""
    return inflation(jnp.vstack([white, jnp.linalg.norm(white, axis=0)]), rows)


class Estimates(Evidence):
    """What normal tests of an estimated system assume."""

    applies_to = "`vecm`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, vecm.Vecm)

    def __init__(self, inspected: Inspected) -> None:
        super().__init__(inspected)
        self.system: System = inspected.subject.system
        self.workings: vecm.Workings = inspected.workings
        design, eigenvalues, start, resid, *_ = self.workings
        traced = design._replace(nobs=jnp.asarray(design.nobs))
        self.design, self.eigenvalues, self.beta, self.resid = lax.stop_gradient(
            (traced, eigenvalues, start.beta, resid)
        )
        self.n_series, self.rank = len(design.changes), self.beta.shape[1]
        self.has_relations_and_trends = 0 < self.rank < self.n_series
        self.trends_at_lower_rank = self.n_series - self.rank + 1

    @cached_property
    def white(self) -> Array:
        return whitener(gram(self.resid) / self.design.nobs) @ self.resid

    @cached_property
    def factor(self) -> Array:
        return _inflation(self.white, self.design.rows)

    @cached_property
    def bias(self) -> RelationBias:
        return RelationBias.of(self.system, self.design, self.beta)

    @cached_property
    def least_log_odds(self) -> Array:
        """Of stationary errors, among the relations."""
        design = self.design
        slow = jnp.vstack([design.levels[self.rank :], design.short[self.system.slow_free_terms]])
        return jax.vmap(log_odds_of_stationarity, (0, None, None))(
            self.bias.own_errors, slow, design.rows
        ).min()

    @Rule
    def heteroskedasticity_matters(self) -> Found:
        return Found(self.factor > MOST_VARIANCE_RATIO, self.factor)

    @Rule
    def drifts(self) -> Found:
        return _drift(self.system, self.design)

    @Rule
    def omits_lags(self) -> Array:
        return omits_lags(self.design, self.resid, self.design.rows, self.system.lags)

    @Rule
    def has_spike(self) -> Found:
        return some_series_has_spike(self.system, self.design)

    @Rule
    def sample_is_short(self) -> Found | bool:
        if not self.has_relations_and_trends:
            return False
        relations = series.demean(relations_of(self.system, self.design, self.beta), self.design.rows)
        longest_memory = jax.vmap(memory)(relations).max()
        terms = self.trends_at_lower_rank * longest_memory + self.n_series * self.system.lags
        needed = _ROWS_PER_PERSISTENT_TERM * terms
        return Found(needed > self.design.nobs, needed)

    @Rule
    def last_relation_is_weak(self) -> Found | bool:
        if not self.has_relations_and_trends:
            return False
        max_eigen = -self.design.nobs * jnp.log1p(-self.eigenvalues[self.rank - 1])
        point = points.max_eigen_at_5_percent(self.trends_at_lower_rank, self.system.deterministic)
        return Found(max_eigen < self.factor * point, max_eigen).only_if(
            leaves_a_walk(self.least_log_odds, strict=True)
        )

    @Rule
    def may_be_spurious(self) -> Array | bool:
        return self.has_relations_and_trends and leaves_a_walk(self.least_log_odds)

    @Rule
    def roots_bias_beta(self) -> Array | bool:
        return self.has_relations_and_trends and self.bias.suspect

    @Rule
    def explodes(self) -> Array:
        return has_explosive_root(self.system.autoregression(self.inspected.result.coef), self.design.nobs)

    @Rule
    def is_skewed(self) -> Array:
        return asymmetry(self.white.T, self.workings.design.nobs)

    @Rule
    def exog_leans_on_beta(self) -> Array:
        """Whether allowing for the error in ``beta`` would add much to the variance of some ``exog``."""

        def of_exog(cov: Array) -> Array:
            return vecm.unflatten(jnp.diagonal(cov), self.workings.start).short[:, self.system.exog_terms]

        joint, given_beta = self.workings.joint_cov(), self.inspected.result.cov
        return jnp.any(of_exog(joint) > MOST_VARIANCE_RATIO * of_exog(given_beta))


class AnyRank(Evidence):
    applies_to = "`johansen`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, RankTest | RobustRankTest)

    @Rule
    def omits_lags(self) -> Array:
        workings: RankWorkings = self.inspected.workings
        design, solution, rows = workings
        at_full_rank = solution.coefficients(solution.loadings, solution.vectors)
        resid = jnp.where(rows, design.residuals(at_full_rank), 0.0)
        return omits_lags(design, resid, rows, self.inspected.result.lags)


class _OfRank(Evidence):
    def __init__(self, inspected: Inspected) -> None:
        super().__init__(inspected)
        self.system: System = inspected.subject.system
        self.x, self.length = inspected.data
        self.concluded = jnp.asarray(inspected.concluded)
        """By statistic and null rank."""

    @cached_property
    def design(self) -> Design:
        return self.system.design(self.x, self.length)


class DefaultRank(_OfRank):
    """Most faults count only if some rejection does not survive a trend and further lags."""

    applies_to = "the default `johansen`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, RankTest)

    def __init__(self, inspected: Inspected) -> None:
        super().__init__(inspected)
        design, scheme = self.design, inspected.subject.scheme
        self.resid = regress(design.changes, design.regressors, design.rows).resid
        self.whiten = whitener(gram(self.resid))
        self.white = self.whiten @ self.resid
        self.factor = jnp.ones(()) if scheme == "wild" else _inflation(self.white, design.rows)
        self.crowding = self._crowding() if scheme == "gaussian" else 1.0

    def _crowding(self) -> Array:
        """Roughly the factor by which a short sample inflates the trace, given its lags and its memory."""
        changes = series.demean(self.design.changes, self.design.rows)
        root = jnp.mean(jnp.sum(changes * series.lag(changes, 1), 1) / jnp.sum(changes**2, 1))
        terms = self.system.lags + 2 * jnp.maximum(root, 0.0) / (1 - root)
        return 1 + len(changes) * terms / self.design.nobs

    @cached_property
    def is_fragile(self) -> Array:
        system, n_series = self.system, len(self.white)
        trend = "colo" if system.deterministic == "colo" else "coli"
        wider = dataclasses.replace(system, lags=system.lags + _FURTHER_LAGS, deterministic=trend)
        spent = 1 + _FURTHER_LAGS * n_series / self.design.nobs
        safe = points.trace_at_1_percent(n_series) * self.factor * self.crowding * spent
        return jnp.any(self.concluded & ~(rank_statistics(wider, self.x, self.length).trace > safe))

    @Rule
    def heteroskedasticity_explains(self) -> Found:
        return Found((self.factor > 1) & self.is_fragile, self.factor)

    @Rule
    def next_lag_explains(self) -> Found:
        design = self.design
        lagged = self.whiten @ series.lag(design.changes, self.system.lags + 1)
        next_lag = regress(lagged, design.regressors, design.rows).resid
        ratio = jnp.sum(next_lag * self.white) * jnp.sqrt(design.nobs / jnp.sum(next_lag**2))
        return Found((jnp.abs(ratio) > _EVIDENT_LAG) & self.is_fragile, ratio)

    @Rule
    def short_sample_explains(self) -> Found:
        return Found((self.crowding > _CROWDED) & self.is_fragile, self.crowding)

    @Rule
    def drift_explains(self) -> Found:
        return _drift(self.system, self.design).only_if(self.is_fragile)

    @Rule
    def absent_drift_explains(self) -> Found:
        drift = _drift(self.system, self.design)
        return Found(jnp.logical_not(drift.raised) & self.is_fragile, drift.value)

    @Rule
    def has_spike(self) -> Found:
        return some_series_has_spike(self.system, self.design)

    @Rule
    def series_jump_with_exog(self) -> Array:
        """Whether the first difference of some ``exog`` explains the residuals, by an LM test."""
        system, design, white = self.system, self.design, self.white
        raw = jnp.diff(self.x[system.lags :, -system.n_exog :], axis=0).T
        changes = regress(raw, design.regressors, design.rows).resid
        lm = design.nobs * jnp.sum((changes @ white.T) ** 2, 1) / jnp.sum(changes**2 + _RIDGE * raw**2, 1)
        return jnp.any(lm > len(white) + _DEVIATIONS_OF_A_JUMP * np.sqrt(2 * len(white)))

    @Rule
    def moving_average_fits(self) -> Array:
        """Whether a unit root with a moving average describes some combination of the series better."""
        system, design, sigma = self.system, self.design, gram(self.resid)
        roots = moving_averages.roots(jnp.asarray(design.nobs + system.lags + 1))

        def rival(innovations: Array, root: Array) -> Array:
            presample = root ** np.arange(len(design.rows))
            regressors = jnp.vstack([design.short, presample])
            return gram(regress(innovations[:, system.lags :], regressors, design.rows).resid)

        changes = jnp.diff(system.split(self.x)[0], axis=0).T
        rivals = jax.vmap(rival)(moving_averages.innovations(changes, roots), roots)
        return moving_averages.plausible(rivals, sigma, -len(sigma) / design.nobs).any()


class RobustRank(_OfRank):
    applies_to = "the robust `johansen`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, RobustRankTest)

    def _rejects_with(self, lags: Array) -> Array:
        """For each null rank, whether the trace with so many lags is beyond its usual 5% point."""
        trace = self.inspected.subject.statistics(self.x, self.length, lags).trace
        return trace > points.TRACE_FROM_1_TO_5_PERCENT * points.trace_at_1_percent(len(trace))

    @Rule
    def few_lags_reject(self) -> Found:
        few = best_lags(self.system, self.x, self.length, "bic")
        return Found(jnp.any(self.concluded[0] & self._rejects_with(few)), few, self.inspected.result.lags)

    @Rule
    def spike_explains(self) -> Found:
        """Unless the rejection survives many lags."""
        lost = jnp.any(self.concluded[0] & ~self._rejects_with(jnp.minimum(_MANY_LAGS, self.system.lags)))
        spike = some_series_has_spike(self.system, self.design)
        return spike.only_if(lost | (self.system.lags < _MANY_LAGS))

    @Rule
    def drifts(self) -> Found:
        return _drift(self.system, self.design)

    @Rule
    def is_heteroskedastic(self) -> Array:
        rows = self.design.rows
        return variance_changes(series.demean(self.design.changes, rows), rows).any()


class Restriction(Evidence):
    applies_to = "a system's robust `lr` and `weak_exogeneity`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, LikelihoodRatio)

    @Rule
    def further_lags_accept(self) -> Found:
        """Too few lags bias the loadings even where no test sees them."""
        test: LikelihoodRatio = self.inspected.subject
        longer = dataclasses.replace(test.system, lags=test.system.lags + _FURTHER_LAGS)
        stat = (
            dataclasses.replace(test, system=longer, roots="unit").prepare(*self.inspected.data).observed.stat
        )
        constraint = self.inspected.data[-1]
        if isinstance(constraint, Held):
            df, most = constraint.mask.sum(), len(constraint.mask)
        else:
            df = most = constraint.n_restrictions(test.rank)
        return Found(stat < jnp.asarray(points.chi_square_points(most, _NOWHERE_NEAR))[df], stat, longer.lags)


class FarRoots(Evidence):
    applies_to = "a system's robust tests"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, PlausibleRoots)

    @Rule
    def are_beyond_correction(self) -> Array | bool:
        system, rank = self.inspected.subject.system, self.inspected.subject.rank
        design = system.design(*self.inspected.data)
        return rank < len(design.changes) and regressors_and_roots(system, design, rank)[1].evident.any()
