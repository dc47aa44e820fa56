"""Rolling windows and pairs, as labelled batches."""

import numpy as np

from ...errors import InputError, whole
from ...labels.deferred import pd
from ...options.signatures import documented
from ..inputs import limits
from ..inputs.batch import Batch, Data, Pairs
from ..inputs.to_batch import absent_periods, is_long, read, to_floats, with_gaps
from ..inputs.to_pandas import as_pandas


@documented(step="rows from one window to the next")
def rolling(data: Data, window: int, *, step: int = 1) -> Batch:
    """Every run of ``window`` rows of a series or a frame, labelled by its last date.

    >>> money = jc.datasets.us_money()
    >>> fit = jc.static_ols(jc.rolling(money.m - money.p, 60), jc.rolling(money[["y", "r"]], 60))
    >>> fit.params.shape, int(fit.params.index[0])
    ((31, 3), 1959)
    """
    source = read(data, "data", several=True)
    if source.labels is not None:
        raise InputError("rolling takes one dataset, not a batch.")
    gaps = absent_periods(source.index)
    if gaps is not None:
        source = with_gaps(source, *gaps)
    length = source.values.shape[1]
    window = whole("window", window, 2, max(length, 2))
    step = whole("step", step, 1, length)
    index = pd.RangeIndex(length) if source.index is None else source.index
    starts = np.arange(0, length - window + 1, step)
    limits.check_batch(len(starts) * window * source.values.shape[2])
    windows = np.lib.stride_tricks.sliding_window_view(source.values[0].copy(), window, axis=0)[::step]
    ends = index[starts + window - 1]
    return Batch(
        windows.swapaxes(1, 2),
        labels=ends,
        names=source.names,
        index=index,
        starts=starts,
        column_labels=source.column_labels,
    )


def pairs(frame: Data) -> Pairs:
    """Every pair of columns, the earlier one as ``y``, labelled ``(y, x)``.

    >>> screen = jc.engle_granger(jc.pairs(jc.datasets.denmark()), lags=1, n_boot=0)
    >>> len(screen.stat), screen.stat.index[0]
    (10, ('lrm', 'lry'))
    """
    frame = as_pandas(frame, "frame")
    if not (isinstance(frame, pd.DataFrame) or is_long(frame)):
        frame = pd.DataFrame(to_floats(frame, "frame"))
    source = read(frame, "frame", several=False)
    if source.labels is None or len(source) < 2:
        raise InputError("pairs needs at least two columns.")
    limits.check_batch(len(source) * (len(source) - 1) * source.values.shape[1])
    first, second = np.triu_indices(len(source), 1)
    names = source.labels.to_flat_index()
    labels = pd.MultiIndex.from_arrays([names[first], names[second]], names=["y", "x"])
    sides = source.values[np.stack([first, second])]
    sides.flags.writeable = False
    series = source.values[..., 0].copy()
    y, x = (
        Batch(side, labels, index=source.index, frozen=True, picked=(series, positions))
        for side, positions in zip(sides, (first, second), strict=True)
    )
    return Pairs(y, x)
