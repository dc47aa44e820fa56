"""The pure fits of error correction models."""

from jax.typing import ArrayLike

from ... import options as opt
from ...errors import at_least, choose
from ...options.signatures import check, documented
from ..checks.findings import checked_fit
from ..numerics.pytrees import as_float
from ..systems.constraints import subspaces
from ..systems.system import with_further_terms
from ..systems.threshold.fit import ThresholdEstimate, ThresholdVecm
from ..systems.threshold.regimes import Regimes, known_vector
from ..systems.vecm import Vecm, VecmEstimate


@documented(
    bandwidth="of whitened residuals; None is a rule of thumb",
    trim="the largest score, the largest residual norm and the smallest density to keep",
)
def vecm(
    x: ArrayLike,
    *,
    rank: int = 1,
    lags: opt.FixedLags = 1,
    deterministic: opt.Deterministic = "ci",
    method: opt.VecmMethod = "adaptive",
    seasons: int = 0,
    exog: ArrayLike | None = None,
    exog_coint: ArrayLike | None = None,
    beta: opt.BetaSpace = None,
    alpha: opt.AlphaSpace = None,
    step: opt.Step = "sandwich",
    bandwidth: ArrayLike | None = None,
    trim: tuple[float, float, float] = opt.PAPER_TRIM,
) -> VecmEstimate:
    """Fit an error correction model to ``x (T, q)``. The options are those of ``jaxcoint.vecm``.

    ``beta`` and ``alpha`` restrict a Gaussian fit, as in its ``lr``.
    """
    system, values = with_further_terms(x, exog, exog_coint, lags, deterministic, seasons)
    count = system.split(values)[0].shape[1]
    constraint = None
    at_least(0, bandwidth=bandwidth)
    choose("rank", rank, range(count + 1))
    if beta is not None or alpha is not None:
        choose("method", method, ["gaussian"])
        h = None if beta is None else as_float(beta)
        a = None if alpha is None else as_float(alpha)
        constraint = subspaces(system, count, rank, h, a)
    estimator = Vecm(system, rank, method, step, trim, constraint)
    bandwidth = estimator.rule_bandwidth(values.shape) if bandwidth is None else bandwidth
    return checked_fit(estimator, values, None, bandwidth)


@documented()
def threshold_vecm(
    x: ArrayLike,
    *,
    lags: opt.FixedLags = 1,
    transition: opt.RegimeTransition = "step",
    beta: opt.KnownBeta = None,
    trim: opt.RegimeTrim = 0.05,
    grid: opt.BetaGrid = 300,
    seasons: int = 0,
    exog: ArrayLike | None = None,
) -> ThresholdEstimate:
    """Fit two regimes to ``x (T, q)``.

    A step's estimate jumps with the data. So all its derivatives are taken at a fixed ``beta`` and
    threshold, with every row kept in its regime, and those of ``beta`` and the threshold are zero. A
    logistic transition has the true derivatives.
    """
    system, values = with_further_terms(x, exog, None, lags, "co", seasons)
    vector = known_vector(beta, system.split(values)[0].shape[1])
    regimes = Regimes(system, check("trim", trim, opt.RegimeTrim), vector)
    grid = check("grid", grid, opt.BetaGrid)
    estimator = ThresholdVecm(regimes, check("transition", transition, opt.RegimeTransition), grid)
    return checked_fit(estimator, values, None)
