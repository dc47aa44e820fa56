"""A digest of a traced function: its operations, their options and every constant."""

import functools
import hashlib
from collections.abc import Container, Sequence

import jax
import numpy as np
from jax.extend import core
from jax.typing import ArrayLike

from .jaxprs import JAXPRS, Atom, Traced, body_of, is_key

# Their functions show elsewhere: in the derivatives' traces, a generator's name, or a jaxpr.
_WITH_VISIBLE_RULES = ("custom_jvp", "custom_vjp", "random_", "reduce")


_described = functools.lru_cache(maxsize=1024)(repr)
"""A few types recur throughout a trace, and each is slow to describe."""


class _Rule(tuple[object, ...]):
    """Options whose functions need not be seen into."""


def visible_options(equation: core.JaxprEqn, but: Container[str]) -> tuple[object, ...]:
    """The equation's options but these, for a fingerprint."""
    options = [item for item in sorted(equation.params.items()) if item[0] != "name" and item[0] not in but]
    return _Rule(options) if equation.primitive.name.startswith(_WITH_VISIBLE_RULES) else tuple(options)


class Fingerprint:
    def __init__(self, *jaxprs: Traced) -> None:
        """They may stand in lists, beside arrays and plain values."""
        self.primitives: set[str] = set()
        self.complete = True
        """False if a Python function that the digest cannot see into takes part, as in a callback."""
        self._hasher = hashlib.sha256()
        self._add(jaxprs)
        self.digest = self._hasher.hexdigest()
        del self._hasher

    def _write(self, *words: object) -> None:
        self._write_text(f"{words!r};")

    def _write_text(self, text: str) -> None:
        self._hasher.update(text.encode())

    def _add(self, value: object, is_rule: bool = False) -> None:
        if isinstance(value, JAXPRS):
            self._jaxpr(value)
        elif isinstance(value, tuple | list):
            self._write(len(value))
            for item in value:
                self._add(item, is_rule or isinstance(value, _Rule))
        elif isinstance(value, np.ndarray | jax.Array):
            self._constant(value)
        elif callable(value) and not isinstance(value, type | jax.sharding.Mesh):
            self.complete &= is_rule
        else:
            opaque = " at 0x" in repr(value)
            self.complete &= not opaque
            self._write(type(value) if opaque else value)

    def _constant(self, value: ArrayLike) -> None:
        if is_key(value):
            with jax.ensure_compile_time_eval():
                value = jax.random.key_data(value)
        values = np.asarray(value, order="C")
        self.complete &= not values.dtype.hasobject
        self._write_text(f"({values.shape}, {_described(values.dtype)});")
        self._hasher.update(b"" if values.dtype.hasobject else values.tobytes())

    def _jaxpr(self, closed: Traced) -> None:
        for constant in getattr(closed, "consts", ()):
            self._constant(constant)
        jaxpr = body_of(closed)
        numbers: dict[core.Var, int] = {}

        def mention(atoms: Sequence[Atom]) -> None:
            self._write(len(atoms))
            for atom in atoms:
                if isinstance(atom, core.Literal):
                    self._constant(atom.val)
                    self._write_text(f"({_described(atom.aval)},);")
                else:
                    self._write_text(f"({numbers.setdefault(atom, len(numbers))}, {_described(atom.aval)});")

        mention([*jaxpr.constvars, *jaxpr.invars])
        for equation in jaxpr.eqns:
            name = equation.primitive.name
            self.primitives.add(name)
            self._write(name)
            mention([*equation.invars, *equation.outvars])
            for option, value in sorted(equation.params.items()):
                if option != "name":
                    self._write(option)
                    self._add(value, name.startswith(_WITH_VISIBLE_RULES))
        mention(jaxpr.outvars)
