"""The result of a power study."""

import dataclasses

import numpy as np

from ...labels.deferred import pd
from ..drivers.general.simulation.grids.grid import Grid
from ..drivers.research.power import PowerRecord, label_of
from ..inputs.layout import Labelled
from .base import JsonEntry, Printable, labelled_json
from .summary import Bracketed, Facts, Summary

_TITLE = "Rejection rates"


def _in_words(design: dict[str, object]) -> str:
    values = [f"{value:g}" if isinstance(value, float) else label_of(value) for value in design.values()]
    return ", ".join(f"{name}={value}" for name, value in zip(design, values, strict=True))


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class PowerStudy(Printable):
    """How often each test rejects, in each design.

    Each attribute is a Series by design; for a dict of tests, a DataFrame with a column for each.
    """

    _record: PowerRecord

    @property
    def _designs(self) -> pd.Index:
        axes = {name: [*map(label_of, values)] for name, values in self._record.axes.items()}
        if not axes:
            return pd.RangeIndex(1)
        designs = pd.MultiIndex.from_product(list(axes.values()), names=list(axes))
        return designs if len(axes) > 1 else designs.get_level_values(0)

    def _labelled(self, values: np.ndarray, name: str) -> Labelled:
        if self._record.tests is None:
            return pd.Series(values[:, 0], self._designs, name=name)
        return pd.DataFrame(values, self._designs, list(self._record.tests))

    @property
    def rates(self) -> Labelled:
        """The share of rejections, among the samples that gave a p-value."""
        return self._labelled(self._record.share(self._record.counts.rejected), "rate")

    @property
    def std_errors(self) -> Labelled:
        """The rates' Monte Carlo errors."""
        return self._labelled(self._record.std_errors, "std_error")

    @property
    def flagged(self) -> Labelled:
        """The share of those samples whose status was not ``"ok"``. They count in the rates."""
        return self._labelled(self._record.share(self._record.counts.flagged), "flagged")

    @property
    def failed(self) -> Labelled:
        """The share of all samples that gave no p-value."""
        return self._labelled(self._record.counts.failed / self._record.n, "failed")

    @property
    def level(self) -> float:
        """The tests' nominal size."""
        return self._record.level

    def to_json(self) -> str:
        """The study in a versioned format, with one record per design."""
        record = self._record
        over = {name: [*map(label_of, values)] for name, values in record.axes.items()}
        designs = Grid(over).designs()
        shares = {
            name: getattr(self, name).to_numpy() for name in ("rates", "std_errors", "flagged", "failed")
        }

        def by_test(row: np.ndarray) -> object:
            return row if record.tests is None else dict(zip(record.tests, row, strict=True))

        entries = []
        for at, (design, often_failed) in enumerate(zip(designs, record.often_failed, strict=True)):
            flags = ("failed_draws",) if often_failed else ()
            numbers = {name: by_test(values[at]) for name, values in shares.items()}
            entries.append(JsonEntry(flags[0] if flags else "ok", flags, {"design": design, **numbers}))
        options = {"n": record.n, "over": over, "level": record.level, "seed": record.seed}
        labels = [_in_words(design) or None for design in designs]
        return labelled_json(_TITLE, options, labels, [None] * len(designs), entries)

    def summary(self) -> Summary:
        record = self._record
        rates, errors, flagged, failed = (
            pd.DataFrame(shares).to_numpy()
            for shares in (self.rates, self.std_errors, self.flagged, self.failed)
        )
        columns = []
        for at, name in enumerate(record.tests or ["rate"]):
            columns.append(pd.Series(rates[:, at], name=name))
            columns.append(pd.Series([*map(Bracketed, errors[:, at].round(4))], dtype=object, name="s.e."))
            columns.append(pd.Series(flagged[:, at], name="flagged"))
            if failed.any():
                columns.append(pd.Series(failed[:, at], name="failed"))
        labels = [*map(_in_words, Grid(record.axes).designs())]
        facts: Facts = {
            "Level": f"{100 * record.level:g}%",
            "Samples": f"{record.n:,} a design, seed {record.seed}",
        }
        notes = ["Monte Carlo errors are in brackets. Flagged samples count in the rates."]
        return Summary(_TITLE, facts, pd.concat(columns, axis=1).set_axis(labels), notes)
