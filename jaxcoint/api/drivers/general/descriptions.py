"""Values in a checkpoint's identity, in words that are whole, and the same in every process."""

import dataclasses
import enum
import functools
import hashlib
import numbers
from collections.abc import Mapping, Set

import numpy as np

from ....engine.compilation.jaxprs import is_key


def described(value: object) -> str:
    """A function or another object is only named. What it computes shows in the program's digest."""
    if isinstance(value, np.generic):
        return described(value.item())
    if isinstance(value, str | bytes | numbers.Number | range | enum.Enum | None):
        return repr(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{described(name)}: {described(item)}" for name, item in value.items()) + "}"
    if isinstance(value, Set):
        return "{" + ", ".join(sorted(map(described, value))) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(described, value)) + "]"
    if isinstance(value, functools.partial):
        return f"partial{described([value.func, value.args, value.keywords])}"
    if isinstance(value, type) or is_key(value):
        return getattr(value, "__name__", "key")
    if hasattr(value, "__array__"):
        values = np.asarray(value)
        content = described(values.tolist()).encode() if values.dtype.hasobject else values.tobytes()
        return f"array{values.shape} {values.dtype} {hashlib.sha256(content).hexdigest()}"
    if dataclasses.is_dataclass(value):
        fields = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
        return type(value).__name__ + described(fields)
    return str(getattr(value, "__name__", type(value).__name__))
