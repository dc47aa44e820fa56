"""The rules for threshold error correction: its test, and its fit."""

from functools import cached_property

import jax
import jax.numpy as jnp
from jax import Array, lax

from ..numerics import tracing
from ..numerics.algebra.factorisations import log_determinant
from ..numerics.algebra.least_squares import gram, regress
from ..numerics.robust.volatility import variance_changes
from ..numerics.stability import paths_explode
from ..systems.threshold.fit import ThresholdEstimate, ThresholdVecm
from ..systems.threshold.fixed_regressors import largest_lm
from ..systems.threshold.regimes import Regimes, RegimeWorkings
from ..systems.threshold.sup_lm import SupLm
from . import critical_values as points
from .check import Evidence, Found, Inspected, Rule
from .systems import omits_lags, some_series_has_spike

_SAFE_STATISTIC, _SAFE_PER_SCORE = 10, 2.5
"""Fixed regressors allow for much heteroskedasticity, so only a smaller statistic is flagged."""
_DRAWS_OF_EVIDENCE, _EVIDENT_AT = 199, 0.1
"""Of the sup-LM test that every fit runs, to see whether its regimes may be chance."""
_ROWS_PER_COEFFICIENT = 15
"""What the smaller regime needs for normal p-values."""
_RATIO_PER_COEFFICIENT = 10
"""With a smaller likelihood ratio, the search's own noise decides much of where the regimes part."""


class _OfRegimes(Evidence):
    needs_workings = True

    def __init__(self, inspected: Inspected) -> None:
        super().__init__(inspected)
        self.regimes: Regimes = inspected.subject.regimes
        workings: RegimeWorkings = inspected.workings
        self.linear, self.resid, self.design = workings.linear, workings.resid, workings.linear.design
        self.n_switching = self.regimes.n_switching(len(self.resid))

    def _likelihood_ratio(self, restricted: Array, free: Array) -> Array:
        return self.design.nobs * (log_determinant(gram(restricted)) - log_determinant(gram(free)))


class LinearSystem(_OfRegimes):
    applies_to = "`threshold_test` and `threshold_vecm`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, SupLm | ThresholdVecm)

    @Rule
    def omits_lags(self) -> Array:
        return omits_lags(self.design, self.resid, self.design.rows, self.regimes.system.lags)

    @Rule
    def has_spike(self) -> Found:
        return some_series_has_spike(self.regimes.system, self.design)

    @cached_property
    def ratio_of_error_correction(self) -> Array:
        without = regress(self.design.changes, self.design.short, self.design.rows).resid
        return self._likelihood_ratio(without, self.linear.fit.resid)

    @Rule
    def shows_no_cointegration(self) -> Found:
        point = points.error_correction_lr_at_10_percent(len(self.resid), self.regimes.beta is not None)
        return Found(self.ratio_of_error_correction < point, self.ratio_of_error_correction)


class SupLmTest(_OfRegimes):
    applies_to = "`threshold_test`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, SupLm)

    @Rule
    def heteroskedasticity_explains(self) -> Array:
        n_scores = len(self.resid) * self.n_switching
        narrow = self.inspected.result.stat < _SAFE_STATISTIC + _SAFE_PER_SCORE * n_scores
        return narrow & variance_changes(self.resid, self.design.rows).any()


class TwoRegimes(_OfRegimes):
    applies_to = "`threshold_vecm`"

    @staticmethod
    def suits(subject: object) -> bool:
        return isinstance(subject, ThresholdVecm)

    @Rule
    def test_accepts_one_regime(self) -> Found:
        """The search always finds two regimes. Unless the test sees them too, they may be chance."""
        stat, _, null = largest_lm(self.regimes.ordered(self.design, self.linear.beta), self.n_switching)
        keys = jax.random.split(jax.random.key(0, impl="threefry2x32"), _DRAWS_OF_EVIDENCE)
        count = jnp.sum(tracing.for_each(null.draw, keys) >= stat) + 1
        return Found(count > _EVIDENT_AT * (_DRAWS_OF_EVIDENCE + 1), count / (_DRAWS_OF_EVIDENCE + 1))

    @Rule
    def regime_has_few_rows(self) -> Found:
        upper = self.inspected.result.weights.sum()
        fewer = jnp.minimum(upper, self.design.nobs - upper)
        return Found(fewer < _ROWS_PER_COEFFICIENT * self.n_switching, fewer)

    @Rule
    def regimes_differ_little(self) -> Found:
        ratio = self._likelihood_ratio(self.linear.fit.resid, self.resid)
        return Found(ratio < _RATIO_PER_COEFFICIENT * self.n_switching * len(self.resid), ratio)

    @Rule
    def paths_explode(self) -> Array:
        """The state is the error and the lagged first differences, which leaves out the common trends."""
        estimate: ThresholdEstimate
        lagged = self.linear.regressors[2 : self.n_switching]
        estimate, lagged, changes = lax.stop_gradient((self.inspected.result, lagged, self.design.changes))

        def of_regimes(states: Array) -> Array:
            return estimate.changes_after(jnp.vstack([jnp.ones(states.shape[1]), states]))

        def step(states: Array, forcings: Array) -> Array:
            change = of_regimes(states) + forcings
            return jnp.vstack([states[0] + estimate.beta @ change, change, states[1:]])[: len(states)]

        states = jnp.vstack([estimate.error, lagged])
        return paths_explode(step, states, changes - of_regimes(states), self.design.rows)
