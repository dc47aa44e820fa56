"""Error correction models, Gaussian and adaptive, and Johansen's rank tests."""

from ... import options as opt
from ...core.systems.johansen import RankTest
from ...core.systems.robust_rank import RobustRankTest
from ...core.systems.system import System
from ...core.systems.vecm import PAPER_TRIM, Vecm
from ...errors import whole
from ...signatures import checked, given, when_robust
from ..drivers.error_correction import fit_vecm
from ..drivers.simulation.draws import Draws
from ..drivers.simulation.resuming import robust_default_was
from ..drivers.systems import rank_tests, system_groups
from ..inputs.batch import Data
from ..inputs.panel import system_panel
from ..inputs.parameters import trimming
from ..results.johansen import JohansenResult
from ..results.vecm import VecmFit


@checked
def vecm(
    x: Data,
    *,
    rank: opt.Rank = 1,
    lags: opt.Lags = 1,
    deterministic: opt.Deterministic = "ci",
    method: opt.VecmMethod = "adaptive",
    seasons: opt.Seasons = 0,
    exog: opt.Exog = None,
    exog_coint: opt.ExogCoint = None,
    max_lags: opt.MaxLags = None,
    step: opt.Step = "sandwich",
    bandwidth: opt.VecmBandwidth = None,
    trim: opt.ScoreTrim = PAPER_TRIM,
    n_boot: opt.Draws = 199,
    seed: opt.Seed = 0,
) -> VecmFit:
    """The error correction model ``dx_t = alpha beta' x_{t-1} + gamma (dx_{t-1}, ...) + e_t``.

    ``"gaussian"`` is Johansen's estimator. ``"adaptive"`` (Hodgson 1995) adds one Newton step with
    a kernel estimate of the errors' score, and gains under heavy, symmetric tails. ``"elliptical"``
    estimates that score from the radius alone: use it for four or more series.

    ``bandwidth="bootstrap"`` is chosen on ``n_boot`` redrawn samples.

    >>> danish = jc.datasets.denmark()[["lrm", "lry", "ibo", "ide"]]
    >>> jc.vecm(danish, method="gaussian").beta.ravel().round(3).tolist()
    [1.0, -0.969, 5.403, -4.14]
    """
    panel = system_panel(x, exog, exog_coint)
    bare = System(0, deterministic, seasons, panel.n_outside, panel.n_exog)
    panel, groups = system_groups(panel, lags, max_lags, bare)
    estimator = Vecm(bare, whole("rank", rank, 0, len(panel.series)), method, step, trimming(trim))
    return VecmFit(fit_vecm(panel, groups, estimator, bandwidth, Draws(n_boot, seed), given()))


@robust_default_was("lags", "maic")
@checked
@when_robust(lags="auto", deterministic="coli", bootstrap="wild")
def johansen(
    x: Data,
    *,
    lags: opt.TestLags = 1,
    deterministic: opt.Deterministic = "ci",
    seasons: opt.Seasons = 0,
    exog: opt.Exog = None,
    exog_coint: opt.ExogCoint = None,
    max_lags: opt.MaxLags = None,
    level: opt.Significance = 0.05,
    bootstrap: opt.Bootstrap = "gaussian",
    robust: opt.Robust = False,
    n_boot: opt.NBoot = 9999,
    stop_after: opt.StopAfter = None,
    seed: opt.Seed = 0,
    checkpoint: opt.Checkpoint = None,
) -> JohansenResult:
    """Johansen's trace and maximum-eigenvalue tests, and the rank that the trace selects at ``level``.

    ``"gaussian"`` simulates the null at the sample's length. ``"wild"`` and ``"iid"`` bootstrap the
    model estimated under each null rank; ``"wild"`` stays valid when the variance changes.

    >>> danish = jc.datasets.denmark()[["lrm", "lry", "ibo", "ide"]]
    >>> jc.johansen(danish).trace.round(2).tolist()
    [52.71, 19.09, 8.95, 2.29]
    """
    panel = system_panel(x, exog, exog_coint)
    bare = System(0, deterministic, seasons, panel.n_outside, panel.n_exog)
    panel, groups = system_groups(panel, lags, max_lags, bare, choose=not robust)

    def build(system: System) -> RankTest | RobustRankTest:
        criterion = lags if isinstance(lags, str) else None
        return RobustRankTest(system, bootstrap, criterion) if robust else RankTest(system, bootstrap)

    # Critical values need the draws, and there is no option to do without them.
    draws = Draws(n_boot, seed, stop_after is None, checkpoint, stop_after)
    return JohansenResult(rank_tests(panel, groups, build, level, draws, given()))
