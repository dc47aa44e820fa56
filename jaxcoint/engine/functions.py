"""Users' functions as keys of the compilation cache."""

import functools
from collections.abc import Callable, Hashable
from typing import Any

from ..errors import InputError
from .captures import Node, Place, inputs_of


class Snapshot:
    """A function, with the outside values that it read when it was passed in.

    JAX bakes such values into a program and caches it by the function alone, so a loop that
    changes a global would silently get the first answer again. Two snapshots are equal only if
    those values are.
    """

    def __init__(self, function: Callable[..., Any]) -> None:
        self.__wrapped__ = function
        self._inputs, self._code = inputs_of(function)
        self._own_changes = _own_changes(self._code)

    def _matches(self, inputs: Node) -> bool:
        return next(self._inputs.changes(inputs, self._own_changes), None) is None

    def __call__(self, *args: Any, **kwargs: Any) -> Any:
        before = inputs_of(self.__wrapped__)[0]
        if not self._matches(before):
            raise InputError(
                "A variable that your function reads has changed since the fit, so it is now another "
                "model. Fit again, or bind the value with a default argument or functools.partial."
            )
        try:
            return self.__wrapped__(*args, **kwargs)
        finally:
            self._own_changes.update(list(before.changes(inputs_of(self.__wrapped__)[0], self._own_changes)))

    def __hash__(self) -> int:
        return hash(self._code)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and self._code == other._code and self._matches(other._inputs)

    def __reduce__(self) -> tuple[Callable[[bytes], "Snapshot"], tuple[bytes]]:
        import cloudpickle  # the standard pickle cannot store a lambda

        return _restore, (cloudpickle.dumps(self.__wrapped__),)


@functools.lru_cache(maxsize=1024)
def _own_changes(code: Hashable) -> set[Place]:
    """What this code has been seen to change is a counter or a log, not an input."""
    return set()


def _restore(stored: bytes) -> Snapshot:
    import cloudpickle

    return Snapshot(cloudpickle.loads(stored))
