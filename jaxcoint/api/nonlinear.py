"""Nonlinear cointegrating regressions, and the smooth transition autoregression."""

import dataclasses
from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ..core import catalogue
from ..core.catalogue import Method
from ..core.estimators.ennls import Information
from ..core.longrun import Kernel
from ..core.models.base import Model
from ..core.models.index import IndexKind, IndexModel, Link
from ..core.models.transition import SmoothTransition
from ..core.models.user import MeanFunction, UserModel, flatten
from ..core.regression import Regression
from ..core.star import star_mean, star_sample
from ..engine import Snapshot
from ..errors import InputError, real, whole
from . import limits
from .fitting import fit_regression
from .inputs.panel import Panel, regression_panel, series_panel
from .inputs.parameters import Names, parameter_tree, slope_values, user_model
from .inputs.prediction import position_of
from .results.regression import RegressionFit

Values = Mapping[str, Any]
Limits = Mapping[str, tuple[float | None, float | None]]
Gamma = float | Sequence[float] | np.ndarray | None

_METHOD_TITLES = {"nls": "NLS", "leads_lags": "leads and lags", "ennls": "ENNLS"}
_NO_TEST_OF_LINEARITY = (
    "The t-ratios of the terms that switch, and of the transition's slope, do not test linearity; "
    "linearity_test does."
)


def _fit(
    panel: Panel, model: Model, title: str, options: dict[str, Any], start: Any, **driver: Any
) -> RegressionFit:
    """``options`` are the entry function's own; the ones that all models share are checked here."""
    names = Names.of(model, panel)
    estimator = {
        "leads_lags": limits.lag_order("leads_lags", options["leads_lags"], "bic", "aic"),
        "steps": whole("steps", options["steps"], 1, 100),
        "max_leads_lags": limits.lag_order("max_leads_lags", options["max_leads_lags"], None),
        "var_lags": limits.lag_order("var_lags", options["var_lags"], None),
        "information": options["information"],
    }
    fixed, bounds = names.fixed(options["fixed"]), names.bounds(options["bounds"])
    gamma = slope_values(options.get("gamma"))
    max_iter = whole("max_iter", options["max_iter"], 1, 1_000_000)

    def build(size: int) -> Regression:
        method = catalogue.estimator(options["method"], size, **estimator)
        long_run = limits.long_run(options["kernel"], options["bandwidth"], options["prewhiten"], size)
        return catalogue.nonlinear(model, method, long_run, fixed, bounds, max_iter, gamma)

    notes = [] if isinstance(model, UserModel) else [_NO_TEST_OF_LINEARITY]
    if np.ndim(gamma):
        notes.append(
            "gamma was profiled; standard errors treat it as known, and the bootstrap profiles it again."
        )
    title = f"{title} ({_METHOD_TITLES.get(str(options['method']))})"
    return fit_regression(panel, names, build, title, options, start=start, notes=notes, **driver)


def _options(arguments: dict[str, Any]) -> dict[str, Any]:
    return {name: value for name, value in arguments.items() if name not in ("f", "y", "x", "start")}


def smooth_transition(
    y: Any,
    x: Any = None,
    *,
    by: int | str = 0,
    switching: Sequence[int | str] | int | str | None = None,
    transition: str | Callable[..., Any] = "logistic",
    gamma: Gamma = None,
    method: Method = "leads_lags",
    leads_lags: int | str = "bic",
    steps: int = 2,
    start: Values | pd.DataFrame | None = None,
    fixed: Values | None = None,
    bounds: Limits | None = None,
    trim: float = 0.0,
    max_leads_lags: int | None = None,
    var_lags: int | None = None,
    information: Information = "outer",
    kernel: Kernel = "quadratic-spectral",
    bandwidth: float | None = None,
    prewhiten: int | None = None,
    max_iter: int = 200,
) -> RegressionFit:
    """Cointegrating smooth transition regression, from Saikkonen and Choi (2000).

    ``y = const + b'x + g(s) d'z + u``, where ``s`` is the regressor ``by``, and ``z`` holds the
    terms in ``switching`` (all slopes by default; ``"const"`` may be one).

    ``transition`` is ``"logistic"``, ``"logistic2"``, ``"exponential"``, or a JAX function such as
    ``lambda s, gamma, c: ...`` whose later arguments name its parameters. ``gamma`` is estimated
    (``None``), fixed (a number) or profiled (a sequence), in the data's own units. Locations stay
    between the ``trim`` and ``1 - trim`` quantiles of ``s``. With ``start`` the fit is local;
    without it, a grid is searched first.

    >>> money = jc.datasets.us_money()
    >>> fit = jc.smooth_transition(money.m - money.p - money.y, money.r, method="nls")
    >>> round(fit.ssr, 10), fit.status
    (1.3972246063, 'weakly_identified')
    """
    options = _options(locals())
    panel = regression_panel(y, x)
    regressors = panel.names[1:]
    terms: Any = [switching] if isinstance(switching, str | int) else switching
    if terms is not None:
        terms = [term if term == "const" else position_of("switching", term, regressors) for term in terms]
        if not terms:
            raise InputError("switching is empty, so nothing would switch. For a linear relation, use dols.")
    function = Snapshot(transition) if callable(transition) else transition
    share = real("trim", trim, 0, 0.5, or_equal=True)
    model = SmoothTransition.of(len(regressors), position_of("by", by, regressors), terms, function, share)
    return _fit(panel, model, "Smooth transition regression", options, start)


def index_model(
    y: Any,
    x: Any = None,
    *,
    kind: IndexKind = "neural",
    link: Link = "logistic",
    method: Method = "ennls",
    var_lags: int | None = None,
    fixed: Values | None = None,
    start: Values | pd.DataFrame | None = None,
    bounds: Limits | None = None,
    information: Information = "outer",
    leads_lags: int | str = "bic",
    steps: int = 2,
    max_leads_lags: int | None = None,
    kernel: Kernel = "quadratic-spectral",
    bandwidth: float | None = None,
    prewhiten: int | None = None,
    max_iter: int = 200,
) -> RegressionFit:
    """Index models with integrated regressors, from Chang and Park (2003).

    With ``G = link(nu + x'beta)``, the ``"neural"`` mean is ``const + alpha G``, and the
    ``"transition"`` mean is ``const + x'alpha1 (1 - G) + x'alpha2 G``. The first free ``beta`` is
    reported positive. ``fixed={"beta:x2": 0}`` keeps a regressor out of the index. ``information``
    chooses ENNLS's ``H``: the ``"outer"`` product of gradients, or the ``"hessian"``.

    >>> y, x = simulate.index_model(jax.random.key(0), 500, noise=0.1)
    >>> jc.index_model(y, x).params.index.tolist()
    ['const', 'alpha', 'nu', 'beta:x1', 'beta:x2']
    """
    options = _options(locals())
    panel = regression_panel(y, x)
    return _fit(panel, IndexModel(len(panel.names) - 1, kind, link), f"Index model, {kind}", options, start)


def nonlinear_regression(
    f: MeanFunction,
    y: Any,
    x: Any = None,
    *,
    start: Any,
    method: Method = "leads_lags",
    fixed: Values | None = None,
    bounds: Limits | None = None,
    leads_lags: int | str = "bic",
    steps: int = 2,
    max_leads_lags: int | None = None,
    var_lags: int | None = None,
    information: Information = "outer",
    kernel: Kernel = "quadratic-spectral",
    bandwidth: float | None = None,
    prewhiten: int | None = None,
    max_iter: int = 2000,
) -> RegressionFit:
    """Your own mean function ``f(params, x)``, written in JAX, with any of the three estimators.

    ``start`` is a dict of numbers or arrays, or a DataFrame with a row per dataset. ``f`` gets one
    dataset's regressors as an array: ``(T,)`` if each dataset has one series, else ``(T, p)``.

    >>> money = jc.datasets.us_money()
    >>> def demand(params, r):
    ...     return params["a"] + params["b"] * jnp.log(r + params["floor"])
    >>> start = {"a": 0.0, "b": -0.5, "floor": 1.0}
    >>> fit = jc.nonlinear_regression(demand, money.m - money.p - money.y, money.r, start=start)
    >>> fit.params.index.tolist()
    ['a', 'b', 'floor']
    """
    options = _options(locals())
    panel = regression_panel(y, x)
    model, values = user_model(f, start, panel, x)
    options["fixed"] = None if fixed is None else flatten(parameter_tree("fixed", fixed))
    # Padding could leak into a function that looks across rows, so each length has its own program.
    return _fit(
        panel, model, "Nonlinear regression", options, values, pad=False, stochastic_x=method != "nls"
    )


def star_model(
    y: Any,
    *,
    lags: int = 1,
    gamma: Gamma = None,
    start: Values | pd.DataFrame | None = None,
    fixed: Values | None = None,
    bounds: Limits | None = None,
    trim: float = 0.05,
    max_iter: int = 200,
) -> RegressionFit:
    """Eklund's (2003) smooth transition autoregression for ``dy``, by NLS.

    The intercept, ``dy.L1`` and ``y.L1`` each have a linear coefficient, and one (``:g``) that
    multiplies ``F = logistic(gamma (dy.L1 - c1)(dy.L1 - c2)) - 1/2``. Further lags enter linearly.
    ``c1`` and ``c2`` stay between the ``trim`` and ``1 - trim`` quantiles of ``dy.L1``.

    >>> fit = jc.star_model(simulate.star_model(jax.random.key(0), 500))
    >>> bool(fit.params["c1"] < 0 < fit.params["c2"])
    True
    """
    options = _options(locals())
    order = limits.lag_order("lags", lags, least=1)
    model = star_mean(order, real("trim", trim, 0, 0.5, or_equal=True))
    levels = series_panel(y).screened(len(model.names) + order + 2)
    changes, past = star_sample(levels.columns[0], order)
    layout = levels.layout
    layout = dataclasses.replace(
        layout,
        first=np.minimum(layout.first + order + 1, layout.first + np.maximum(layout.lengths - 1, 0)),
        lengths=np.maximum(layout.lengths - order - 1, 0),
    )
    regressors = ("dy.L1", "y.L1", *(f"dy.L{lag}" for lag in range(2, order + 1)))
    panel = Panel(
        layout,
        (changes[..., None], past),
        (f"d({levels.names[0]})", *regressors),
        levels.status,
    )
    names = Names(model, regressors)
    regression = catalogue.autoregression(
        model,
        names.fixed(fixed),
        names.bounds(bounds),
        whole("max_iter", max_iter, 1, 1_000_000),
        slope_values(gamma),
    )
    notes = [
        "Standard errors assume a stationary series and a transition; star_unit_root tests the random walk."
    ]
    return fit_regression(
        panel,
        names,
        lambda size: regression,
        "Smooth transition autoregression (NLS)",
        options,
        start=start,
        notes=notes,
    )
