"""Several results side by side, for a paper."""

import itertools
from collections.abc import Mapping, Sequence
from typing import Any

from ...core.numerics.status import Status
from ...deferred import pd
from ...errors import InputError, yes_or_no
from ...signatures import documented
from ..drivers.analysis.curves import prediction_errors
from ..drivers.flags import Flags, report
from ..drivers.losses import LossRecord
from ..drivers.records import FitRecord, Record
from ..drivers.robust.parameters import InvertedRecord
from ..drivers.simulation.refits import BootstrapRecord
from ..drivers.systems import JohansenRecord
from ..inputs.layout import Layout
from ..results.base import Result, record_of, status_notes
from ..results.forecasts import ForecastComparison
from ..results.regression import RegressionFit
from ..results.summary import Bracketed, Summary

Cells = dict[tuple[str, str], Any]
_FOUND = {"break_date": "Last date before the break", "threshold": "Threshold"}


def _entries(record: Record) -> tuple[Cells, Cells]:
    """One column's body, by (row, kind), and its footer."""
    status: Cells = {("Status", ""): record.layout.status(record.status)}
    numbers: Any = record.numbers()
    if isinstance(record, InvertedRecord):
        robust: Cells = {}
        for name, p in numbers["pvalues"].items():
            values = numbers["params"][name][0], p[0], *numbers["conf_int"][name][0]
            robust |= zip(
                ((name, kind) for kind in ("", "bootstrap p", "2.5%", "97.5%")), values, strict=True
            )
        return robust, status
    if isinstance(record, BootstrapRecord):
        body, footer = _entries(record.fit)
        return body | {(name, "bootstrap p"): p[0] for name, p in numbers["pvalues"].items()}, footer | status
    if isinstance(record, LossRecord):
        body = {(name, ""): value[0] for name, value in numbers["params"].items()}
        return body, {("Loss", ""): numbers["loss"][0]} | status
    body, footer, kind = {}, {}, "p-value"
    if isinstance(record, FitRecord):
        rows: Any = zip(record.names, record.params[0], record.std_errors[0], strict=True)
        footer, kind = {("Sum of squares", ""): record.ssr[0]}, "std. error"
    elif isinstance(record, JohansenRecord):
        labels = map("trace, rank <= {}".format, itertools.count())
        rows = zip(labels, numbers["trace"][0], numbers["trace_pvalues"][0], strict=False)
    elif "stat" not in numbers:
        raise InputError(
            "compare takes fits, bootstraps and tests. Responses and forecasts have a summary()."
        )
    else:
        rows = [("statistic", numbers["stat"][0], numbers["pvalue"][0])]
        footer = {(label, ""): numbers[name][0] for name, label in _FOUND.items() if name in numbers}
    for name, value, below in rows:
        body |= {(name, ""): value, (name, kind): Bracketed(below)}
    return body, footer | {("Rows", ""): numbers["nobs"][0]} | status


@documented(title="the table's heading")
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
        or not all(isinstance(item, Result) and record_of(item).layout.single for item in results.values())
    ):
        raise InputError(
            "compare takes a dict or a list of results, each for one dataset. A batch's "
            "summary() is already a table."
        )
    columns = [_entries(record_of(result)) for result in results.values()]
    table, labels = [], []
    for side in (0, 1):
        keys = dict.fromkeys(key for column in columns for key in column[side])
        names = list(dict.fromkeys(name for name, _ in keys))
        for name, kind in sorted(keys, key=lambda key: names.index(key[0])):
            labels.append(f"  {kind}" if kind else name)
            table.append([column[side].get((name, kind)) for column in columns])
    notes = dict.fromkeys(note for result in results.values() for note in status_notes(record_of(result)))
    return Summary(title, {}, pd.DataFrame(table, labels, list(results), dtype=object), list(notes))


@documented(start="the first date to predict")
def compare_forecasts(
    fits: Mapping[str, RegressionFit], *, start: object, refit: bool = False
) -> ForecastComparison:
    """Predict each fit's rows from the date ``start`` on, from estimates that have not seen them.

    The fits supply the models and the data; each is estimated again on the rows before ``start``,
    or with ``refit`` on all rows before each prediction.

    >>> money = jc.datasets.us_money()
    >>> y = money.m - money.p - money.y
    >>> fits = {"OLS": jc.static_ols(y, money.r), "NCLS": jc.ncls(y, money.r)}
    >>> jc.compare_forecasts(fits, start=1980).errors.shape
    (10, 2)
    """
    refit = yes_or_no("refit", refit)
    if (
        not isinstance(fits, Mapping)
        or not fits
        or not all(isinstance(fit, RegressionFit) and record_of(fit).layout.single for fit in fits.values())
    ):
        raise InputError("fits must be a dict of regressions by name, each fitted to one dataset.")
    found = {name: prediction_errors(name, record_of(fit), start, refit) for name, fit in fits.items()}
    dates = next(iter(found.values()))[0].index
    if not all(errors.index.equals(dates) for errors, _ in found.values()):
        raise InputError("The fits cover different dates after start. Fit them to samples that end together.")
    errors, status = (pd.DataFrame({name: pair[side] for name, pair in found.items()}) for side in (0, 1))
    codes = status.max().to_numpy()
    report(
        Layout(status.columns, dates, None, 0 * codes, 0 * codes), Flags.of(codes), "Out-of-sample comparison"
    )
    return ForecastComparison(errors, status.map(lambda code: Status(code).name.lower()), refit)
