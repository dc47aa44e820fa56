"""A regression's errors in rows that its estimate has not seen."""

import numpy as np

from ....core.checks import corrections
from ....errors import InputError
from ....labels.deferred import pd
from ...inputs.layout import show_date
from ..general import buckets
from ..general.fitting import fit_group
from ..general.tasks import Each, take
from .curves import curve
from .fitting import RegressionRecord


def prediction_errors(
    name: str, fit: RegressionRecord, start: object, refit: bool
) -> tuple[pd.Series, pd.Series]:
    part, length = fit.parts[0], int(fit.layout.lengths[0])
    dates = fit.layout.dates[fit.layout.first[0] :][:length]
    try:
        first = int(dates.slice_indexer(start, None).start)
    except (KeyError, TypeError, ValueError):
        first = length
    if not fit.rows_needed <= first < length:
        earliest = show_date(dates[min(fit.rows_needed, length - 1)])
        raise InputError(
            f"start={start!r} is not allowed for {name!r}. Use a date from {earliest} to "
            f"{show_date(dates[-1])}."
        )
    # A shorter length hides the later rows, so every refit shares one compiled program.
    lengths = np.arange(first, length if refit else first + 1)
    padded, _ = part.padded(buckets.for_one_run)
    sample, begin = take((padded.values, part.start), np.zeros(len(lengths), int))
    estimates, flags = fit_group(
        part.regression, Each(sample.y), Each(sample.x), Each(lengths), Each(begin), may_defer=False
    )
    rows = np.arange(first, length)
    which = rows - first if refit else np.zeros_like(rows)
    predicted = curve(part.regression.model, "mean", estimates.params, np.asarray(part.sample.x))[which, rows]
    errors = pd.Series(part.sample.y[0, rows] - predicted, dates[rows])
    flags = flags.corrected(corrections.OUT_OF_SAMPLE_ERRORS)
    return errors, pd.Series(flags.status[which], dates[rows])
