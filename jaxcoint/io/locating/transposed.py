"""Files that have time across their columns."""

import itertools
import re
from collections.abc import Sequence

from ..attempt import RefusalError
from ..grid import Cell, Row, as_text
from ..parsing.dates import frequency, looks_like_date
from ..parsing.numbers import looks_like_number

_ROWS_SEARCHED = 50
_FEWEST_PERIODS = 4
"""In a header. The World Bank's form, ``1990 [YR1990]``, is plain from one fewer."""


def is_year(cell: Cell) -> bool:
    text = as_text(cell)
    return bool(re.match(r"1[5-9]|2[01]", text)) and frequency(text) == "Y"


def is_period(cell: Cell) -> bool:
    return looks_like_date(cell) or is_year(cell)


def row_of_periods(rows: Sequence[Row]) -> int | None:
    """The position of a header that has time across its columns."""
    for position, row in enumerate(rows[:_ROWS_SEARCHED]):
        periods = [as_text(cell) for cell in row.cells if is_period(cell)]
        years = [int(period[:4]) for period in periods if is_year(period)]
        consecutive = all(abs(later - earlier) == 1 for earlier, later in itertools.pairwise(years))
        others = any(looks_like_number(cell) and not is_period(cell) for cell in row.cells)
        fewest = _FEWEST_PERIODS - 1 if "[YR" in "".join(periods) else _FEWEST_PERIODS
        if len(set(periods)) >= fewest and consecutive and not others:
            return position
    return None


def _worth_as_names(labels: Sequence[str]) -> tuple[bool, int, bool]:
    """Line numbers are the worst. Of the others, the most distinct are best, and words before codes."""
    numbers = [int(label) for label in labels if re.fullmatch(r"[0-9]{1,15}", label)]
    coded = len(numbers) == sum(label != "" for label in labels)
    counts_lines = coded and numbers == list(range(1, len(numbers) + 1))
    return not counts_lines, len(set(labels)), not coded


def with_time_down(rows: Sequence[Row]) -> tuple[list[Row], list[int]]:
    """Periods down the rows, and a series for each row of the file; and the line of each column."""
    position = row_of_periods(rows)
    if position is None:
        raise RefusalError("No row has dates across its columns, so it cannot be transposed.")
    header = rows[position]
    periods = [at for at, cell in enumerate(header.cells) if is_period(cell)]
    series = [row for row in rows[position + 1 :] if not row.blank]
    labels = [[as_text(row.cell(at)) for row in series] for at in range(periods[0])]
    labels.sort(key=_worth_as_names, reverse=True)
    names = labels[0] if labels else [""] * len(series)
    for more in labels[1:]:
        longer = [f"{name} {label}".strip() for name, label in zip(names, more, strict=True)]
        names = longer if len(set(longer)) > len(set(names)) else names
    flipped = [Row(header.line, [row.cell(at) for row in (header, *series)]) for at in periods]
    return [Row(header.line, ["date", *names]), *flipped], [row.line for row in (header, *series)]
