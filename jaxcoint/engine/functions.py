"""Users' functions, frozen by tracing, as keys of the compilation cache."""

import contextlib
from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax.extend.core import jaxpr_as_fun

from ..errors import InputError
from .compilation.context import jax_settings
from .compilation.fingerprint import Fingerprint

_PROBE_SCALES = (0.01, 1.0, 100.0, 1e4)


class _Signature(NamedTuple):
    """The form of ``(args, kwargs)``."""

    tree: Any
    kinds: tuple[jax.ShapeDtypeStruct, ...]

    @classmethod
    def of(cls, args: Any, kwargs: Any) -> "_Signature":
        leaves, tree = jax.tree.flatten((args, kwargs))
        return cls(tree, tuple(jax.ShapeDtypeStruct(leaf.shape, leaf.dtype) for leaf in leaves))


class _Trace:
    """What a function computes now, for one signature."""

    def __init__(self, function: Callable[..., Any], signature: _Signature) -> None:
        # JAX caches traces by function, so this one must be new each time.
        def flat(*leaves: Any) -> Any:
            args, kwargs = jax.tree.unflatten(signature.tree, leaves)
            return function(*args, **kwargs)

        closed, shapes = jax.make_jaxpr(flat, return_shape=True)(*signature.kinds)
        self._differentiable = all(jnp.issubdtype(kind.dtype, jnp.floating) for kind in signature.kinds)
        if not self._differentiable and getattr(getattr(closed, "jaxpr", closed), "is_high", False):
            # Newer JAX keeps a solver in an object that no digest can see into. Its plain form has no rules.
            closed = jax.jit(jaxpr_as_fun(closed)).trace(*signature.kinds).lojax.jaxpr
        consts = [np.array(value) if isinstance(value, np.ndarray) else value for value in closed.consts]
        self.signature, self._results = signature, jax.tree.structure(shapes)
        self._jaxpr = closed.replace(jaxpr=closed.jaxpr, consts=consts)
        self._own = whole = Fingerprint(self._jaxpr)
        if any(name.startswith(("custom_jvp", "custom_vjp")) for name in whole.primitives):
            whole = self._with_derivatives(whole)
        self.key = whole.digest, str(signature.tree), str(self._results)
        self.complete, self.iterates = whole.complete, "while" in self._own.primitives

    def _with_derivatives(self, own: Fingerprint) -> Fingerprint:
        """Custom rules run when first needed. Running them now fixes and reveals what they read."""
        kinds, function = self.signature.kinds, jaxpr_as_fun(self._jaxpr)
        if not self._differentiable:
            return own  # a function of a key is never differentiated

        def forward(inner: Callable[..., Any]) -> Callable[..., Any]:
            return lambda *point: jax.jvp(inner, point, point)

        def backward(*point: Any) -> Any:
            values, pull = jax.vjp(function, *point)
            return pull(values)

        reverse_only = any(name.startswith("custom_vjp") for name in own.primitives)
        with contextlib.suppress(TypeError, ValueError, NotImplementedError):
            second = forward(backward if reverse_only else forward(function))
            return Fingerprint(self._jaxpr, jax.make_jaxpr(second)(*kinds))
        own.complete = False
        return own

    def __call__(self, *leaves: Any) -> Any:
        return jax.tree.unflatten(self._results, jaxpr_as_fun(self._jaxpr)(*leaves))

    def intact(self) -> bool:
        """A constant inside a nested program is not copied, so it could be changed in place."""
        return Fingerprint(self._jaxpr).digest == self._own.digest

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

    example: Any
    key: tuple[str, str, str]
    jax_version: str
    responses: list[np.ndarray]

    def describes(self, trace: _Trace) -> bool:
        if self.jax_version == jax.__version__:
            return self.key == trace.key
        pairs = zip(self.responses, trace.responses(), strict=True)
        return all(np.allclose(old, new, rtol=1e-8, atol=0, equal_nan=True) for old, new in pairs)


class Snapshot:
    """A function as it was when first traced, with the outside values that it read then.

    JAX bakes such values into a program and caches it by the function alone, so a loop that
    changes a global would silently get the first answer again. Snapshots from ``at`` are equal
    only if their traces are; any other equals only itself, and is traced when first called.
    """

    def __init__(self, function: Callable[..., Any], stored: _Stored | None = None) -> None:
        self.__wrapped__, self._stored = function, stored
        self._trace: _Trace | None = None
        self._key: Any = object()

    def at(self, *args: Any, **kwargs: Any) -> "Snapshot":
        """The snapshot for arguments of these shapes and types."""
        with jax_settings():
            trace = self._for(_Signature.of(args, kwargs))
        pinned = Snapshot(self.__wrapped__)
        pinned._trace = trace
        pinned._key = trace.key if trace.complete else trace
        return pinned

    def _first(self) -> _Trace | None:
        if self._trace is None and (stored := self._stored) is not None:
            trace = _Trace(self.__wrapped__, _Signature.of(*stored.example))
            if not stored.describes(trace):
                raise _changed()
            self._trace = trace
        return self._trace

    @property
    def iterates(self) -> bool:
        """Whether it loops until some condition holds, as a solver does."""
        return (trace := self._first()) is not None and trace.iterates

    def _for(self, signature: _Signature) -> _Trace:
        first = self._first()
        if first is None:
            return _Trace(self.__wrapped__, signature)
        if first.signature == signature and first.intact():
            return first
        if _Trace(self.__wrapped__, first.signature).key != first.key:
            raise _changed()
        return _Trace(self.__wrapped__, signature)

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        args, kwargs = jax.tree.map(jnp.asarray, (args, kwargs))
        trace = self._for(_Signature.of(args, kwargs))
        self._trace = self._trace or trace
        return trace(*jax.tree.leaves((args, kwargs)))

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._key == other._key

    def __reduce__(self) -> tuple[Callable[..., "Snapshot"], tuple[Any, ...]]:
        import cloudpickle  # the standard pickle cannot store a lambda

        if self._stored is None and (trace := self._trace) is not None:
            zeros = [np.zeros(kind.shape, kind.dtype) for kind in trace.signature.kinds]
            example = jax.tree.unflatten(trace.signature.tree, zeros)
            with jax_settings():
                self._stored = _Stored(example, trace.key, jax.__version__, trace.responses())
        return _restore, (cloudpickle.dumps(self.__wrapped__), self._stored and tuple(self._stored))


def _changed() -> InputError:
    return InputError(
        "A variable that your function reads has changed since the fit, so it is now another "
        "model. Fit again, or bind the value with a default argument or functools.partial."
    )


def _restore(function: bytes, stored: tuple[Any, ...] | None = None) -> Snapshot:
    import cloudpickle

    return Snapshot(cloudpickle.loads(function), None if stored is None else _Stored(*stored))
