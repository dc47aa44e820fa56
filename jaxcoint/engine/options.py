"""How the engine runs, set for a block of code."""

import contextlib
import contextvars
import dataclasses
from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args

from ..errors import InputError, choose, whole

Schedule = Literal["cpu", "accelerator"]


@dataclasses.dataclass(frozen=True)
class Options:
    chunk_size: int | None = None
    threads: int | None = None
    devices: Sequence[Any] | None = None
    schedule: Schedule | None = None
    memory: int | None = None
    progress: bool | None = None


_CURRENT: contextvars.ContextVar[Options | None] = contextvars.ContextVar("jaxcoint_options", default=None)


def current() -> Options:
    return _CURRENT.get() or Options()


@contextlib.contextmanager
def settings(
    *,
    chunk_size: int | None = None,
    threads: int | None = None,
    devices: Sequence[Any] | None = None,
    schedule: Schedule | None = None,
    memory: int | None = None,
    progress: bool | None = None,
) -> Iterator[None]:
    """Steer the engine inside a ``with`` block. No setting changes a result beyond rounding.

    ``chunk_size`` is the number of replicates under one ``vmap``, ``threads`` the number of CPU
    workers, ``devices`` the local JAX devices to use, and ``memory`` the bytes that one chunk may
    take. ``schedule`` overrides the choice between small chunks (``"cpu"``) and chunks as large as
    memory allows (``"accelerator"``). ``progress`` forces the progress bar on or off.

    >>> with jc.settings(chunk_size=64, progress=False):
    ...     jc.monte_carlo(jax.random.uniform, 100).shape
    (100,)
    """
    counts = {
        "chunk_size": whole("chunk_size", chunk_size, 1, 2**24, [None]),
        "threads": whole("threads", threads, 1, 4096, [None]),
        "memory": whole("memory", memory, 1, 2**50, [None]),
    }
    choose("schedule", schedule, (None, *get_args(Schedule)))
    if devices is not None and not len(devices):
        raise InputError("devices is empty; pass some of jax.local_devices().")
    given: dict[str, Any] = counts | {"devices": devices, "schedule": schedule, "progress": progress}
    token = _CURRENT.set(dataclasses.replace(current(), **{k: v for k, v in given.items() if v is not None}))
    try:
        yield
    finally:
        _CURRENT.reset(token)
