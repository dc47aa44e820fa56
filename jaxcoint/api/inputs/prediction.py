"""The rows at which a fitted regression is evaluated."""

from collections.abc import Mapping

import numpy as np

from ...core.regression.models.base import Model
from ...core.regression.models.exogenous import with_time
from ...errors import InputError
from ...labels import periods
from ...labels.deferred import pd
from .batch import Data
from .dated import rows_at
from .layout import Layout
from .matching.columns import NewValues, has_columns, new_values
from .matching.overlap import Sample
from .matching.rows import times_of
from .panel import Panel
from .to_batch import to_floats
from .to_pandas import as_pandas


def new_regressors(
    given: Mapping[str, Data | None], panel: Panel, names: tuple[str, ...], model: Model, time: Data | None
) -> tuple[np.ndarray, pd.Index | None]:
    """The model's columns, ``(datasets or 1, rows, columns)``, from ``x``, ``by`` and ``exog``.

    The last two may also be columns of a DataFrame ``x``, or of one row of it.
    """
    x = as_pandas(given["x"], "x")
    by_role, first = [], 0
    counts = len(panel.series) - 1, panel.n_outside, panel.n_exog
    for (role, data), count in zip(given.items(), counts, strict=True):
        its_columns = slice(first, first + count)
        first += count
        if data is None and count and has_columns(x, panel.names[1:][its_columns]):
            data = x
        if data is None and count:
            raise InputError(f"Pass {role}= too, with {', '.join(names[its_columns])} at those rows.")
        if data is not None and not count:
            raise InputError(f"This fit has no {role}.")
        if data is not None:
            labels = panel.labels[1:][its_columns]
            by_role.append(new_values(role, data, panel.layout, labels, names[its_columns]))
    index = by_role[0].index
    dates = next((new.index for new in by_role if new.index is not None), None)
    parts = [_on_dates(new.role, new.values, new.index, dates, panel.layout) for new in by_role]
    if len({part.shape[1] for part in parts}) > 1:
        raise InputError("x, by and exog must have the same rows.")
    count = max(map(len, parts))
    values = np.concatenate([np.broadcast_to(part, (count, *part.shape[1:])) for part in parts], -1)
    if not (model.timed or model.seasons > 1):
        if time is not None:
            raise InputError("time applies only to a fit with trend='ct', seasons, or a transition in time.")
        return values, index
    if time is None:
        sample = Sample.of_columns(panel, slice(1, None))
        trend = times_of(NewValues("x", values, index), sample, panel.layout, panel.status == 0)
    else:
        trend = _given_time(time, index, panel.layout)
    if trend.shape[-1] != values.shape[1]:
        raise InputError(f"time has {trend.shape[-1]} values, and x has {values.shape[1]} rows.")
    return with_time(model, values, trend), index


def _on_dates(
    role: str, values: np.ndarray, index: pd.Index | None, dates: pd.Index | None, layout: Layout
) -> np.ndarray:
    """``values`` has its rows along the second axis."""
    return values if index is None or dates is None else values[:, rows_at(role, index, dates, layout.dates)]


def _given_time(time: Data, dates: pd.Index | None, layout: Layout) -> np.ndarray:
    time = as_pandas(time, "time")
    index = None
    if isinstance(time, pd.Series) and dates is not None:
        is_labelled = periods.tells_time(time.index) or (
            time.index.is_unique and dates.isin(time.index).all()
        )
        index = time.index if is_labelled else None
    return _on_dates("time", np.atleast_2d(to_floats(time, "time")), index, dates, layout)
