"""Tests of a unit root, of stationarity, and of no cointegration."""

import dataclasses
from collections.abc import Callable
from typing import Any, Literal

import jax.numpy as jnp
import numpy as np
from jax import Array

from ..core.longrun import Kernel
from ..core.models.linear import TREND_NAMES, TRENDS, Trend
from ..core.random_walk import SCHEMES, Scheme
from ..core.star import StarTest
from ..core.unit_root import Adf, EngleGranger, Kpss
from ..engine import Job, run
from ..errors import choose, real, yes_or_no
from . import limits
from .drawing import Process
from .inputs.panel import Panel, regression_panel, series_panel
from .results.test import Hypotheses, TestResult
from .running import Fixed
from .simulation import Null, simulated_test


def _prepare(test: Any, member: tuple[Array, Array]) -> Any:
    values, length = member
    observed, null = test.prepare(
        values[:, 0] if values.shape[1] == 1 else values.T, jnp.arange(len(values)) < length
    )
    return observed, None if test.scheme == "gaussian" else null


def _draw(test: Any, null: Any, key: Array) -> Array:
    return jnp.asarray(test.draw(key, null))


def _draw_gaussian(shared: tuple[Any, Fixed], length: Array, key: Array) -> Array:
    test, size = shared
    return _draw(test, test.gaussian(size.value, length), key)


def _test(
    panel: Panel,
    build: Callable[[int], Any],
    draws: limits.Draws,
    hypotheses: Hypotheses,
    lanes: int,
    **options: Any,
) -> TestResult:
    """``build`` gives the core test for a number of rows."""
    choose("bootstrap", options["bootstrap"], SCHEMES)
    nulls = []
    for group in panel.groups():
        test = dataclasses.replace(build(group.size), scheme=options["bootstrap"])
        lengths = panel.layout.lengths[group.members]
        observed, states = run(Job(_prepare, test, (panel.stacked(group), lengths), lanes=16))
        process, source = Process(_draw, test, states, lanes), None
        if states is None:
            distinct, source = np.unique(lengths, return_inverse=True)
            process = Process(_draw_gaussian, (test, Fixed(group.size)), distinct, lanes)
        nulls.append(Null(group.members, observed, process, source))
    return simulated_test(panel, nulls, draws, hypotheses, options)


def star_unit_root(
    y: Any,
    *,
    drift: bool = False,
    lags: int = 1,
    bootstrap: Scheme = "wild",
    n_boot: int = 9999,
    seed: int = 0,
    keep_draws: bool | None = None,
    checkpoint: limits.Path | None = None,
) -> TestResult:
    """Eklund's (2003) F test of a random walk against a smooth transition autoregression.

    With ``d = dy_{t-1}``, it regresses ``dy_t`` on ``d, d^2, d^3, y_{t-1} d, y_{t-1} d^2, 1, y_{t-1}``.
    The null keeps ``d``, and with ``drift`` the intercept. ``bootstrap="wild"`` stays valid when the
    variance changes, ``"iid"`` is the paper's, and ``"gaussian"`` simulates its table.

    >>> test = jc.star_unit_root(jc.datasets.us_money().r)
    >>> round(test.stat, 4), test.pvalue > 0.1
    (1.5519, True)
    """
    draws = limits.Draws.of(n_boot, seed, keep_draws, checkpoint)
    test = StarTest(yes_or_no("drift", drift), limits.lag_order("lags", lags, least=1))
    hypotheses = Hypotheses(
        f"STAR unit root test ({'F_d' if drift else 'F_nd'})",
        f"a linear random walk {'with' if drift else 'without'} drift",
        ("A rejection means 'not a linear random walk'. It does not prove stationarity.",),
    )
    panel = series_panel(y).screened(2 * test.lags + 8)
    limits.check_design(int(panel.layout.lengths.max()), test.lags + 7)
    lanes = 32 if test.lags > 2 else 512 if draws.n >= 2048 else 256
    return _test(
        panel,
        lambda size: test,
        draws,
        hypotheses,
        lanes,
        drift=test.drift,
        lags=test.lags,
        bootstrap=bootstrap,
    )


def _dickey_fuller(
    panel: Panel, trend: str, lags: Any, max_lags: Any, others: int, joint: bool = False
) -> tuple[Panel, Callable[[int], Adf]]:
    order, most = limits.lag_order("lags", lags, "bic", "aic"), limits.lag_order("max_lags", max_lags, None)
    size = int(panel.layout.lengths.max())
    longest = Adf.of(trend, order, most, size, joint)
    limits.check_design(size, longest.cap + 3)
    needed = 2 * (0 if longest.cap_by_rule else longest.cap) + len(TREND_NAMES[trend]) + others + 4
    return panel.screened(needed), lambda size: Adf.of(trend, order, most, size, joint)


def adf(
    y: Any,
    *,
    trend: Trend = "c",
    lags: int | str = "bic",
    max_lags: int | None = None,
    joint: bool = False,
    bootstrap: Scheme = "gaussian",
    n_boot: int = 9999,
    seed: int = 0,
    keep_draws: bool | None = None,
    checkpoint: limits.Path | None = None,
) -> TestResult:
    """The augmented Dickey-Fuller t-test of a unit root.

    ``lags`` is a number, or ``"bic"`` or ``"aic"`` to choose on one common sample. ``joint`` gives
    the F test that the root is one and the last deterministic term is zero.

    >>> round(jc.adf(jc.datasets.us_money().r).stat, 4)
    -1.2889
    """
    draws, joint = limits.Draws.of(n_boot, seed, keep_draws, checkpoint), yes_or_no("joint", joint)
    panel, build = _dickey_fuller(series_panel(y), trend, lags, max_lags, 0, joint)
    hypotheses = Hypotheses("Augmented Dickey-Fuller test", f"a unit root (trend={trend!r})", left_tail=True)
    if joint:
        hypotheses = Hypotheses(
            "Augmented Dickey-Fuller joint F test", f"a unit root and no {TREND_NAMES[trend][-1]} term"
        )
    return _test(
        panel,
        build,
        draws,
        hypotheses,
        32,
        trend=trend,
        lags=lags,
        max_lags=max_lags,
        joint=joint,
        bootstrap=bootstrap,
    )


def engle_granger(
    y: Any,
    x: Any = None,
    *,
    trend: Trend = "c",
    lags: int | str = "bic",
    max_lags: int | None = None,
    bootstrap: Scheme = "gaussian",
    n_boot: int = 9999,
    seed: int = 0,
    keep_draws: bool | None = None,
    checkpoint: limits.Path | None = None,
) -> TestResult:
    """The Engle-Granger test of no cointegration: ADF on the residuals of ``y`` on ``x``.

    >>> money = jc.datasets.us_money()
    >>> jc.engle_granger(money.m - money.p - money.y, money.r).pvalue < 0.01
    True
    """
    draws = limits.Draws.of(n_boot, seed, keep_draws, checkpoint)
    choose("trend", trend, TRENDS)
    panel = regression_panel(y, x)
    count = len(panel.names) - 1
    panel, build = _dickey_fuller(panel, "n", lags, max_lags, count + len(TREND_NAMES[trend]))
    hypotheses = Hypotheses("Engle-Granger test", f"no cointegration (trend={trend!r})", left_tail=True)
    return _test(
        panel,
        lambda size: EngleGranger(build(size), trend, count),
        draws,
        hypotheses,
        32,
        trend=trend,
        lags=lags,
        max_lags=max_lags,
        bootstrap=bootstrap,
    )


def kpss(
    y: Any,
    *,
    trend: Literal["c", "ct"] = "c",
    kernel: Kernel = "bartlett",
    bandwidth: float | str | None = "newey-west",
    prewhiten: int = 0,
    bootstrap: Scheme = "gaussian",
    n_boot: int = 9999,
    seed: int = 0,
    keep_draws: bool | None = None,
    checkpoint: limits.Path | None = None,
) -> TestResult:
    """The KPSS test of stationarity (Kwiatkowski, Phillips, Schmidt and Shin 1992).

    The default bandwidth is that of arch and statsmodels. ``None`` takes Andrews' rule, which grows
    so fast under a unit root that the test loses its power.

    >>> round(jc.kpss(jc.datasets.us_money().r).stat, 4)
    0.5443
    """
    draws = limits.Draws.of(n_boot, seed, keep_draws, checkpoint)
    width = bandwidth if isinstance(bandwidth, str | None) else real("bandwidth", bandwidth, 0, or_equal=True)
    test = Kpss.of(trend, kernel, width, limits.lag_order("prewhiten", prewhiten))
    hypotheses = Hypotheses(
        "KPSS test", f"stationary about a {'trend' if trend == 'ct' else 'constant'}", reports=("bandwidth",)
    )
    panel = series_panel(y).screened(2 * test.long_run.prewhiten + 6)
    return _test(
        panel,
        lambda size: test,
        draws,
        hypotheses,
        32,
        trend=trend,
        kernel=kernel,
        bandwidth=width,
        prewhiten=prewhiten,
        bootstrap=bootstrap,
    )
