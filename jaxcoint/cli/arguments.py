"""The subcommands and their flags. A method's flag is its API option, with hyphens."""

import argparse
from typing import Any, NamedTuple, NoReturn

from .. import __version__
from ..errors import InputError

DATASETS = ("us_money", "denmark", "us_macro")


class Command(NamedTuple):
    help: str
    takes: str
    """``series``, ``regression`` or ``system``."""
    is_test: bool
    options: tuple[str, ...]


def number_or_word(text: str) -> Any:
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None if text == "andrews" else text


def assignment(text: str) -> tuple[str, float]:
    name, _, value = text.rpartition("=")
    return name, float(value)


_SWITCH: dict[str, Any] = {"action": "store_true"}
_LONG_RUN = ("kernel", "bandwidth", "prewhiten")
_NONLINEAR = ("method", "leads_lags", "steps", "var_lags", "fixed", *_LONG_RUN)
_DICKEY_FULLER = ("trend", "lags", "max_lags", "bootstrap")
_SYSTEM = ("lags", "deterministic", "seasons")
OPTIONS: dict[str, dict[str, Any]] = {
    "drift": _SWITCH | {"help": "allow a drift under the null"},
    "joint": _SWITCH | {"help": "the F test of the root and the last deterministic term"},
    "sup": _SWITCH | {"help": "the largest Wald statistic over a grid of transitions"},
    "lags": {"type": number_or_word, "help": "lagged differences: a number, or (not for STAR) bic or aic"},
    "max_lags": {"type": int, "help": "the most lags that bic or aic may choose"},
    "leads_lags": {"type": number_or_word, "metavar": "K", "help": "a number, bic or aic"},
    "var_lags": {"type": int, "help": "the order of ENNLS's VAR"},
    "steps": {"type": int, "help": "Gauss-Newton steps"},
    "trend": {"help": "n, c or ct"},
    "bootstrap": {"help": "wild, iid or gaussian; for the linearity test, sieve or wild"},
    "kernel": {"help": "bartlett, parzen or quadratic-spectral"},
    "bandwidth": {"type": number_or_word, "help": "a number or andrews; for vecm, a number or bootstrap"},
    "prewhiten": {"type": int, "help": "the order of the prewhitening autoregression"},
    "method": {"help": "nls, leads_lags or ennls; for vecm, adaptive, elliptical or gaussian"},
    "by": {"metavar": "COLUMN", "help": "the transition variable (default: the first regressor)"},
    "switching": {
        "nargs": "+",
        "action": "extend",
        "metavar": "TERM",
        "help": "regressors that switch, and const if it does",
    },
    "transition": {"help": "logistic, logistic2 or exponential"},
    "gamma": {
        "type": float,
        "nargs": "+",
        "action": "extend",
        "help": "one value to fix it, or several to profile it",
    },
    "fixed": {
        "type": assignment,
        "nargs": "+",
        "action": "extend",
        "metavar": "NAME=VALUE",
        "help": "parameters to hold",
    },
    "order": {"type": int, "help": "the highest power of the transition variable"},
    "kind": {"help": "neural or transition"},
    "link": {"help": "logistic or probit"},
    "block": {"type": int, "help": "rows in each block of the instrument"},
    "fully_modified": {
        "action": argparse.BooleanOptionalAction,
        "help": "correct for endogeneity (the default)",
    },
    "covariance": {"help": "ols or iv"},
    "rank": {"type": int, "help": "the number of cointegrating relations"},
    "deterministic": {"help": "n, ci, co, coli or colo"},
    "seasons": {"type": int, "help": "periods in a year, for seasonal dummies"},
    "step": {"help": "sandwich or printed"},
}
COMMANDS = {
    "star-unit-root": Command(
        "Eklund's test of a random walk", "series", True, ("drift", "lags", "bootstrap")
    ),
    "adf": Command("augmented Dickey-Fuller test", "series", True, (*_DICKEY_FULLER, "joint")),
    "kpss": Command("KPSS test of stationarity", "series", True, ("trend", "bootstrap", *_LONG_RUN)),
    "engle-granger": Command("Engle-Granger test of no cointegration", "regression", True, _DICKEY_FULLER),
    "linearity-test": Command(
        "test of a linear cointegrating relation",
        "regression",
        True,
        ("by", "order", "sup", "leads_lags", "bootstrap", *_LONG_RUN),
    ),
    "johansen": Command("Johansen's rank tests", "system", True, (*_SYSTEM, "bootstrap")),
    "smooth-transition": Command(
        "smooth transition regression",
        "regression",
        False,
        ("by", "switching", "transition", "gamma", *_NONLINEAR),
    ),
    "index-model": Command(
        "neural or smooth transition index model", "regression", False, ("kind", "link", *_NONLINEAR)
    ),
    "ncls": Command(
        "nonlinear cointegration least squares, in ln|x|",
        "regression",
        False,
        ("block", "fully_modified", "covariance", *_LONG_RUN),
    ),
    "static-ols": Command("static OLS", "regression", False, ("trend", *_LONG_RUN)),
    "dols": Command("dynamic OLS", "regression", False, ("trend", "leads_lags", *_LONG_RUN)),
    "fmols": Command("fully modified OLS", "regression", False, ("trend", *_LONG_RUN)),
    "star-model": Command("smooth transition autoregression", "series", False, ("lags", "gamma")),
    "vecm": Command(
        "error correction model", "system", False, ("rank", *_SYSTEM, "method", "step", "bandwidth")
    ),
}
READING: dict[str, dict[str, Any]] = {
    "sheet": {"help": "a workbook's sheet"},
    "encoding": {"help": "such as cp1250"},
    "sep": {"help": "the separator; 'tab' for a tab"},
    "decimal": {"help": "the decimal mark"},
    "header": {"type": int, "metavar": "LINE", "help": "the line of the column names; 0 for none"},
    "index": {"metavar": "COLUMN", "help": "the time column"},
    "dayfirst": {"action": argparse.BooleanOptionalAction, "help": "whether 01/02/2024 is 1 February"},
    "duplicates": {"help": "first or last: the row to keep for a repeated date"},
    "missing": {
        "nargs": "+",
        "action": "extend",
        "metavar": "MARK",
        "help": "further marks of a missing value",
    },
    "transpose": _SWITCH | {"help": "time runs across the columns"},
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See {self.prog} --help.")


def _add(group: Any, options: dict[str, dict[str, Any]]) -> None:
    for name, settings in options.items():
        # An absent flag is left out, so the API's defaults are the only ones.
        group.add_argument("--" + name.replace("_", "-"), default=argparse.SUPPRESS, **settings)


def _add_data(parser: argparse.ArgumentParser, takes: str) -> None:
    parser.add_argument("data", help=f"a CSV, TSV or Excel file, or one of {', '.join(DATASETS)}")
    group = parser.add_argument_group("data")
    if takes == "regression":
        group.add_argument("-y", "--y", required=True, metavar="COLUMN", help="the dependent variable")
        group.add_argument(
            "-x", "--x", required=True, nargs="+", action="extend", metavar="COLUMN", help="the regressors"
        )
    else:
        group.add_argument(
            "-c", "--columns", nargs="+", action="extend", metavar="COLUMN", help="default: all"
        )
    group.add_argument(
        "--log", nargs="+", action="extend", default=[], metavar="COLUMN", help="take natural logarithms"
    )
    group.add_argument(
        "--define",
        nargs="+",
        action="extend",
        default=[],
        metavar="NAME=FORMULA",
        help="add a column, such as v=m-p-y, after --log",
    )
    group.add_argument("--from", dest="first", metavar="DATE", help="the first date to use")
    group.add_argument("--to", dest="last", metavar="DATE", help="the last date to use")
    group.add_argument(
        "--drop-missing", action="store_true", help="drop rows where a chosen column has a gap"
    )
    group = parser.add_argument_group("reading the file")
    _add(group, READING)
    group.add_argument(
        "--no-index",
        dest="index",
        action="store_false",
        default=argparse.SUPPRESS,
        help="there is no time column",
    )
    parser.add_argument("-o", "--output", metavar="FILE", help="write here, not to standard output")


def _add_draws(parser: argparse.ArgumentParser, default: int) -> None:
    parser.add_argument(
        "--n-boot", type=int, default=default, metavar="N", help=f"bootstrap draws (default: {default})"
    )
    parser.add_argument("--seed", type=int, default=0, help="default: 0")
    parser.add_argument("--no-cache", action="store_true", help="keep no compiled programs on disk")


def parser() -> argparse.ArgumentParser:
    top = _Parser(prog="jaxcoint", description="Nonlinear cointegration on JAX.", allow_abbrev=False)
    top.add_argument("--version", action="version", version=f"jaxcoint {__version__}")
    commands = top.add_subparsers(dest="command", required=True, metavar="COMMAND")
    _add_draws(
        commands.add_parser(
            "demo", help="unit root tests, a fit and a bootstrap on US money demand", allow_abbrev=False
        ),
        9999,
    )
    _add_data(
        commands.add_parser(
            "read", help="print a file as clean CSV, to see how it is read", allow_abbrev=False
        ),
        "series",
    )
    for name, command in COMMANDS.items():
        sub = commands.add_parser(name, help=command.help, description=command.help, allow_abbrev=False)
        _add_data(sub, command.takes)
        _add(sub.add_argument_group("method"), {option: OPTIONS[option] for option in command.options})
        _add_draws(sub, 9999 if command.is_test else 0)
        sub.add_argument(
            "--checkpoint", metavar="FOLDER", help="save finished draws here, and resume from them"
        )
        sub.add_argument("--format", choices=("text", "json", "csv", "latex"), default="text")
        if not command.is_test:
            sub.add_argument("--scheme", default="sieve", help="the bootstrap's scheme: sieve or wild")
        if name != "johansen":
            sub.add_argument("--plot", metavar="FILE", help="save a figure of the result")
    return top
