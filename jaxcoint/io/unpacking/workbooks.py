"""Excel workbooks, and the typed tables of Stata and Parquet."""

import importlib.util
import io
import math
import warnings

import numpy as np
import pandas as pd

from ...labels.periods import are_years
from ..attempt import RefusalError
from ..grid import Cell, Column, Row, Table, as_text
from ..parsing.numbers import is_footnote, looks_like_number
from .parts import chosen_part, require_within_limit

_ROWS_SEARCHED_FOR_NUMBERS = 400


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool) and not math.isnan(value):
        return float(value)
    return as_text(value).strip()


def sheets_of(content: bytes) -> dict[str, list[Row]]:
    engine = "calamine" if importlib.util.find_spec("python_calamine") else None
    file = io.BytesIO(content)
    try:
        with warnings.catch_warnings(action="ignore", category=DeprecationWarning):  # they are for pandas
            sheets = pd.read_excel(file, None, header=None, dtype=object, na_filter=False, engine=engine)
    except ImportError:
        raise RefusalError("Reading Excel needs the excel extra: pip install python-calamine.") from None
    except Exception as error:  # each engine has its own errors for a damaged file
        raise RefusalError(f"It cannot be opened as a workbook ({error}). Save it as CSV.") from None
    return {
        name: [Row(line, [*map(_cell, cells)]) for line, cells in enumerate(frame.to_numpy().tolist(), 1)]
        for name, frame in sheets.items()
    }


def chosen_sheet(grids: dict[str, list[Row]], wanted: str | int | None) -> list[Row]:
    def has_numbers(rows: list[Row]) -> bool:
        sample = rows[:_ROWS_SEARCHED_FOR_NUMBERS]
        return (
            sum(any(map(looks_like_number, row.cells)) and not is_footnote(row.cells) for row in sample) > 2
        )

    def likely() -> list[str]:
        with_numbers = [name for name, rows in grids.items() if has_numbers(rows)]
        return sorted(with_numbers, key=lambda name: -sum(len(row.cells) for row in grids[name]))

    return grids[chosen_part(list(grids), likely, wanted, "sheet")]


def typed_frame(content: bytes) -> pd.DataFrame:
    kind = "Parquet" if content.startswith(b"PAR1") else "Stata"
    try:
        if kind == "Stata":
            return pd.read_stata(io.BytesIO(content), convert_categoricals=False)
        from pyarrow import parquet

        facts = parquet.read_metadata(io.BytesIO(content))
        stored = sum(facts.row_group(at).total_byte_size for at in range(facts.num_row_groups))
        require_within_limit(max(stored, 8 * facts.num_rows * facts.num_columns), "unpacks to more than")
        frame = pd.read_parquet(io.BytesIO(content))
    except ImportError:
        raise RefusalError("Reading Parquet needs the parquet extra: pip install pyarrow.") from None
    except RefusalError:
        raise
    except Exception as error:  # the readers raise whatever the damage leads to
        raise RefusalError(f"It cannot be opened as a {kind} file ({error}).") from None
    if isinstance(frame.index, pd.RangeIndex) and frame.index.name is None and not are_years(frame.index):
        return frame
    return frame.reset_index(names=[name or "" for name in frame.index.names], allow_duplicates=True)


def table_of_frame(frame: pd.DataFrame) -> Table:
    """A row's number stands in for its line."""

    def column(values: pd.Series) -> Column:
        if values.dtype.kind in "biuf":
            return Column.of_numbers(values.to_numpy(float, na_value=np.nan))
        return Column.of_texts(values.astype(str).str.strip().where(values.notna(), "").to_numpy(object))

    names = [" ".join(map(str, name)).strip() if isinstance(name, tuple) else str(name) for name in frame]
    lines = np.arange(1, len(frame) + 1)
    return Table(
        [column(values) for _, values in frame.items()], lines, np.full(len(frame), len(names)), names
    )
