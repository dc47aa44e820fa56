"""The one warning that a call gives for its doubtful datasets."""

import numpy as np

from ...core.numerics.status import Status
from ...errors import InputError, warn
from ..inputs.layout import Layout, show_date

_EXAMPLES_SHOWN = 3


def report(layout: Layout, status: np.ndarray, title: str, *, refuse: bool = False) -> None:
    """One warning for the call. With ``refuse``, a single dataset that gave no result is an error."""
    if not status.any():
        return
    if layout.labels is None:
        found = Status(status[0])
        if refuse and found >= Status.NOT_CONVERGED:
            raise InputError(f"{title} cannot be computed: {found.message}.")
        text = f"{title}: {found.message} (status {found.name.lower()!r})."
    else:
        text = f"{title}: {np.count_nonzero(status)} of {len(status)} datasets are flagged; see .status."
        for code in np.unique(status[status > 0])[::-1]:
            labels = layout.labels[status == code]
            examples = ", ".join(map(show_date, labels[:_EXAMPLES_SHOWN]))
            examples += ", ..." if len(labels) > _EXAMPLES_SHOWN else ""
            text += f"\n  {len(labels)} {Status(code).name.lower()} ({examples}): {Status(code).message}."
    warn(text)
