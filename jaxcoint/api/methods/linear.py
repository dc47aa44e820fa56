"""Regressions that are linear in their parameters: static OLS, DOLS, FMOLS, CCR and NCLS."""

import dataclasses
from collections.abc import Callable

from ... import options as opt
from ...core.regression import catalogue
from ...core.regression.catalogue import Estimator
from ...core.regression.estimators.base import Nls
from ...core.regression.estimators.ccr import Canonical
from ...core.regression.estimators.fmols import FullyModified
from ...core.regression.models.exogenous import WithExog
from ...core.regression.models.linear import Linear
from ...core.regression.pipeline import Regression
from ...signatures import checked, given
from ..drivers.regressions import Variance, fit_regression
from ..inputs.batch import Data
from ..inputs.panel import Panel, regression_panel, zeros_under_logarithm
from ..inputs.parameters import Names
from ..inputs.pinning import frozen
from ..results.regression import RegressionFit


def _fit(
    panel: Panel,
    seasons: int,
    title: str,
    trend: str,
    method: Callable[[int], Nls],
    variance: Variance,
    drift: bool = False,
) -> RegressionFit:
    model = WithExog.of(Linear(len(panel.series) - 1, trend), panel.n_exog, seasons)

    def build(size: int) -> Regression:
        return Regression(model, method(size), variance.at())

    return RegressionFit(fit_regression(panel, Names.of(model, panel), build, title, given(), drift=drift))


@checked
def static_ols(
    y: Data,
    x: Data | None = None,
    *,
    trend: opt.Trend = "c",
    exog: opt.Exog = None,
    seasons: opt.NewSeasons = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: opt.Bandwidth = None,
    prewhiten: opt.Prewhiten = 0,
) -> RegressionFit:
    """OLS on the levels, with covariance ``w2 (X'X)^-1`` for the residuals' long-run variance ``w2``.

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.static_ols(money.m - money.p - money.y, money.r).params["r"]), 4)
    -0.0751
    """
    variance = Variance(kernel, bandwidth, prewhiten)
    return _fit(regression_panel(y, x, exog=exog), seasons, "Static OLS", trend, lambda size: Nls(), variance)


@checked
def dols(
    y: Data,
    x: Data | None = None,
    *,
    trend: opt.Trend = "c",
    leads_lags: opt.LeadsLags = "bic",
    max_leads_lags: opt.MaxLeadsLags = None,
    drift: opt.FitDrift = False,
    exog: opt.Exog = None,
    seasons: opt.NewSeasons = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: opt.Bandwidth = None,
    prewhiten: opt.Prewhiten = 0,
) -> RegressionFit:
    """Dynamic OLS (Saikkonen 1991; Stock and Watson 1993): OLS with ``dx_{t-K}, ..., dx_{t+K}`` added.

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.dols(money.m - money.p - money.y, money.r, leads_lags=4).params["r"]), 4)
    -0.0824
    """
    method = Estimator("leads_lags", leads_lags, 1, max_leads_lags).at
    return _fit(
        regression_panel(y, x, exog=exog),
        seasons,
        "Dynamic OLS",
        trend,
        method,
        Variance(kernel, bandwidth, prewhiten),
        drift,
    )


@checked
def fmols(
    y: Data,
    x: Data | None = None,
    *,
    trend: opt.Trend = "c",
    drift: opt.FitDrift = False,
    exog: opt.Exog = None,
    seasons: opt.NewSeasons = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: opt.Bandwidth = None,
    prewhiten: opt.Prewhiten = 0,
) -> RegressionFit:
    """Fully modified OLS (Phillips and Hansen 1990), which corrects OLS with long-run covariances.

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.fmols(money.m - money.p - money.y, money.r, bandwidth=3).params["r"]), 4)
    -0.0806
    """
    variance = Variance(kernel, bandwidth, prewhiten)
    return _fit(
        regression_panel(y, x, exog=exog),
        seasons,
        "Fully modified OLS",
        trend,
        lambda size: FullyModified(),
        variance,
        drift,
    )


@checked
def ccr(
    y: Data,
    x: Data | None = None,
    *,
    trend: opt.Trend = "c",
    drift: opt.FitDrift = False,
    exog: opt.Exog = None,
    seasons: opt.NewSeasons = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: opt.RuleBandwidth = None,
    prewhiten: opt.Prewhiten = 0,
) -> RegressionFit:
    """The canonical cointegrating regression (Park 1992): OLS on data freed of endogeneity.

    The default bandwidth is that of ``fmols``, and ignores the units. ``"newey-west"`` gives arch's default.

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.ccr(money.m - money.p - money.y, money.r, bandwidth=3).params["r"]), 3)
    -0.081
    """
    panel, variance = regression_panel(y, x, exog=exog), Variance(kernel, bandwidth, prewhiten)
    return _fit(
        panel, seasons, "Canonical cointegrating regression", trend, lambda size: Canonical(), variance, drift
    )


@checked
def ncls(
    y: Data,
    x: Data | None = None,
    *,
    block: opt.Block = 5,
    fully_modified: opt.FullyModified = True,
    transform: opt.Transform = "log",
    linear: opt.Linear = None,
    covariance: opt.Covariance = "ols",
    drift: opt.FitDrift = False,
    exog: opt.Exog = None,
    seasons: opt.NewSeasons = 0,
    kernel: opt.Kernel = "bartlett",
    bandwidth: opt.Bandwidth = None,
    prewhiten: opt.Prewhiten = 0,
) -> RegressionFit:
    """Nonlinear cointegration least squares, from Bae and de Jong (2005).

    ``y = const + b ln|x| + u``, where ``x`` itself is integrated. The instrument is ``ln|x|`` at
    the first row of each run of ``block`` rows.

    >>> money = jc.datasets.us_money().loc[:1945]
    >>> round(float(jc.ncls(money.m - money.p - money.y, money.r, block=5, bandwidth=3).params["r"]), 4)
    -0.1902
    """
    panel, long_run = regression_panel(y, x, linear, exog=exog), Variance(kernel, bandwidth, prewhiten).at()
    count, function = panel.blocks[1].shape[2], frozen(transform)
    regression = catalogue.instrumental(
        count, len(panel.series) - 1 - count, function, block, fully_modified, covariance, long_run
    )
    regression = dataclasses.replace(regression, model=WithExog.of(regression.model, panel.n_exog, seasons))
    if transform == "log":
        panel = panel.without(zeros_under_logarithm(panel, count))
    names = Names.of(regression.model, panel)
    what = "ln|x|" if transform == "log" else "the transformed x"
    length = "T^0.7 / 5" if block == "auto" else block
    note = f"The slope of {', '.join(names.regressors[:count])} multiplies {what}. Blocks have {length} rows."
    title = "Fully modified NCLS" if fully_modified else "NCLS"
    return RegressionFit(
        fit_regression(panel, names, lambda size: regression, title, given(), notes=[note], drift=drift)
    )
