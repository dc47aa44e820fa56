"""Where the names in earlier releases' modules now live, so that their pickles keep loading."""

import importlib
import importlib.abc
import importlib.machinery
import importlib.util
import sys
import types
from collections.abc import Callable
from typing import Any

_REGRESSION, _GENERAL = "core.regression", "api.drivers.general"
_SIMULATION, _SYSTEMS = f"{_GENERAL}.simulation", "api.drivers.systems"
_TRANSITION = [f"{_REGRESSION}.models.smooth_transition", f"{_REGRESSION}.models.weight_functions"]

_SINCE_0_1_1 = {
    "api.pvalues": [f"{_SIMULATION}.pvalues"],
    "api.regression_tasks": ["api.drivers.regression.fitting"],
    "api.results.test": [f"{_SIMULATION}.outcomes"],
    "api.system_tasks": [f"{_SYSTEMS}.fitting"],
    "core.base": ["core.numerics.pytrees"],
    "core.estimators": [],
    "core.estimators.base": [f"{_REGRESSION}.estimators.base"],
    "core.estimators.ennls": [f"{_REGRESSION}.estimators.ennls"],
    "core.estimators.fmols": [f"{_REGRESSION}.estimators.fmols"],
    "core.estimators.leads_lags": [f"{_REGRESSION}.estimators.leads_lags"],
    "core.estimators.ncls": [f"{_REGRESSION}.estimators.ncls"],
    "core.fits": ["core"],
    "core.general_loss": ["core.numerics.solvers.optimiser"],
    "core.inference": ["core"],
    "core.longrun": ["core.numerics.longrun"],
    "core.models": [],
    "core.models.index": [f"{_REGRESSION}.models.index"],
    "core.models.linear": [f"{_REGRESSION}.models.linear"],
    "core.models.transition": _TRANSITION,
    "core.models.user": [f"{_REGRESSION}.models.user"],
    "core.nls": ["core.public.nls"],
    "core.numerics.optimiser": ["core.numerics.solvers.optimiser"],
    "core.regression": [f"{_REGRESSION}.pipeline"],
    "core.star": ["core"],
    "core.statistic": ["core.numerics.status"],
    "core.status": ["core.numerics.status"],
    "core.systems.estimator": ["core.systems.vecm"],
    "core.unit_root": ["core"],
}
_SINCE_0_5_0 = {
    "api.drivers.analysis": [],
    "api.drivers.analysis.forecasts": [f"{_SYSTEMS}.analysis.forecasts"],
    "api.drivers.analysis.responses": [f"{_SYSTEMS}.analysis.responses"],
    "api.drivers.analysis.system_tests": [f"{_SYSTEMS}.analysis.long_run_bootstrap"],
    "api.drivers.error_correction": [f"{_SYSTEMS}.fitting", f"{_SYSTEMS}.vecm"],
    "api.drivers.losses": [f"{_GENERAL}.losses"],
    "api.drivers.regressions": ["api.drivers.regression.fitting"],
    "api.drivers.robust": [],
    "api.drivers.robust.inversion": [f"{_GENERAL}.robust.inversion"],
    "api.drivers.robust.parameters": [f"{_GENERAL}.robust.bootstrap"],
    "api.drivers.robust.restrictions": ["api.drivers.regression.imposed"],
    "api.drivers.simulation": [],
    "api.drivers.simulation.nulls": [f"{_SIMULATION}.outcomes"],
    "api.drivers.simulation.pvalues": [f"{_SIMULATION}.pvalues"],
    "api.drivers.simulation.refits": [f"{_SIMULATION}.refits"],
    "api.drivers.systems": [f"{_SYSTEMS}.rank_tests"],
    "api.drivers.thresholds": [f"{_SYSTEMS}.fitting", f"{_SYSTEMS}.threshold_fits"],
    "core.regression.models.transition": _TRANSITION,
    "core.regression.models.transitions": [f"{_REGRESSION}.models.several_transitions"],
    "core.regression.public.fits": ["core"],
    "core.systems.constraints": ["core.systems.likelihood_ratio"],
    "engine.functions": ["engine.functions.snapshots"],
}
_SINCE_0_9_0 = {
    f"{_SIMULATION}.nulls": [f"{_SIMULATION}.outcomes"],
    "core.distributed_lags.public": ["core"],
    "core.regression.public": [],
    "core.regression.public.fit": ["core"],
    "core.regression.public.inference": ["core"],
    "core.regression.public.linear_fits": ["core"],
    "core.regression.public.nls": ["core.public.nls"],
    "core.regression.public.nonlinear_fits": ["core"],
    "core.systems.threshold.fit": ["core"],
    "core.systems.vecm": ["core"],
}
_HELD_ONLY_PUBLIC_NAMES = (
    "api.experiments",
    "api.forecasts",
    "api.general_loss",
    "api.inputs.batch",
    "api.johansen",
    "api.linear",
    "api.linearity",
    "api.methods.linear",
    "api.methods.nonlinear",
    "api.methods.unit_roots",
    "api.nonlinear",
    "api.results.forecasts",
    "api.results.research",
    "api.results.research.power",
    "api.results.unit_roots",
    "api.results.unit_roots.adjustment",
    "api.tables",
    "api.unit_root",
    "api.vecm",
    "engine.options",
    "io.table",
)
_HOMES: dict[str, list[str]] = {
    **_SINCE_0_1_1,
    **_SINCE_0_5_0,
    **_SINCE_0_9_0,
    **{name: [] for name in _HELD_ONLY_PUBLIC_NAMES},
}
"""By former module, where to look for its names. The top of the package is always tried last."""
_RENAMED = {"VecmPart": "SystemPart", "ThresholdPart": "SystemPart"}


def attributes_of(module: str) -> Callable[[str], Any]:
    """A ``__getattr__`` for a module that has lost some names, or all."""

    def find(name: str) -> object:
        if not name.startswith("__"):
            homes = [f"jaxcoint.{home}" for home in _HOMES[module.removeprefix("jaxcoint.")]]
            for home in map(importlib.import_module, [*homes, "jaxcoint"]):
                if hasattr(home, _RENAMED.get(name, name)):
                    return getattr(home, _RENAMED.get(name, name))
        raise AttributeError(f"module {module!r} has no attribute {name!r}")

    return find


def rebuilt_by(build: Callable[..., object]) -> type:
    """Stands in for a former dataclass. Its pickles become whatever ``build`` makes of their fields."""

    class Former:
        def __setstate__(self, state: dict[str, Any]) -> None:
            built = build(**state)
            vars(self).update(vars(built))
            self.__class__ = type(built)  # type: ignore[assignment]

    return Former


class _Finder(importlib.abc.Loader):
    """Last on the import path, so it is asked only for modules that are gone."""

    def find_spec(
        self, name: str, path: object, target: object = None
    ) -> importlib.machinery.ModuleSpec | None:
        gone = name.startswith("jaxcoint.") and name.removeprefix("jaxcoint.") in _HOMES
        return importlib.util.spec_from_loader(name, self, is_package=True) if gone else None

    def exec_module(self, module: types.ModuleType) -> None:
        vars(module)["__getattr__"] = attributes_of(module.__name__)


sys.meta_path.append(_Finder())
