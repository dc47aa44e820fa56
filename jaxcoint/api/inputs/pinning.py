"""Fixes the user's function inside a model, for regressors of one shape."""

import dataclasses

import jax
import numpy as np

from ...core.regression.models.base import Model
from ...core.regression.models.linear import Linear
from ...core.regression.models.transition import SmoothTransition
from ...core.regression.models.user import UserModel
from ...engine import Snapshot


def floats(*shape: int) -> jax.ShapeDtypeStruct:
    return jax.ShapeDtypeStruct(shape, np.float64)


def parameters(model: UserModel) -> object:
    return jax.tree.unflatten(model.treedef, [floats(*shape) for shape in model.shapes])


def has_own_function(model: Model) -> bool:
    return any(isinstance(value, Snapshot) for value in vars(model).values())


def pinned(model: Model, rows: int, columns: int) -> Model:
    if isinstance(model, UserModel) and isinstance(model.function, Snapshot):
        x = floats(rows) if model.one_dimensional else floats(rows, columns)
        return dataclasses.replace(model, function=model.function.at(parameters(model), x))
    if isinstance(model, SmoothTransition) and isinstance(model.transition, Snapshot):
        shape = dict.fromkeys(model.shape_names, floats())
        return dataclasses.replace(model, transition=model.transition.at(floats(rows), **shape))
    if isinstance(model, Linear) and isinstance(model.transform, Snapshot):
        return dataclasses.replace(model, transform=model.transform.at(floats(rows)))
    return model
