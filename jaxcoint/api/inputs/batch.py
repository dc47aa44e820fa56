"""What a user may pass as data. It imports neither NumPy nor JAX, since signatures name these types."""

import dataclasses
from collections.abc import Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol, TypeAlias

from ...labels.deferred import pd
from ...moved import attributes_of

if TYPE_CHECKING:
    import numpy as np


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Batch:
    """Datasets with a label each, from :func:`rolling` or :func:`pairs`. Any function takes one."""

    values: "np.ndarray"
    """Shape ``(datasets, rows, series)``."""
    labels: pd.Index | None = None
    """``None`` for a single dataset."""
    names: tuple[str, ...] | None = None
    index: pd.Index | None = None
    starts: "np.ndarray | None" = None
    """Each dataset's first row in ``index``, where they differ."""
    frozen: bool = False
    """Whether the values are read-only and the batch's own, so that a result need not copy them."""
    column_labels: tuple[str, ...] | None = None
    """Those of a frame whose columns are a range of numbers, and so are not ``names``."""
    picked: "tuple[np.ndarray, np.ndarray] | None" = None
    """For a side of ``pairs``: all the series, and which of them each dataset is."""

    @property
    def by_position(self) -> bool:
        """Whether the labels are only a bare array's positions."""
        return self.index is None and isinstance(self.labels, pd.RangeIndex)

    def __len__(self) -> int:
        return len(self.values)

    def __repr__(self) -> str:
        return "<Batch of {} datasets, {} rows, {} series>".format(*self.values.shape)


class Pairs(NamedTuple):
    """Pass it whole in place of ``y`` and ``x``, or unpack it."""

    y: Batch
    x: Batch


class Frame(Protocol):
    """A NumPy or JAX array, a polars or pyarrow frame, an xarray object, or anything else with an array."""

    def __array__(self) -> "np.ndarray": ...


Data: TypeAlias = pd.Series | pd.DataFrame | Frame | Sequence[object] | Batch | Pairs
"""One dataset or a batch."""
__getattr__ = attributes_of(__name__)
