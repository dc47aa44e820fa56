"""A progress bar for long runs, and a line for compilations and steps, where someone is watching."""

import contextlib
import sys
import threading
import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future, wait
from typing import TypeVar

from .preferences import current, settings

_SECONDS_BEFORE_SHOWING = 1.5
_SECONDS_OF_SILENT_COMPILING = 1.0
_COMPILING = "jaxcoint: compiling, once for data of about this shape..."

_Program = TypeVar("_Program")


def _watched(wanted: bool | None) -> bool:
    in_view = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    return in_view if wanted is None else wanted


def _overwrite(text: str) -> None:
    print(f"\r{text}", end="", file=sys.stderr, flush=True)


def wait_for_compiler(compiled: "Future[_Program]", began: float, wanted: bool | None) -> _Program:
    patience = began + _SECONDS_OF_SILENT_COMPILING - time.monotonic()
    if not _watched(wanted) or wait([compiled], max(patience, 0)).done:
        return compiled.result()
    _overwrite(_COMPILING)
    try:
        return compiled.result()
    finally:
        _overwrite(" " * len(_COMPILING) + "\r")


@contextlib.contextmanager
def status_line() -> Iterator[Callable[[str], None]]:
    """Yields a function that says which step is under way. The steps' own bars and lines stay hidden."""
    if not _watched(current().progress):
        yield lambda text: None
        return
    width = 0

    def show(text: str) -> None:
        nonlocal width
        line = f"jaxcoint: {text}"
        width = max(width, len(line))
        _overwrite(line.ljust(width))

    try:
        with settings(progress=False):
            yield show
    finally:
        _overwrite(" " * width + "\r")


@contextlib.contextmanager
def progress(total: int, label: str, wanted: bool | None) -> Iterator[Callable[[int], None]]:
    """Yields a function that any thread may call with the amount of work just done."""
    if total <= 1 or not _watched(wanted):
        yield lambda amount: None
        return
    # The text bar works in notebooks too, with no widget library.
    from tqdm import tqdm

    lock = threading.Lock()
    delay = 0 if wanted else _SECONDS_BEFORE_SHOWING
    with tqdm(total=total, desc=label, unit="", unit_scale=True, leave=False, delay=delay) as bar:

        def advance(amount: int) -> None:
            with lock:
                bar.update(amount)

        yield advance
