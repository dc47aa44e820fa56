"""Every dataset's flags, and the one warning that a call gives for them."""

from typing import NamedTuple

import numpy as np

from ....core.corrections import Correction, corrected_flags
from ....core.numerics.status import Status, as_doubts, bits, failure_of, succeeded, worst_of
from ....errors import InputError, warn
from ...inputs.layout import Found, Layout, show_date

_EXAMPLES_SHOWN = 3
WORST_FIRST = sorted(set(Status) - {Status.OK}, reverse=True)


class Flags(NamedTuple):
    """For each dataset: the worst flag, and all the doubts. A failure leaves nothing to doubt."""

    status: np.ndarray
    doubts: np.ndarray

    @classmethod
    def of(cls, status: Found, doubts: Found | int | None = None) -> "Flags":
        status = np.asarray(status)
        doubts = as_doubts(status) | (0 if doubts is None else np.asarray(doubts))
        doubts = np.where(succeeded(status), doubts, 0)
        return cls(np.maximum(status, worst_of(doubts)), doubts)

    def joined(self, other: "Flags") -> "Flags":
        return Flags.of(np.maximum(self.status, other.status), self.doubts | other.doubts)

    def corrected(self, corrections: Correction) -> "Flags":
        return Flags.of(failure_of(self.status), self.doubts & ~corrected_flags(corrections))

    def has(self, flag: Status) -> np.ndarray:
        return self.status == flag if flag >= Status.NOT_CONVERGED else self.doubts & bits(flag) != 0

    def raised(self) -> list[Status]:
        """Those that any dataset has, from the worst down."""
        if not self.status.any():
            return []
        return [flag for flag in WORST_FIRST if self.has(flag).any()]

    def names(self, member: int) -> tuple[str, ...]:
        of_member = Flags(self.status[member], self.doubts[member])
        return tuple(flag.name.lower() for flag in of_member.raised())


def report(layout: Layout, flags: Flags, title: str, *, refuse: bool = False) -> None:
    """One warning for the call. With ``refuse``, a single dataset that gave no result is an error."""
    raised = flags.raised()
    if not raised:
        return
    if layout.labels is None:
        worst, *others = raised
        if refuse and worst >= Status.NOT_CONVERGED:
            raise InputError(f"{title} cannot be computed: {worst.message}.")
        text = f"{title}: {worst.message} (status {worst.name.lower()!r})."
        text += "".join(f"\n  Also {flag.name.lower()}: {flag.message}." for flag in others)
    else:
        count = len(flags.status)
        text = f"{title}: {np.count_nonzero(flags.status)} of {count} datasets are flagged; see .status."
        for flag in raised:
            labels = layout.labels[flags.has(flag)]
            examples = ", ".join(map(show_date, labels[:_EXAMPLES_SHOWN]))
            examples += ", ..." if len(labels) > _EXAMPLES_SHOWN else ""
            text += f"\n  {len(labels)} {flag.name.lower()} ({examples}): {flag.message}."
    warn(text)
