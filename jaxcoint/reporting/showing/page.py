"""A report as HTML. Every piece of text passes through ``escape``, so a user's names stay text."""

from html import escape
from importlib import resources

import pandas as pd

from ..findings import Findings, Model, ReportRecord, Sample, Step
from . import figures, lead, wording
from .svg import drawn
from .text import summary

_NOTHING_FROM_OUTSIDE = "default-src 'none'; style-src 'unsafe-inline'"


def _element(tag: str, text: str, kind: str = "") -> str:
    attribute = f' class="{kind}"' if kind else ""
    return f"<{tag}{attribute}>{escape(text)}</{tag}>"


def _table(table: pd.DataFrame) -> str:
    head = "".join(_element("th", name) for name in ["", *table.columns])
    rows = [
        f"<tr>{_element('th', name)}{''.join(_element('td', cell) for cell in cells)}</tr>"
        for name, *cells in table.itertuples(name=None)
    ]
    return (
        f'<div class="wide"><table><thead><tr>{head}</tr></thead><tbody>{"".join(rows)}</tbody></table></div>'
    )


def _verdict(findings: Findings) -> list[str]:
    conclusion = findings.conclusion
    return [
        f'<section class="verdict{" doubtful" if conclusion.flags else ""}">',
        _element("h2", f"Verdict: {wording.HEADLINES[conclusion.verdict]}"),
        _element("p", conclusion.text),
        *(_element("p", caution) for caution in wording.cautions(findings)),
        "</section>",
    ]


def _model(sample: Sample, model: Model, level: float) -> list[str]:
    return [
        _element("h2", "The relation"),
        _element("p", wording.equation(sample, model), "equation"),
        _element("p", wording.meaning_of_g(model)),
        _table(wording.estimates(sample, model, level)),
    ]


def _step(step: Step) -> str:
    return f"<li>{_element('p', step.evidence)}{_element('pre', step.call)}</li>"


def fragment(record: ReportRecord) -> str:
    """For a notebook, or the body of a page. Its styles touch nothing outside it."""
    sample = record.only_sample
    if sample is None:
        return summary(record)._repr_html_()
    findings = record.findings[0]
    style = resources.files(__package__).joinpath("page.css").read_text(encoding="utf-8")
    facts = wording.facts(record, findings, sample)
    model, statements = findings.conclusion.model, lead.statements(record, findings, sample)
    parts = [
        f'<div class="jaxcoint-report tex2jax_ignore mathjax_ignore"><style>{style}</style>',
        _element("h1", wording.title(sample)),
        _element("p", " ".join(f"{name}: {value}." for name, value in facts.items()), "quiet"),
        *(_element("p", statement.text, "lead") for statement in statements),
        *_verdict(findings),
        '<div class="figures">',
        *(
            f"<figure>{_element('figcaption', chart.title)}{drawn(chart)}</figure>"
            for chart in figures.charts(sample, model)
        ),
        "</div>",
    ]
    if model is not None:
        parts += _model(sample, model, record.options["level"])
    parts.append(_element("h2", "The evidence"))
    for question, steps in wording.by_question(findings):
        parts += [_element("h3", question), "<ul>", *map(_step, steps), "</ul>"]
    if statements:
        parts.append(_element("h3", "The long-run slope and the half-life"))
        parts.append(_element("pre", "\n".join(statement.call for statement in statements)))
    parts += [_element("p", note, "quiet") for note in wording.notes(record, findings)]
    if record.origin is not None:
        parts.append(_element("p", "To repeat the calls, begin with:", "quiet"))
        parts.append(_element("pre", "\n".join(record.origin.code)))
    return "\n".join([*parts, "</div>"])


def document(record: ReportRecord) -> str:
    sample = record.only_sample
    title = "Reports" if sample is None else wording.title(sample)
    return "\n".join(
        [
            "<!DOCTYPE html>",
            '<html lang="en"><head><meta charset="utf-8">',
            '<meta name="viewport" content="width=device-width, initial-scale=1">',
            f'<meta http-equiv="Content-Security-Policy" content="{_NOTHING_FROM_OUTSIDE}">',
            '<meta name="color-scheme" content="light dark">',
            _element("title", title),
            '</head><body style="margin: 0 auto; padding: 1rem; max-width: 62rem">',
            fragment(record),
            "</body></html>\n",
        ]
    )
