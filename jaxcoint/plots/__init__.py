"""Figures of results. Each function draws on ``ax``, or on a new figure, and returns the axes."""

from collections.abc import Sequence
from typing import Any, TypeVar, cast

import numpy as np
import pandas as pd

from .. import options as opt
from .. import periods
from ..api.drivers.analysis import curves
from ..api.drivers.analysis.forecasts import ForecastRecord
from ..api.drivers.analysis.responses import ResponseRecord
from ..api.drivers.error_correction import VecmRecord
from ..api.drivers.records import Record
from ..api.drivers.regressions import RegressionRecord
from ..api.drivers.simulation.nulls import TestRecord
from ..api.drivers.simulation.refits import BootstrapRecord
from ..api.drivers.thresholds import ThresholdRecord
from ..api.results.base import Result, record_of
from ..api.results.bootstrap import BootstrapResult
from ..api.results.dynamics import Forecast, Responses
from ..api.results.estimates import Estimates
from ..api.results.regression import RegressionFit
from ..api.results.test import TestResult
from ..api.results.threshold import ThresholdFit
from ..api.results.vecm import VecmFit
from ..errors import InputError, choose, whole
from ..signatures import check

try:
    import matplotlib.pyplot as plt
    from matplotlib.axes import Axes
except ImportError as error:
    raise ImportError("Plots need the plot extra: pip install matplotlib.") from error

from .fonts import legible

__all__ = [
    "adjustment",
    "elasticity",
    "forecast",
    "null_distribution",
    "relation",
    "responses",
    "rolling",
    "score",
    "ssr_surface",
    "transition",
]


def _text(label: object) -> str:
    """matplotlib would read dollar signs as mathematics."""
    return str(label).replace("$", r"\$")


def _axes(ax: Axes | None, title: str, xlabel: object, ylabel: object) -> Axes:
    ax = ax or plt.subplots(figsize=(6.4, 4), layout="constrained")[1]
    ax.set(title=_text(title), xlabel=_text(xlabel), ylabel=_text(ylabel))
    return ax


def _on_axis(index: pd.Index) -> Any:
    if isinstance(time := periods.as_time(index), pd.PeriodIndex):
        return time.to_timestamp()
    if time is not None:
        return time
    return index if index.nlevels == 1 and index.dtype.kind in "iuf" else np.arange(len(index))


_Kind = TypeVar("_Kind", bound=Record)


def _single(result: object, kind: type[_Kind], what: str) -> _Kind:
    record = record_of(result) if isinstance(result, Result) else None
    if not isinstance(record, kind) or not record.layout.single:
        raise InputError(f"This plot needs {what} for one dataset.")
    return record


@legible
def relation(fit: RegressionFit, name: str | int | None = None, *, ax: Axes | None = None) -> Axes:
    """The fitted relation along one regressor, with its transition on a second scale.

    Other regressors are held at their means, and the points are adjusted to match.

    Options:
        name (default None): the regressor; None is the transition variable, or the first.
        ax (default None): the axes to draw on; None makes a figure.
    """
    record = _single(fit, RegressionRecord, "a regression")
    position = (
        getattr(record.regression.model.bare, "by", 0) * (not record.regression.model.timed)
        if name is None
        else record.position("name", name)
    )
    line = curves.along(record, position)
    adjusted = " (adjusted)" * (record.parts[0].sample.x.shape[2] > 1)
    ax = _axes(ax, record.title, record.regressors[position], record.panel.names[0] + adjusted)
    handles: list[Any] = [
        ax.scatter(*curves.partial_residuals(record, position), s=12, color="0.6", label="data")
    ]
    handles += ax.plot(
        line[:, position], curves.evaluate(record, "mean", line)[0], linewidth=2, label="fitted relation"
    )
    if fit.transition_weights is not None and not record.regression.model.timed:
        right = ax.twinx()
        handles += right.plot(
            line[:, position],
            curves.evaluate(record, "weights", line)[0],
            "--",
            color="C1",
            label="transition (right)",
        )
        right.set_ylabel("transition")
    ax.legend(handles=handles, loc="upper center", bbox_to_anchor=(0.5, -0.15), ncols=3, frameon=False)
    return ax


@legible
def elasticity(
    result: RegressionFit | BootstrapResult,
    name: str | int = opt.FIRST,
    *,
    level: float = 0.95,
    ax: Axes | None = None,
) -> Axes:
    """The elasticity along a regressor. Given a fit's bootstrap, it adds a pointwise percentile band.

    Options:
        name (default 0): the regressor.
        level (default 0.95): the band's coverage.
        ax (default None): the axes to draw on; None makes a figure.
    """
    fit = (
        RegressionFit(cast(RegressionRecord, record_of(result).fit))
        if isinstance(result, BootstrapResult)
        else result
    )
    record = _single(fit, RegressionRecord, "a regression or its bootstrap")
    position = record.position("name", name)
    line = curves.along(record, position)
    ax = _axes(ax, f"Elasticity by {record.regressors[position]}", record.regressors[position], "elasticity")
    ax.plot(line[:, position], curves.evaluate(record, position, line)[0], linewidth=2, label="estimate")
    if isinstance(result, BootstrapResult):
        if record_of(result).options.keys() & {"robust", "params"}:
            raise InputError(
                "The band needs joint draws of all parameters. Bootstrap without robust or params."
            )
        draws, tail = result.draws.dropna().to_numpy(), (1 - check("level", level, opt.Level)) / 2
        if not len(draws):
            raise InputError("The band needs the draws. Run the bootstrap with keep_draws=True.")
        low, high = np.quantile(
            curves.evaluate(record, position, line, draws[:20_000]), [tail, 1 - tail], axis=0
        )
        ax.fill_between(line[:, position], low, high, alpha=0.25, label=f"{100 * level:g}% bootstrap band")
    ax.legend(frameon=False)
    return ax


@legible
def ssr_surface(fit: RegressionFit, *, ax: Axes | None = None) -> Axes:
    """The NLS sum of squares over ``(gamma, c)``. A long, flat valley is weak identification.

    Options:
        ax (default None): the axes to draw on; None makes a figure.
    """
    gamma, c, ssr = curves.ssr_surface(_single(fit, RegressionRecord, "a smooth transition regression"))
    ax = _axes(ax, "Sum of squares over the transition", "c", "gamma")
    # Levels at quantiles show the floor of the valley, which even spacing would flatten.
    levels = np.unique(np.nanquantile(ssr, np.linspace(0, 1, 13) ** 2))
    filled = ax.contourf(c, gamma, ssr, levels=levels, norm=plt.matplotlib.colors.BoundaryNorm(levels, 256))
    ax.figure.colorbar(filled, ax=ax, label="sum of squares", format="%.4g")
    ax.plot(
        fit.params["c"], fit.params["gamma"], "o", color="white", markeredgecolor="black", label="estimate"
    )
    least = np.nanargmin(ssr)
    ax.plot(c.flat[least], gamma.flat[least], "x", color="C3", label="least on this grid")
    ax.set_yscale("log")
    ax.legend()
    return ax


@legible
def null_distribution(
    result: TestResult | BootstrapResult, name: str | None = None, *, ax: Axes | None = None
) -> Axes:
    """The draws under the null, and the observed statistic. For a fit's bootstrap, name a parameter.

    Options:
        name (default None): the parameter, for a bootstrap.
        ax (default None): the axes to draw on; None makes a figure.
    """
    _single(
        result,
        BootstrapRecord if isinstance(result, BootstrapResult) else TestRecord,
        "a test or a bootstrap",
    )
    if isinstance(result, BootstrapResult):
        choose("name", name, result.pvalues.dropna().index)
        draws, observed, pvalue = result.t_draws[name].to_numpy(), result.tvalues[name], result.pvalues[name]
        title, label = "Bootstrap distribution", f"t-ratio of {name}"
    else:
        draws, observed, pvalue = result.draws, result.stat, result.pvalue
        title, label = record_of(result).hypotheses.title, "statistic"
    draws = draws[np.isfinite(draws)]
    if not len(draws):
        raise InputError("This result has no draws to plot. Use n_boot above 0, and keep_draws=True.")
    ax = _axes(ax, title, label, "density")
    low, high = np.quantile(draws, [0.001, 0.999])
    ax.hist(
        draws,
        bins=60,
        range=(low, high),
        density=True,
        color="0.7",
        label=f"{len(draws):,} draws under the null",
    )
    ax.axvline(observed, color="C3", linewidth=2, label=f"observed (p = {pvalue:.3g})")
    ax.legend()
    return ax


@legible
def rolling(
    fit: Estimates, names: str | Sequence[str] | None = None, *, level: float = 0.95, ax: Axes | None = None
) -> Axes:
    """Estimates from rolling windows by end date, with normal confidence bands.

    Options:
        names (default None): the parameters; None is all but the constant.
        level (default 0.95): the band's coverage.
        ax (default None): the axes to draw on; None makes a figure.
    """
    if not isinstance(fit, Estimates) or (record := record_of(fit)).layout.starts is None:
        raise InputError("This plot needs a fit to jaxcoint.rolling windows.")
    params, bands = fit.params, fit.conf_int(level)
    chosen = [names] if isinstance(names, str) else names or [name for name in params if name != "const"]
    dates = _on_axis(params.index)
    ax = _axes(
        ax, f"{record.title}, rolling windows", "end of window", f"estimate, with {100 * level:g}% band"
    )
    lines = []
    for name in chosen:
        choose("names", name, params.columns)
        band = bands.xs(name, level=-1)
        lines += ax.plot(dates, params[name])
        ax.fill_between(dates, band["lower"], band["upper"], alpha=0.2, color=lines[-1].get_color())
    ax.legend(lines, [" " + _text(name) for name in chosen])  # the space keeps a leading underscore visible
    return ax


@legible
def score(fit: VecmFit, *, ax: Axes | None = None) -> Axes:
    """The estimated score along each whitened residual, against the Gaussian one.

    Options:
        ax (default None): the axes to draw on; None makes a figure.
    """
    record = _single(fit, VecmRecord, "an error correction model")
    if fit.bandwidth is None:
        raise InputError("A Gaussian fit estimates no score. Use method='adaptive' or 'elliptical'.")
    grid, values = curves.score(record)
    ax = _axes(ax, "Estimated score", "whitened residual", "score")
    lines = [*ax.plot(grid, values.T), *ax.plot(grid, -grid, "k--")]
    ax.legend(lines, [" " + _text(name) for name in (*record.panel.series, "Gaussian")])
    return ax


@legible
def transition(fit: RegressionFit, *, ax: Axes | None = None) -> Axes:
    """Each transition function over the sample's dates.

    Options:
        ax (default None): the axes to draw on; None makes a figure.
    """
    record = _single(fit, RegressionRecord, "a regression")
    if (weights := fit.transition_weights) is None:
        raise InputError("This plot needs a model with a transition.")
    ax = _axes(ax, record.title, "", "transition")
    lines = ax.plot(_on_axis(weights.index), weights.to_numpy(), linewidth=2)
    if weights.ndim > 1:
        ax.legend(lines, list(weights), frameon=False)
    return ax


def _panels(title: str, rows: int, columns: int, **shared: Any) -> np.ndarray:
    size = (max(2.3 * columns, 6.4), 0.6 + 1.8 * rows)
    figure, axes = plt.subplots(
        rows, columns, figsize=size, layout="constrained", squeeze=False, sharex=True, **shared
    )
    figure.suptitle(_text(title))
    return axes


@legible
def responses(result: Responses, *, level: float = 0.95) -> np.ndarray:
    """Responses or variance shares with their bands: a row of axes for each series, a column for each shock.

    Options:
        level (default 0.95): the bands' coverage.
    """
    record = _single(result, ResponseRecord, "responses or a variance decomposition")
    names, bands = record.fit.panel.series, record.bands(check("level", level, opt.Level))[0]
    steps, what = (
        np.arange(record.paths.shares, record.paths.steps + 1),
        "Variance shares" if record.paths.shares else "Impulse responses",
    )
    axes = _panels(f"{what}, with {100 * level:g}% bands", len(names), len(names), sharey="row")
    for (row, column), ax in np.ndenumerate(axes):
        ax.fill_between(steps, *bands[:, row, column].T, alpha=0.25, linewidth=0)
        ax.plot(steps, record.values[0, :, row, column], linewidth=2)
        ax.axhline(0, color="0.4", linewidth=0.8)
        ax.locator_params(axis="x", integer=True)
        ax.set(
            title=_text(f"shock to {names[column]}") * (row == 0),
            ylabel=_text(names[row]) * (column == 0),
            xlabel="step" * (row == len(names) - 1),
        )
    return axes


@legible
def forecast(result: Forecast, *, history: int = 40) -> np.ndarray:
    """Each series' last rows, and its forecasts with their intervals. It returns axes for each series.

    Options:
        history (default 40): the rows of the sample to show.
    """
    record = _single(result, ForecastRecord, "a forecast")
    layout, names, ahead = record.layout, record.fit.panel.series, result.mean.index
    shown = min(whole("history", history, 1, opt.MOST_ROWS), int(layout.lengths[0]))
    before, after = _on_axis(layout.dates[layout.first[0] :][: layout.lengths[0]])[-shown:], _on_axis(ahead)
    if ahead.name == "step":
        before = np.arange(1 - shown, 1)
    axes = _panels(f"Forecasts, with {100 * record.options['level']:g}% intervals", len(names), 1)[:, 0]
    for column, ax in enumerate(axes):
        past = record.fit.parts[0].x[0, -shown:, column]
        mean, low, high = (np.append(past[-1], record.limit(side)[0, :, column]) for side in (0, -1, 1))
        ax.plot(before, past, color="0.3")
        ax.plot([before[-1], *after], mean, linewidth=2)
        ax.fill_between([before[-1], *after], low, high, alpha=0.25, linewidth=0)
        ax.set_ylabel(_text(names[column]))
    return axes


@legible
def adjustment(fit: ThresholdFit, *, ax: Axes | None = None) -> Axes:
    """Each series' expected change against the lagged equilibrium error, with no lagged changes.

    Options:
        ax (default None): the axes to draw on; None makes a figure.
    """
    record = _single(fit, ThresholdRecord, "a threshold error correction model")
    error, changes = record.adjustment()
    ax = _axes(ax, record.title, "lagged equilibrium error", "expected change")
    lines = [*ax.plot(error, changes, linewidth=2), ax.axvline(fit.threshold, color="0.4", linestyle=":")]
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.plot(fit.error, np.full(fit.nobs, 0.02), "|", color="0.5", transform=ax.get_xaxis_transform())
    ax.legend(lines, [" " + _text(name) for name in (*record.panel.series, "threshold")], frameon=False)
    return ax
