"""The simulated tables of the replications."""

import pandas as pd

from ..stored import load
from .cells import PERCENT, WHOLE_PERCENT, labelled, shown, span


def _in_code(table: pd.DataFrame) -> pd.DataFrame:
    return table.rename(columns="`{}`".format)


def eklund_size() -> pd.DataFrame:
    rows = {
        "normal": "normal",
        "GARCH": "GARCH(1, 1)",
        "sd x4 at mid-sample": "standard deviation x4 at mid-sample",
    }
    return labelled("Errors", _in_code(shown(load("eklund", "changing_variance"), PERCENT)), rows)


def eklund_power() -> pd.DataFrame:
    gains = shown(100 * load("eklund", "power"))
    table = (
        (gains.gain_nd + ", " + gains.gain_d).unstack(0).rename(index="{:g}".format, columns="{:g}".format)
    )
    return labelled("`psi2`", table.rename(columns={"-5": "`phi1` = -5"}))


def saikkonen_choi_size() -> pd.DataFrame:
    by_scheme = (100 * load("saikkonen_choi", "bootstrap_size")).groupby(level=1)
    table = by_scheme.agg(lambda sizes: span(sizes, between="-") + "%")
    rows = {"normal": "normal", "sieve": "`sieve`", "wild": "`wild`"}
    return labelled("Critical values", _in_code(table), rows)


def chang_park_design() -> pd.DataFrame:
    found = load("chang_park", "design").loc[500]
    columns = {
        "Median bias of `alpha`": shown(found["bias alpha"], "{:.3f}"),
        "IQR of `beta2`": shown(found["IQR beta2"], "{:.3f}"),
        "5% t-test of `alpha`": shown(found["t alpha rejects"], PERCENT),
        "Flagged": shown(found.flagged, WHOLE_PERCENT),
        "At a bound": shown(found["at bound"], WHOLE_PERCENT),
    }
    rows = {(start, method): f"{method.upper()}, from the {start}" for start, method in found.index}
    return labelled("Estimator and start", columns, rows)


def chang_park_by_status() -> pd.DataFrame:
    rows = {name: f"`{name}`" for name in ("ok", "weakly_identified", "at_bound")}
    rows |= {"x1 crosses": "15% to 85% of `x1` above zero", "x1 mostly on one side": "the other samples"}
    found = load("chang_park", "size_by_status")
    columns = {
        "Share": shown(found.share, WHOLE_PERCENT),
        "t-test": shown(found["t-test"], PERCENT).replace("", "none"),
        "Robust test": shown(found.robust, PERCENT),
    }
    return labelled("From the default start", columns, rows)


def hodgson_efficiency() -> pd.DataFrame:
    found = load("hodgson", "efficiency")
    variants = {"Default": "adaptive", "Printed step": "printed step", "Elliptical": "elliptical"}
    columns = {
        heading: shown(found[f"{name} MSE"], "{:.2f}; ") + shown(found[f"{name} size"], PERCENT)
        for heading, name in variants.items()
    }
    return labelled("Errors", columns | {"Johansen's size": shown(found["johansen size"], PERCENT)})


TABLES = {
    ("replications.md", table.__name__.replace("_", " ")): table
    for table in (
        eklund_size,
        eklund_power,
        saikkonen_choi_size,
        chang_park_design,
        chang_park_by_status,
        hodgson_efficiency,
    )
}
