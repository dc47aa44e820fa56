"""The compiled programs that stay in memory."""

import collections
import threading
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import jax
from jax.extend.core import jaxprs_in_params

# Each operation keeps about 6 kB and up to a third of a memory map; Linux allows 65,530 maps.
MOST_OPERATIONS = 80_000
_OPERATIONS_OF_ANY_PROGRAM = 500


class Executable(NamedTuple):
    call: Any
    memory: int
    """The bytes that a call needs."""
    operations: int


def count_operations(jaxpr: Any) -> int:
    return sum(1 + sum(map(count_operations, jaxprs_in_params(step.params))) for step in jaxpr.eqns)


class Memo:
    """The least recently used go first. Large programs count for more."""

    def __init__(self) -> None:
        self._kept: collections.OrderedDict[Hashable, Executable] = collections.OrderedDict()
        self._lock, self._held, self._dropped = threading.Lock(), 0, 0

    def get(self, key: Hashable, build: Callable[[], Executable]) -> Executable:
        with self._lock:
            if (found := self._kept.get(key)) is not None:
                self._kept.move_to_end(key)
                return found
        found = build()
        with self._lock:
            if key not in self._kept:
                self._kept[key] = found
                self._held += _weight(found)
                self._make_room()
        return found

    def _make_room(self) -> None:
        while self._held > MOST_OPERATIONS and len(self._kept) > 1:
            weight = _weight(self._kept.popitem(last=False)[1])
            self._held, self._dropped = self._held - weight, self._dropped + weight
        if self._dropped > MOST_OPERATIONS:
            # JAX keeps up to 2 MB of traces for each shape that it has seen, and can only drop them all.
            jax.clear_caches()
            self._dropped = 0


def _weight(executable: Executable) -> int:
    return executable.operations + _OPERATIONS_OF_ANY_PROGRAM
