"""Users' functions, frozen by tracing, as keys of the compilation cache."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import jaxpr_as_fun

from ...errors import InputError
from ..compilation.context import jax_settings
from ..compilation.jaxprs import (
    Rewriter,
    Traced,
    body_of,
    in_plain_equations,
    is_abstract,
    is_key,
    with_constants,
)
from ..compilation.trace_digest import Fingerprint
from .pickles import Pickled

_Tree = Any
"""Arrays, nested in whatever way a user's function takes or gives them."""
_Function = Callable[..., _Tree]
_PROBE_SCALES = (0.01, 1.0, 100.0, 1e4)
"""The sizes of the regressors at which a stored function is compared with the one that was loaded."""
_SAME_RESPONSE = 1e-8


class _Signature(NamedTuple):
    """The form of ``(args, kwargs)``."""

    tree: jax.tree_util.PyTreeDef
    kinds: tuple[jax.ShapeDtypeStruct, ...]

    @classmethod
    def of(cls, args: _Tree, kwargs: _Tree) -> "_Signature":
        leaves, tree = jax.tree.flatten((args, kwargs))
        return cls(tree, tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves))


def _on_no_device(constant: _Tree) -> _Tree:
    """An array that was put on one device would keep a program off the others."""
    if isinstance(constant, jax.core.Tracer) or not getattr(constant, "committed", False):
        return constant
    with jax.ensure_compile_time_eval():
        if not is_key(constant):
            return jnp.asarray(np.asarray(constant))
        bits = jnp.asarray(np.asarray(jax.random.key_data(constant)))
        return jax.random.wrap_key_data(bits, impl=jax.random.key_impl(constant))


_for_any_device = Rewriter(lambda equation: None, _on_no_device)


class _Trace:
    """What a function computes now, for one signature."""

    def __init__(self, function: _Function, signature: _Signature) -> None:
        # JAX caches traces by function, so this one must be new each time.
        def flat(*leaves: _Tree) -> _Tree:
            args, kwargs = jax.tree.unflatten(signature.tree, leaves)
            return function(*args, **kwargs)

        closed, shapes = jax.make_jaxpr(flat, return_shape=True)(*signature.kinds)
        self._differentiable = all(jnp.issubdtype(kind.dtype, jnp.floating) for kind in signature.kinds)
        constants = [np.array(value) if isinstance(value, np.ndarray) else value for value in closed.consts]
        self.signature = signature
        self._results = jax.tree.structure(shapes)
        self._jaxpr = _for_any_device(with_constants(body_of(closed), constants))
        self._plain = self._in_plain_equations(self._jaxpr)
        self._own = whole = Fingerprint(self._plain)
        has_rules = any(name.startswith(("custom_jvp", "custom_vjp")) for name in whole.primitives)
        if not self._differentiable:
            self._jaxpr = self._plain  # a function of a key needs no rules, and only this form can be fused
        elif has_rules or is_abstract(self._jaxpr):
            whole = self._with_derivatives(whole)
        self.key = whole.digest, str(signature.tree), str(self._results)
        self.complete = whole.complete
        self.iterates = "while" in self._own.primitives

    def _in_plain_equations(self, traced: Traced) -> Traced:
        plain = in_plain_equations(traced, self.signature.kinds)
        return traced if plain is traced else _for_any_device(plain)

    def _with_derivatives(self, plain: Fingerprint) -> Fingerprint:
        """Custom rules run when first needed. Running them now fixes and reveals what they read."""
        kinds, function = self.signature.kinds, jaxpr_as_fun(self._jaxpr)

        def forward(inner: _Function) -> _Function:
            return lambda *point: jax.jvp(inner, point, point)

        def backward(inner: _Function) -> _Function:
            def pulled_back(*point: _Tree) -> _Tree:
                values, pull = jax.vjp(inner, *point)
                return pull(values)

            return pulled_back

        derivative = backward if any(name.startswith("custom_vjp") for name in plain.primitives) else forward
        with contextlib.suppress(TypeError, ValueError, NotImplementedError):
            second = jax.make_jaxpr(derivative(derivative(function)))(*kinds)
            return Fingerprint(self._plain, self._in_plain_equations(second))
        plain.complete = False
        return plain

    def __call__(self, *leaves: _Tree) -> _Tree:
        return jax.tree.unflatten(self._results, jaxpr_as_fun(self._jaxpr)(*leaves))

    def intact(self) -> bool:
        """A constant inside a nested program is not copied, so it could be changed in place."""
        return Fingerprint(self._plain).digest == self._own.digest

    def responses(self) -> list[np.ndarray]:
        """Values at fixed points, which identify the function where its trace cannot be compared."""
        random, function = np.random.RandomState(0), jax.jit(jaxpr_as_fun(self._jaxpr))
        points = [
            [
                random.uniform(0.1, 1, kind.shape) * (scale if kind.shape else 1)
                for kind in self.signature.kinds
            ]
            for scale in _PROBE_SCALES
        ]
        return [np.asarray(value) for point in points for value in function(*point)]


class _Stored(NamedTuple):
    """What a pickle keeps of a trace."""

    example: _Tree
    key: tuple[str, str, str]
    jax_version: str
    responses: list[np.ndarray]

    def describes(self, trace: _Trace) -> bool:
        if self.jax_version == jax.__version__:
            return self.key == trace.key
        pairs = zip(self.responses, trace.responses(), strict=True)
        return all(np.allclose(old, new, rtol=_SAME_RESPONSE, atol=0, equal_nan=True) for old, new in pairs)


class Snapshot:
    """A function as it was when first traced, with the outside values that it read then.

    JAX bakes such values into a program and caches it by the function alone, so a loop that
    changes a global would silently get the first answer again. Snapshots from ``at`` are equal
    only if their traces are; any other equals only itself, and is traced when first called.
    """

    def __init__(self, function: _Function | Pickled, stored: _Stored | None = None) -> None:
        self._function, self._stored = function, stored
        self._trace: _Trace | None = None
        self._key: object = object()

    @property
    def __wrapped__(self) -> _Function:
        """One from a pickle is loaded when first needed, so that a fit's numbers load without it."""
        if isinstance(self._function, Pickled):
            self._function = self._function.load()
        return self._function

    def at(self, *args: _Tree, **kwargs: _Tree) -> "Snapshot":
        """The snapshot for arguments of these shapes and types."""
        with jax_settings():
            trace = self._for(_Signature.of(args, kwargs))
        pinned = Snapshot(self.__wrapped__)
        pinned._trace = trace
        pinned._key = trace.key if trace.complete else trace
        return pinned

    def _first(self) -> _Trace | None:
        stored = self._stored
        if self._trace is None and stored is not None:
            trace = _Trace(self.__wrapped__, _Signature.of(*stored.example))
            if not stored.describes(trace):
                raise _changed()
            self._trace = trace
        return self._trace

    @property
    def iterates(self) -> bool:
        """Whether it loops until some condition holds, as a solver does."""
        trace = self._first()
        return trace is not None and trace.iterates

    def _for(self, signature: _Signature) -> _Trace:
        first = self._first()
        if first is None:
            return _Trace(self.__wrapped__, signature)
        if first.signature == signature and first.intact():
            return first
        if _Trace(self.__wrapped__, first.signature).key != first.key:
            raise _changed()
        return _Trace(self.__wrapped__, signature)

    def __call__(self, *args: _Tree, **kwargs: _Tree) -> _Tree:
        args, kwargs = jax.tree.map(jnp.asarray, (args, kwargs))
        trace = self._for(_Signature.of(args, kwargs))
        self._trace = self._trace or trace
        return trace(*jax.tree.leaves((args, kwargs)))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._key == other._key

    def __reduce__(self) -> tuple[Callable[..., "Snapshot"], tuple[_Tree, ...]]:
        trace = self._trace
        if self._stored is None and trace is not None:
            zeros = [np.zeros(kind.shape, kind.dtype) for kind in trace.signature.kinds]
            example = jax.tree.unflatten(trace.signature.tree, zeros)
            with jax_settings():
                self._stored = _Stored(example, trace.key, jax.__version__, trace.responses())
        pickled = self._function if isinstance(self._function, Pickled) else Pickled.of(self._function)
        return _restore, (pickled.content, self._stored and tuple(self._stored), pickled.python)


def _changed() -> InputError:
    return InputError(
        "A variable that your function reads has changed since the fit, so it is now another "
        "model. Fit again, or bind the value with a default argument or functools.partial."
    )


def _restore(function: bytes, stored: tuple[_Tree, ...] | None = None, python: str | None = None) -> Snapshot:
    known = None if stored is None else _Stored(*stored)
    if known is not None and python is None:
        known = known._replace(jax_version="")  # its release had other digests, so values are compared
    return Snapshot(Pickled(function, python), known)
