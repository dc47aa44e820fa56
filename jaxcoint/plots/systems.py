"""Figures of a fitted system."""

import numpy as np
from matplotlib.axes import Axes

from .. import options as opt
from ..api.drivers.general.forecasts import ForecastRecord
from ..api.drivers.systems.analysis.responses import ResponseRecord
from ..api.drivers.systems.threshold_fits import ThresholdRecord
from ..api.drivers.systems.vecm import VecmRecord
from ..api.results.dynamics import Forecast, Responses
from ..api.results.threshold import ThresholdFit
from ..api.results.vecm import VecmFit
from ..errors import InputError, whole
from ..options.signatures import check
from .axes import labelled_axes, legend_below, on_axis, panels, plain_text, single_record
from .fonts import legible


@legible
def score(fit: VecmFit, *, ax: Axes | None = None) -> Axes:
    """The estimated score along each whitened residual, against the Gaussian one.

    Options:
        ax (default None): the axes to draw on; None makes a figure.
    """
    record = single_record(fit, VecmRecord, "a fit of vecm")
    if fit.bandwidth is None:
        raise InputError("A Gaussian fit estimates no score. Use method='adaptive' or 'elliptical'.")
    grid, values = record.score()
    ax = labelled_axes(ax, "Estimated score", "whitened residual", "score")
    lines = [*ax.plot(grid, values.T), *ax.plot(grid, -grid, "k--")]
    legend_below(ax, lines, [*record.panel.series, "Gaussian"])
    return ax


@legible
def responses(result: Responses, *, level: float = 0.95) -> np.ndarray:
    """Responses or variance shares with their bands: a row of axes for each series, a column for each shock.

    Options:
        level (default 0.95): the bands' coverage.
    """
    record = single_record(result, ResponseRecord, "responses or a variance decomposition")
    names = record.fit.panel.series
    bands = record.bands(check("level", level, opt.Level))[0]
    steps = np.array(record.paths.horizons)
    what = "Variance shares" if record.paths.shares else record.paths.title
    axes = panels(f"{what}, with {100 * level:g}% bands", len(names), len(names), sharey="row")
    for (row, column), ax in np.ndenumerate(axes):
        ax.fill_between(steps, *bands[:, row, column].T, alpha=0.25, linewidth=0)
        ax.plot(steps, record.values[0, :, row, column], linewidth=2)
        ax.axhline(0, color="0.4", linewidth=0.8)
        ax.locator_params(axis="x", integer=True)
        if row == 0:
            ax.set_title(plain_text(f"shock to {names[column]}"))
        if column == 0:
            ax.set_ylabel(plain_text(names[row]))
        if row == len(names) - 1:
            ax.set_xlabel("step")
    return axes


@legible
def forecast(result: Forecast, *, history: int = 40) -> np.ndarray:
    """Each series' last rows, and its forecasts with their intervals. It returns axes for each series.

    Options:
        history (default 40): the rows of the sample to show.
    """
    record = single_record(result, ForecastRecord, "a forecast")
    layout, names, ahead = record.layout, record.series, result.mean.index
    shown = min(whole("history", history, 1, opt.MOST_ROWS), int(layout.lengths[0]))
    before = on_axis(layout.dates[layout.first[0] :][: layout.lengths[0]])[-shown:]
    after = on_axis(ahead)
    if ahead.name == "step":
        before = np.arange(1 - shown, 1)
    axes = panels(f"Forecasts, with {100 * record.options['level']:g}% intervals", len(names), 1)[:, 0]
    for column, ax in enumerate(axes):
        past = record.fit.panel.columns[column][0, : layout.lengths[0]][-shown:]
        mean, low, high = (np.append(past[-1], record.limit(side)[0, :, column]) for side in (0, -1, 1))
        ax.plot(before, past, color="0.3")
        ax.plot([before[-1], *after], mean, linewidth=2)
        ax.fill_between([before[-1], *after], low, high, alpha=0.25, linewidth=0)
        ax.set_ylabel(plain_text(names[column]))
    return axes


@legible
def adjustment(fit: ThresholdFit, *, ax: Axes | None = None) -> Axes:
    """Each series' expected change against the lagged equilibrium error, with no lagged changes.

    Options:
        ax (default None): the axes to draw on; None makes a figure.
    """
    record = single_record(fit, ThresholdRecord, "a fit of threshold_vecm")
    error, changes = record.adjustment()
    ax = labelled_axes(ax, record.title, "lagged equilibrium error", "expected change")
    lines = [*ax.plot(error, changes, linewidth=2), ax.axvline(fit.threshold, color="0.4", linestyle=":")]
    ax.axhline(0, color="0.4", linewidth=0.8)
    ax.plot(fit.error, np.full(fit.nobs, 0.02), "|", color="0.5", transform=ax.get_xaxis_transform())
    legend_below(ax, lines, [*record.panel.series, "threshold"])
    return ax
