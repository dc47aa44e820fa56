"""Sizes beyond which a call is refused at once."""

from ...errors import InputError

MOST_VALUES = 1_000_000_000
MOST_SERIES = 100
MOST_KERNEL_ROWS = 200_000
MOST_DESIGN_VALUES = 500_000_000
MOST_TERMS = 2_000
MOST_PARAMETERS = 4_000
MOST_PROFILE_VALUES = 10_000


def check_design(rows: int, columns: int) -> None:
    if rows * columns > MOST_DESIGN_VALUES or columns > MOST_TERMS:
        raise InputError(
            f"A regression of {rows:,} rows on {columns:,} terms is beyond the limit of "
            f"{MOST_DESIGN_VALUES:,} values and {MOST_TERMS:,} terms. Use fewer lags or series."
        )


def check_system(count: int, kernel_rows: int) -> None:
    if kernel_rows > MOST_KERNEL_ROWS:
        raise InputError(
            "The kernel's cost grows with the square of the rows, so the limit is "
            f"{MOST_KERNEL_ROWS:,}; there are {kernel_rows:,}. Use method='gaussian'."
        )
    if count > MOST_PARAMETERS:
        raise InputError(
            f"A system of {count:,} parameters is beyond the limit of {MOST_PARAMETERS:,}. "
            "Use fewer lags or series."
        )


def check_batch(count: int) -> None:
    if count > MOST_VALUES:
        raise InputError(
            f"This batch would hold {count:,} values, and the limit is {MOST_VALUES:,}. Split it."
        )
