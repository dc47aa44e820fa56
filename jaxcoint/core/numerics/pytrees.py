"""Types and conversions that the whole core shares."""

import dataclasses
from typing import Any, NamedTuple, TypeVar, dataclass_transform

import jax
import jax.numpy as jnp
from jax import Array
from jax.typing import ArrayLike

from ...errors import InputError

PyTree = Any
Params = dict[str, Array]
_Class = TypeVar("_Class")


def static(*, default: Any = dataclasses.MISSING) -> Any:
    """Mark a field as part of the compiled program, not as one of its inputs."""
    return dataclasses.field(default=default, metadata={"static": True})


@dataclass_transform(frozen_default=True, field_specifiers=(static, dataclasses.field))
def pytree(cls: type[_Class]) -> type[_Class]:
    """Make a frozen dataclass that passes through ``jit`` and ``vmap``."""
    return jax.tree_util.register_dataclass(dataclasses.dataclass(frozen=True)(cls))


def require_float64() -> None:
    """Refuse to trace in 32 bits, where trending data lose most of their digits."""
    if jax.dtypes.canonicalize_dtype(jnp.float64) != jnp.float64:
        raise RuntimeError(
            "jaxcoint.core and jaxcoint.simulate need float64. Call "
            "jax.config.update('jax_enable_x64', True) at start-up, or put "
            "`with jax.enable_x64(True):` outside every jit."
        )


def as_float(values: Any) -> Array:
    require_float64()
    return jnp.asarray(values, dtype=jnp.float64)


def as_series(values: ArrayLike) -> Array:
    series = as_float(values)
    if series.ndim != 1:
        raise InputError(f"Expected one series, shape (T,), not {series.shape}. Use jax.vmap for a batch.")
    return series


def as_columns(values: Any) -> Array:
    columns = as_float(values)
    if columns.ndim not in (1, 2):
        raise InputError(f"Expected shape (T,) or (T, p), not {columns.shape}. Use jax.vmap for a batch.")
    return columns.reshape(len(columns), -1)


class Sample(NamedTuple):
    """One dataset. Rows from ``length`` on are padding, which lets lengths share a program."""

    y: Array
    x: Array
    length: Array

    @classmethod
    def of(cls, y: ArrayLike, x: ArrayLike) -> "Sample":
        series, columns = as_series(y), as_columns(x)
        if len(series) != len(columns):
            raise InputError(f"y has {len(series)} rows and x has {len(columns)}; rows are time.")
        return cls(series, columns, jnp.asarray(len(series)))

    @property
    def rows(self) -> Array:
        return jnp.arange(len(self.y)) < self.length


class Held(NamedTuple):
    """Values for some parameters. A mask says which, so that one program serves them all."""

    mask: Any
    values: Any

    def __call__(self, params: Array) -> Array:
        return jnp.where(self.mask, params - self.values, 0.0)
