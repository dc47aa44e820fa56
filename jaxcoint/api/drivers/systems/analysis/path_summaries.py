"""The mean, spread and quantiles of independent paths that come in chunks, and are not kept."""

import math
from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

_STANDARD_ERRORS, _SPARE_RANKS = 4, 16
"""Of a quantile's rank. It strays further with a chance of about ``exp(-32)``, and then to a neighbour."""


class _Neighbours(NamedTuple):
    """The values whose ranks are near a quantile's, which suffice to find it (Munro and Paterson 1980)."""

    share: float
    values: np.ndarray
    n_below: int = 0

    def joined(self, chunk: np.ndarray, n_seen: int, n_paths: int) -> "_Neighbours":
        margin = (
            math.ceil(_STANDARD_ERRORS * math.sqrt(n_paths * self.share * (1 - self.share))) + _SPARE_RANKS
        )
        values = np.concatenate([self.values, chunk], -1)
        position = int(self.share * (n_seen - 1)) - self.n_below
        first, last = max(position - margin, 0), min(position + margin, values.shape[-1] - 1)
        values.partition([first, last])
        return _Neighbours(self.share, values[..., first : last + 1].copy(), self.n_below + first)

    def quantile(self, n_paths: int) -> np.ndarray:
        position = self.share * (n_paths - 1) - self.n_below
        return np.quantile(self.values, position / (self.values.shape[-1] - 1), axis=-1)


@np.errstate(over="ignore", invalid="ignore")  # paths that explode have their own flag
def summarised(
    chunks: Iterable[np.ndarray], shape: tuple[int, ...], n_paths: int, shares: Sequence[float]
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A chunk has this shape and then the paths. The quantiles come along a last axis."""
    n_seen, mean, squares = 0, np.zeros(shape), np.zeros(shape)
    near = [_Neighbours(share, np.empty((*shape, 0))) for share in shares]
    for chunk in chunks:
        count, gap = chunk.shape[-1], chunk.mean(-1) - mean
        squares += count * (chunk.var(-1) + n_seen / (n_seen + count) * gap * gap)
        n_seen += count
        mean += count / n_seen * gap
        near = [neighbours.joined(chunk, n_seen, n_paths) for neighbours in near]
    return mean, np.sqrt(squares / n_paths), np.stack([own.quantile(n_paths) for own in near], -1)
