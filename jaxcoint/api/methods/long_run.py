"""How series move together, and how fast a gap closes, whether or not they are cointegrated."""

from ... import options as opt
from ...errors import InputError
from ...options.signatures import checked, given
from .. import drivers, inputs, results
from ..inputs.batch import Data, Pairs


@checked
def long_run_slope(
    y: Data,
    x: Data | None = None,
    *,
    trend: opt.TrendWithConstant = "ct",
    exog: opt.Exog = None,
    seasons: opt.Seasons = 0,
) -> "results.LongRunSlope":
    """The slope of ``y`` on ``x`` over long spans, with an interval that needs no cointegration.

    It is GLS on a dozen cosine averages, after Müller and Watson (2018). The errors may hold a random walk
    of any size. Without the trend, the interval is narrower, but unrelated series must not drift.

    >>> oil = np.log(jc.datasets.oil_prices())
    >>> jc.long_run_slope(oil.wti, oil.brent).params.round(1).tolist()
    [0.9]
    """
    panel = inputs.regression_panel(y, x, exog=exog)
    return results.LongRunSlope(drivers.fit_long_run_slopes(panel, given()))


@checked
def half_life(
    y: Data,
    x: Data | None = None,
    *,
    trend: opt.Trend = "c",
    vector: opt.Vector = None,
    lags: opt.TestLags = "auto",
    max_lags: opt.FewMaxLags = None,
    exog: opt.Exog = None,
    seasons: opt.Seasons = 0,
    n_boot: opt.GridDraws = 999,
    seed: opt.Seed = 0,
    checkpoint: opt.Checkpoint = None,
) -> "results.HalfLife":
    """The rows in which a gap halves: that of ``y`` from its mean, or from its relation with ``x``.

    The estimate is median-unbiased, and the interval is from Hansen's (1999) grid bootstrap. It holds for
    any root up to 1, where the half-life is infinite.

    >>> oil = np.log(jc.datasets.oil_prices())
    >>> 2 < jc.half_life(oil.wti, oil.brent).estimate < 12
    True
    """
    from ...core.unit_roots.half_life import HalfLife

    if x is None and not isinstance(y, Pairs):
        if vector is not None:
            raise InputError("vector weighs y against x, so it needs x.")
        panel = inputs.series_panel(y, exog)
    else:
        panel = inputs.regression_panel(y, x, exog=exog)
    cases, options = drivers.on_errors(HalfLife, panel, vector, given())
    return results.HalfLife(
        drivers.grid_bootstrap(cases, drivers.Draws(n_boot, seed, True, checkpoint), options)
    )
