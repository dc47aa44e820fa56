"""Threads for a report's calls that do not depend on each other, so that their programs compile at once.

The report finds their results waiting. Without it, the same ones come some seconds later.
"""

import contextlib
import contextvars
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor

import jax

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
    pool = ThreadPoolExecutor(_THREADS, "jaxcoint report")
    try:
        yield lambda call: pool.submit(contextvars.copy_context().run, call)
    finally:
        pool.shutdown(cancel_futures=True)
