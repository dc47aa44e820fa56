"""Where the names in earlier releases' modules now live, so that their pickles keep loading."""

import importlib
import importlib.abc
import importlib.util
import sys
import types
from collections.abc import Callable
from typing import Any

_CORE, _DRIVERS = "core.regression.", "api.drivers."
_BELOW_REGRESSION = (
    "models models.index models.linear models.transition models.user estimators estimators.base"
)
_BELOW_REGRESSION += " estimators.ennls estimators.fmols estimators.leads_lags estimators.ncls"
_ONLY_PUBLIC = "experiments forecasts general_loss inputs.batch johansen linear linearity nonlinear"
_ONLY_PUBLIC += " tables unit_root vecm"
_MOVED = {
    **{f"core.{name}": f"core.numerics.{name}" for name in ("longrun", "status")},
    "core.statistic": "core.numerics.status",
    **{f"core.{name}": f"{_CORE}public.{name}" for name in ("fits", "inference", "nls")},
    **{f"core.{name}": _CORE + name for name in _BELOW_REGRESSION.split()},
    **{f"api.{name}": "" for name in _ONLY_PUBLIC.split()},
    "core.base": "core.numerics.pytrees",
    **dict.fromkeys(("core.general_loss", "core.numerics.optimiser"), "core.numerics.solvers.optimiser"),
    "core.regression": _CORE + "pipeline",
    "core.systems.estimator": "core.systems.vecm",
    "core.star": "core",
    "core.unit_root": "core",
    "api.pvalues": _DRIVERS + "simulation.pvalues",
    "api.results.test": _DRIVERS + "simulation.nulls",
    "api.regression_tasks": _DRIVERS + "regressions",
    "api.system_tasks": _DRIVERS + "error_correction",
    "engine.options": "",
    "api.methods.unit_roots": "",
}
"""Public names are also found at the top of the package, which is all that ``""`` offers."""


def attributes_of(module: str) -> Callable[[str], Any]:
    """A ``__getattr__`` for a module that has lost some names, or all."""

    def find(name: str) -> Any:
        for home in (_MOVED[module.removeprefix("jaxcoint.")], "") * (not name.startswith("__")):
            if hasattr(found := importlib.import_module(f"jaxcoint.{home}".rstrip(".")), name):
                return getattr(found, name)
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


class _Finder(importlib.abc.Loader):
    """Last on the import path, so it is asked only for modules that are gone."""

    def find_spec(self, name: str, path: object, target: object = None) -> Any:
        gone = name.startswith("jaxcoint.") and name.removeprefix("jaxcoint.") in _MOVED
        return importlib.util.spec_from_loader(name, self, is_package=True) if gone else None

    def exec_module(self, module: types.ModuleType) -> None:
        vars(module)["__getattr__"] = attributes_of(module.__name__)


sys.meta_path.append(_Finder())
