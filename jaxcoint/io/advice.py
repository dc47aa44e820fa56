"""What to tell the user after a refusal. An option is advised only after the file has been read with it."""

import dataclasses
import re
from collections.abc import Callable, Sequence

from ..errors import InputError
from .attempt import Reading, RefusalError, Remedy

_MOST_OPTIONS_TOGETHER = 3
_MOST_CHOICES = 4
_LOSSY = {"duplicates", "header", "index"}
"""With one of these almost anything reads, so they cannot vouch for another option."""
_ENCODINGS = ("gb18030", "cp932", "cp949", "big5", "cp1250", "cp1251", "utf-16-le", "utf-16-be")

Read = Callable[[Reading], object]


def _fault(read: Read, reading: Reading) -> RefusalError | None:
    try:
        read(reading)
    except RefusalError as refusal:
        return refusal
    except InputError as error:
        return RefusalError(str(error))
    return None


def _working(read: Read, reading: Reading, remedies: Sequence[Remedy], depth: int = 0) -> list[Remedy]:
    """The remedies with which the file reads, each with any further options that it then needs."""
    alone: list[Remedy] = []
    together: list[Remedy] = []
    for remedy in remedies:
        if len(alone) + len(together) >= _MOST_CHOICES:
            break
        if depth and not _LOSSY.isdisjoint(remedy):
            continue
        tried = dataclasses.replace(reading, **remedy)
        further = _fault(read, tried)
        if further is None:
            alone.append(remedy)
        elif depth + 1 < _MOST_OPTIONS_TOGETHER:
            together += [remedy | more for more in _working(read, tried, further.remedies, depth + 1)]
    return alone + together


def _offered(choices: Sequence[Remedy], when: str) -> str:
    spelled = (" with ".join(f"{name}={value!r}" for name, value in remedy.items()) for remedy in choices)
    return f"{when}, pass {' or '.join(spelled)}." if when else f"Pass {' or '.join(spelled)}."


def _advice(read: Read, reading: Reading, refusal: RefusalError) -> str:
    choices = _working(read, reading, refusal.remedies)
    if not choices and "encoding" in reading.guesses:
        choices = _working(read, reading, [{"encoding": name} for name in _ENCODINGS])
        if choices:
            return _offered(choices, "")
    first = refusal.remedies[0] if refusal.remedies else {}
    if "sheet" in first and not any(choice["sheet"] == first["sheet"] for choice in choices):
        # The largest is probably the one that is wanted.
        fault = _fault(read, dataclasses.replace(reading, **first))
        cause = f"The largest, {first['sheet']!r}, cannot be read: {fault} {getattr(fault, 'otherwise', '')}"
        return f"{cause.strip()} {_offered(choices, 'For another') if choices else refusal.otherwise}"
    if choices:
        return _offered(choices, refusal.when)
    if len(refusal.remedies) in (1, 2) and "sep" not in first:
        fault = _fault(read, dataclasses.replace(reading, **first))
        if fault is not None:
            return f"It also has another fault. {fault} {fault.otherwise}"
    return refusal.otherwise


def explained(read: Read, reading: Reading, refusal: RefusalError) -> str:
    """The cause, and what to do."""
    cause = str(refusal)
    if "encoding" in reading.guesses and not cause.isascii():
        # Text in an unknown code page would be quoted as nonsense.
        cause = "It is not UTF-8, so ? stands for other letters. " + re.sub(r"[^\0-\x7f]+", "?", cause)
    return f"{cause} {_advice(read, reading, refusal)}".strip()
