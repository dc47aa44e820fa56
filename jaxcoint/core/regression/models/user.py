"""A user's own mean function."""

import dataclasses
import math
from collections.abc import Callable, Mapping, Sequence

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ....errors import InputError
from ...numerics.autodiff import call_in_forward_mode
from ...numerics.pytrees import Params, PyTree
from .base import Bounds, Function, Model, Rebind, floats

MeanFunction = Callable[[PyTree, PyTree], Array]
OpenBounds = Mapping[str, tuple[ArrayLike | None, ArrayLike | None]]


def _element_names(path: jax.tree_util.KeyPath, shape: tuple[int, ...]) -> list[str]:
    stem = jax.tree_util.keystr(path, simple=True, separator=".") or "theta"
    if not shape:
        return [stem]
    return [f"{stem}[{','.join(map(str, index))}]" for index in np.ndindex(shape)]


def flatten(tree: PyTree) -> dict[str, PyTree]:
    """The scalars of a pytree by name: ``{"b": array([1, 2])}`` has ``b[0]`` and ``b[1]``."""
    scalars: dict[str, PyTree] = {}
    for path, leaf in jax.tree_util.tree_leaves_with_path(tree):
        shape = np.shape(leaf)
        scalars |= zip(_element_names(path, shape), leaf.ravel() if shape else [leaf], strict=True)
    return scalars


def flatten_bounds(bounds: OpenBounds | None, names: Sequence[str]) -> Bounds:
    """Bounds by scalar. ``None`` leaves a side open, and an array's name covers its elements."""
    flat = {}
    for stem, (low, high) in (bounds or {}).items():
        covered = [name for name in names if name == stem or name.startswith(f"{stem}[")]
        for name in covered or [stem]:
            flat[name] = (-np.inf if low is None else low, np.inf if high is None else high)
    return flat


@dataclasses.dataclass(frozen=True)
class UserModel(Model):
    """``function(params, x)``, where ``params`` is any pytree."""

    function: MeanFunction
    treedef: jax.tree_util.PyTreeDef
    shapes: tuple[tuple[int, ...], ...]
    scalars: tuple[str, ...]
    one_dimensional: bool = False
    """Whether the function takes its single regressor as ``(T,)``."""
    order: tuple[str, ...] = ()
    """The order in which to report the scalars, if not the pytree's sorted one."""
    n_regressors: int = 0
    known_form = False

    @classmethod
    def like(cls, function: MeanFunction, start: PyTree, one_dimensional: bool = False) -> "UserModel":
        leaves, treedef = jax.tree.flatten(start)
        shapes = tuple(np.shape(leaf) for leaf in leaves)
        return cls(function, treedef, shapes, tuple(flatten(start)), one_dimensional)

    @property
    def example_params(self) -> PyTree:
        return jax.tree.unflatten(self.treedef, [floats(*shape) for shape in self.shapes])

    @property
    def functions(self) -> tuple[Function | str, ...]:
        return (self.function,)

    def rebound(self, rebind: Rebind, rows: int, columns: int) -> Model:
        x = floats(rows) if self.one_dimensional else floats(rows, columns)
        return dataclasses.replace(self, function=rebind(self.function, self.example_params, x))

    def labels(self, regressors: Sequence[str]) -> tuple[str, ...]:
        return self.order or self.scalars

    def structure(self, params: Mapping[str, PyTree]) -> PyTree:
        values = iter(params[name] for name in self.scalars)

        def leaf(shape: tuple[int, ...]) -> PyTree:
            if not shape:
                return next(values)
            elements = jnp.stack([next(values) for _ in range(math.prod(shape))], -1)
            return elements.reshape(*elements.shape[:-1], *shape)

        leaves = [leaf(shape) for shape in self.shapes]
        return jax.tree.unflatten(self.treedef, leaves)

    def mean(self, params: Params, x: Array) -> Array:
        regressors = x[:, 0] if self.one_dimensional else x
        value = jnp.asarray(call_in_forward_mode(self.function, self.structure(params), regressors))
        if value.ndim > 1:
            raise InputError(f"The model must return one value per row, shape (T,), not {value.shape}.")
        return value
