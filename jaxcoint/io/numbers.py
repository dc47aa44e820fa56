"""Numbers as different countries write them."""

import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from ..errors import InputError

_MISSING = {
    "",
    ".",
    "..",
    "...",
    ":",
    "-",
    "--",
    "\u2013",
    "\u2014",
    "\u2026",
    "?",
    "na",
    "n/a",
    "n.a.",
    "n.a",
    "nan",
    "nd",
    "nc",
}
_MISSING |= {"null", "none", "#n/a", "#na", "#nv", "#n/d", "<na>", "\\n"}
_CURRENCY = re.compile(r"^([+-]?)\s*[$€£¥]\s*|\s*[$€£¥%]$")
_PLAIN = re.compile(r"[+-]?(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?|[+-]?inf(inity)?", re.IGNORECASE)
_GROUPING = "\u00a0\u202f\u2009 '\u2019"
_PATTERNS = {
    point: re.compile(
        rf"[+-]?([1-9]\d{{0,2}}(([{other}{_GROUPING}])\d{{2,3}}(\3\d{{2,3}})*)(?<=\d{{3}})|\d+|(?=\{point}\d))(\{point}\d*)?([eE][+-]?\d+)?"
    )
    for point, other in ((".", ","), (",", "."))
}


class Cell(NamedTuple):
    line: int
    column: str
    value: Any

    def __str__(self) -> str:
        return f"{self.value!r} in column {self.column!r} on line {self.line}"


def is_missing(cell: Any, marks: Sequence[str] = ()) -> bool:
    if not isinstance(cell, str):
        return bool(cell != cell) or (isinstance(cell, int | float) and f"{cell:g}" in marks)
    return cell.lower() in _MISSING or cell in marks


def _parse(cell: Any, point: str) -> float | None:
    if not isinstance(cell, str):
        return float(cell) if isinstance(cell, int | float) and not isinstance(cell, bool) else None
    if (point == "." or "." not in cell) and _PLAIN.fullmatch(cell):
        return float(cell)
    text = cell.replace("\u2212", "-").replace("\u2013", "-")
    if text.startswith("(") and text.endswith(")"):
        text = "-" + text[1:-1]
    elif text.endswith("-"):
        text = "-" + text[:-1]
    text = _CURRENCY.sub(lambda match: match[1] or "", text)
    if not _PATTERNS[point].fullmatch(text):
        return None
    return float(re.sub(rf"[^\deE+\-{point}]", "", text).replace(",", "."))


def looks_like_number(cell: Any) -> bool:
    return _parse(cell, ".") is not None or _parse(cell, ",") is not None


def parse_numbers(
    cells: Sequence[Cell], decimal: str | None, marks: Sequence[str], point_is_usual: bool
) -> np.ndarray:
    """One decimal mark must suit the whole table. ``point_is_usual`` settles ``1.234`` alone."""
    values = np.full(len(cells), np.nan)
    present = [position for position, cell in enumerate(cells) if not is_missing(cell.value, marks)]
    known = [cells[position] for position in present]
    _check_percentages(known)
    readings, failures = {}, {}
    for point in decimal or ".,":
        reading = []
        for cell in known:
            if (number := _parse(cell.value, point)) is None:
                failures[point] = cell
                break
            reading.append(number)
        else:
            readings[point] = reading
    if not readings:
        if bad := next((cell for cell in known if not looks_like_number(cell.value)), None):
            raise InputError(
                f"{bad} is not a number. If it marks a missing value, pass missing=[{str(bad.value)!r}]."
            )
        if decimal:
            raise InputError(f"{failures[decimal]} is not a number with decimal={decimal!r}.")
        raise InputError(
            f"It mixes decimal marks: {failures[',']} against {failures['.']}. Use one throughout."
        )
    if len(readings) == 2:
        for cell, with_point, with_comma in zip(known, readings["."], readings[","], strict=True):
            if with_point != with_comma and not (point_is_usual and "." in cell.value):
                raise InputError(
                    f"{cell} could be {with_point:g} or {with_comma:g}. Pass decimal='.' or decimal=','."
                )
    values[present] = next(iter(readings.values()))
    return values


def _check_percentages(cells: Sequence[Cell]) -> None:
    first: dict[str, Cell] = {}
    for cell in cells:
        other = first.setdefault(cell.column, cell)
        if str(cell.value).endswith("%") != str(other.value).endswith("%") and all(
            looks_like_number(c.value) for c in (cell, other)
        ):
            raise InputError(
                f"Only some values have a percent sign, so their units may differ: {other} against {cell}."
            )
