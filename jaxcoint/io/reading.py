"""What every step of reading shares: the options, the notes for the warning, and refusals."""

import dataclasses
from collections.abc import Iterable, Sequence
from typing import Any

from ..errors import InputError

MOST_BYTES = 2**29
_MOST_LISTED = 5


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
    notes: list[str] = dataclasses.field(default_factory=list, init=False)
    """A sentence for each thing that was dropped or guessed."""


class RefusalError(InputError):
    """Each remedy is options that may settle it. They are tried before the user is told of them."""

    def __init__(self, cause: str, *remedies: dict[str, Any], when: str = "", otherwise: str = "") -> None:
        super().__init__(cause)
        self.remedies, self.when, self.otherwise = remedies, when, otherwise


def listed(items: Iterable[object]) -> str:
    texts = list(map(str, items))
    more = len(texts) - _MOST_LISTED
    return ", ".join(texts[:_MOST_LISTED]) + f" and {more} more" * (more > 0)
