"""What a Python function reads from outside its arguments, as a tree that can be compared."""

import dis
import functools
import hashlib
import sys
import types
from collections.abc import Callable, Collection, Hashable, Iterator
from typing import Any, NamedTuple

import jax
import numpy as np

Place = tuple[Hashable, ...]
"""The labels that lead from a function to one of its inputs."""

_LIBRARIES = frozenset({"jax", "jaxlib", "jaxcoint", "numpy", "optax", "pandas", "scipy"})
_CALLED_UNNAMED = frozenset({"__call__", "__getattr__", "__getitem__"})


class Node(NamedTuple):
    content: Hashable
    parts: dict[Hashable, "Node"]

    def changes(self, other: "Node", ignored: Collection[Place], place: Place = ()) -> Iterator[Place]:
        if place in ignored:
            return
        if self.content != other.content:
            yield place
            return
        for label in self.parts.keys() | other.parts.keys():
            mine, theirs = self.parts.get(label, _ABSENT), other.parts.get(label, _ABSENT)
            yield from mine.changes(theirs, ignored, (*place, label))


_ABSENT = Node(None, {})


class _Identity:
    """Equal only for the same object, which it keeps alive so that its id is not reused."""

    def __init__(self, value: Any) -> None:
        self._value = value

    def __hash__(self) -> int:
        return id(self._value)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, _Identity) and self._value is other._value


def inputs_of(function: Callable[..., Any]) -> tuple[Node, Hashable]:
    """The function's inputs as they are now, and a key for all the code that it reaches."""
    words = _CALLED_UNNAMED
    while True:
        reader = _Reader(words)
        inputs = reader.read(function)
        # A helper met late may name an attribute of an object met early.
        if reader.words_met <= words:
            return inputs, frozenset(reader.code_met)
        words |= reader.words_met


class _Reader:
    """One pass. Of an object or a frame, only what the code names counts, so the rest may change."""

    def __init__(self, words: frozenset[str]) -> None:
        self._words = words
        self._seen: dict[int, tuple[Any, Node]] = {}
        self.words_met: set[str] = set()
        self.code_met: set[_Identity] = set()

    def read(self, value: Any) -> Node:
        if isinstance(value, str):
            self.words_met.add(value)
        if value is None or isinstance(value, bool | int | float | complex | str | bytes | np.generic):
            return Node((type(value), repr(value)), {})
        if id(value) not in self._seen:
            self._seen[id(value)] = value, _ABSENT  # ends a cycle
            content, parts = self._split(value)
            node = Node(content, {label: self.read(part) for label, part in parts.items()})
            self._seen[id(value)] = value, node
        return self._seen[id(value)][1]

    def _split(self, value: Any) -> tuple[Any, dict[Any, Any]]:
        kind = type(value)
        if _is_array(value):
            return _digest(np.asarray(value)), {}
        if isinstance(value, tuple | list | set | frozenset):
            return (kind, len(value)), dict(enumerate(value))
        if isinstance(value, dict):
            return (kind, *value), dict(enumerate(value.values()))
        if isinstance(value, functools.partial):
            return kind, {"function": value.func, "args": value.args, "keywords": value.keywords}
        if isinstance(value, types.MethodType):
            return _Identity(value), {"function": value.__func__, "self": value.__self__}
        if isinstance(value, property):
            return kind, {"function": value.fget}
        if isinstance(value, staticmethod | classmethod):
            return kind, {"function": value.__func__}
        if isinstance(value, types.FunctionType):
            return (_Identity(value), {}) if _is_library(value.__module__) else self._function(value)
        if kind.__module__.startswith("pandas") and hasattr(value, "iloc"):
            return kind, self._labelled(value)
        return _Identity(value), self._attributes(value)

    def _function(self, function: types.FunctionType) -> tuple[Hashable, dict[Any, Any]]:
        code = _Identity(function.__code__)
        read, words = _names_in(function.__code__)
        self.code_met.add(code)
        self.words_met |= words
        values = {name: function.__globals__[name] for name in read if name in function.__globals__}
        for name, cell in zip(function.__code__.co_freevars, function.__closure__ or (), strict=True):
            try:
                values[name] = cell.cell_contents
            except ValueError:  # not assigned yet
                continue
        return code, values | {"default values": (function.__defaults__, function.__kwdefaults__)}

    def _labelled(self, data: Any) -> dict[Any, Any]:
        if data.ndim == 1:
            return {"index": np.asarray(data.index), "values": np.asarray(data)}
        columns = list(data.items())
        named = [(name, column) for name, column in columns if name in self._words]
        return dict(enumerate((repr(name), column) for name, column in named or columns))

    def _attributes(self, value: Any) -> dict[Any, Any]:
        scopes: list[Any]
        if isinstance(value, types.ModuleType):
            scopes = [] if _is_installed(value.__name__) else [vars(value)]
        else:
            kind = value if isinstance(value, type) else type(value)
            scopes = [vars(base) for base in kind.__mro__[::-1] if not _is_installed(base.__module__)]
            if kind is not value and not _is_library(kind.__module__):
                scopes.append(getattr(value, "__dict__", {}))
        found = {name: scope[name] for scope in scopes for name in sorted(self._words & scope.keys())}
        slots = [name for name, member in found.items() if isinstance(member, types.MemberDescriptorType)]
        return found | {name: getattr(value, name, None) for name in slots}


@functools.lru_cache(maxsize=1024)
def _names_in(code: types.CodeType) -> tuple[tuple[str, ...], frozenset[str]]:
    """The globals that code reads, and every word by which it might ask for an attribute or a column."""
    read = {step.argval for step in dis.get_instructions(code) if step.opname == "LOAD_GLOBAL"}
    words = set(code.co_names)
    for constant in code.co_consts:
        if isinstance(constant, types.CodeType):
            inner_read, inner_words = _names_in(constant)
            read, words = read | set(inner_read), words | inner_words
        else:
            items = constant if isinstance(constant, tuple) else [constant]
            words |= {item for item in items if isinstance(item, str)}
    return tuple(sorted(read)), frozenset(words)


def _is_array(value: Any) -> bool:
    concrete = isinstance(value, np.ndarray | jax.Array) and not isinstance(value, jax.core.Tracer)
    return concrete and isinstance(value.dtype, np.dtype)  # a PRNG key has no NumPy type


def _digest(values: np.ndarray) -> Hashable:
    content = repr(values.tolist()).encode() if values.dtype.hasobject else values.tobytes()
    return values.shape, values.dtype, hashlib.sha1(content, usedforsecurity=False).digest()


def _is_library(module: str | None) -> bool:
    return str(module).split(".")[0] in _LIBRARIES


def _is_installed(module: str) -> bool:
    """Whether it is someone else's code, whose state is no input of the user's."""
    file = str(getattr(sys.modules.get(module), "__file__", ""))
    standard = module.split(".")[0] in sys.stdlib_module_names
    return standard or _is_library(module) or "site-packages" in file or "dist-packages" in file
