"""The table of tests on any fit's residuals."""

import numpy as np

from ....core.numerics.adequacy import Diagnostics, diagnose
from ....errors import whole
from ....labels.deferred import pd
from . import buckets
from .records import FitPart, FitRecord
from .tasks import Each, Fixed, compute

_USUAL_LAGS, _ROWS_PER_USUAL_LAG = 10, 5
_FEWEST_ROWS_PER_LAG = 3


def diagnostics_table(fit: FitRecord, lags: int | None, robust: bool) -> pd.DataFrame:
    from scipy.special import chdtrc

    fit.require_estimate("test")
    shortest = int(fit.nobs[fit.succeeded].min())
    if lags is None:
        lags = max(min(_USUAL_LAGS, shortest // _ROWS_PER_USUAL_LAG), 1)
    whole("lags", lags, 1, max(shortest // _FEWEST_ROWS_PER_LAG, 1))

    def of(part: FitPart) -> Diagnostics:
        resid = part.residuals()
        count, length = resid.rows.shape
        size = buckets.for_one_run(length, count)
        values = buckets.padded(resid.values, size, "constant").swapaxes(1, 2)
        rows = buckets.padded(resid.rows, size, "constant")
        return compute(diagnose, Each(values), Each(rows), Fixed(lags), resid.n_dynamic, Fixed(robust))

    tests = fit.over_parts(of)
    stat = np.where(fit.succeeded[:, None], tests.stat, np.nan)
    values = np.stack([stat, tests.df, chdtrc(tests.df, stat)], -1)
    table = fit.layout.matrix(values, ["autocorrelation", "arch", "normality"], ["stat", "df", "pvalue"])
    return table.astype({"df": int})
