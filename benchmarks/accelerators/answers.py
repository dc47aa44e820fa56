"""A job's answer, and whether two devices gave the same one."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_DRAWS_COMPARED = 10_000
_TOLERANCE_OF_A_DRAW, _LEAST_SHARE_OF_DRAWS = 1e-4, 0.99
"""A solver stops within its own tolerance, and on a sample with several minima it may reach another."""


def agree(ours: np.ndarray, theirs: np.ndarray, n_boot: int) -> bool:
    """To rounding; but that may move a few draws across a statistic, and so a p-value by as many steps."""
    steps = (ours - theirs) * (n_boot + 1)
    counted = (np.minimum(ours, theirs) > 0) & (np.maximum(ours, theirs) <= 1) & (abs(steps) > 0.5)
    tipped = counted & (abs(steps) < 1.5 + n_boot / 1000)
    return bool((np.isclose(ours, theirs, rtol=1e-6, atol=1e-9, equal_nan=True) | tipped).all())


class Answer(NamedTuple):
    numbers: np.ndarray
    """Statistics, estimates and p-values."""
    draws: np.ndarray
    """A row for each."""
    words: str
    """A status, or a verdict."""

    @classmethod
    def of(cls, *numbers: Any, draws: Any = (), words: str = "") -> "Answer":
        flat = [np.asarray(part, float).ravel() for part in numbers]
        return cls(np.concatenate([[], *flat]), np.asarray(draws, float)[:_DRAWS_COMPARED], words)

    def save(self, path: Path) -> None:
        np.savez(path, **self._asdict())

    @classmethod
    def load(cls, path: Path) -> "Answer":
        with np.load(path) as stored:
            return cls(stored["numbers"], stored["draws"], str(stored["words"]))

    def difference(self, other: "Answer", n_boot: int) -> str | None:
        """In words; ``None`` if there is none."""
        if self.words != other.words:
            return f"{self.words} against {other.words}"
        if (self.numbers.shape, self.draws.shape) != (other.numbers.shape, other.draws.shape):
            return "the shapes differ"
        pairs = zip(self.numbers[:, None], other.numbers[:, None], strict=True)
        unequal = [f"{a[0]:.9g} against {b[0]:.9g}" for a, b in pairs if not agree(a, b, n_boot)]
        if unequal:
            return f"{len(unequal)} of {len(self.numbers)} numbers differ, such as {unequal[0]}"
        if not len(self.draws):
            return None
        close = np.isclose(
            self.draws, other.draws, _TOLERANCE_OF_A_DRAW, _TOLERANCE_OF_A_DRAW, equal_nan=True
        )
        share = close.reshape(len(close), -1).all(1).mean()
        return None if share >= _LEAST_SHARE_OF_DRAWS else f"only {share:.1%} of the draws agree"
