"""Several results side by side, for a paper."""

from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ..errors import InputError
from .general_loss import LossFit
from .results.base import Result
from .results.bootstrap import BootstrapResult
from .results.estimates import Estimates
from .results.johansen import JohansenResult
from .results.summary import Bracketed, Summary

Cells = dict[tuple[str, str], Any]


def _entries(result: Any) -> tuple[Cells, Cells]:
    """One column's body, by (row, kind), and its footer."""
    footer: Cells = {}
    if isinstance(result, BootstrapResult):
        body, footer = _entries(result._fit)
        body |= {(name, "bootstrap p"): value for name, value in result.pvalues.items()}
        return body, footer | {("Status", ""): result.status}
    if isinstance(result, Estimates):
        pairs = {
            name: (value, "std. error", result.std_errors[name]) for name, value in result.params.items()
        }
        footer["Sum of squares", ""] = getattr(result, "ssr", None)
    elif isinstance(result, JohansenResult):
        pairs = {
            f"trace, rank <= {rank}": (value, "p-value", result.trace_pvalues[rank])
            for rank, value in result.trace.items()
        }
    elif isinstance(result, LossFit):
        body = {(name, ""): value for name, value in result.params.items()}
        return body, {("Loss", ""): result.loss, ("Status", ""): result.status}
    else:
        pairs = {"statistic": (result.stat, "p-value", result.pvalue)}
    body = {}
    for name, (value, kind, below) in pairs.items():
        body |= {(name, ""): value, (name, kind): Bracketed(below)}
    return body, footer | {("Rows", ""): result.nobs, ("Status", ""): result.status}


def compare(results: Mapping[str, Result] | Sequence[Result], *, title: str = "Comparison") -> Summary:
    """Put fits, bootstraps and tests side by side, with standard errors or p-values in brackets.

    >>> money = jc.datasets.us_money()
    >>> y = money.m - money.p - money.y
    >>> table = jc.compare({"OLS": jc.static_ols(y, money.r), "DOLS": jc.dols(y, money.r)})
    >>> table.as_latex().splitlines()[5]
    ' & OLS & DOLS \\\\\\\\'
    """
    if isinstance(results, Sequence):
        results = {f"({number})": result for number, result in enumerate(results, 1)}
    if (
        not isinstance(results, Mapping)
        or not results
        or not all(isinstance(item, Result) and item._layout.single for item in results.values())
    ):
        raise InputError(
            "compare takes a dict or a list of results, each for one dataset. A batch's "
            "summary() is already a table."
        )
    columns = [_entries(result) for result in results.values()]
    table, labels = [], []
    for side in (0, 1):
        keys = dict.fromkeys(key for column in columns for key in column[side])
        names = list(dict.fromkeys(name for name, _ in keys))
        for name, kind in sorted(keys, key=lambda key: names.index(key[0])):
            labels.append(f"  {kind}" if kind else name)
            table.append([column[side].get((name, kind)) for column in columns])
    notes = dict.fromkeys(note for result in results.values() for note in result._status_notes())
    return Summary(title, {}, pd.DataFrame(table, labels, list(results), dtype=object), list(notes))
