"""One attempt to read a file: its options, the notes for its warning, and how it may be refused."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import InputError, shortened
from .grid import Row

_MOST_LISTED = 5
Remedy = dict[str, Any]
"""Options that may settle a refusal."""


@dataclasses.dataclass(frozen=True)
class Reading:
    sheet: str | int | None = None
    encoding: str | None = None
    sep: str | None = None
    decimal: str | None = None
    header: int | None = None
    index: str | bool | None = None
    dayfirst: bool | None = None
    duplicates: str = "error"
    missing: Sequence[str] = ()
    transpose: bool = False
    table: int | None = None
    workbooks: dict[bytes, dict[str, list[Row]]] = dataclasses.field(default_factory=dict)
    """Those already parsed, which the attempts with other options share."""
    guesses: set[str] = dataclasses.field(default_factory=set, init=False)
    """The options that were guessed with little to go on."""
    notes: list[str] = dataclasses.field(default_factory=list, init=False)
    """A sentence for each thing that was dropped or guessed."""


class RefusalError(InputError):
    """A fault of the file.

    The ``remedies`` are tried first, and one that works is advised after ``when``. If none does, the advice
    is ``otherwise``.
    """

    def __init__(
        self, cause: str, remedies: Sequence[Remedy] = (), *, when: str = "", otherwise: str = ""
    ) -> None:
        super().__init__(cause)
        self.remedies = remedies
        self.when = when
        self.otherwise = otherwise


def listed(items: Iterable[object]) -> str:
    texts = [shortened(str(item)) for item in items]
    more = len(texts) - _MOST_LISTED
    shown = ", ".join(texts[:_MOST_LISTED])
    return f"{shown} and {more} more" if more > 0 else shown
