"""Users' functions as keys of the compilation cache."""

import dis
import functools
import hashlib
import types
from collections.abc import Callable, Hashable, Iterator
from typing import Any

import jax
import numpy as np

from ..errors import InputError


class Snapshot:
    """A function, with the values of the outside variables that it read when it was passed in.

    JAX bakes such values into a program and caches it by the function alone, so a loop that
    changes a global would silently get the first answer again. Two snapshots are equal only if
    those values are. Changes inside a set or an object are not seen.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        self._key = self._expected = _fingerprint(function, frozenset())

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        if _fingerprint(self.__wrapped__, frozenset()) != self._expected:
            raise InputError(
                "A variable that your function reads has changed since the fit, so it is now another "
                "model. Fit again, or bind the value with a default argument or functools.partial."
            )
        result = self.__wrapped__(*args, **kwargs)
        self._expected = _fingerprint(self.__wrapped__, frozenset())  # its own changes do not count
        return result

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._key == other._key

    def __reduce__(self) -> tuple[Callable[[bytes], "Snapshot"], tuple[bytes]]:
        import cloudpickle  # the standard pickle cannot store a lambda

        return _restore, (cloudpickle.dumps(self.__wrapped__),)


def _restore(stored: bytes) -> Snapshot:
    import cloudpickle

    return Snapshot(cloudpickle.loads(stored))


class _Identity:
    """Equal only for the same object, which it keeps alive so that its id is not reused."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __hash__(self) -> int:
        return id(self._value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and self._value is other._value


def _instructions(code: types.CodeType) -> Iterator[dis.Instruction]:
    yield from dis.get_instructions(code)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            yield from _instructions(constant)


def _changes_a_container(step: dis.Instruction) -> bool:
    return step.opname == "STORE_SUBSCR" or (
        step.opname in ("LOAD_ATTR", "LOAD_METHOD") and step.argval == "append"
    )


@functools.lru_cache(maxsize=1024)
def _names_used(code: types.CodeType) -> tuple[tuple[str, ...], frozenset[str], bool]:
    """The globals that code reads, the outside names that it assigns, and whether it sets items."""
    steps = list(_instructions(code))
    read = sorted({step.argval for step in steps if step.opname == "LOAD_GLOBAL"})
    assigned = frozenset(step.argval for step in steps if step.opname in ("STORE_GLOBAL", "STORE_DEREF"))
    return tuple(read), assigned, any(map(_changes_a_container, steps))


def _outside_values(function: types.FunctionType) -> list[Any]:
    read, assigned, sets_items = _names_used(function.__code__)
    values = {name: function.__globals__[name] for name in read if name in function.__globals__}
    for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
        try:
            values[name] = cell.cell_contents
        except ValueError:  # not assigned yet
            continue
    # What the function itself changes is a counter or a log, not an input.
    inputs = [value for name, value in values.items() if name not in assigned]
    return [_Identity(value) if sets_items and isinstance(value, dict | list) else value for value in inputs]


def _fingerprint(value: Any, seen: frozenset[int]) -> Hashable:
    if value is None or isinstance(value, bool | int | float | complex | str | np.generic):
        return type(value), repr(value)
    if isinstance(value, _Identity):
        return value
    if (
        isinstance(value, np.ndarray | jax.Array)
        and isinstance(value.dtype, np.dtype)
        and value.dtype.kind in "biufc"
    ):
        return (
            value.shape,
            value.dtype,
            hashlib.sha1(np.asarray(value).tobytes(), usedforsecurity=False).digest(),
        )
    if id(value) in seen:
        return None
    parts: Any = None
    head: Any = type(value)
    if isinstance(value, tuple | list):
        parts = value
    elif isinstance(value, dict):
        parts = [part for item in value.items() for part in item]
    elif isinstance(value, functools.partial):
        parts = [value.func, value.args, value.keywords]
    elif isinstance(value, types.FunctionType) and not _is_library(value):
        head, parts = (
            _Identity(value.__code__),
            [value.__defaults__, value.__kwdefaults__, *_outside_values(value)],
        )
    if parts is None:
        return _Identity(value)
    return head, tuple(_fingerprint(part, seen | {id(value)}) for part in parts)


def _is_library(function: types.FunctionType) -> bool:
    return str(function.__module__).split(".")[0] in ("jax", "jaxcoint", "numpy", "optax", "scipy")
