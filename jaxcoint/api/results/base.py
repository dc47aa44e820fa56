"""What all results share."""

import abc
import dataclasses
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from ...core.status import Status
from ..inputs.layout import Layout, show_date
from .summary import Summary

JSON_FORMAT = "jaxcoint-result"
JSON_VERSION = 1


def plain(value: Any) -> Any:
    """Strict JSON's types. It has no NaN or infinity, so those become ``None``."""
    if isinstance(value, Mapping):
        return {str(name): plain(item) for name, item in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return plain(value.tolist())
    if isinstance(value, list | tuple | pd.Index):
        return [plain(item) for item in value]
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    if callable(value):
        return getattr(value, "__name__", type(value).__name__)
    return value if isinstance(value, str | int | None) else show_date(value)


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Result(abc.ABC):
    _layout: Layout
    _status: np.ndarray
    _options: Mapping[str, Any]

    @property
    def status(self) -> Any:
        """``"ok"``, or the name of the trouble."""
        return self._layout.status(self._status)

    @property
    def sample(self) -> Any:
        """The first and last date of the data, after missing rows at the ends were trimmed."""
        return self._layout.span()

    @abc.abstractmethod
    def summary(self) -> Summary:
        """A printable table, which also converts to HTML, LaTeX and CSV."""

    @abc.abstractmethod
    def _numbers(self) -> dict[str, Any]:
        """For JSON: arrays that lead with the dataset, or dicts of them by name."""

    def to_json(self) -> str:
        """The result in a versioned format, with one record per dataset."""
        layout, numbers = self._layout, self._numbers()
        spans = [layout.span()] if layout.single else list(layout.span().itertuples(index=False, name=None))

        def pick(values: Any, member: int) -> Any:
            return (
                {name: pick(item, member) for name, item in values.items()}
                if isinstance(values, dict)
                else values[member]
            )

        records = [
            {"label": label, "status": Status(self._status[member]).name.lower(), "sample": spans[member]}
            | pick(numbers, member)
            for member, label in enumerate([None] if layout.labels is None else layout.labels)
        ]
        document = {"format": JSON_FORMAT, "version": JSON_VERSION, "method": self.summary()._heading}
        return json.dumps(
            plain(document | {"options": self._options, "results": records}), indent=1, allow_nan=False
        )

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()

    def _sample_facts(self) -> dict[str, Any]:
        if self._layout.single:
            return {"Sample": " to ".join(map(show_date, self.sample)), "Status": self.status}
        return {"Datasets": len(self._status), "Flagged": np.count_nonzero(self._status)}

    def _status_notes(self) -> list[str]:
        found = [Status(code) for code in np.unique(self._status)[::-1] if code]
        return [f"Warning ({status.name.lower()}): {status.message}." for status in found]
