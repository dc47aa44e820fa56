"""Nonlinear cointegration on JAX.

Names load on first use, so that the command line can answer ``--help`` without importing JAX.
"""

import importlib
from typing import TYPE_CHECKING, Any

from . import forks as _forks  # noqa: F401  it must be watching before any fork

__version__ = "0.1.1"

if TYPE_CHECKING:
    from . import core as core
    from . import datasets as datasets
    from . import plots as plots
    from . import simulate as simulate
    from .api.experiments import monte_carlo as monte_carlo
    from .api.forecasts import ForecastComparison as ForecastComparison
    from .api.forecasts import compare_forecasts as compare_forecasts
    from .api.general_loss import LossFit as LossFit
    from .api.general_loss import minimize as minimize
    from .api.inputs.batch import pairs as pairs
    from .api.inputs.batch import rolling as rolling
    from .api.johansen import johansen as johansen
    from .api.linear import dols as dols
    from .api.linear import fmols as fmols
    from .api.linear import ncls as ncls
    from .api.linear import static_ols as static_ols
    from .api.linearity import linearity_test as linearity_test
    from .api.nonlinear import index_model as index_model
    from .api.nonlinear import nonlinear_regression as nonlinear_regression
    from .api.nonlinear import smooth_transition as smooth_transition
    from .api.nonlinear import star_model as star_model
    from .api.results.bootstrap import BootstrapResult as BootstrapResult
    from .api.results.johansen import JohansenResult as JohansenResult
    from .api.results.regression import RegressionFit as RegressionFit
    from .api.results.summary import Summary as Summary
    from .api.results.test import TestResult as TestResult
    from .api.results.vecm import VecmFit as VecmFit
    from .api.tables import compare as compare
    from .api.unit_root import adf as adf
    from .api.unit_root import engle_granger as engle_granger
    from .api.unit_root import kpss as kpss
    from .api.unit_root import star_unit_root as star_unit_root
    from .api.vecm import vecm as vecm
    from .engine import settings as settings
    from .errors import CheckpointError as CheckpointError
    from .errors import FitWarning as FitWarning
    from .errors import InputError as InputError
    from .io import read_table as read_table

_MODULES = ("core", "datasets", "plots", "simulate")
_EXPORTS = {
    "api.experiments": ("monte_carlo",),
    "api.forecasts": ("ForecastComparison", "compare_forecasts"),
    "api.general_loss": ("LossFit", "minimize"),
    "api.inputs.batch": ("pairs", "rolling"),
    "api.johansen": ("johansen",),
    "api.linear": ("dols", "fmols", "ncls", "static_ols"),
    "api.linearity": ("linearity_test",),
    "api.nonlinear": ("index_model", "nonlinear_regression", "smooth_transition", "star_model"),
    "api.results.bootstrap": ("BootstrapResult",),
    "api.results.johansen": ("JohansenResult",),
    "api.results.regression": ("RegressionFit",),
    "api.results.summary": ("Summary",),
    "api.results.test": ("TestResult",),
    "api.results.vecm": ("VecmFit",),
    "api.tables": ("compare",),
    "api.unit_root": ("adf", "engle_granger", "kpss", "star_unit_root"),
    "api.vecm": ("vecm",),
    "engine": ("settings",),
    "errors": ("CheckpointError", "FitWarning", "InputError"),
    "io": ("read_table",),
}
_HOMES = {name: module for module, names in _EXPORTS.items() for name in names}
# plots needs an extra, so `from jaxcoint import *` leaves it out.
__all__ = sorted({*_MODULES, *_HOMES} - {"plots"})


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return importlib.import_module(f".{name}", __name__)
    if name in _HOMES:
        return getattr(importlib.import_module(f".{_HOMES[name]}", __name__), name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted([*_MODULES, *_HOMES, "__version__"])
