"""What the caller knows about the program that is being traced. It changes no result beyond rounding."""

import contextlib
import contextvars
from collections.abc import Iterator
from typing import NamedTuple


class Style(NamedTuple):
    for_derivatives: bool = True
    """False if nothing will differentiate the results, so that rules for it need not be traced."""
    compact: bool = False
    """Prefer few operations to fast ones, for a program that runs once."""


_STYLE = contextvars.ContextVar("jaxcoint_style", default=Style())  # noqa: B039  a tuple cannot change
style = _STYLE.get


@contextlib.contextmanager
def styled(*, for_derivatives: bool, compact: bool) -> Iterator[None]:
    token = _STYLE.set(Style(for_derivatives, compact))
    try:
        yield
    finally:
        _STYLE.reset(token)
