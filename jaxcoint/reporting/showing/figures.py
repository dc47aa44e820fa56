"""What a report's figures show: the data, and the fit drawn over them."""

import numpy as np
import pandas as pd

from ...api.drivers.regression import curves
from ...api.inputs.layout import show_date
from ...api.results.base import record_of
from ...labels import periods
from ..deciding.questions import TIME
from ..findings import Model, Sample
from .svg import BLUE, GREY, ORANGE, Chart, Layer, round_ticks

_FEWEST_YEARS_MARKED = 5
_PLACES_OF_OTHER_DATES = (0.1, 0.5, 0.9)


def _date_ticks(dates: pd.Index) -> dict[float, str]:
    """By row: round years if there are enough, and otherwise three of the labels."""
    time = periods.as_time(dates)
    if isinstance(time, pd.DatetimeIndex | pd.PeriodIndex):
        values = np.asarray(time.year)
    elif dates.dtype.kind in "iu" and dates.is_monotonic_increasing:
        values = np.asarray(dates)
    else:
        values = np.zeros(1)
    if values[-1] - values[0] >= _FEWEST_YEARS_MARKED:
        marked = [value for value in round_ticks(values[0], values[-1]) if value > values[0]]
        return {float(np.searchsorted(values, value)): f"{value:.0f}" for value in marked}
    rows = [int(share * len(dates)) for share in _PLACES_OF_OTHER_DATES]
    return {float(row): show_date(dates[row]) for row in rows}


def _over_time(title: str, sample: Sample, *layers: Layer) -> Chart:
    return Chart(title, layers, x_ticks=_date_ticks(sample.y.index))


def _line(values: np.ndarray | pd.Series, colour: str, label: str = "") -> Layer:
    return Layer("line", np.arange(len(values)), np.asarray(values), colour, label)


def _shift(sample: Sample, model: Model) -> Chart:
    gap, fitted_shift = curves.gap_from_first_regime(record_of(model.fit))
    return _over_time(
        f"The shift: how far {sample.y.name} lies from the earlier relation",
        sample,
        _line(gap, GREY, "data"),
        _line(fitted_shift, ORANGE, "fitted shift")._replace(kind="bold line"),
    )


def _regimes(sample: Sample, model: Model) -> Chart:
    """The data before and after the midpoint of the shift, in a colour each."""
    x, y = sample.x.iloc[:, 0].to_numpy(), sample.y.to_numpy()
    is_late = model.fit.transition_weights.to_numpy() > 0.5
    layers = [
        Layer("points", x[rows], y[rows], colour, label)
        for rows, colour, label in ((~is_late, BLUE, "before the shift"), (is_late, ORANGE, "after it"))
        if rows.any()
    ]
    return Chart(f"{sample.y.name} against {sample.x.columns[0]}", layers, sample.x.columns[0])


def _relation(sample: Sample, model: Model) -> Chart:
    record = record_of(model.fit)
    name = model.by or sample.x.columns[0]
    position = sample.x.columns.get_loc(name)
    along = curves.along(record, position)
    points = Layer("points", *curves.partial_residuals(record, position), GREY, "data")
    fitted = curves.evaluate(record, "mean", along)[0]
    adjusted = ", with other terms held fixed" if len(record.regressors) > 1 else ""
    line = Layer("bold line", along[:, position], fitted, ORANGE, "fitted relation")
    return Chart(f"{sample.y.name} against {name}{adjusted}", [points, line], name)


def charts(sample: Sample, model: Model | None) -> list[Chart]:
    series = {sample.y.name: sample.y, **sample.x}
    of_data = [_over_time(str(name), sample, _line(values, BLUE)) for name, values in series.items()]
    if model is None:
        return of_data
    errors = sample.y.to_numpy() - model.fit.predict().to_numpy()
    of_errors = _over_time("The errors of the relation", sample, _line(errors, BLUE))
    if model.by == TIME:
        return [_shift(sample, model), _regimes(sample, model), *of_data, of_errors]
    return [_relation(sample, model), of_errors, *of_data]
