"""Holds the results of a tile, or of a whole job."""

import math
import threading

import jax
import numpy as np

from ..errors import InputError
from .job import Tile

MOST_BYTES = 16 * 2**30


class Collector:
    """Arrays that lead with ``(members, draws)``, or with ``(members, 1)`` for a tally."""

    def __init__(self, tile: Tile, outputs: list[jax.ShapeDtypeStruct], tally: bool) -> None:
        self._tile = tile
        self._tally = tally
        self._lock = threading.Lock()
        lead = (len(tile.members), 1 if tally else len(tile.draws))
        kinds = [((*lead, *leaf.shape[2:]), np.dtype(np.int64 if tally else leaf.dtype)) for leaf in outputs]
        size = sum(math.prod(shape) * dtype.itemsize for shape, dtype in kinds)
        if size > MOST_BYTES:
            raise InputError(
                f"The results would take {size / 2**30:,.0f} GiB, and the limit is "
                f"{MOST_BYTES // 2**30} GiB. "
                "Use fewer draws, keep less of each (keep_draws=False), or split the batch."
            )
        self.arrays = [np.zeros(*kind) for kind in kinds]

    def store(self, part: Tile, results: list[np.ndarray]) -> None:
        row = part.members.start - self._tile.members.start
        column = part.draws.start - self._tile.draws.start
        rows, columns = slice(row, row + len(part.members)), slice(column, column + len(part.draws))
        for array, values in zip(self.arrays, results, strict=True):
            if self._tally:
                with self._lock:
                    array[rows] += values.sum(1, keepdims=True)
            else:
                array[rows, columns] = values
