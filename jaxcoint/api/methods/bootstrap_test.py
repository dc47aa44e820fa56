"""A p-value for a researcher's own statistic."""

from collections.abc import Callable
from typing import Any

from ... import options as opt
from ...errors import InputError, choose
from ...options.signatures import Options, checked, given
from ..drivers.general.simulation.draws import Draws
from ..drivers.research.fitted_null import under_a_fit
from ..drivers.research.own_test import under_a_generator, under_a_named_null
from ..inputs.arguments.parameters import is_one_series
from ..inputs.arguments.statistics import Form, UserStatistic, name_of
from ..inputs.batch import Data, Pairs
from ..inputs.panel import Panel
from ..inputs.to_panel import regression_panel, series_panel, system_panel
from ..results.base import Result, record_of
from ..results.estimates import Estimates, SystemFit
from ..results.test import TestResult

_NULLS = ("unit_root", "no_cointegration", "stationary")


def _data(y: Data, x: Data | None, null: object, system: bool) -> tuple[Panel, Form]:
    has_x = x is not None or isinstance(y, Pairs)
    if (has_x or system) and null in ("unit_root", "stationary"):
        raise InputError(f"null={null!r} is for one series. For several, use 'no_cointegration' or a fit.")
    if isinstance(null, SystemFit) or system or (null == "no_cointegration" and not has_x):
        if x is not None:
            raise InputError("A system is one argument. Pass all its series as the columns of y, and no x.")
        return system_panel(y), "system"
    if not has_x:
        return series_panel(y), "y"
    panel = regression_panel(y, x)
    return panel, "y, x" if is_one_series(x, panel) else "y, columns of x"


def _refuse_idle(options: Options, null: str, **defaults: object) -> None:
    for name, default in defaults.items():
        if options.get(name, default) != default:
            raise InputError(f"{name}={options[name]!r} would do nothing under {null}. Leave it out.")


@checked
def bootstrap_test(
    statistic: Callable[..., Any],
    y: Data,
    x: Data | None = None,
    *,
    null: opt.OwnNull = "unit_root",
    tail: opt.Tail = "right",
    trend: opt.NullTrend = "c",
    lags: opt.NullLags = None,
    system: opt.IsSystem = False,
    bootstrap: opt.Bootstrap = "wild",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    keep_draws: opt.KeepDraws = None,
    checkpoint: opt.Checkpoint = None,
) -> TestResult:
    """Test with your own ``statistic(y)``, ``statistic(y, x)`` or ``statistic(system)``.

    It must be pure JAX, and return one number for one dataset. Each draw computes it again, on a
    sample from the null that has the data's length, units and origin. Without ``x``, the columns of
    ``y`` are one system under ``"no_cointegration"`` or a system's fit, and otherwise a batch.

    >>> def variance_ratio(y):
    ...     u = y - y.mean()
    ...     return jnp.sum(jnp.cumsum(u) ** 2) / (len(y) ** 2 * jnp.sum(u**2))
    >>> rate = jc.datasets.us_money().r
    >>> jc.bootstrap_test(variance_ratio, rate, tail="left", robust=True).pvalue > 0.05
    True
    """
    if not callable(statistic):
        raise InputError("The first argument must be your statistic, a function; the data follow it.")
    if isinstance(null, Result) and not isinstance(null, Estimates):
        raise InputError(f"A {type(null).__name__} cannot be a null. Use a regression's or a system's fit.")
    if not (callable(null) or isinstance(null, Estimates)):
        choose("null", null, _NULLS)
    panel, form = _data(y, x, null, system)
    own = UserStatistic(statistic, form, len(panel.series))
    draws = Draws(n_boot, seed, keep_draws, checkpoint, stop_after)
    options = given(statistic=name_of(statistic))

    if isinstance(null, Estimates):
        _refuse_idle(options, "a fit, which has its own terms", trend="c", lags=None)
        return TestResult(under_a_fit(own, record_of(null), panel, draws, {**options, "null": "a fit"}))
    if callable(null):
        _refuse_idle(options, "your own generator", trend="c", lags=None, bootstrap="wild", robust=False)
        options = {**options, "null": name_of(null), "bootstrap": "generated"}
        return TestResult(under_a_generator(own, null, panel, draws, options))
    if null == "stationary":
        _refuse_idle(options, "null='stationary', whose lags are AIC's", lags=None)
        choose("trend", trend, ("c", "ct"))
    elif lags is None:
        options = {**options, "lags": "auto" if robust else "aic"}
    return TestResult(under_a_named_null(own, panel, draws, {**options, "null": null}))
