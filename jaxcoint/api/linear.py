"""Regressions that are linear in their parameters: static OLS, DOLS, FMOLS and NCLS."""

from collections.abc import Callable, Iterator
from typing import Any

import numpy as np

from ..core import catalogue
from ..core.estimators.base import Nls
from ..core.estimators.fmols import FullyModified
from ..core.estimators.leads_lags import LeadsLags
from ..core.estimators.ncls import Covariance
from ..core.longrun import Kernel
from ..core.models.linear import TRENDS, Linear, Trend
from ..core.regression import Regression
from ..core.status import Status
from ..engine import Snapshot
from ..errors import choose, whole, yes_or_no
from . import limits
from .fitting import fit_regression
from .inputs.layout import show_date
from .inputs.panel import Panel, regression_panel
from .inputs.parameters import Names
from .inputs.screening import Fault
from .results.regression import RegressionFit


def _fit(y: Any, x: Any, title: str, method: Callable[[int], Nls], **options: Any) -> RegressionFit:
    choose("trend", options["trend"], TRENDS)
    long_run = limits.long_run(options["kernel"], options["bandwidth"], options["prewhiten"])
    panel = regression_panel(y, x)
    model = Linear(len(panel.names) - 1, options["trend"])
    return fit_regression(
        panel, Names.of(model, panel), lambda size: Regression(model, method(size), long_run), title, options
    )


def static_ols(
    y: Any,
    x: Any = None,
    *,
    trend: Trend = "c",
    kernel: Kernel = "bartlett",
    bandwidth: float | None = None,
    prewhiten: int = 0,
) -> RegressionFit:
    """OLS on the levels, with covariance ``w2 (X'X)^-1`` for the residuals' long-run variance ``w2``.

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.static_ols(money.m - money.p - money.y, money.r).params["r"]), 4)
    -0.0751
    """
    return _fit(
        y,
        x,
        "Static OLS",
        lambda size: Nls(),
        trend=trend,
        kernel=kernel,
        bandwidth=bandwidth,
        prewhiten=prewhiten,
    )


def dols(
    y: Any,
    x: Any = None,
    *,
    trend: Trend = "c",
    leads_lags: int | str = "bic",
    max_leads_lags: int | None = None,
    kernel: Kernel = "bartlett",
    bandwidth: float | None = None,
    prewhiten: int = 0,
) -> RegressionFit:
    """Dynamic OLS (Saikkonen 1991; Stock and Watson 1993): OLS with ``dx_{t-K}, ..., dx_{t+K}`` added.

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.dols(money.m - money.p - money.y, money.r, leads_lags=4).params["r"]), 4)
    -0.0824
    """
    order = limits.lag_order("leads_lags", leads_lags, "bic", "aic")
    most = limits.lag_order("max_leads_lags", max_leads_lags, None)
    options = {
        "trend": trend,
        "leads_lags": order,
        "max_leads_lags": most,
        "kernel": kernel,
        "bandwidth": bandwidth,
        "prewhiten": prewhiten,
    }
    return _fit(y, x, "Dynamic OLS", lambda size: LeadsLags.of(order, size, 1, most), **options)


def fmols(
    y: Any,
    x: Any = None,
    *,
    trend: Trend = "c",
    kernel: Kernel = "bartlett",
    bandwidth: float | None = None,
    prewhiten: int = 0,
) -> RegressionFit:
    """Fully modified OLS (Phillips and Hansen 1990), which corrects OLS with long-run covariances.

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.fmols(money.m - money.p - money.y, money.r, bandwidth=3).params["r"]), 4)
    -0.0806
    """
    return _fit(
        y,
        x,
        "Fully modified OLS",
        lambda size: FullyModified(),
        trend=trend,
        kernel=kernel,
        bandwidth=bandwidth,
        prewhiten=prewhiten,
    )


def ncls(
    y: Any,
    x: Any = None,
    *,
    block: int = 5,
    fully_modified: bool = True,
    transform: str | Callable[[Any], Any] = "log",
    linear: Any = None,
    covariance: Covariance = "ols",
    kernel: Kernel = "bartlett",
    bandwidth: float | None = None,
    prewhiten: int = 0,
) -> RegressionFit:
    """Nonlinear cointegration least squares, from Bae and de Jong (2005).

    ``y = const + b ln|x| + u``, where ``x`` itself is integrated. The instrument is ``ln|x|`` at
    the first row of each run of ``block`` rows. ``transform`` may be any elementwise JAX function,
    and ``linear`` adds untransformed regressors. ``covariance`` is the paper's (``"ols"``) or that
    of instrumental variables (``"iv"``).

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.ncls(money.m - money.p - money.y, money.r, block=5, bandwidth=3).params["r"]), 4)
    -0.1902
    """
    options: dict[str, Any] = {
        "block": block,
        "fully_modified": fully_modified,
        "transform": transform,
        "covariance": covariance,
    }
    options |= {"kernel": kernel, "bandwidth": bandwidth, "prewhiten": prewhiten}
    panel = regression_panel(y, x, linear)
    n_transformed = panel.blocks[1].shape[2]
    regression = catalogue.instrumental(
        n_transformed,
        len(panel.names) - 1 - n_transformed,
        Snapshot(transform) if callable(transform) else transform,
        whole("block", block, 1, limits.MOST_ROWS),
        yes_or_no("fully_modified", fully_modified),
        covariance,
        limits.long_run(kernel, bandwidth, prewhiten),
    )
    if transform == "log":
        panel = panel.without(_zeros(panel, n_transformed))
    names = Names.of(regression.model, panel)
    what = "ln|x|" if transform == "log" else "the transformed x"
    notes = [
        f"The slope of {', '.join(names.regressors[:n_transformed])} multiplies {what}. Blocks "
        f"have {block} rows."
    ]
    return fit_regression(
        panel,
        names,
        lambda size: regression,
        "Fully modified NCLS" if fully_modified else "NCLS",
        options,
        notes=notes,
    )


def _zeros(panel: Panel, count: int) -> Iterator[Fault]:
    for column in range(1, count + 1):
        zero = panel.columns[column] == 0

        def explain(member: int, column: int = column, zero: np.ndarray = zero) -> str:
            date = show_date(panel.layout.date(member, panel.layout.first[member] + zero[member].argmax()))
            return (
                f"{panel.name(column, member)} is zero at row {date}, where ln|x| does not exist. "
                "Shorten the sample, or use another transform."
            )

        yield Fault(zero.any(1), Status.ZERO_REGRESSOR, explain)
