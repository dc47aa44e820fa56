"""Freezes the users' functions inside a model."""

from typing import Any

from ....core.numerics.pytrees import PyTree
from ....core.regression.models.base import Function, Model
from ....engine import Snapshot


def has_own_function(model: Model) -> bool:
    return any(isinstance(function, Snapshot) for function in model.without_exog.functions)


def pinned(model: Model, rows: int, columns: int) -> Model:
    """With each of them traced for regressors of this shape."""

    def traced(function: Function, *args: PyTree, **kwargs: PyTree) -> Function:
        return function.at(*args, **kwargs) if isinstance(function, Snapshot) else function

    return model.rebound(traced, rows, columns)


def frozen(function: Any) -> Any:
    """A snapshot of a user's function, or of each in a list; a name stays as it is."""
    if isinstance(function, list | tuple):
        return [*map(frozen, function)]
    return Snapshot(function) if callable(function) else function
