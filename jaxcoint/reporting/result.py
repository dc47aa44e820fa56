"""The result of a report."""

import dataclasses
import os
from pathlib import Path

import pandas as pd

from ..api.drivers.general.flags import WORST_FIRST
from ..api.inputs.layout import Labelled, PerDataset
from ..api.results.base import JsonEntry, Printable, as_json, numbers_of, record_of
from ..api.results.summary import Summary
from ..errors import InputError, require_a_file
from .findings import Findings, LongRun, Model, Origin, ReportRecord, Sample
from .showing import page, text


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Report(Printable):
    """What ``report`` found. For a batch, each attribute is a Series with an entry per dataset."""

    _record: ReportRecord

    def _each(self, name: str, values: list[object]) -> PerDataset:
        labels = self._record.layout.labels
        return values[0] if labels is None else pd.Series(values, labels, name=name, dtype=object)

    @property
    def _samples(self) -> list[Sample | None]:
        return [findings.sample for findings in self._record.findings]

    @property
    def _models(self) -> list[Model | None]:
        return [findings.conclusion.model for findings in self._record.findings]

    @property
    def _long_runs(self) -> list[LongRun | None]:
        return [findings.long_run for findings in self._record.findings]

    @property
    def slope(self) -> PerDataset:
        """The ``LongRunSlope`` of ``y`` on ``x``, whatever the verdict; ``None`` if the data give none."""
        return self._each("slope", [None if own is None else own.slope for own in self._long_runs])

    @property
    def half_life(self) -> PerDataset:
        """The ``HalfLife`` of a gap from their straight line, whatever the verdict; or ``None``."""
        return self._each("half_life", [None if own is None else own.half_life for own in self._long_runs])

    @property
    def verdict(self) -> PerDataset:
        """One word: stationary, no_cointegration, linear, shift, transition or inconclusive."""
        return self._each("verdict", [findings.conclusion.verdict for findings in self._record.findings])

    @property
    def conclusion(self) -> PerDataset:
        """The verdict in a few sentences, with the reason if it is inconclusive."""
        return self._each("conclusion", [findings.conclusion.text for findings in self._record.findings])

    @property
    def steps(self) -> PerDataset:
        """The tests and fits in order.

        Each has a ``question``, its ``evidence`` in words, the ``call`` that repeats it, that call's
        ``result``, and ``flags``. A test also has a ``pvalue``, and the ``threshold`` that it is held to.
        """
        return self._each("steps", [findings.steps for findings in self._record.findings])

    @property
    def fit(self) -> PerDataset:
        """The ``RegressionFit`` of the relation that was found, or ``None``."""
        return self._each("fit", [None if model is None else model.fit for model in self._models])

    @property
    def bootstrap(self) -> PerDataset:
        """That fit's robust ``BootstrapResult``, which has the intervals; or ``None``."""
        return self._each("bootstrap", [None if model is None else model.bootstrap for model in self._models])

    @property
    def y(self) -> PerDataset:
        """The dependent variable on the dates that all series have, as the steps' calls take it."""
        return self._each("y", [None if sample is None else sample.y.copy() for sample in self._samples])

    @property
    def x(self) -> PerDataset:
        """The regressors on those dates: a Series if there is one, and a DataFrame otherwise."""
        regressors = [
            None if sample is None else sample.x.squeeze("columns").copy() for sample in self._samples
        ]
        return self._each("x", list(regressors))

    @property
    def status(self) -> PerDataset:
        """``"ok"``, ``"inconclusive"``, or the worst flag that remains on the verdict."""
        return self._each("status", [findings.conclusion.status for findings in self._record.findings])

    @property
    def flags(self) -> Labelled:
        """The names of all such flags, worst first. For a batch, a frame of booleans."""
        flags = [findings.conclusion.flags for findings in self._record.findings]
        if self._record.layout.single:
            return flags[0]
        names = [flag.name.lower() for flag in WORST_FIRST]
        columns = {name: [name in raised for raised in flags] for name in names}
        return pd.DataFrame(columns, self._record.layout.labels)

    @property
    def sample(self) -> Labelled:
        """The first and last date of the data, after missing rows at the ends were trimmed."""
        return self._record.layout.span()

    def summary(self) -> Summary:
        """The report as text. As CSV or LaTeX it is a table of the steps; for a batch, of the verdicts."""
        return text.summary(self._record)

    def _repr_html_(self) -> str:
        return page.fragment(self._record)

    def to_html(self, path: str | os.PathLike[str]) -> Path:
        """Save one page with the report and its figures, which needs no network. It returns the path."""
        if not isinstance(path, str | os.PathLike):
            raise InputError(f"path={path!r} is not allowed. Use the name of a file, such as 'report.html'.")
        target = Path(path).expanduser()
        require_a_file(target)
        target.write_bytes(page.document(self._record).encode("utf-8", "xmlcharrefreplace"))
        return target

    def to_json(self) -> str:
        """The verdict, steps and estimates in a versioned format, with one record per dataset."""
        entries = [_json_entry(findings) for findings in self._record.findings]
        return as_json("Report", self._record.options, self._record.layout, entries)


def _json_entry(findings: Findings) -> JsonEntry:
    conclusion = findings.conclusion
    fields = ("question", "evidence", "call", "pvalue", "threshold", "flags")
    numbers: dict[str, object] = {
        "verdict": conclusion.verdict,
        "conclusion": conclusion.text,
        "steps": [{name: getattr(step, name) for name in fields} for step in findings.steps],
        "params": None if conclusion.model is None else conclusion.model.fit.params.to_dict(),
    }
    if findings.long_run is not None:
        for name in ("slope", "half_life"):
            numbers[name] = numbers_of(record_of(getattr(findings.long_run, name)).numbers(), 0)
    return JsonEntry(conclusion.status, conclusion.flags, numbers)


def with_origin(report: Report, origin: Origin) -> Report:
    return Report(record_of(report)._replace(origin=origin))
