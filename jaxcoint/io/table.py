"""``read_table``: a file in, numbers on a rising time index out."""

import os
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pandas as pd

from .. import options as opt
from .. import periods
from ..errors import InputError, choose
from ..signatures import checked
from .dates import looks_like_date, parse_dates
from .grid import Grid, read_grid
from .numbers import Cell, is_missing, looks_like_number, parse_numbers
from .structure import TIME_HEADING, Structure, find_structure, transposed

MOST_BYTES = 2**29


@checked
def read_table(
    path: str | os.PathLike[str],
    *,
    sheet: opt.Sheet = None,
    encoding: opt.Encoding = None,
    sep: opt.Sep = None,
    decimal: opt.Decimal = None,
    header: opt.Header = None,
    index: opt.Index = None,
    dayfirst: opt.Dayfirst = None,
    duplicates: opt.Duplicates = "error",
    missing: opt.Missing = (),
    transpose: opt.Transpose = False,
) -> pd.DataFrame:
    """Read a CSV, TSV or Excel file into float64 columns on a rising time index.

    Titles, notes and columns of text are left out. Where the file could be read two ways, the
    error names the option that settles it.
    """
    marks = [missing] if isinstance(missing, str) else [str(mark) for mark in missing]
    file = Path(path).expanduser()
    try:
        if file.stat().st_size > MOST_BYTES:
            raise InputError(
                f"It is larger than the limit of {MOST_BYTES // 2**20} MiB. Read it with pandas."
            )
        grid = read_grid(file.read_bytes(), sheet, encoding, sep)
        structure = find_structure(transposed(grid.rows) if transpose else grid.rows, header, marks)
        frame = _on_time_index(
            _numbers(structure, grid, decimal, marks), structure, index, dayfirst, duplicates
        )
    except OSError as error:
        raise InputError(f"Cannot read {file}: {error.strerror}.") from None
    except InputError as error:
        raise InputError(f"Cannot read {file}. {error}") from None
    if grid.encoding_guessed and not all(name.isascii() for name in frame.columns):
        warnings.warn(
            f"{file} is not UTF-8, so its column names were read as cp1252. If they look wrong, "
            "pass encoding=.",
            stacklevel=3,
        )
    return frame


def _cells(structure: Structure, column: int) -> list[Cell]:
    return [
        Cell(row.line, structure.names[column] or f"column{column + 1}", row.cell(column))
        for row in structure.rows
    ]


def _numbers(structure: Structure, grid: Grid, decimal: str | None, marks: Sequence[str]) -> pd.DataFrame:
    columns: dict[str, list[Cell]] = {}
    for column, name in enumerate(structure.names):
        cells = _cells(structure, column)
        present = [cell.value for cell in cells if not is_missing(cell.value, marks)]
        # A column with a heading and only missing marks is a series; one with only text is not.
        is_series = (
            any(map(looks_like_number, present))
            if present
            else bool(name) and any(cell.value != "" for cell in cells)
        )
        if column == structure.dated or not is_series:
            continue
        if cells[0].column in columns:
            raise InputError(
                f"Two columns are named {name!r}. Rename one, or pass header= with the line of the names."
            )
        columns[cells[0].column] = cells
    if grid.separator == " " and (
        short := next((row for row in structure.rows if len(row.cells) < len(structure.names)), None)
    ):
        raise InputError(
            f"Line {short.line} lacks a value, and spaces do not show which. Write NA in its place."
        )
    every = [cell for cells in columns.values() for cell in cells]
    values = parse_numbers(every, decimal, marks, point_is_usual=grid.separator not in (";", "\t", "|"))
    return pd.DataFrame(values.reshape(len(columns), len(structure.rows)).T, columns=list(columns))


def _time_index(
    frame: pd.DataFrame, structure: Structure, wanted: str | bool | None, dayfirst: bool | None
) -> tuple[pd.Index | None, list[str]]:
    """The index, if the file has one, and the numeric columns that it takes up."""
    names = structure.names
    if wanted is False:
        return None, []
    if wanted is not None:
        choose("index", wanted, [name for name in names if name])
    column = structure.dated if wanted is None else names.index(str(wanted))
    if column is None:
        column = next(
            (
                position
                for position, name in enumerate(names)
                if TIME_HEADING.fullmatch(name) and (position == 0 or len(name) > 3)
            ),
            0,
        )
    cells = _cells(structure, column)
    name, is_named = cells[0].column, wanted is not None or bool(TIME_HEADING.fullmatch(names[column]))
    if column == structure.dated or all(looks_like_date(cell.value, compact=is_named) for cell in cells):
        return parse_dates(cells, dayfirst).rename(names[column] or None), [name] * (name in frame)
    if name not in frame:
        if is_named or sum(any(map(str.isdigit, str(cell.value))) for cell in cells) == len(cells):
            raise InputError(
                f"{cells[0]} is not a date that can be read, so the order of the rows is not "
                "known. Write dates as 2024-01-31, or pass index=False to keep the file's order."
            )
        return None, []
    values = frame[name].to_numpy()
    whole_numbers = bool((values % 1 == 0).all())
    years = whole_numbers and values.min() >= 1000 and values.max() < 3000
    lowered = {str(heading).lower(): heading for heading in frame}
    for part, freq in (("quarter", "Q"), ("month", "M")):
        if years and is_named and part in lowered and lowered[part] != name:
            texts = [
                cell._replace(value=f"{year:.0f}{freq}{number:.0f}")
                for cell, year, number in zip(cells, values, frame[lowered[part]], strict=True)
            ]
            return parse_dates(texts, None).rename(part), [name, lowered[part]]
    steps = np.diff(values)
    regular = len(steps) > 1 and np.median(steps) != 0 and np.mean(steps == np.median(steps)) >= 0.6
    counts = whole_numbers and regular
    if is_named or (counts and (years or not names[column])):
        if np.isnan(values).any():
            raise InputError(
                f"{cells[int(np.argmax(np.isnan(values)))]} is not a date. Mend that line, or "
                "pass index=False."
            )
        return pd.Index(values.astype(int) if whole_numbers else values, name=names[column] or None), [name]
    return None, []


def _on_time_index(
    frame: pd.DataFrame,
    structure: Structure,
    wanted: str | bool | None,
    dayfirst: bool | None,
    duplicates: str,
) -> pd.DataFrame:
    # Empty rows matter only where no dates show the gaps.
    filled = [not row.blank for row in structure.rows]
    structure = structure._replace(rows=[row for row in structure.rows if not row.blank])
    index, used = _time_index(frame[filled], structure, wanted, dayfirst)
    frame = frame if index is None else frame[filled].drop(columns=used)
    if frame.shape[1] == 0:
        raise InputError("It has no column of numbers beside its dates.")
    if index is None:
        return frame
    if index.has_duplicates and duplicates == "error":
        repeated = np.flatnonzero(index == index[index.duplicated()][0])
        lines = " and ".join(str(structure.rows[position].line) for position in repeated[:2])
        raise InputError(
            f"Lines {lines} have the same date, "
            f"{str(index[repeated[0]]).removesuffix(' 00:00:00')}. Pass duplicates='first' or "
            "duplicates='last' to keep one."
        )
    kept = ~index.duplicated("last" if duplicates == "last" else "first")
    frame = frame.set_axis(index)[kept].sort_index()
    whole_index = periods.completed(frame.index)
    return frame if whole_index is None else frame.reindex(whole_index[0])
