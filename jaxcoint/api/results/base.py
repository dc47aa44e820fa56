"""What all results share."""

import abc
import dataclasses
import json
from collections.abc import Mapping, Sequence
from typing import Any, Generic, NamedTuple, Protocol, TypeVar, get_args

import numpy as np

from ...core.numerics.status import Status
from ...labels.deferred import pd
from ..drivers.general.flags import WORST_FIRST
from ..drivers.general.records import Numbers, Record, plain
from ..inputs.layout import Labelled, Layout, PerDataset, show_date
from .summary import Facts, Summary

JSON_FORMAT = "jaxcoint-result"
JSON_VERSION = 1


_Record = TypeVar("_Record", bound=Record)
_Held = TypeVar("_Held", covariant=True)


class JsonEntry(NamedTuple):
    """What one dataset's record holds, beside its label and its dates."""

    status: str
    flags: tuple[str, ...]
    numbers: Mapping[str, object]


def as_json(method: str, options: Mapping[str, object], layout: Layout, entries: Sequence[JsonEntry]) -> str:
    """The stored format of a result with a record for each dataset."""
    labels = [None] if layout.labels is None else list(layout.labels)
    spans = [layout.span()] if layout.single else list(layout.span().itertuples(index=False, name=None))
    return labelled_json(method, options, labels, spans, entries)


def labelled_json(
    method: str,
    options: Mapping[str, object],
    labels: Sequence[object],
    spans: Sequence[object],
    entries: Sequence[JsonEntry],
) -> str:
    """The stored format of every result."""
    results = [
        {"label": label, "status": entry.status, "flags": entry.flags, "sample": span, **entry.numbers}
        for label, span, entry in zip(labels, spans, entries, strict=True)
    ]
    document = {
        "format": JSON_FORMAT,
        "version": JSON_VERSION,
        "method": method,
        "options": options,
        "results": results,
    }
    return json.dumps(plain(document), indent=1, allow_nan=False)


def numbers_of(numbers: Numbers, member: int) -> dict[str, object]:
    return {
        name: numbers_of(values, member) if isinstance(values, dict) else values[member]
        for name, values in numbers.items()
    }


class Printable(abc.ABC):
    @abc.abstractmethod
    def summary(self) -> Summary:
        """A printable table, which also converts to HTML, LaTeX and CSV."""

    @abc.abstractmethod
    def to_json(self) -> str:
        """The result in a versioned format."""

    def __repr__(self) -> str:
        return str(self.summary())

    def _repr_html_(self) -> str:
        return self.summary()._repr_html_()


class Result(Printable, Generic[_Record]):
    """An immutable, labelled view of a record. Other code of the package uses ``record_of``."""

    _record: _Record

    def __init__(self, record: _Record) -> None:
        vars(self)["_record"] = record

    def __setattr__(self, name: str, value: object) -> None:
        raise dataclasses.FrozenInstanceError(f"A result cannot be changed, so {name!r} cannot be set.")

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_record" not in state:  # release 0.1.1 kept the record's fields on the result
            kind = get_args(vars(type(self))["__orig_bases__"][0])[0]
            fields = {
                name.removeprefix("_"): getattr(value, "_record", value) for name, value in state.items()
            }
            state = {"_record": object.__new__(kind)}
            state["_record"].__setstate__(fields)
        vars(self).update(state)

    @property
    def _layout(self) -> Layout:
        return self._record.layout

    @property
    def status(self) -> PerDataset:
        """``"ok"``, or the name of the worst flag."""
        return self._layout.status(self._record.status)

    @property
    def flags(self) -> Labelled:
        """The names of all flags, worst first. For a batch, a frame of booleans, with a column a flag."""
        flags = self._record.flags
        if self._layout.single:
            return flags.names(0)
        return pd.DataFrame({flag.name.lower(): flags.has(flag) for flag in WORST_FIRST}, self._layout.labels)

    @property
    def sample(self) -> Labelled:
        """The first and last date of the data, after missing rows at the ends were trimmed."""
        return self._layout.span()

    def to_json(self) -> str:
        """The result in a versioned format, with one record per dataset."""
        numbers, flags = self._record.numbers(), self._record.flags
        entries = [
            JsonEntry(Status(code).name.lower(), flags.names(member), numbers_of(numbers, member))
            for member, code in enumerate(self._record.status)
        ]
        return as_json(self.summary().partition("\n")[0], self._record.options, self._layout, entries)

    def _with_status(self, table: pd.DataFrame) -> pd.DataFrame:
        table.insert(table.shape[1], "status", self.status.to_numpy(), allow_duplicates=True)
        return table

    def _sample_facts(self) -> Facts:
        if self._layout.single:
            facts: Facts = {"Sample": " to ".join(map(show_date, self.sample)), "Status": self.status}
            return facts | {"Flags": ", ".join(self.flags)} if len(self.flags) > 1 else facts
        return {"Datasets": self._record.count, "Flagged": np.count_nonzero(self._record.status)}


class _HoldsARecord(Protocol[_Held]):
    @property
    def _record(self) -> _Held: ...


def record_of(result: _HoldsARecord[_Held]) -> _Held:
    return vars(result)["_record"]


def scalar(name: str, doc: str) -> property:
    """An attribute with one of the record's numbers for each dataset; ``None`` if it does not apply."""

    def read(result: Result[Record]) -> PerDataset:
        record = record_of(result)
        values = record.scalars().get(name)
        return None if values is None else record.layout.scalar(values, name)

    return property(read, doc=doc)


def status_notes(record: Record) -> list[str]:
    flags = record.flags
    return [f"Warning ({flag.name.lower()}): {flags.message(flag)}." for flag in flags.raised()]
