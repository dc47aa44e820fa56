"""Fixes the user's function inside a model, for regressors of one shape."""

import dataclasses
from typing import Any

import jax
import numpy as np

from ...core.regression.models.base import Model
from ...core.regression.models.exogenous import WithExog
from ...core.regression.models.index import IndexModel
from ...core.regression.models.linear import Linear
from ...core.regression.models.transition import SmoothTransition
from ...core.regression.models.transitions import Transitions
from ...core.regression.models.user import UserModel
from ...engine import Snapshot


def floats(*shape: int) -> jax.ShapeDtypeStruct:
    return jax.ShapeDtypeStruct(shape, np.float64)


def parameters(model: UserModel) -> object:
    return jax.tree.unflatten(model.treedef, [floats(*shape) for shape in model.shapes])


def has_own_function(model: Model) -> bool:
    parts = getattr(model.bare, "parts", [model.bare])
    return any(isinstance(value, Snapshot) for part in parts for value in vars(part).values())


def pinned(model: Any, rows: int, columns: int) -> Any:
    if isinstance(model, WithExog):
        return dataclasses.replace(model, inner=pinned(model.inner, rows, columns - len(model.terms)))
    if isinstance(model, Transitions):
        return Transitions(tuple(pinned(part, rows, columns) for part in model.parts))
    if isinstance(model, UserModel) and isinstance(model.function, Snapshot):
        x = floats(rows) if model.one_dimensional else floats(rows, columns)
        return dataclasses.replace(model, function=model.function.at(parameters(model), x))
    if isinstance(model, SmoothTransition) and isinstance(model.transition, Snapshot):
        shape = dict.fromkeys(model.shape_names, floats())
        return dataclasses.replace(model, transition=model.transition.at(floats(rows), **shape))
    if isinstance(model, IndexModel) and isinstance(model.link, Snapshot):
        return dataclasses.replace(model, link=model.link.at(floats(rows)))
    if isinstance(model, Linear) and isinstance(model.transform, Snapshot):
        return dataclasses.replace(model, transform=model.transform.at(floats(rows)))
    return model


def frozen(function: Any) -> Any:
    """A snapshot of a user's function, or of each in a list; a name stays as it is."""
    if isinstance(function, list | tuple):
        return [*map(frozen, function)]
    return Snapshot(function) if callable(function) else function
