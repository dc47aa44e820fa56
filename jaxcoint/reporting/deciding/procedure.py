"""Takes each dataset of a call through the report."""

import contextlib
import functools
from collections.abc import Callable

import numpy as np
import pandas as pd

from ...api.drivers.general.buckets import has_one_size, one_size
from ...api.inputs.layout import show_date
from ...api.inputs.panel import Panel, distinct
from ...core.numerics.status import Status
from ...engine.preferences import settings
from ...engine.progress import status_line
from ...errors import InputError, unwarned, warn
from ..findings import Conclusion, Findings, ReportRecord, Sample
from .background import Start, in_background, never
from .inquiry import Choices, Inquiry
from .long_run import long_run
from .questions import TIME
from .seasons import evident_seasons
from .verdicts import conclude, inconclusive

_FEWEST_ROWS = 30
_NAMES_IN_USE = (TIME, "const", "trend", "gamma", "c", "const:g")
"""A regressor that is called so gains an underscore."""


def investigate_each(panel: Panel, choices: Choices) -> ReportRecord:
    panel = panel.screened(_FEWEST_ROWS, first_regressor=0)
    count = len(panel.status)
    findings = []
    # The steps tell of every flag that matters, so the calls themselves need not warn.
    with unwarned(), settings(checks="immediate"), status_line() as show:
        for member, status in enumerate(map(Status, panel.status)):
            if status != Status.OK:
                findings.append(_unusable(status))
                continue
            label = "report" if panel.layout.single else f"report {member + 1:,} of {count:,}"
            sample = _sample(panel, member)
            noticed = 0 if choices.seasons else evident_seasons(sample)
            own = choices._replace(seasons=choices.seasons or noticed)
            with contextlib.ExitStack() as stack:
                # In a batch, the first dataset compiles for all, and spare rows would slow the others.
                start: Start = never
                if panel.layout.single:
                    stack.enter_context(one_size())
                if has_one_size(len(sample.y), count):  # a longer sample's draws outlast the compiler
                    start = stack.enter_context(in_background())
                inquiry = Inquiry(sample, own, functools.partial(_announce, show, label), start)
                findings.append(_investigate(inquiry)._replace(noticed_seasons=noticed))
    options = {"level": choices.thresholds.level, "n_boot": choices.n_boot, "seed": choices.seed}
    others = {"seasons": choices.seasons, "trend": choices.trend, "vector": choices.vector}
    record = ReportRecord(panel.layout, tuple(findings), options | others)
    _warn_of_flags(record)
    return record


def _announce(show: Callable[[str], None], label: str, question: str) -> None:
    show(f"{label}: {question}")


def _sample(panel: Panel, member: int) -> Sample:
    layout = panel.layout
    dates = layout.dates[layout.beginnings[member] : layout.ends[member]]
    # A series that all datasets share is stored once.
    columns = [values[member % len(values), : len(dates)] for values in panel.columns]
    dependent, *others = panel.names
    names = [dependent, *distinct(others, (dependent, *_NAMES_IN_USE))]
    frame = pd.DataFrame(np.column_stack(columns), dates, names)
    n_series = len(panel.series)
    return Sample(
        y=frame.iloc[:, 0],
        x=frame.iloc[:, 1:n_series],
        exog=frame.iloc[:, n_series:] if panel.n_exog else None,
    )


def _investigate(inquiry: Inquiry) -> Findings:
    """A step that cannot be computed ends the report, and the earlier ones are kept."""
    try:
        conclusion = conclude(inquiry)
    except InputError as error:
        conclusion = inconclusive(f"The next step could not be taken. {error}")
    inquiry.ask("How fast does a gap close?")
    found = long_run(inquiry, _trend_of_gaps(inquiry, conclusion))
    return Findings(inquiry.sample, tuple(inquiry.steps), conclusion, found)


def _trend_of_gaps(inquiry: Inquiry, conclusion: Conclusion) -> str:
    """A trend that the verdict rests on is no part of a gap."""
    model = conclusion.model
    has_one = conclusion.verdict == "stationary" if model is None else "trend" in model.fit.params
    return "ct" if has_one and inquiry.may_add_a_trend else inquiry.trend


def _unusable(status: Status) -> Findings:
    text = f"The data cannot be used: {status.message}."
    return Findings(None, (), Conclusion("inconclusive", text, (status.name.lower(),)))


def _warn_of_flags(record: ReportRecord) -> None:
    """The verdict "inconclusive" speaks for itself."""
    flagged = [
        member
        for member, findings in enumerate(record.findings)
        if set(findings.conclusion.flags) - {"inconclusive"}
    ]
    if not flagged:
        return
    cautions = record.findings[flagged[0]].conclusion.by_flag()
    reasons = "; ".join(f"{caution} ({name})" for name, caution in cautions.items())
    labels = record.layout.labels
    if labels is None:
        warn(f"Report: {reasons}.")
    else:
        warn(
            f"Report: {len(flagged)} of {len(labels)} datasets are flagged; see .status. "
            f"For {show_date(labels[flagged[0]])}, {reasons}."
        )
