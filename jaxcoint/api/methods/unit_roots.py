"""Tests of a unit root, of stationarity, and of no cointegration."""

import functools

from ... import options as opt
from ...core.unit_roots.adf import Adf
from ...core.unit_roots.engle_granger import EngleGranger
from ...core.unit_roots.kpss import Kpss
from ...core.unit_roots.kss import Kss
from ...core.unit_roots.star import StarTest
from ...signatures import checked, given, when_robust
from ..drivers.simulation.draws import Draws
from ..drivers.simulation.nulls import Hypotheses
from ..drivers.unit_roots import unit_root_test
from ..inputs.batch import Data
from ..inputs.panel import regression_panel, series_panel
from ..results.test import TestResult


@checked
@when_robust(drift=True, lags="maic")
def star_unit_root(
    y: Data,
    *,
    drift: opt.Drift = False,
    lags: opt.StarTestLags = 1,
    max_lags: opt.StarMaxLags = None,
    bootstrap: opt.Bootstrap = "wild",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    keep_draws: opt.KeepDraws = None,
    checkpoint: opt.Checkpoint = None,
) -> TestResult:
    """Eklund's (2003) F test of a random walk against a smooth transition autoregression.

    With ``d = dy_{t-1}``, it regresses ``dy_t`` on ``d, d^2, d^3, y_{t-1} d, y_{t-1} d^2, 1, y_{t-1}``.
    The null keeps ``d``, and with ``drift`` the intercept. ``bootstrap="wild"`` stays valid when the
    variance changes, ``"iid"`` is the paper's, and ``"gaussian"`` simulates its table.

    >>> test = jc.star_unit_root(jc.datasets.us_money().r)
    >>> round(test.stat, 4), test.pvalue > 0.1
    (1.5519, True)
    """
    hypotheses = Hypotheses(
        f"STAR unit root test ({'F_d' if drift else 'F_nd'})",
        f"a linear random walk {'with' if drift else 'without'} drift",
        ("A rejection means 'not a linear random walk'. It does not prove stationarity.",),
    )
    build = functools.partial(StarTest.of, drift, lags, max_lags, scheme=bootstrap, robust=robust)
    draws = Draws(n_boot, seed, keep_draws, checkpoint, stop_after)
    return TestResult(unit_root_test(series_panel(y), build, draws, hypotheses, given()))


@checked
@when_robust(lags="maic", bootstrap="wild")
def adf(
    y: Data,
    *,
    trend: opt.Trend = "c",
    lags: opt.TestLags = "bic",
    max_lags: opt.MaxLags = None,
    joint: opt.Joint = False,
    bootstrap: opt.Bootstrap = "gaussian",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    keep_draws: opt.KeepDraws = None,
    checkpoint: opt.Checkpoint = None,
) -> TestResult:
    """The augmented Dickey-Fuller t-test of a unit root.

    A criterion chooses the lags on one common sample.

    >>> round(jc.adf(jc.datasets.us_money().r).stat, 4)
    -1.2889
    """
    hypotheses = Hypotheses("Augmented Dickey-Fuller test", f"a unit root (trend={trend!r})", left_tail=True)
    if joint:
        term = "trend" if trend == "ct" else "const"
        hypotheses = Hypotheses("Augmented Dickey-Fuller joint F test", f"a unit root and no {term} term")
    build = functools.partial(Adf.of, trend, lags, max_lags, joint=joint, scheme=bootstrap, robust=robust)
    draws = Draws(n_boot, seed, keep_draws, checkpoint, stop_after)
    return TestResult(unit_root_test(series_panel(y), build, draws, hypotheses, given()))


@checked
@when_robust(lags="maic", bootstrap="wild")
def kss(
    y: Data,
    *,
    trend: opt.Trend = "c",
    lags: opt.TestLags = "bic",
    max_lags: opt.MaxLags = None,
    bootstrap: opt.Bootstrap = "gaussian",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    keep_draws: opt.KeepDraws = None,
    checkpoint: opt.Checkpoint = None,
) -> TestResult:
    """The KSS test of a unit root against mean reversion that strengthens with distance.

    From Kapetanios, Shin and Snell (2003): the t-ratio of ``y_{t-1}^3`` in a regression of ``dy_t`` on
    it and lagged differences, once the deterministic terms are removed from ``y``.

    >>> jc.kss(jc.datasets.us_money().r).pvalue > 0.05
    True
    """
    hypotheses = Hypotheses("KSS test", f"a unit root (trend={trend!r})", left_tail=True)
    build = functools.partial(Kss.of, trend, lags, max_lags, scheme=bootstrap, robust=robust)
    draws = Draws(n_boot, seed, keep_draws, checkpoint, stop_after)
    return TestResult(unit_root_test(series_panel(y), build, draws, hypotheses, given()))


@checked
@when_robust(lags="maic", bootstrap="wild")
def engle_granger(
    y: Data,
    x: Data | None = None,
    *,
    trend: opt.Trend = "c",
    lags: opt.TestLags = "bic",
    max_lags: opt.MaxLags = None,
    exog: opt.Exog = None,
    seasons: opt.NewSeasons = 0,
    bootstrap: opt.Bootstrap = "gaussian",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    keep_draws: opt.KeepDraws = None,
    checkpoint: opt.Checkpoint = None,
) -> TestResult:
    """The Engle-Granger test of no cointegration: ADF on the residuals of ``y`` on ``x``.

    The simulated null keeps ``exog``, so the p-value is right for a break at a known date.

    >>> money = jc.datasets.us_money()
    >>> jc.engle_granger(money.m - money.p - money.y, money.r).pvalue < 0.01
    True
    """
    panel, draws = regression_panel(y, x, exog=exog), Draws(n_boot, seed, keep_draws, checkpoint, stop_after)

    def build(size: int) -> EngleGranger:
        adf = Adf.of("n", lags, max_lags, size, robust=robust)
        return EngleGranger(adf, trend, len(panel.series) - 1, bootstrap, panel.n_exog, seasons)

    hypotheses = Hypotheses("Engle-Granger test", f"no cointegration (trend={trend!r})", left_tail=True)
    return TestResult(unit_root_test(panel, build, draws, hypotheses, given()))


@checked
@when_robust(bootstrap="wild")
def kpss(
    y: Data,
    *,
    trend: opt.KpssTrend = "c",
    kernel: opt.Kernel = "bartlett",
    bandwidth: opt.KpssBandwidth = "newey-west",
    prewhiten: opt.Prewhiten = 0,
    bootstrap: opt.Bootstrap = "gaussian",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    keep_draws: opt.KeepDraws = None,
    checkpoint: opt.Checkpoint = None,
) -> TestResult:
    """The KPSS test of stationarity (Kwiatkowski, Phillips, Schmidt and Shin 1992).

    The default bandwidth is that of arch and statsmodels. Andrews' rule grows so fast under a unit
    root that the test loses its power.

    >>> round(jc.kpss(jc.datasets.us_money().r).stat, 4)
    0.5443
    """
    width = float(bandwidth) if isinstance(bandwidth, int) else bandwidth
    test = Kpss.of(trend, kernel, width, prewhiten or 0, bootstrap, robust)
    null = f"stationary about a {'trend' if trend == 'ct' else 'constant'}"
    hypotheses = Hypotheses("KPSS test", null, reports=("bandwidth",))
    draws, options = Draws(n_boot, seed, keep_draws, checkpoint, stop_after), given(bandwidth=width)
    return TestResult(unit_root_test(series_panel(y), lambda size: test, draws, hypotheses, options))
