"""Sizes beyond which a call is refused at once, and the checks of options that many calls share."""

import os
from typing import Any, NamedTuple

from ..core.longrun import LongRun
from ..core.series import modest_order
from ..errors import InputError, real, whole, yes_or_no

MOST_ROWS = 10_000_000
MOST_VALUES = 1_000_000_000
MOST_SERIES = 100
MOST_LAGS = 250
MOST_DRAWS = 1_000_000_000
MOST_KERNEL_ROWS = 200_000
MOST_DESIGN_VALUES = 500_000_000
MOST_PARAMETERS = 4_000
MOST_PROFILE_VALUES = 10_000
_MOST_DRAWS_KEPT_BY_DEFAULT = 50_000_000

Path = str | os.PathLike[str]


class Draws(NamedTuple):
    """The options of any bootstrap or simulation."""

    n: int
    seed: int
    keep: bool | None
    checkpoint: Path | None

    @classmethod
    def of(
        cls, n_boot: Any, seed: Any, keep_draws: Any, checkpoint: Any, fewest: int = 0, name: str = "n_boot"
    ) -> "Draws":
        if not isinstance(checkpoint, str | os.PathLike | None):
            raise InputError(f"checkpoint={checkpoint!r} is not allowed. Use the path of a folder, or None.")
        keep = None if keep_draws is None else yes_or_no("keep_draws", keep_draws)
        return cls(
            whole(name, n_boot, fewest, MOST_DRAWS), whole("seed", seed, 0, 2**63 - 1), keep, checkpoint
        )

    def kept(self, values_per_draw: int) -> bool:
        return self.n * values_per_draw <= _MOST_DRAWS_KEPT_BY_DEFAULT if self.keep is None else self.keep


def lag_order(name: str, value: Any, *words: str | None, least: int = 0) -> Any:
    return whole(name, value, least, MOST_LAGS, words)


def long_run(kernel: str, bandwidth: Any, prewhiten: Any, length: int = 0) -> LongRun:
    order = lag_order("prewhiten", prewhiten, None)
    width = None if bandwidth is None else real("bandwidth", bandwidth, 0, or_equal=True)
    return LongRun.of(kernel, width, modest_order(length) if order is None else order)


def check_design(rows: int, columns: int) -> None:
    if rows * columns > MOST_DESIGN_VALUES or columns > 2000:
        raise InputError(
            f"A regression of {rows:,} rows on {columns:,} terms is beyond the limit of "
            f"{MOST_DESIGN_VALUES:,} values and 2,000 terms. Use fewer lags or series."
        )


def check_parameters(count: int) -> None:
    if count > MOST_PARAMETERS:
        raise InputError(
            f"A system of {count:,} parameters is beyond the limit of {MOST_PARAMETERS:,}. "
            "Use fewer lags or series."
        )
