"""Numbers as the manual's tables show them."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

PERCENT, WHOLE_PERCENT = "{:.1%}", "{:.0%}"


def shown(values: Any, form: str = "{:.1f}") -> Any:
    """A missing number is left blank."""
    return values.map(lambda value: "" if pd.isna(value) else form.format(value))


def bracketed(values: pd.Series, second: pd.Series, form: str = "{:.1f}") -> pd.Series:
    return shown(values, form) + shown(second, " ({:.0f})")


def span(values: pd.Series, form: str = "{:.1f}", between: str = " to ") -> str:
    ends = shown(values.agg(["min", "max"]), form)
    return between.join(ends.unique())


def labelled(corner: str, columns: Any, rows: Mapping[Any, str] | None = None) -> pd.DataFrame:
    """``columns`` may be pairs of a heading and its cells, if headings repeat. ``rows`` picks and labels."""
    headings, cells = zip(*(columns.items() if hasattr(columns, "items") else columns), strict=True)
    table = pd.concat(cells, axis=1)
    if rows is not None:
        table = table.reindex(list(rows)).set_axis(list(rows.values()))
    table = table.fillna("").set_axis(range(len(headings)), axis=1)
    return table.reset_index().set_axis([corner, *headings], axis=1)
