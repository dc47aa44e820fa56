"""How the engine runs, set for a block of code."""

import contextlib
import contextvars
import dataclasses
import os
from collections.abc import Iterator, Sequence
from typing import Any, Literal, get_args

import jax
from jax import Device

from ..errors import InputError, choose, whole

Schedule = Literal["cpu", "accelerator"]
Checks = Literal["immediate", "deferred"]


@dataclasses.dataclass(frozen=True)
class Preferences:
    chunk_size: int | None = None
    threads: int | None = None
    devices: Sequence[Device] | None = None
    schedule: Schedule | None = None
    memory: int | None = None
    progress: bool | None = None
    cache: bool | str | os.PathLike[str] | None = None
    checks: Checks | None = None


_CURRENT: contextvars.ContextVar[Preferences | None] = contextvars.ContextVar(
    "jaxcoint_options", default=None
)


def current() -> Preferences:
    return _CURRENT.get() or Preferences()


def defers_checks() -> bool:
    """Several hosts must run the same jobs, and only one of them might read a result."""
    return current().checks == "deferred" and jax.process_count() == 1


@contextlib.contextmanager
def settings(
    *,
    chunk_size: int | None = None,
    threads: int | None = None,
    devices: Sequence[Device] | None = None,
    schedule: Schedule | None = None,
    memory: int | None = None,
    progress: bool | None = None,
    cache: bool | str | os.PathLike[str] | None = None,
    checks: Checks | None = None,
) -> Iterator[None]:
    """Steer the engine inside a ``with`` block. No setting changes a result beyond rounding.

    Options:
        chunk_size (default None): replicates under one ``vmap``; None suits each method.
        threads (default None): CPU workers; None is one for each core.
        devices (default None): the local JAX devices to use; None is JAX's default, or all.
        schedule (default None): small chunks ("cpu") or as large as memory allows ("accelerator").
        memory (default None): the bytes that one chunk may take; None suits the device.
        progress (default None): force the progress bar on or off, and the line that tells of compiling.
        cache (default None): a folder for compiled programs, or False for none; None follows
            ``JAXCOINT_CACHE``, or else is the user's cache folder.
        checks (default None): "deferred" checks assumptions only when a status, a flag or a summary is first
            read, so the call itself does not warn of them. None is "immediate".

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
    choose("checks", checks, (None, *get_args(Checks)))
    if devices is not None and not len(devices):
        raise InputError("devices is empty; pass some of jax.local_devices().")
    if not isinstance(cache, bool | str | os.PathLike | None):
        raise InputError(f"cache={cache!r} is not allowed. Use the path of a folder, True or False.")
    given: dict[str, Any] = counts | {
        "devices": devices,
        "schedule": schedule,
        "progress": progress,
        "cache": cache,
        "checks": checks,
    }
    token = _CURRENT.set(dataclasses.replace(current(), **{k: v for k, v in given.items() if v is not None}))
    try:
        yield
    finally:
        _CURRENT.reset(token)
