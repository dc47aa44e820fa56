"""Notices a seasonal pattern that the user has not declared."""

import numpy as np

from ...core.numerics.series import seasonal_dummies
from ...labels import periods
from ...labels.frequencies import frequency_of
from ..findings import Sample

_USUAL_PERIODS = (4, 12)
"""Those to try if the rows have no dates."""
_FEWEST_YEARS = 3
_LEVEL = 1e-3
_MOST_INFLATION = 2
"""Differencing noise doubles its variance at the quickest seasonal frequency."""


def _pvalue(changes: np.ndarray, exog: np.ndarray, seasons: int) -> float:
    """The least of the F tests for seasonal dummies, over these columns of first differences."""
    from scipy.special import fdtrc

    dummies = np.column_stack(seasonal_dummies(np.arange(len(changes)), seasons))
    kept = np.column_stack([np.ones(len(changes)), exog])
    designs = kept, np.hstack([kept, dummies])
    restricted, free = (np.sum((changes - own @ np.linalg.lstsq(own, changes)[0]) ** 2, 0) for own in designs)
    df = max(len(changes) - designs[1].shape[1], 1)
    # If exog holds the seasons already, the two sums differ by rounding alone.
    ratios = np.maximum(restricted / free - 1, 0) * df / (seasons - 1)
    return float(np.min(fdtrc(seasons - 1, df, ratios / _MOST_INFLATION)))


def evident_seasons(sample: Sample) -> int:
    """The period of a pattern in any series, or in the errors of ``y`` on ``x``; 0 if there is none."""
    dates, y, x = sample.y.index, sample.y.to_numpy(), sample.x.to_numpy()
    y, x = (y - y.mean()) / y.std(), (x - x.mean(0)) / x.std(0)
    changes = np.diff(np.column_stack([y, x, y - x @ np.linalg.lstsq(x, y)[0]]), axis=0)
    exog = np.diff(x[:, :0] if sample.exog is None else sample.exog / sample.exog.std(), axis=0)
    candidates = [frequency_of(dates).seasons] if periods.tells_time(dates) else _USUAL_PERIODS
    with np.errstate(all="ignore"):
        pvalues = {
            own: _pvalue(changes, exog, own) for own in candidates if 0 < _FEWEST_YEARS * own <= len(y)
        }
    return min((own for own in pvalues if pvalues[own] < _LEVEL), key=pvalues.__getitem__, default=0)
