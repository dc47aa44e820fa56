"""What a report finds: its steps, and the conclusion for each dataset."""

import dataclasses
from collections.abc import Mapping
from typing import Literal, NamedTuple

import pandas as pd

from ..api.inputs.layout import Layout
from ..api.results.base import Printable
from ..api.results.bootstrap import BootstrapResult
from ..api.results.long_run import HalfLife, LongRunSlope
from ..api.results.regression import RegressionFit
from ..core.numerics.status import Status
from ..options.signatures import Options

Verdict = Literal["stationary", "no_cointegration", "linear", "shift", "transition", "inconclusive"]


@dataclasses.dataclass(frozen=True)
class Step:
    """One test or fit of a report."""

    question: str
    """What the step helps to answer. Several steps may share it."""
    evidence: str
    """What it found, in a sentence or two."""
    call: str
    """The Python that repeats it, given ``jc``, ``np``, the report's data, and any earlier step."""
    result: Printable | pd.DataFrame = dataclasses.field(repr=False)
    """What that call returns."""
    pvalue: float | None = None
    """For a test, its p-value, not adjusted."""
    threshold: float | None = None
    """For a test, the largest p-value that counts as a rejection."""
    flags: tuple[str, ...] = ()
    """Those of its flags that matter to the report."""

    def rejects_at(self, level: float) -> bool:
        """Whether it is a test, and would reject at this level."""
        return self.pvalue is not None and self.pvalue <= level

    @property
    def rejects(self) -> bool:
        """Whether it is a test, and its p-value is within its threshold."""
        return self.threshold is not None and self.rejects_at(self.threshold)

    @property
    def clearly_rejects(self) -> bool:
        """Whether it rejects, with no flag."""
        return self.rejects and not self.flags


class Sample(NamedTuple):
    """One dataset on its common dates. Every series has a name of its own."""

    y: pd.Series
    x: pd.DataFrame
    exog: pd.DataFrame | None


class Model(NamedTuple):
    """A fitted relation, and the robust tests of its main parameters."""

    fit: RegressionFit
    by: str | None
    """What it changes with: ``"time"`` or a regressor; ``None`` if it is linear."""
    bootstrap: BootstrapResult
    size_of_shift: BootstrapResult | None = None
    """At the mean of ``x``."""


class LongRun(NamedTuple):
    """What holds whatever the verdict."""

    slope: LongRunSlope
    half_life: HalfLife
    calls: tuple[str, str]


class Conclusion(NamedTuple):
    verdict: Verdict
    text: str
    flags: tuple[str, ...] = ()
    """Those that remain, worst first."""
    model: Model | None = None
    cautions: tuple[str, ...] = ()
    """For a definite verdict: what each flag found."""

    @property
    def status(self) -> str:
        return self.flags[0] if self.flags else "ok"

    def by_flag(self) -> dict[str, str]:
        """What each found, or else its general message."""
        general = [Status[name.upper()].message for name in self.flags]
        return dict(zip(self.flags, self.cautions or general, strict=True))


class Findings(NamedTuple):
    """For one dataset."""

    sample: Sample | None
    """``None`` if it is an unusable member of a batch."""
    steps: tuple[Step, ...]
    conclusion: Conclusion
    long_run: LongRun | None = None
    noticed_seasons: int = 0
    """The period of a seasonal pattern that the user did not declare."""


class Origin(NamedTuple):
    """Where the data came from, for a reader who did not pass them in Python."""

    facts: Mapping[str, str]
    code: tuple[str, ...]
    """Lines that define ``y`` and ``x``."""


class ReportRecord(NamedTuple):
    layout: Layout
    findings: tuple[Findings, ...]
    options: Options
    origin: Origin | None = None

    @property
    def only_sample(self) -> Sample | None:
        """That of a call on one dataset; ``None`` for a batch."""
        return self.findings[0].sample if self.layout.single else None
