"""One call from data to a verdict."""

from .. import options as opt
from ..api import inputs
from ..api.inputs.batch import Data
from ..options.signatures import checked
from .deciding.inquiry import Choices
from .deciding.procedure import investigate_each
from .deciding.thresholds import Thresholds
from .result import Report


@checked
def report(
    y: Data,
    x: Data | None = None,
    *,
    trend: opt.ReportTrend = "auto",
    vector: opt.Vector = None,
    exog: opt.Exog = None,
    seasons: opt.NewSeasons = 0,
    level: opt.ReportLevel = 0.05,
    n_boot: opt.ReportDraws = 9999,
    seed: opt.Seed = 0,
) -> Report:
    """Find out whether ``y`` has a long-run relation with ``x``, and fit the model that suits it.

    Its ``slope`` says how the series move together, and its ``half_life`` how fast a gap closes. Both hold
    whatever the verdict. For that, it tests each series for a unit root, the series for cointegration, and
    their relation for a shift in time or a bend in a regressor. All tests are robust, and share ``level``.

    The ``verdict`` is ``"stationary"``, ``"no_cointegration"``, ``"linear"``, ``"shift"``,
    ``"transition"`` or ``"inconclusive"``. Each of the ``steps`` has its evidence, and the call that
    repeats it.

    >>> noise = np.random.default_rng(0).normal(size=(2, 200))
    >>> jc.report(noise[0], noise[1]).verdict
    'stationary'
    """
    panel = inputs.regression_panel(y, x, exog=exog)
    thresholds = Thresholds(level, panel.n_regressors)
    thresholds.require_enough(n_boot)
    weights = inputs.normalised_vector(vector, panel.series)
    return Report(investigate_each(panel, Choices(thresholds, trend, weights, seasons, n_boot, seed)))
