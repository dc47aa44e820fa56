"""The parameters that a user names: fixed values, bounds, starts, and those of their own function."""

import dataclasses
from collections.abc import Mapping, Sequence

import numpy as np

from .... import options as opt
from ....core.numerics.pytrees import PyTree
from ....core.regression.models.base import Function, Model
from ....core.regression.models.user import UserModel, flatten
from ....engine import Snapshot
from ....errors import InputError, choose, real
from ....labels.deferred import pd
from ..batch import Batch, Data
from ..layout import Layout
from ..limits import MOST_PROFILE_VALUES
from ..panel import Panel, distinct
from ..to_batch import order_of, to_floats
from ..to_pandas import as_pandas


def named_values(role: str, values: object, names: Sequence[str]) -> dict[str, float]:
    if not isinstance(values, Mapping | pd.Series | None):
        raise InputError(f"{role} must be a dict of values by parameter name, not {values!r}.")
    given = {} if values is None else dict(values.items())
    for name in given:
        choose(f"{role}: parameter", name, names)
    return {name: real(f"{role}[{name!r}]", value) for name, value in given.items()}


@dataclasses.dataclass(frozen=True)
class Names:
    """Translates between a model's neutral parameter names and those a user sees."""

    model: Model
    regressors: tuple[str, ...]

    @classmethod
    def of(cls, model: Model, panel: Panel) -> "Names":
        regressors = panel.names[1:]
        reserved = {
            label for label in model.labels([f"\0{j}" for j in range(len(regressors))]) if "\0" not in label
        }
        names = distinct(regressors, reserved)
        while len(set(model.labels(names))) < len(model.names):
            names = tuple(f"{name}_{position + 1}" for position, name in enumerate(names))
        return cls(model, names)

    @property
    def labels(self) -> tuple[str, ...]:
        return self.model.labels(self.regressors)

    def _neutral(self, role: str, label: str) -> str:
        choose(f"{role}: parameter", label, self.labels)
        return self.model.names[self.labels.index(label)]

    def fixed(self, values: opt.Fixed) -> dict[str, float]:
        return {
            self._neutral("fixed", label): value
            for label, value in named_values("fixed", values, self.labels).items()
        }

    def bounds(self, box: opt.Bounds) -> dict[str, tuple[float, float]]:
        if not isinstance(box, Mapping | None):
            raise InputError("bounds must be a dict of (lower, upper) by parameter name.")
        checked: dict[str, tuple[float, float]] = {}
        for label, pair in (box or {}).items():
            if not isinstance(pair, Sequence | np.ndarray) or len(pair) != 2:
                raise InputError(f"bounds[{label!r}] must be (lower, upper), with None for an open side.")
            low, high = (
                side if value is None or value == side else real(f"bounds[{label!r}]", value)
                for value, side in zip(pair, (-np.inf, np.inf), strict=True)
            )
            if low >= high:
                raise InputError(
                    f"bounds[{label!r}] must have lower < upper. To hold a parameter, use fixed."
                )
            covered = [name for name in self.labels if name.startswith(f"{label}[")] or [label]
            checked |= {self._neutral("bounds", name): (low, high) for name in covered}
        return checked

    def start(self, values: opt.Start, layout: Layout, held: Sequence[str]) -> dict[str, np.ndarray] | None:
        """One value, or one per dataset, for every parameter that does not enter linearly."""
        if values is None:
            return None
        values, count = as_pandas(values, "start"), len(layout.first)
        if not isinstance(values, Mapping | pd.Series | pd.DataFrame):
            raise InputError(
                "start must be a dict of values by parameter name, or a DataFrame with a row per dataset."
            )
        start = {name: np.zeros(count) for name in (*self.model.linear, *held)}
        for label, value in values.items():
            given = to_floats(value, f"start[{label!r}]")
            order = order_of(value.index, layout.labels) if isinstance(value, pd.Series) else None
            if order is not None:
                given = given[order]
            if given.shape not in ((), (count,)) or not np.isfinite(given).any():
                raise InputError(
                    f"start[{label!r}] must be a finite number, or one for each of the {count} datasets."
                )
            start[self._neutral("start", str(label))] = np.broadcast_to(given.copy(), count)
        missing = [
            label for label, name in zip(self.labels, self.model.names, strict=True) if name not in start
        ]
        if missing:
            raise InputError(f"start also needs {', '.join(missing)}.")
        return start


def slope_values(gamma: opt.Gamma) -> np.ndarray | None:
    if gamma is None:
        return None
    values = to_floats(gamma, "gamma")
    if (
        values.ndim > 1
        or not 0 < values.size <= MOST_PROFILE_VALUES
        or not (np.isfinite(values) & (values > 0)).all()
    ):
        raise InputError(
            f"gamma must be None, a positive number, or up to {MOST_PROFILE_VALUES:,} "
            "positive numbers to profile over."
        )
    return values.copy()


def parameter_tree(role: str, values: object) -> dict[str, PyTree]:
    if not isinstance(values, Mapping | pd.Series) or (role == "start" and not len(values)):
        raise InputError(f"{role} must be a dict of values by parameter name.")
    return {
        str(name): parameter_tree(role, value)
        if isinstance(value, Mapping)
        else to_floats(value, f"{role}[{name!r}]")
        for name, value in values.items()
    }


def is_one_series(x: Data | None, panel: Panel) -> bool:
    """Whether a user's function gets ``x`` as ``(T,)``. A single column that came as a matrix stays one."""
    x = as_pandas(x, "x")
    as_matrix = not isinstance(x, Batch | pd.DataFrame | None) and np.ndim(x) > 1 and np.shape(x)[-1] == 1
    as_matrix |= isinstance(x, pd.DataFrame) and x.shape[1] == 1
    return len(panel.series) == 2 and not as_matrix


def user_model(f: Function, start: opt.Start, panel: Panel, x: Data | None) -> tuple[UserModel, opt.Start]:
    """The model of a user's function, and its starting values by scalar."""
    if not callable(f):
        raise InputError("The first argument must be your function; y and x follow it.")
    start = as_pandas(start, "start")
    tree = parameter_tree("start", start.iloc[0] if isinstance(start, pd.DataFrame) else start)
    model = UserModel.like(Snapshot(f), tree, is_one_series(x, panel))
    order = tuple(name for stem in tree for name in flatten({stem: tree[stem]}))
    values = start if isinstance(start, pd.DataFrame) else flatten(tree)
    return dataclasses.replace(model, order=order), values


def trimming(trim: opt.ScoreTrim) -> tuple[float, float, float]:
    if trim is None:
        return np.inf, np.inf, 0.0
    if np.shape(trim) != (3,):
        raise InputError("trim must be None, or (largest score, largest residual norm, smallest density).")
    return (
        real("trim[0]", trim[0], 0),
        real("trim[1]", trim[1], 0),
        real("trim[2]", trim[2], 0, or_equal=True),
    )


def cointegrating_vector(
    beta: opt.KnownBeta, series: Sequence[str], option: str = "beta"
) -> np.ndarray | None:
    """From a weight for each series, in their order or by name."""
    if beta is None:
        return None
    if isinstance(beta, Mapping | pd.Series):
        named = named_values(option, beta, series)
        beta = [named.get(name, 0.0) for name in series]
    weights = [real(option, weight) for weight in np.ravel(np.array(beta, object))]
    if len(weights) != len(series) or not any(weights):
        raise InputError(f"{option} needs a weight for each of {', '.join(series)}, and not all may be zero.")
    return np.array(weights)


def normalised_vector(vector: opt.Vector, series: Sequence[str]) -> list[float] | None:
    """With a weight of 1 for the first series."""
    weights = cointegrating_vector(vector, series, "vector")
    if weights is None:
        return None
    if weights[0] == 0:
        raise InputError(f"vector gives {series[0]} no weight. Make y a series that enters the relation.")
    return [float(weight) for weight in weights / weights[0]]


def require_robust_for(roots: str, robust: bool) -> None:
    if roots != "unit" and not robust:
        raise InputError(f"roots={roots!r} is for the test that imposes its null, so it needs robust=True.")
