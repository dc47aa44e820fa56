"""The compiled programs that stay in memory."""

import collections
import threading
import weakref
from collections.abc import Callable, Hashable
from typing import Any, Generic, TypeVar

import jax

# Each operation keeps about 6 kB and up to a third of a memory map; Linux allows 65,530 maps.
# The programs of a report must all fit, or each report of a batch compiles them again.
MOST_OPERATIONS = 150_000
_OPERATIONS_OF_ANY_PROGRAM = 500
_Program = TypeVar("_Program")


class Memory(Generic[_Program]):
    """The least recently used go first. Large programs count for more."""

    def __init__(self, operations: Callable[[_Program], int]) -> None:
        self._kept: collections.OrderedDict[Hashable, _Program] = collections.OrderedDict()
        self._operations = operations
        self._lock = threading.Lock()
        self._building = weakref.WeakValueDictionary[Hashable, Any]()
        self._dropped = 0

    def get(self, key: Hashable, build: Callable[[], _Program]) -> _Program:
        """Of several threads that want one program, the first builds it."""
        with self._lock:
            building = self._building.setdefault(key, threading.RLock())
        with building:
            with self._lock:
                if key in self._kept:
                    self._kept.move_to_end(key)
                    return self._kept[key]
            program = build()
            with self._lock:
                self._kept[key] = program
                self._make_room()
        return program

    def forget(self, key: Hashable) -> None:
        with self._lock:
            self._kept.pop(key, None)

    def _weight(self, program: _Program) -> int:
        return self._operations(program) + _OPERATIONS_OF_ANY_PROGRAM

    def _make_room(self) -> None:
        while len(self._kept) > 1 and sum(map(self._weight, self._kept.values())) > MOST_OPERATIONS:
            self._dropped += self._weight(self._kept.popitem(last=False)[1])
        if self._dropped > MOST_OPERATIONS:
            # JAX keeps up to 2 MB of traces for each shape that it has seen, and can only drop them all.
            jax.clear_caches()
            self._dropped = 0
