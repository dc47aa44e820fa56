"""Notes on exogenous regressors that a model does without, as they add nothing on the rows that it uses."""

from collections.abc import Sequence

import numpy as np


def notes_on(names: Sequence[str], left_out: np.ndarray) -> tuple[str, ...]:
    """``left_out`` has a row for each dataset, and a column for each name."""
    notes = []
    for name, count in zip(names, left_out.sum(0), strict=True):
        if count:
            where = f" in {count:,} of {len(left_out):,} datasets" if len(left_out) > 1 else ""
            notes.append(f"{name} was left out{where}, as it adds nothing on the rows that are used.")
    return tuple(notes)
