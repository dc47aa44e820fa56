"""A fitted error correction model."""

from collections.abc import Callable

import numpy as np

from ... import options as opt
from ...deferred import pd
from ...signatures import checked, given
from ..drivers.error_correction import VecmPart, VecmRecord
from ..drivers.hypotheses import Hypothesis, Restriction, wald_test
from ..drivers.simulation.draws import Draws
from ..drivers.simulation.refits import bootstrap_fit
from ..inputs.layout import Found, Labelled
from .base import record_of, scalar
from .bootstrap import BootstrapResult
from .estimates import Estimates
from .summary import Summary
from .test import TestResult

DETERMINISTIC_WORDS = {
    "n": "no constant and no trend",
    "ci": "a constant inside the cointegrating relations",
    "co": "an unrestricted constant",
    "coli": "an unrestricted constant, and a trend inside the relations",
    "colo": "an unrestricted constant and trend",
}


def _with_errors(name: str, doc: str) -> tuple[property, property]:
    estimates = property(lambda fit: record_of(fit).matrix(name, errors=False), doc=doc)
    return estimates, property(lambda fit: record_of(fit).matrix(name, errors=True))


class VecmFit(Estimates[VecmRecord]):
    """Matrices are arrays laid out as in statsmodels, with a leading axis for a batch.

    ``params`` names the same numbers: ``beta:series:ec1``, ``alpha:equation:ec1``,
    ``gamma:equation:term``.
    """

    alpha, alpha_std_errors = _with_errors("alpha", "Loadings, ``(q, rank)``.")
    beta, beta_std_errors = _with_errors("beta", "The relations, ``(q, rank)``, with a leading identity.")
    gamma, gamma_std_errors = _with_errors("gamma", "Coefficients of lagged differences, ``(q, q * lags)``.")
    det_coef, det_coef_std_errors = _with_errors(
        "det_coef", "Unrestricted terms and seasons, ``(q, terms)``."
    )
    det_coef_coint, det_coef_coint_std_errors = _with_errors("det_coef_coint", "Terms inside the relations.")

    @property
    def sigma_u(self) -> np.ndarray:
        """The residuals' covariance."""
        return self._layout.array(self._record.over_parts(lambda part: part.estimate.sigma))

    llf = scalar("llf", "The Gaussian log likelihood at the estimate.")
    lags = scalar("lags", "Lagged differences.")
    efficiency_ratio = scalar(
        "efficiency_ratio", "The estimated variance of ``beta`` relative to Johansen's; below 1 is a gain."
    )

    def _frames(self, task: Callable[[VecmPart], Found]) -> Labelled:
        def padded(part: VecmPart) -> np.ndarray:
            return np.pad(
                task(part), ((0, 0), (part.estimator.system.lags + 1, 0), (0, 0)), constant_values=np.nan
            )

        values = self._record.over_parts(padded)
        if not self._layout.single:
            return self._layout.array(values)
        by_series = zip(self._record.panel.names, np.moveaxis(values, -1, 0), strict=True)
        return pd.DataFrame({name: self._layout.over_time(series, name) for name, series in by_series})

    @property
    def resid(self) -> Labelled:
        """A DataFrame on the dates used; for a batch, an array ``(B, T, q)`` with NaN elsewhere."""
        return self._frames(lambda part: part.estimate.resid)

    @property
    def fitted(self) -> Labelled:
        """The levels less the residuals, as in statsmodels."""
        return self._frames(lambda part: part.x[:, part.estimator.system.lags + 1 :] - part.estimate.resid)

    @checked
    def predict(self, steps: opt.Horizon = 1) -> Labelled:
        """Forecasts of the levels, indexed by horizon; for a batch, an array ``(B, steps, q)``."""
        return self._forecasts(steps, 0)

    @checked
    def predict_std_errors(self, steps: opt.Horizon = 1) -> Labelled:
        """Their standard errors, from future shocks alone."""
        return self._forecasts(steps, 1)

    def _forecasts(self, steps: int, which: int) -> Labelled:
        values, horizons = self._record.forecasts(steps)[which], pd.RangeIndex(1, steps + 1, name="step")
        return (
            pd.DataFrame(values[0], horizons, list(self._record.panel.names))
            if self._layout.single
            else values
        )

    def wald(self, restriction: Restriction) -> TestResult:
        """Test ``{name: value}``, or ``restriction(params) = 0`` for a JAX function of a dict."""
        self._record.require_estimate("test")
        return TestResult(wald_test(self._record, Hypothesis.of(restriction, self._record.names)))

    @checked
    def bootstrap(
        self,
        n_boot: opt.Draws = 9999,
        *,
        scheme: opt.Scheme = "sieve",
        null: opt.Null = None,
        seed: opt.Seed = 0,
        keep_draws: opt.KeepDraws = None,
        checkpoint: opt.Checkpoint = None,
    ) -> BootstrapResult:
        """Refit systems rebuilt from resampled (``"sieve"``) or sign-flipped (``"wild"``) residuals."""
        fit, draws = self._record, Draws(n_boot, seed, keep_draws, checkpoint)
        return BootstrapResult(
            bootstrap_fit(fit, lambda part: fit.refits(part, scheme), draws, null, given())
        )

    def summary(self) -> Summary:
        rank, series = self._record.parts[0].estimator.rank, self._record.panel.names
        facts = {"Rank": rank, "Deterministic": DETERMINISTIC_WORDS[self._record.options["deterministic"]]}
        if self._layout.single:
            facts |= {"Rows": self.nobs, "Lagged differences": self.lags}
            if self.bandwidth is not None:
                facts |= {
                    "Bandwidth": self.bandwidth,
                    "Efficiency ratio": f"{self.efficiency_ratio:.3f} (variance of beta against Johansen's)",
                }
        return self._summary(facts, [f"beta is normalised on {', '.join(series[:rank])}."] if rank else [])
