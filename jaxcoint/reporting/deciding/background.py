"""Threads for a report's calls that do not depend on each other, so that their programs compile at once.

The report finds their results waiting. Without it, the same ones come some seconds later.
"""

import contextlib
import contextvars
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import jax

from ...engine import unless_called_off
from ...engine.preferences import current
from ...engine.schedule import cpu_cores

_THREADS = 2
Start = Callable[[Callable[[], object]], object]
"""It returns at once. The report meets any error itself, when it comes to that call."""


def never(_: Callable[[], object]) -> None:
    """The report then makes each call when it needs it."""


@contextlib.contextmanager
def in_background() -> Iterator[Start]:
    has_a_spare_core = (current().threads or cpu_cores()) > 1
    if not has_a_spare_core or jax.process_count() > 1:  # hosts must run their jobs in the same order
        yield never
        return
    pool, finished = ThreadPoolExecutor(_THREADS, "jaxcoint report"), threading.Event()
    try:
        yield lambda call: pool.submit(contextvars.copy_context().run, unless_called_off, finished, call)
    finally:
        finished.set()
        pool.shutdown(cancel_futures=True)
