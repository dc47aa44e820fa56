"""A fitted regression."""

import dataclasses
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core import restrictions
from ...core.bootstrap import SCHEMES
from ...core.estimators.base import Nls
from ...core.estimators.ennls import Ennls
from ...core.estimators.leads_lags import LeadsLags
from ...core.estimators.ncls import Ncls
from ...core.longrun import Kernel
from ...core.models.user import UserModel
from ...core.regression import Estimate, Regression
from ...core.specification import DEFAULT_MAX_ROOT
from ...core.status import Status
from ...errors import InputError, choose, real, whole
from .. import limits
from .. import regression_tasks as tasks
from ..bootstrapping import bootstrap_fit, require_estimate
from ..hypothesis import Hypothesis, Restriction, chi_square_test, wald_statistic, wald_test
from ..inputs.panel import Panel
from ..inputs.prediction import new_regressors, position_of
from ..running import over_parts
from ..simulation import simulated_test
from .bootstrap import BootstrapResult
from .estimates import Estimates
from .summary import Summary
from .test import Hypotheses, TestResult

_COINTEGRATION = Hypotheses(
    "Cointegration test",
    "the fitted relation has stationary errors",
    ("A rejection may mean no cointegration, a wrong functional form, or very persistent errors.",),
    reports=("leads_lags", "bandwidth"),
)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class RegressionFit(Estimates):
    _panel: Panel
    _regressors: tuple[str, ...]
    _parts: tuple[tasks.Part, ...]
    _estimate: Estimate
    _rows_needed: int

    @property
    def _regression(self) -> Regression:
        return self._parts[0].regression

    @property
    def _starts(self) -> list[Any]:
        return [part.start for part in self._parts]

    def _over_parts(self, task: Callable[[tasks.Part], Any]) -> Any:
        return over_parts(self._parts, len(self._status), task)

    def _in_sample(self, kind: str | int) -> np.ndarray:
        def curve(part: tasks.Part) -> np.ndarray:
            return tasks.Curve(part.regression.model, kind)(part.estimate.params, part.sample.x)

        return np.asarray(self._over_parts(curve))

    def _if_method(self, kind: type, values: Any, name: str) -> Any:
        return self._layout.scalar(values, name) if isinstance(self._regression.method, kind) else None

    @property
    def _resid(self) -> np.ndarray:
        return np.where(self._estimate.rows, self._estimate.resid, np.nan)

    @property
    def resid(self) -> Any:
        """Residuals of the final regression, on the dates that it uses."""
        return self._layout.over_time(self._resid, "resid")

    @property
    def fitted(self) -> Any:
        """``y - resid``. With leads and lags or ENNLS it includes their terms; ``predict()`` does not."""
        return self._layout.over_time(self._over_parts(lambda part: part.sample.y) - self._resid, "fitted")

    @property
    def ssr(self) -> Any:
        return self._layout.scalar(self._estimate.ssr, "ssr")

    @property
    def long_run_variance(self) -> Any:
        """The error variance behind the standard errors."""
        return self._layout.scalar(self._estimate.variance, "long_run_variance")

    @property
    def bandwidth(self) -> Any:
        return self._layout.scalar(self._estimate.bandwidth, "bandwidth")

    @property
    def prewhiten(self) -> Any:
        orders = self._over_parts(lambda part: np.full(len(part.members), part.regression.long_run.prewhiten))
        return self._layout.scalar(orders, "prewhiten")

    @property
    def leads_lags(self) -> Any:
        """The ``K`` used; ``None`` for an estimator that has none."""
        return self._if_method(LeadsLags, self._estimate.order, "leads_lags")

    @property
    def var_lags(self) -> Any:
        return self._if_method(Ennls, self._estimate.order, "var_lags")

    @property
    def first_stage_f(self) -> Any:
        """The strength of NCLS's weakest instrument."""
        return self._if_method(Ncls, self._estimate.first_stage_f, "first_stage_f")

    @property
    def bounds(self) -> pd.DataFrame:
        """The box in which the parameters were sought."""
        return self._layout.matrix(self._over_parts(tasks.bounds), self._names, ["lower", "upper"])

    @property
    def transition_weights(self) -> Any:
        """The transition function at each row; ``None`` for a model without one."""
        if not hasattr(self._regression.model, "weight"):
            return None
        return self._layout.over_time(self._in_sample("weight"), "transition_weights")

    def predict(self, x: Any = None, *, time: Any = None) -> Any:
        """The long-run relation at ``x``, or over the sample. A DataFrame's columns are matched by name.

        With ``trend="ct"``, ``time`` gives the trend's values, 1 being the sample's first row. By
        default, dates of the sample keep theirs, and other rows follow its end.
        """
        return self._evaluate("mean", "predicted", x, time)

    def elasticity(self, name: str | int, x: Any = None) -> Any:
        """``s * d mean / d s`` for the regressor ``s``: the elasticity when ``y`` is a logarithm."""
        return self._evaluate(position_of("name", name, self._regressors), "elasticity", x, None)

    def _evaluate(self, kind: str | int, name: str, x: Any, time: Any) -> Any:
        if x is None:
            return self._layout.over_time(self._in_sample(kind), name)
        timed = self._parts[0].sample.x.shape[2] > len(self._regressors)
        values, index = new_regressors(x, self._panel, self._regressors, timed, time)
        found = tasks.Curve(self._regression.model, kind)(self._params, values)
        return (
            pd.Series(found[0], index, name=name)
            if self._layout.single
            else pd.DataFrame(found.T, index, self._layout.labels)
        )

    def bootstrap(
        self,
        n_boot: int = 9999,
        *,
        scheme: str = "sieve",
        null: Mapping[str, float] | None = None,
        seed: int = 0,
        sieve_lags: int | None = None,
        keep_draws: bool | None = None,
        checkpoint: limits.Path | None = None,
    ) -> BootstrapResult:
        """Refit ``n_boot`` samples that keep ``x``, and test each parameter against ``null`` (default 0).

        The errors follow an autoregression of order ``sieve_lags``. ``"sieve"`` resamples its
        innovations; ``"wild"`` gives them random signs, which keeps a changing variance.
        """
        draws = limits.Draws.of(n_boot, seed, keep_draws, checkpoint, fewest=1)
        choose("scheme", scheme, SCHEMES)
        require_estimate(self, "bootstrap")
        most = min(int(self._nobs[self._nobs > 0].min()) // 3, limits.MOST_LAGS)
        order = whole("sieve_lags", sieve_lags, 0, most, [None])
        groups = [tasks.refits(part, scheme, order) for part in self._parts]
        options = {"scheme": scheme, "sieve_lags": order}
        return bootstrap_fit(self, self._panel, groups, draws, null, options, self._starts)

    def wald(self, restriction: Restriction) -> TestResult:
        """Test ``{name: value}``, or ``restriction(params) = 0`` for a JAX function of a dict."""
        hypothesis, unidentified = self._hypothesis(restriction)
        return wald_test(self, hypothesis, self._cautions(), unidentified)

    def lr(self, restriction: Restriction) -> TestResult:
        """The same null, by the rise in the sum of squares over the error variance."""
        return self._restricted_test("LR", restriction)

    def lm(self, restriction: Restriction) -> TestResult:
        """The same null, by the score at the restricted estimate."""
        return self._restricted_test("LM", restriction)

    def _hypothesis(self, restriction: Restriction) -> tuple[Hypothesis, np.ndarray]:
        require_estimate(self, "test")
        model = self._regression.model
        hypothesis = Hypothesis.of(restriction, self._names, model if isinstance(model, UserModel) else None)
        unidentified = np.zeros(len(self._status), bool)
        if model.linear != model.names:
            unidentified = self._over_parts(lambda part: part.run(tasks.removes_identification, hypothesis))
        if unidentified[self._status < Status.NOT_CONVERGED].all():
            raise InputError(
                "Under this null some parameters drop out of the model and are not identified, so the "
                "statistic is not chi-square. To test whether there is a transition, use linearity_test."
            )
        return hypothesis, np.where(unidentified, Status.SINGULAR, 0)

    def _restricted_test(self, kind: str, restriction: Restriction) -> TestResult:
        restrictions.require_objective(self._regression)
        hypothesis, unidentified = self._hypothesis(restriction)
        df = wald_statistic(self, hypothesis)[2]
        lr, lm, status = self._over_parts(lambda part: part.run(tasks.lr_and_lm, hypothesis))
        stat = lr if kind == "LR" else lm
        trouble = np.where(
            np.isnan(stat) & (status < Status.NOT_CONVERGED),
            Status.SINGULAR,
            np.maximum(status, unidentified),
        )
        return chi_square_test(
            self, kind, hypothesis.describe(self._names), stat, df, trouble, self._cautions()
        )

    def cointegration_test(
        self,
        *,
        n_boot: int = 9999,
        seed: int = 0,
        kernel: Kernel = "bartlett",
        bandwidth: float | None = None,
        prewhiten: int = 0,
        max_root: float = DEFAULT_MAX_ROOT,
        keep_draws: bool | None = None,
        checkpoint: limits.Path | None = None,
    ) -> TestResult:
        """Test that the errors are stationary, by a KPSS statistic on the leads-and-lags residuals.

        ``bandwidth=None`` is ``floor(4 (T/100)^(1/4))``, since a plug-in rule would cost the test
        its power. The bootstrap's errors are AR(1), with the root capped at ``max_root``.
        """
        draws = limits.Draws.of(n_boot, seed, keep_draws, checkpoint)
        long_run = limits.long_run(kernel, bandwidth, prewhiten)
        root = real("max_root", max_root, 0, 1, or_equal=True)
        if not self._regression.integrated:
            raise InputError("An autoregression has no cointegrating relation to test. Use star_unit_root.")
        require_estimate(self, "test")
        nulls = [tasks.stationarity_null(part, long_run, root) for part in self._parts]
        options = {
            "fit": self._title,
            "bootstrap": "wild",
            "kernel": kernel,
            "bandwidth": bandwidth,
            "prewhiten": prewhiten,
            "max_root": root,
        }
        return simulated_test(self._panel, nulls, draws, _COINTEGRATION, options, self._options, self._starts)

    def _cautions(self) -> list[str]:
        if type(self._regression.method) is Nls and self._regression.integrated:
            return [
                "If the regressors are endogenous, these estimates are biased and normal or "
                "chi-square tests (t-ratios too) are not valid. Use leads and lags, or the "
                "bootstrap."
            ]
        return []

    def _choices(self) -> dict[str, Any]:
        names = (
            "leads_lags",
            "var_lags",
            "first_stage_f",
            "ssr",
            "long_run_variance",
            "bandwidth",
            "prewhiten",
        )
        return {name: np.atleast_1d(getattr(self, name)) for name in names if getattr(self, name) is not None}

    def _numbers(self) -> dict[str, Any]:
        return super()._numbers() | self._choices()

    def summary(self) -> Summary:
        facts: dict[str, Any] = {}
        if self._layout.single:
            long_run = self._regression.long_run
            facts = {
                "Dependent": self._panel.names[0],
                "Rows": self.nobs,
                "Leads and lags": self.leads_lags,
                "VAR lags": self.var_lags,
            }
            facts |= {
                "First-stage F": self.first_stage_f,
                "Sum of squares": self.ssr,
                "Error variance": f"{self.long_run_variance:.5g}",
            }
            if self.bandwidth or long_run.prewhiten:
                facts["Error variance"] += (
                    f" (long-run: {long_run.kernel or 'no kernel'}, bandwidth "
                    f"{self.bandwidth:.3g}, prewhiten {self.prewhiten})"
                )
        return self._summary(
            {name: value for name, value in facts.items() if value is not None}, self._cautions()
        )
