"""Finds the datasets that no method can use, and says why."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from ...core.numerics.pytrees import EPS
from ...core.numerics.status import Status

_ROUNDING = 16 * EPS
_EVEN_WITHIN = 1e-6
"""The changes of a straight line differ by this share of its slope, if it was stored in single precision."""
_ROWS_IN_FIRST_LOOK = 16
FEWEST_CHANGES = 5
"""With fewer, a series is a dummy or a few steps."""
_CLEAR_DETERMINANT, _SINGULAR_EIGENVALUE = 1e-4, 1e-13
"""Of the correlations: in the first rows, to clear a dataset; and in all rows, to refuse it."""
_LEAST_WEIGHT_NAMED = 1e-4


class Fault(NamedTuple):
    members: np.ndarray
    """A mask; of length one if a shared series is at fault."""
    status: Status
    explain: Callable[[int], str]


def _first_look(values: np.ndarray) -> np.ndarray:
    """The first rows, stored by date, which makes NumPy's sums over so few dates several times as fast."""
    return np.asfortranarray(values[:, :_ROWS_IN_FIRST_LOOK])


def _shape_of_changes(values: np.ndarray, lengths: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The number of changes within each series' length, and their range."""
    changes = np.diff(values)
    inside = (np.arange(changes.shape[1])[:, None] < lengths - 1).T
    spread = changes.max(1, where=inside, initial=-np.inf) - changes.min(1, where=inside, initial=np.inf)
    return np.count_nonzero((changes != 0) & inside, 1), spread


def degenerate(
    values: np.ndarray, lengths: np.ndarray, name: Callable[[int], str], stochastic: bool
) -> Iterator[Fault]:
    """Constant series and, if they should be stochastic, lines and series that seldom move."""
    first, last = values[:, 0], values[np.arange(len(values)), np.maximum(lengths - 1, 0)]
    rounding = _ROUNDING * np.maximum(np.abs(first), np.abs(last))
    tolerance = _EVEN_WITHIN * np.abs(last - first) / np.maximum(lengths - 1, 1) + rounding
    count, spread = _shape_of_changes(_first_look(values), lengths)
    # The first rows clear almost every series, which spares a large batch a pass over all of it.
    doubtful = np.flatnonzero((count < FEWEST_CHANGES) | (spread <= tolerance))
    count[doubtful], spread[doubtful] = _shape_of_changes(values[doubtful], lengths[doubtful])
    even = spread <= tolerance
    yield Fault(
        even & (np.abs(last - first) <= rounding),
        Status.CONSTANT,
        lambda member: f"{name(member)} is constant. Drop it; an intercept is an option of the model.",
    )
    if stochastic:
        yield Fault(
            even,
            Status.DETERMINISTIC,
            lambda member: (
                f"{name(member)} is a straight line, with no random part. Drop it; a trend is an "
                "option of the model, or can be passed as exog."
            ),
        )
        yield Fault(
            (count < FEWEST_CHANGES) & (2 * count < lengths - 1),
            Status.DETERMINISTIC,
            lambda member: (
                f"{name(member)} changes only {count[member]} times in {lengths[member]} rows, "
                "too seldom to be a stochastic series. If it is a dummy, pass it as exog; otherwise drop it."
            ),
        )


def _correlation(columns: list[np.ndarray], lengths: np.ndarray) -> np.ndarray:
    values, lengths = np.stack(columns, 1), lengths[:, None, None]
    inside = np.arange(values.shape[-1]) < lengths
    values = np.where(inside, values - values[..., :1], 0.0)
    values -= inside * values.sum(-1, keepdims=True) / np.clip(lengths, 1, values.shape[-1])
    moments = values @ values.swapaxes(1, 2)
    norms = np.sqrt(np.einsum("bii->bi", moments))
    return np.nan_to_num(moments / norms[:, None] / norms[:, :, None], nan=0.0, posinf=0.0, neginf=0.0)


def collinear(columns: list[np.ndarray], lengths: np.ndarray, names: list[str]) -> Fault:
    columns = list(np.broadcast_arrays(*columns))
    lengths = lengths[: len(columns[0])]
    correlation = _correlation([values[:, :_ROWS_IN_FIRST_LOOK] for values in columns], lengths)
    doubtful = np.flatnonzero(np.linalg.det(correlation) < _CLEAR_DETERMINANT)
    correlation[doubtful] = _correlation([values[doubtful] for values in columns], lengths[doubtful])
    singular = np.zeros(len(lengths), bool)
    singular[doubtful] = np.linalg.eigvalsh(correlation[doubtful])[:, 0] < _SINGULAR_EIGENVALUE

    def explain(member: int) -> str:
        weights = np.abs(np.linalg.eigh(correlation[member])[1][:, 0])
        involved = " and ".join(
            repr(name) for name, weight in zip(names, weights, strict=True) if weight > _LEAST_WEIGHT_NAMED
        )
        return f"{involved} are collinear: one is an exact linear function of the rest. Drop one."

    return Fault(singular, Status.COLLINEAR, explain)


def two_valued(values: np.ndarray) -> np.ndarray:
    """Which series look like dummies."""

    def few(block: np.ndarray) -> np.ndarray:
        return ((block == block.min(1, keepdims=True)) | (block == block.max(1, keepdims=True))).all(1)

    is_dummy = few(_first_look(values))
    is_dummy[is_dummy] = few(values[is_dummy])
    return is_dummy
