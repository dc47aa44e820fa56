"""A report's first sentences: how the series move together, and how fast a gap closes."""

import math
from typing import NamedTuple

from ...api.results.base import Result
from ...labels.frequencies import Frequency, frequency_of
from ..deciding.flags import finding_of
from ..findings import Findings, LongRun, ReportRecord, Sample


class Statement(NamedTuple):
    text: str
    call: str


def _cautions(result: Result) -> str:
    return "".join(f" But {finding_of(result, flag)} [{flag}]." for flag in result.flags)


def _slope_range(estimate: float, lower: float, upper: float) -> list[str]:
    """With two digits of the interval's width, and up to two more to tell an end from zero."""
    decimals = 1 - math.floor(math.log10(upper - lower))
    decimals += sum(round(min(abs(lower), abs(upper)), decimals + more) == 0 for more in range(2))
    if not 0 <= decimals <= 8:
        return [f"{value:.4g}" for value in (estimate, lower, upper)]
    return [f"{round(value, decimals) + 0.0:.{decimals}f}" for value in (estimate, lower, upper)]


def _of_slopes(sample: Sample, long_run: LongRun, coverage: float) -> str:
    intervals, y, sentences = long_run.slope.conf_int(coverage), sample.y.name, []
    held = ", with the other regressors held" if len(intervals) > 1 else ""
    for name, slope in long_run.slope.params.items():
        lower, upper = intervals.loc[name]
        estimate, *ends = _slope_range(slope, lower, upper)
        within = f"{100 * coverage:g}% interval: {' to '.join(ends)}"
        if lower <= 0 <= upper:
            sentences.append(
                f"Over long spans, {y} may not move with {name}{held}: the slope is {estimate} ({within})."
            )
        else:
            sentences.append(
                f"Over long spans, {y} moves by {estimate} for each unit of {name}{held} ({within})."
            )
    return " ".join(sentences) + _cautions(long_run.slope)


def _count(rows: float, frequency: Frequency) -> str:
    units = rows * frequency.per_row
    return f"{units:,.0f}" if units >= 9.95 else f"{units:.1f}"


def _of_half_life(sample: Sample, long_run: LongRun, coverage: float, gap: str) -> str:
    frequency, half_life = frequency_of(sample.y.index), long_run.half_life
    lower, upper = half_life.conf_int(coverage)
    estimate, least, most = (_count(rows, frequency) for rows in (half_life.estimate, lower, upper))
    units, label = f"{frequency.unit}s", f"{100 * coverage:g}% interval"
    if math.isinf(lower):
        text = f"{gap} shows no sign of closing."
    elif math.isinf(upper) and half_life.estimate > len(sample.y):
        text = f"{gap} may never close, and takes at least {least} {units} to halve ({label})."
    elif math.isinf(upper):
        text = f"{gap} halves in {estimate} {units}, but may never close ({label}: {least} or more)."
    elif upper <= 1:
        one_row = f"one {frequency.unit}" if frequency.per_row == 1 else f"{frequency.per_row} {units}"
        text = f"{gap} halves within {one_row} ({label}: {least} to {most})."
    else:
        text = f"{gap} halves in {estimate} {units} ({label}: {least} to {most})."
    return text + _cautions(half_life)


def statements(record: ReportRecord, findings: Findings, sample: Sample) -> list[Statement]:
    long_run, coverage = findings.long_run, 1 - record.options["level"]
    if long_run is None:
        return []
    gap = "A gap between them"
    if record.options["vector"] is not None:
        gap = "A gap from the given relation"
    elif findings.conclusion.verdict in ("shift", "transition"):
        gap = "A gap from one straight line"
    elif findings.conclusion.model is None and (long_run.slope.pvalues > 1 - coverage).all():
        gap = f"A gap of {sample.y.name} from its fitted line"
    texts = _of_slopes(sample, long_run, coverage), _of_half_life(sample, long_run, coverage, gap)
    return [*map(Statement, texts, long_run.calls)]
