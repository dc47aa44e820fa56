"""Pure JAX on one dataset: ``jit``, ``vmap`` and ``grad`` work through everything here.

Options are checked, but nothing warns or raises on the data: trouble is a :class:`Status` code.
Float64 must be on. Only the names below are public, not the modules that hold them.
"""

from .fits import (
    Fit,
    dols,
    fmols,
    index_model,
    ncls,
    nonlinear_regression,
    smooth_transition,
    star_model,
    static_ols,
)
from .general_loss import minimize
from .inference import bootstrap_draw, cointegration_statistic, linearity_statistic, lm, lr, wald
from .longrun import long_run_covariance
from .nls import fit_nls, hessian, loss, score
from .star import star_f
from .status import Status
from .systems.estimator import vecm
from .systems.johansen import johansen
from .unit_root import adf, engle_granger, kpss

__all__ = [
    "Fit",
    "Status",
    "adf",
    "bootstrap_draw",
    "cointegration_statistic",
    "dols",
    "engle_granger",
    "fit_nls",
    "fmols",
    "hessian",
    "index_model",
    "johansen",
    "kpss",
    "linearity_statistic",
    "lm",
    "long_run_covariance",
    "loss",
    "lr",
    "minimize",
    "ncls",
    "nonlinear_regression",
    "score",
    "smooth_transition",
    "star_f",
    "star_model",
    "static_ols",
    "vecm",
    "wald",
]
