"""Several results side by side, for a paper."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ...core.numerics.status import Status
from ...errors import InputError, yes_or_no
from ...labels.deferred import pd
from ...options.signatures import documented
from ..drivers.distributed_lags.bounds import BoundsRecord
from ..drivers.general.flags import Flags, report
from ..drivers.general.losses import LossRecord
from ..drivers.general.records import FitRecord, Record
from ..drivers.general.robust.bootstrap import InvertedRecord
from ..drivers.general.simulation.refits import BootstrapRecord
from ..drivers.regression.low_frequency import SlopeRecord
from ..drivers.regression.out_of_sample import prediction_errors
from ..drivers.systems.rank_tests import JohansenRecord
from ..drivers.unit_roots.half_life import HalfLifeRecord
from ..inputs.layout import Layout
from ..results.base import Result, record_of, status_notes
from ..results.out_of_sample import ForecastComparison
from ..results.regression import RegressionFit
from ..results.summary import Bracketed, Summary

_Cells = dict[tuple[str, str], object]
"""By row and kind, such as ``("const", "std. error")``."""
_FOUND = {"break_date": "Last date before the break", "threshold": "Threshold"}
_OTHER_FITS = {"ArdlFit": "ARDL fit", "VecmFit": "VECM", "ThresholdFit": "threshold VECM"}


def _with_brackets(
    names: Iterable[str], values: Iterable[float], below: Iterable[float], kind: str
) -> _Cells:
    cells: _Cells = {}
    for name, value, bracketed in zip(names, values, below, strict=True):
        cells[name, ""] = value
        cells[name, kind] = Bracketed(bracketed)
    return cells


def _entries(record: Record) -> tuple[_Cells, _Cells]:
    """One column's body, and its footer."""
    status: _Cells = {("Status", ""): record.layout.status(record.status)}
    numbers = record.numbers()
    body: _Cells = {}
    footer: _Cells = {}
    if isinstance(record, InvertedRecord):
        for name, p in numbers["pvalues"].items():
            body[name, ""] = numbers["params"][name][0]
            body[name, "bootstrap p"] = p[0]
            body[name, "2.5%"], body[name, "97.5%"] = numbers["conf_int"][name][0]
        return body, status
    if isinstance(record, BootstrapRecord):
        body, footer = _entries(record.fit)
        return body | {(name, "bootstrap p"): p[0] for name, p in numbers["pvalues"].items()}, footer | status
    if isinstance(record, SlopeRecord | HalfLifeRecord):
        names, estimates = (
            (record.names, record.params[0])
            if isinstance(record, SlopeRecord)
            else (("half-life",), numbers["estimate"])
        )
        for name, estimate, ends in zip(names, estimates, record.interval(0.95).reshape(-1, 2), strict=True):
            body[name, ""] = estimate
            body[name, "2.5%"], body[name, "97.5%"] = ends
        return body, {("Rows", ""): numbers["nobs"][0]} | status
    if isinstance(record, LossRecord):
        body = {(name, ""): value[0] for name, value in numbers["params"].items()}
        return body, {("Loss", ""): numbers["loss"][0]} | status
    if isinstance(record, FitRecord):
        body = _with_brackets(record.names, record.params[0], record.std_errors[0], "std. error")
        footer = {("Sum of squares", ""): record.ssr[0]}
    elif isinstance(record, JohansenRecord):
        labels = [f"trace, rank <= {rank}" for rank in range(numbers["trace"].shape[1])]
        body = _with_brackets(labels, numbers["trace"][0], numbers["trace_pvalues"][0], "p-value")
    elif isinstance(record, BoundsRecord):
        body = _with_brackets(numbers["stat"], record.stat[0], record.tail.pvalue[0], "p-value")
        footer = {("Verdict", ""): numbers["verdict"][0]}
    elif "stat" in numbers:
        body = _with_brackets(["statistic"], numbers["stat"], numbers["pvalue"], "p-value")
        footer = {(label, ""): numbers[name][0] for name, label in _FOUND.items() if name in numbers}
    else:
        raise InputError(
            "compare takes fits, bootstraps and tests. Responses and forecasts have a summary()."
        )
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


def _require_regressions(fits: Mapping[str, RegressionFit]) -> None:
    by_name: Mapping[str, object] = fits if isinstance(fits, Mapping) else {"fits": fits}
    for name, fit in by_name.items():
        if isinstance(fit, Result) and not isinstance(fit, RegressionFit):
            kind = _OTHER_FITS.get(type(fit).__name__, type(fit).__name__)
            remedy = " Fit it to the earlier rows, and call its forecast()." * hasattr(fit, "forecast")
            raise InputError(
                f"compare_forecasts takes no {kind}, and {name!r} is one. It compares the relations of "
                f"regressions such as dols or smooth_transition.{remedy}"
            )
    if by_name is not fits or not fits or not all(isinstance(fit, RegressionFit) for fit in by_name.values()):
        raise InputError("fits must be a dict of regressions by name, each fitted to one dataset.")
    for name, regression in fits.items():
        if not record_of(regression).layout.single:
            raise InputError(f"{name!r} is a batch. Fit each regression to one dataset.")


@documented(start="the first date to predict")
def compare_forecasts(
    fits: Mapping[str, RegressionFit], *, start: object, refit: bool = False
) -> ForecastComparison:
    """Predict each fit's rows from the date ``start`` on, from estimates that have not seen them.

    The fits supply the models and the data; each is estimated again on the rows before ``start``,
    or with ``refit`` on all rows before each prediction. It takes no ARDL fit and no system.

    >>> money = jc.datasets.us_money()
    >>> y = money.m - money.p - money.y
    >>> fits = {"OLS": jc.static_ols(y, money.r), "NCLS": jc.ncls(y, money.r)}
    >>> jc.compare_forecasts(fits, start=1980).errors.shape
    (10, 2)
    """
    refit = yes_or_no("refit", refit)
    _require_regressions(fits)
    by_name = {name: prediction_errors(name, record_of(fit), start, refit) for name, fit in fits.items()}
    dates = next(iter(by_name.values()))[0].index
    if not all(errors.index.equals(dates) for errors, _ in by_name.values()):
        raise InputError("The fits cover different dates after start. Fit them to samples that end together.")
    errors = pd.DataFrame({name: errors for name, (errors, _) in by_name.items()})
    status = pd.DataFrame({name: status for name, (_, status) in by_name.items()})
    no_rows = np.zeros(len(fits), int)
    by_fit = Layout(labels=status.columns, index=dates, starts=None, first=no_rows, lengths=no_rows)
    report(by_fit, Flags.of(status.max().to_numpy()), "Out-of-sample comparison")
    return ForecastComparison(errors, status.map(lambda code: Status(code).name.lower()), refit)
