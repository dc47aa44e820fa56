"""The one printer: a table with facts above and notes below, as text, HTML, LaTeX or CSV."""

import csv
import html
import io
import math
import numbers
import textwrap
from collections.abc import Mapping, Sequence
from typing import Any

from ...labels.deferred import pd
from ...labels.spreadsheets import inert
from ..inputs.layout import show_date

Facts = dict[str, object]
_WIDTH, _WIDEST_FACT = 78, 100
_MOST_ROWS_ON_SCREEN, _ROWS_AT_EACH_END = 130, 10
_LATEX = str.maketrans(
    {character: "\\" + character for character in "&%$#_{}"}
    | {
        "\\": r"\textbackslash{}",
        "~": r"\textasciitilde{}",
        "^": r"\textasciicircum{}",
        "[": "{[}",
        "]": "{]}",
        "*": "{*}",
    }
    | {"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "\n": " "}
)


class Bracketed(float):
    """A standard error or p-value, printed in brackets under its estimate."""


def show(value: object) -> str:
    if isinstance(value, tuple):
        return " / ".join(map(show, value))
    if isinstance(value, numbers.Integral) or not isinstance(value, numbers.Real):
        return "" if value is None else show_date(value)
    number = float(value)
    if math.isnan(number):
        return "-"
    text = f"{number:.4f}" if number == 0 or 1e-4 <= abs(number) < 1e6 else f"{number:.3e}"
    if 0 < abs(number) < 1e-2 and round(number, 4) != number:
        text = f"{number:.3g}"
    return f"({text})" if isinstance(value, Bracketed) else text


def _csv_cell(value: object) -> object:
    if not isinstance(value, numbers.Real):
        return inert(show(value))
    if isinstance(value, numbers.Integral):
        return value
    return "" if math.isnan(value) else float(value)


class Summary(str):
    """A string that also renders in Jupyter, and converts to LaTeX and CSV."""

    _heading: str
    _facts: Mapping[str, object]
    _table: pd.DataFrame
    _notes: Sequence[str]

    def __new__(
        cls, heading: str, facts: Mapping[str, object], table: pd.DataFrame, notes: Sequence[str]
    ) -> "Summary":
        self = super().__new__(cls, _as_text(heading, facts, table, notes))
        self._heading, self._facts, self._table, self._notes = heading, facts, table, notes
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Summary, (self._heading, self._facts, self._table, self._notes)

    def __repr__(self) -> str:
        return str(self)

    def _repr_html_(self) -> str:
        return self._html(_shortened(self._table))

    def to_frame(self) -> pd.DataFrame:
        """The table, unrounded."""
        return self._table.copy()

    def as_text(self) -> str:
        """With every row, however long the table."""
        return _as_text(self._heading, self._facts, self._table, self._notes, whole=True)

    def as_html(self) -> str:
        """With every row, as a fragment of a page."""
        return self._html(_cells(self._table))

    def _html(self, cells: list[list[str]]) -> str:
        def row(values: list[str], tag: str) -> str:
            return (
                f"<tr><th>{_escape(values[0])}</th>"
                + "".join(f"<{tag}>{_escape(cell)}</{tag}>" for cell in values[1:])
                + "</tr>"
            )

        facts = "; ".join(f"{name}: {show(value)}" for name, value in self._facts.items())
        body = "\n".join(row(values, "td") for values in cells[1:])
        notes = "".join(f"\n<p><small>{_escape(note)}</small></p>" for note in self._notes)
        return (
            f'<div class="tex2jax_ignore mathjax_ignore">'
            f"<p><strong>{_escape(self._heading)}</strong><br>{_escape(facts)}</p>\n"
            f"<table><thead>{row(cells[0], 'th')}</thead>\n<tbody>\n{body}\n</tbody></table>{notes}</div>"
        )

    def as_latex(self) -> str:
        """A ``table`` environment that needs no package."""

        def escape(cell: str) -> str:
            escaped = cell.translate(_LATEX)
            is_negative_number = cell[:1] == "-" and cell[1:2].isdigit() and escaped == cell
            return "$-$" + cell[1:] if is_negative_number else escaped

        head, *body = (" & ".join(map(escape, row)) + r" \\" for row in _cells(self._table))
        facts = "; ".join(f"{name}: {show(value)}" for name, value in self._facts.items())
        sentences = [f"{facts}.", *self._notes] if facts else self._notes
        notes = " ".join(sentences).translate(_LATEX)
        notes = notes.replace("--", "-{}-")  # a flag's hyphens are not a dash
        lines = [r"\begin{table}", r"\centering", rf"\caption{{{self._heading.translate(_LATEX)}}}"]
        lines += [
            rf"\begin{{tabular}}{{l{'r' * self._table.shape[1]}}}",
            r"\hline",
            head,
            r"\hline",
            *body,
            r"\hline",
            r"\end{tabular}",
        ]
        return "\n".join(
            [*lines, rf"\par\smallskip\parbox{{0.9\linewidth}}{{\footnotesize {notes}}}", r"\end{table}"]
        )

    def as_csv(self) -> str:
        """The table alone, at full precision."""
        text = io.StringIO()
        rows = [["", *self._table.columns], *self._table.itertuples(name=None)]
        csv.writer(text, lineterminator="\n").writerows([_csv_cell(cell) for cell in row] for row in rows)
        return text.getvalue()


def parts_of(summary: Summary) -> tuple[str, Mapping[str, object], pd.DataFrame, Sequence[str]]:
    """Its heading, facts, table and notes."""
    return summary.__reduce__()[1]


def _escape(text: str) -> str:
    # Jupyter reads a pair of dollar signs as mathematics, unless tags part them.
    return html.escape(text).replace("$", "<span>$</span>")


def _cells(table: pd.DataFrame) -> list[list[str]]:
    return [[show(cell) for cell in row] for row in [["", *table.columns], *table.itertuples(name=None)]]


def _shortened(table: pd.DataFrame) -> list[list[str]]:
    if len(table) <= _MOST_ROWS_ON_SCREEN:
        return _cells(table)
    first = _cells(table.iloc[:_ROWS_AT_EACH_END])
    _, *last = _cells(table.iloc[-_ROWS_AT_EACH_END:])
    return [*first, ["..."] * (table.shape[1] + 1), *last]


def _fact(name: str, text: str, margin: int, width: int) -> str:
    """A long list goes on over several lines, and breaks only between its items."""
    first, *items = text.split(", ")
    lines = [name.ljust(margin) + first]
    for item in items:
        if len(lines[-1]) + len(item) + 2 <= max(width, _WIDEST_FACT):
            lines[-1] += ", " + item
        else:
            lines[-1:] = lines[-1] + ",", " " * margin + item
    return "\n".join(lines)


def _as_text(
    heading: str, facts: Mapping[str, object], table: pd.DataFrame, notes: Sequence[str], whole: bool = False
) -> str:
    cells = _cells(table) if whole else _shortened(table)
    widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
    rows = [
        row[0].ljust(widths[0])
        + "".join(cell.rjust(width + 3) for cell, width in zip(row[1:], widths[1:], strict=True))
        for row in cells
    ]
    rule = "-" * max(_WIDTH, len(rows[0]))
    margin = max(map(len, facts), default=0) + 2
    lines = [
        heading,
        rule.replace("-", "="),
        *(_fact(name, show(value), margin, len(rule)) for name, value in facts.items()),
    ]
    if facts:
        lines.append(rule)
    lines += [*rows, rule, *(textwrap.fill(note, _WIDTH) for note in notes)]
    return "\n".join(lines)
