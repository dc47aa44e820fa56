"""A progress bar for long runs, where someone is watching."""

import contextlib
import sys
import threading
from collections.abc import Callable, Iterator

_SECONDS_BEFORE_SHOWING = 1.5


@contextlib.contextmanager
def progress(total: int, label: str, wanted: bool | None) -> Iterator[Callable[[int], None]]:
    """Yields a function that any thread may call with the amount of work just done."""
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    if total <= 1 or not (watched if wanted is None else wanted):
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
