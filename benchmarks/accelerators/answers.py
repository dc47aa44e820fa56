"""A job's answer, and whether two devices gave the same one."""

from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

_TOLERANCE, _MOST_SHARE_APART = 1e-4, 0.01
"""Of draws. A solver stops within its own tolerance, and anywhere if a sample's loss has no minimum."""


def _steps_by_rounding(n_boot: int) -> float:
    return 1.5 + n_boot / 1000


def agree(ours: np.ndarray, theirs: np.ndarray, n_boot: int) -> bool:
    """To rounding; but that may move a few draws across a statistic, and so a p-value by as many steps."""
    steps = (ours - theirs) * (n_boot + 1)
    counted = (np.minimum(ours, theirs) > 0) & (np.maximum(ours, theirs) <= 1) & (abs(steps) > 0.5)
    tipped = counted & (abs(steps) < _steps_by_rounding(n_boot))
    return bool((np.isclose(ours, theirs, rtol=1e-6, atol=1e-9, equal_nan=True) | tipped).all())


class Answer(NamedTuple):
    numbers: np.ndarray
    """Statistics and estimates. They may include p-values, if no draws are given."""
    pvalues: np.ndarray
    draws: np.ndarray
    """A row for each."""
    words: str
    """A status, or a verdict."""

    @classmethod
    def of(cls, *numbers: Any, pvalues: Any = (), draws: Any = (), words: str = "") -> "Answer":
        flat = np.concatenate([[], *(np.asarray(part, float).ravel() for part in numbers)])
        return cls(flat, np.asarray(pvalues, float).ravel(), np.asarray(draws, float), words)

    def save(self, path: Path) -> None:
        np.savez(path, **self._asdict())

    @classmethod
    def load(cls, path: Path) -> "Answer":
        with np.load(path) as stored:
            return cls(stored["numbers"], stored["pvalues"], stored["draws"], str(stored["words"]))

    def difference(self, other: "Answer", n_boot: int) -> str | None:
        """In words; ``None`` if there is none."""
        if self.words != other.words:
            return f"{self.words} against {other.words}"
        if list(map(np.shape, self)) != list(map(np.shape, other)):
            return "the shapes differ"
        close = np.isclose(self.draws, other.draws, _TOLERANCE, _TOLERANCE, equal_nan=True)
        n_apart = np.sum(~close.all(tuple(range(1, close.ndim))))
        if n_apart > _MOST_SHARE_APART * n_boot:
            return f"{n_apart:,} of the draws differ"
        for ours, theirs in zip(self.numbers, other.numbers, strict=True):
            if not agree(ours, theirs, n_boot):
                return f"{ours:.9g} against {theirs:.9g}"
        steps = _steps_by_rounding(n_boot) + 2 * n_apart  # a two-sided p-value counts each twice
        for ours, theirs in zip(self.pvalues, other.pvalues, strict=True):
            if not np.isclose(ours, theirs, 0, steps / (n_boot + 1), equal_nan=True):
                return f"a p-value of {ours:.4g} against {theirs:.4g}"
        return None
