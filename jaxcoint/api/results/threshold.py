"""A fitted error correction model with two regimes."""

import numpy as np

from ... import options as opt
from ...options.signatures import checked, given, when_robust
from ..drivers.general.simulation.draws import Draws
from ..drivers.general.simulation.refits import bootstrap_fit
from ..drivers.systems.analysis.regime_paths import RegimePaths, regime_responses, simulated_forecasts
from ..drivers.systems.threshold_fits import ThresholdRecord
from ..inputs.layout import Labelled
from .base import scalar
from .bootstrap import BootstrapResult
from .dynamics import Forecast, Responses
from .estimates import SystemFit
from .summary import Facts, Summary


class ThresholdFit(SystemFit[ThresholdRecord]):
    """A fitted error correction model with two regimes.

    The lower regime holds where the lagged error is at most the threshold.

    ``params`` are ``beta:series:ec1``, ``threshold``, a logistic's slope ``gamma``, ``lower:equation:term``,
    ``upper:equation:term``, and ``both:equation:term`` for seasons and ``exog``.
    """

    threshold = scalar("threshold", "For a step, halfway between the nearest errors of the two regimes.")
    lower_share = scalar("lower_share", "The share of the rows that are in the lower regime.")

    @property
    def beta(self) -> np.ndarray:
        """The cointegrating vector, ``(q, 1)``."""
        beta = self._record.over_parts(lambda part: np.asarray(part.estimate.beta))
        return self._layout.array(beta[..., None])

    @property
    def alpha(self) -> np.ndarray:
        """The loadings, ``(q, 2)``: in the lower regime, and in the upper."""
        record = self._record
        names = [[f"{regime}:{name}:ec1" for regime in ("lower", "upper")] for name in record.panel.series]
        return self._layout.array(record.params[:, np.vectorize(record.names.index)(names)])

    @property
    def error(self) -> Labelled:
        """The lagged equilibrium error, which decides each date's regime."""
        return self._layout.over_time(self._on_all_rows(lambda part: part.estimate.error), "error")

    @property
    def transition_weights(self) -> Labelled:
        """Each date's weight of the upper regime."""
        return self._layout.over_time(self._on_all_rows(lambda part: part.estimate.weights), "transition")

    @checked
    @when_robust(scheme="wild")
    def bootstrap(
        self,
        n_boot: opt.Draws = 999,
        *,
        scheme: opt.Scheme = "sieve",
        null: opt.Null = None,
        robust: opt.Robust = False,
        params: opt.Tested = None,
        seed: opt.Seed = 0,
        keep_draws: opt.KeepDraws = None,
        checkpoint: opt.Checkpoint = None,
    ) -> BootstrapResult:
        """Refit systems rebuilt from resampled (``"sieve"``) or sign-flipped (``"wild"``) residuals.

        Each draw searches for ``beta`` and the threshold again, so the p-values allow for that search.
        """
        fit, draws = self._record, Draws(n_boot, seed, keep_draws, checkpoint)
        return BootstrapResult(
            bootstrap_fit(fit, lambda part: fit.refits(part, scheme), draws, null, given())
        )

    @checked
    def forecast(
        self,
        steps: opt.Horizon = 1,
        *,
        level: opt.Level = 0.95,
        exog: opt.Exog = None,
        robust: opt.LatestVariance = False,
        n_paths: opt.SimulatedPaths = 10_000,
        seed: opt.Seed = 0,
    ) -> Forecast:
        """The mean and the quantiles of simulated futures, whose regimes follow their own errors.

        The shocks are resampled residuals. Dated ``exog`` is matched by date.
        """
        return Forecast(simulated_forecasts(self._record, steps, exog, given(seed=seed)))

    @checked
    def irf(
        self,
        steps: opt.Horizon = 10,
        *,
        regime: opt.RegimeOfShock = "any",
        size: opt.ShockSize = 1.0,
        orthogonal: opt.Orthogonal = True,
        n_paths: opt.SimulatedPaths = 10_000,
        robust: opt.LocalDraws = False,
        n_boot: opt.Draws = 499,
        seed: opt.Seed = 0,
    ) -> Responses:
        """Generalised responses of the levels (Koop, Pesaran and Potter 1996), from step 0 to ``steps``.

        They are the mean effect of adding a shock of this ``size``, over the sample's rows in the ``regime``.
        Bands are drawn when first needed, and each of their draws searches for the threshold again.

        >>> rates = jc.datasets.denmark()[["ibo", "ide"]]
        >>> fit = jc.threshold_vecm(rates, beta=[1, -1], trim=0.15)
        >>> fit.irf(8, regime="upper", size=-2).responses.shape
        (9, 2, 2)
        """
        paths = RegimePaths(steps, orthogonal, regime=regime, size=size, n_paths=n_paths)
        return Responses(regime_responses(self._record, paths, Draws(n_boot, seed), given()))

    def summary(self) -> Summary:
        facts: Facts = {}
        if self._layout.single:
            facts = {
                "Rows": self.nobs,
                "Lagged differences": self.lags,
                "In the lower regime": f"{self.lower_share:.1%}",
            }
        first = self._record.panel.series[0]
        weight = self._record.parts[0].estimate.beta[0, 0]
        return self._summary(facts, [f"The weight of {first} in beta is {weight:g}."])
