"""A fitted error correction model."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...core.bootstrap import SCHEMES
from ...core.status import Status
from ...core.systems.system import RESTRICTED_TERMS
from ...engine import Job, run
from ...errors import InputError, choose, whole
from .. import limits
from ..bootstrapping import Refits, bootstrap_fit, require_estimate
from ..drawing import Process
from ..hypothesis import Hypothesis, Restriction, wald_test
from ..inputs.panel import Panel
from ..running import Fixed, over_parts
from ..system_tasks import VecmPart, forecast, replicate
from .base import plain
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


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class VecmFit(Estimates):
    """Matrices are arrays laid out as in statsmodels, with a leading axis for a batch.

    ``params`` names the same numbers: ``beta:series:ec1``, ``alpha:equation:ec1``,
    ``gamma:equation:term``.
    """

    _panel: Panel
    _parts: tuple[VecmPart, ...]

    @classmethod
    def _of(cls, panel: Panel, parts: Sequence[VecmPart], options: Mapping[str, Any]) -> "VecmFit":
        widest = max(parts, key=lambda part: part.estimator.system.lags)
        names, count = widest.names(panel.names), len(panel.status)
        if not names:
            raise InputError("With rank=0, lags=0 and no unrestricted term there is nothing to estimate.")
        params, cov = np.full((count, len(names)), np.nan), np.zeros((count, len(names), len(names)))
        status, nobs = panel.status.copy(), np.zeros(count, int)
        for part in parts:
            members, positions = part.members, part.positions(panel.names, names)
            params[members] = 0.0  # lags beyond a dataset's own order
            params[np.ix_(members, positions)] = part.estimate.params
            # Indexing whole matrices is much quicker than indexing their cells.
            cov[members if part is widest else np.ix_(members, positions, positions)] = part.estimate.cov
            status[members], nobs[members] = part.estimate.status, part.estimate.resid.shape[1]
        trusted = (np.einsum("bii->bi", cov) > 0) & (status < Status.NOT_CONVERGED)[:, None]
        title = f"Error correction model ({widest.estimator.method})"
        return cls(
            panel.layout,
            status,
            plain(options),
            title,
            (),
            names,
            params,
            cov,
            trusted,
            nobs,
            panel,
            tuple(parts),
        )

    def _over_parts(self, task: Callable[[VecmPart], Any]) -> Any:
        return over_parts(self._parts, len(self._status), task)

    def _matrix(self, name: str, errors: bool = False) -> np.ndarray:
        values, estimator = self._std_errors if errors else self._params, self._parts[0].estimator
        count, series, rank, system = len(values), len(self._panel.names), estimator.rank, estimator.system
        rows = series - rank + len(RESTRICTED_TERMS[system.deterministic])
        below, alpha, short = np.split(values, np.cumsum([rows * rank, series * rank]), 1)
        top = np.where(self._nobs[:, None, None] > 0, np.eye(rank) * (not errors), np.nan)
        beta = np.concatenate([top, below.reshape(count, rows, rank)], 1)
        short = short.reshape(count, series, short.shape[1] // series)
        blocks = {
            "alpha": alpha.reshape(count, series, rank),
            "beta": beta[:, :series],
            "det_coef_coint": beta[:, series:],
        }
        blocks |= {"det_coef": short[..., : system.n_free_terms], "gamma": short[..., system.n_free_terms :]}
        return self._layout.array(blocks[name])

    alpha = property(lambda self: self._matrix("alpha"), doc="Loadings, ``(q, rank)``.")
    beta = property(
        lambda self: self._matrix("beta"),
        doc="Cointegrating vectors, ``(q, rank)``, with a leading identity.",
    )
    gamma = property(
        lambda self: self._matrix("gamma"), doc="Coefficients of lagged differences, ``(q, q * lags)``."
    )
    det_coef = property(
        lambda self: self._matrix("det_coef"),
        doc="Unrestricted constant, trend and seasonal dummies, ``(q, terms)``.",
    )
    det_coef_coint = property(
        lambda self: self._matrix("det_coef_coint"),
        doc="The constant or trend inside the relations, ``(terms, rank)``.",
    )
    alpha_std_errors = property(lambda self: self._matrix("alpha", True))
    beta_std_errors = property(lambda self: self._matrix("beta", True))
    gamma_std_errors = property(lambda self: self._matrix("gamma", True))
    det_coef_std_errors = property(lambda self: self._matrix("det_coef", True))
    det_coef_coint_std_errors = property(lambda self: self._matrix("det_coef_coint", True))

    @property
    def sigma_u(self) -> np.ndarray:
        """The residuals' covariance."""
        return self._layout.array(self._over_parts(lambda part: part.estimate.sigma))

    @property
    def ssr(self) -> Any:
        """Summed over the equations."""
        return self._layout.scalar(
            self._nobs * self._over_parts(lambda part: np.einsum("bii->b", part.estimate.sigma)), "ssr"
        )

    @property
    def llf(self) -> Any:
        """The Gaussian log likelihood at the estimate."""
        with np.errstate(invalid="ignore"):
            logdet = self._over_parts(
                lambda part: np.linalg.slogdet(2 * np.pi * np.e * part.estimate.sigma)[1]
            )
        return self._layout.scalar(-self._nobs * logdet / 2, "llf")

    @property
    def efficiency_ratio(self) -> Any:
        """The estimated variance of ``beta`` relative to Johansen's; below 1 is a gain."""
        return self._layout.scalar(
            self._over_parts(lambda part: part.estimate.efficiency), "efficiency_ratio"
        )

    @property
    def bandwidth(self) -> Any:
        """``None`` for the Gaussian estimator."""
        if self._options["method"] == "gaussian":
            return None
        return self._layout.scalar(self._over_parts(lambda part: part.estimate.bandwidth), "bandwidth")

    @property
    def lags(self) -> Any:
        return self._layout.scalar(
            self._over_parts(lambda part: np.full(len(part.members), part.estimator.system.lags)), "lags"
        )

    def _frames(self, task: Callable[[VecmPart], Any]) -> Any:
        def padded(part: VecmPart) -> np.ndarray:
            return np.pad(
                task(part), ((0, 0), (part.estimator.system.lags + 1, 0), (0, 0)), constant_values=np.nan
            )

        values = self._over_parts(padded)
        if not self._layout.single:
            return self._layout.array(values)
        return pd.DataFrame(
            {
                name: self._layout.over_time(values[..., position], name)
                for position, name in enumerate(self._panel.names)
            }
        )

    @property
    def resid(self) -> Any:
        """A DataFrame on the dates used; for a batch, an array ``(B, T, q)`` with NaN elsewhere."""
        return self._frames(lambda part: part.estimate.resid)

    @property
    def fitted(self) -> Any:
        """The levels less the residuals, as in statsmodels."""
        return self._frames(lambda part: part.x[:, part.estimator.system.lags + 1 :] - part.estimate.resid)

    def predict(self, steps: int = 1) -> Any:
        """Forecasts of the levels, indexed by horizon; for a batch, an array ``(B, steps, q)``."""
        return self._forecasts(steps, 0)

    def predict_std_errors(self, steps: int = 1) -> Any:
        """Their standard errors, from future shocks alone."""
        return self._forecasts(steps, 1)

    def _forecasts(self, steps: int, which: int) -> Any:
        horizon = Fixed(whole("steps", steps, 1, 100_000))
        values = self._over_parts(
            lambda part: run(Job(forecast, (part.estimator, horizon), (part.x, part.estimate)))[which]
        )
        if not self._layout.single:
            return values
        return pd.DataFrame(
            values[0], pd.RangeIndex(1, horizon.value + 1, name="step"), list(self._panel.names)
        )

    def wald(self, restriction: Restriction) -> TestResult:
        """Test ``{name: value}``, or ``restriction(params) = 0`` for a JAX function of a dict."""
        require_estimate(self, "test")
        return wald_test(self, Hypothesis.of(restriction, self._names))

    def bootstrap(
        self,
        n_boot: int = 9999,
        *,
        scheme: str = "sieve",
        null: Mapping[str, float] | None = None,
        seed: int = 0,
        keep_draws: bool | None = None,
        checkpoint: limits.Path | None = None,
    ) -> BootstrapResult:
        """Refit systems rebuilt from resampled (``"sieve"``) or sign-flipped (``"wild"``) residuals."""
        draws = limits.Draws.of(n_boot, seed, keep_draws, checkpoint, fewest=1)
        choose("scheme", scheme, SCHEMES)
        require_estimate(self, "bootstrap")
        groups = [
            Refits(
                part.members,
                Process(replicate, (part.estimator, Fixed(scheme)), (part.x, part.estimate)),
                part.positions(self._panel.names, self._names),
            )
            for part in self._parts
        ]
        return bootstrap_fit(
            self,
            self._panel,
            groups,
            draws,
            null,
            {"scheme": scheme},
            [part.estimate.bandwidth.astype("f4") for part in self._parts],
        )

    def _numbers(self) -> dict[str, Any]:
        names = ("lags", "llf", "efficiency_ratio", "bandwidth")
        return super()._numbers() | {
            name: np.atleast_1d(getattr(self, name)) for name in names if getattr(self, name) is not None
        }

    def summary(self) -> Summary:
        rank, series = self._parts[0].estimator.rank, self._panel.names
        facts = {"Rank": rank, "Deterministic": DETERMINISTIC_WORDS[self._options["deterministic"]]}
        if self._layout.single:
            facts |= {"Rows": self.nobs, "Lagged differences": self.lags}
            if self.bandwidth is not None:
                facts |= {
                    "Bandwidth": self.bandwidth,
                    "Efficiency ratio": f"{self.efficiency_ratio:.3f} (variance of beta against Johansen's)",
                }
        return self._summary(facts, [f"beta is normalised on {', '.join(series[:rank])}."] if rank else [])
