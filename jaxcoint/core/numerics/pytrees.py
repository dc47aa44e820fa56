"""Types and conversions that the whole core shares."""

import dataclasses
import sys
from typing import Any, NamedTuple, TypeAlias, TypeVar, dataclass_transform

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

from ...errors import InputError

PyTree = Any
"""Arrays, nested in tuples, dicts and records in a way that only the caller knows."""
Params = dict[str, Array]
Count: TypeAlias = Array | int
"""A whole number, which is traced if it differs between the datasets of a batch."""
EPS = sys.float_info.epsilon
TINY = 1e-300
"""Added to a divisor or a logarithm's argument that may be zero."""

NUDGE = 1e-9
"""Added to a share of a count, which rounding may have left just below a whole number."""
_Class = TypeVar("_Class")


def static(*, default: object = dataclasses.MISSING) -> Any:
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


def as_float(values: object) -> Array:
    require_float64()
    return jnp.asarray(values, dtype=jnp.float64)


def as_series(values: ArrayLike) -> Array:
    series = as_float(values)
    if series.ndim != 1:
        raise InputError(f"Expected one series, shape (T,), not {series.shape}. Use jax.vmap for a batch.")
    return series


def as_columns(values: object) -> Array:
    columns = as_float(values)
    if columns.ndim not in (1, 2):
        raise InputError(f"Expected shape (T,) or (T, p), not {columns.shape}. Use jax.vmap for a batch.")
    return columns if columns.ndim == 2 else columns[:, None]


def optional_columns(values: ArrayLike | None, n_rows: int) -> Array:
    """Exogenous regressors ``(T, k)``, with no columns if there are none."""
    return jnp.zeros((n_rows, 0)) if values is None else as_columns(values)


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

    mask: Array | np.ndarray
    values: Array | np.ndarray

    def __call__(self, params: Array) -> Array:
        return jnp.where(self.mask, params - self.values, 0.0)
