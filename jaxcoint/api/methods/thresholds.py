"""Threshold cointegration, after Hansen and Seo (2002)."""

from ... import options as opt
from ...options.signatures import checked, given, when_robust
from .. import drivers, inputs, results
from ..inputs.batch import Data


@checked
@when_robust(lags="bic", bootstrap="wild")
def threshold_test(
    x: Data,
    *,
    lags: opt.Lags = 1,
    beta: opt.KnownBeta = None,
    trim: opt.RegimeTrim = 0.05,
    seasons: opt.Seasons = 0,
    exog: opt.Exog = None,
    max_lags: opt.MaxLags = None,
    bootstrap: opt.ThresholdBootstrap = "fixed",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    keep_draws: opt.KeepDraws = None,
    checkpoint: opt.Checkpoint = None,
) -> "results.TestResult":
    """Hansen and Seo's (2002) test of linear error correction, against two regimes.

    The statistic is the largest LM statistic over every threshold of the lagged equilibrium error. It takes
    one cointegrating relation for granted, so test for that first.

    >>> rates = jc.datasets.denmark()[["ibo", "ide"]]
    >>> jc.threshold_test(rates, trim=0.15).pvalue > 0.05
    True
    """
    from ...core.systems.system import System
    from ...core.systems.threshold.regimes import Regimes

    panel = inputs.system_panel(x, exog, lags=lags)
    vector = inputs.cointegrating_vector(beta, panel.series)
    template = System(0, "co", seasons, n_exog=panel.n_exog)
    regimes = Regimes(template, float(trim), vector)
    panel, groups = drivers.system_groups(panel, lags, max_lags, template, regimes=2, robust=robust)
    draws = drivers.Draws(n_boot, seed, keep_draws, checkpoint, stop_after)
    return results.TestResult(
        drivers.sup_lm_test(panel, groups, regimes, bootstrap, draws, given(beta=vector))
    )


@checked
def threshold_vecm(
    x: Data,
    *,
    lags: opt.Lags = 1,
    transition: opt.RegimeTransition = "step",
    beta: opt.KnownBeta = None,
    trim: opt.RegimeTrim = 0.05,
    grid: opt.BetaGrid = 300,
    seasons: opt.Seasons = 0,
    exog: opt.Exog = None,
    max_lags: opt.MaxLags = None,
) -> "results.ThresholdFit":
    """Error correction with two regimes of the lagged equilibrium error (Hansen and Seo 2002).

    The constant, the loadings and the short-run coefficients switch. ``beta`` and the threshold minimise the
    log determinant of the residuals' covariance.

    >>> rates = jc.datasets.denmark()[["ibo", "ide"]]
    >>> jc.threshold_vecm(rates, beta=[1, -1], trim=0.15).alpha.shape
    (2, 2)
    """
    from ...core.systems.system import System
    from ...core.systems.threshold.fit import ThresholdVecm
    from ...core.systems.threshold.regimes import Regimes

    panel = inputs.system_panel(x, exog, lags=lags)
    vector = inputs.cointegrating_vector(beta, panel.series)
    template = System(0, "co", seasons, n_exog=panel.n_exog)
    regimes = Regimes(template, float(trim), vector)
    panel, groups = drivers.system_groups(panel, lags, max_lags, template, regimes=2)
    return results.ThresholdFit(
        drivers.fit_regimes(panel, groups, ThresholdVecm(regimes, transition, grid), given(beta=vector))
    )
