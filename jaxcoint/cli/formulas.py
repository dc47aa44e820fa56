"""The formulas of ``--define``. They are parsed as Python's expressions, and never run as code."""

import ast
import difflib
import functools
import operator
import re
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError, shortened

_Value = Any
"""Whatever a part of a formula gives: a series, a number, a list or a date."""

_ARITHMETIC = {
    ast.Add: np.add,
    ast.Sub: np.subtract,
    ast.Mult: np.multiply,
    ast.Div: np.divide,
    ast.FloorDiv: np.floor_divide,
    ast.Mod: np.mod,
    ast.Pow: np.power,
}
_COMPARISONS: dict[type, Callable[[_Value, _Value], _Value]] = {
    ast.Lt: operator.lt,
    ast.LtE: operator.le,
    ast.Gt: operator.gt,
    ast.GtE: operator.ge,
    ast.Eq: operator.eq,
    ast.NotEq: operator.ne,
    ast.In: lambda series, values: series.isin(values),
    ast.NotIn: lambda series, values: ~series.isin(values),
}
_UNARY = {ast.USub: np.negative, ast.UAdd: np.positive, ast.Not: np.logical_not, ast.Invert: np.logical_not}
_MATHEMATICS = """abs arccos arccosh arcsin arcsinh arctan arctan2 arctanh ceil cos cosh exp expm1 floor
    log log10 log1p log2 sign sin sinh sqrt tan tanh"""
_STATISTICS = frozenset("count kurt max mean median min quantile skew std sum var cov corr".split())  # noqa: SIM905
_METHODS = _STATISTICS | frozenset(
    """abs add astype between bfill clip cummax cummin cumprod cumsum diff div dropna eq ewm expanding
    ffill fillna ge gt interpolate isin isna le lt mask mul ne notna pct_change
    pow rank rolling round shift sub where""".split()  # noqa: SIM905
)
_PARTS_OF_A_DATE = ("year", "quarter", "month", "day", "dayofweek")
_FUNCTIONS: dict[str, Callable[..., _Value]] = {
    **{name: getattr(np, name) for name in _MATHEMATICS.split()},
    "ln": np.log,
    "min": np.minimum,
    "max": np.maximum,
    "diff": lambda series, periods=1: series.diff(periods),
    "lag": lambda series, periods=1: series.shift(periods),
    "lead": lambda series, periods=1: series.shift(-periods),
    **{name: operator.methodcaller(name) for name in ("cumsum", "mean", "std")},
}
_LONGEST_CAUSE = 160
_RESPELLED = {"^": "**", "&": " and ", "|": " or "}
_WORDS = {"float": float, "int": int, "pi": np.pi, "inf": np.inf}


def _nearest(function: str) -> str:
    alike = difflib.get_close_matches(shortened(function), _FUNCTIONS, n=3)
    return ", ".join(dict.fromkeys([*alike, "log", "exp", "diff", "lag", "lead"])) + " and more"


class _Formula(ast.NodeVisitor):
    def __init__(self, frame: pd.DataFrame, text: str) -> None:
        time = frame.index.to_series()
        self._names: dict[_Value, _Value] = {
            **_WORDS,
            "index": time,
            frame.index.name: time,
            **dict(frame.items()),
        }
        self._columns, self._quotes = list(frame.columns), dict[str, str]()
        # A name is looked up whole, so that whatever it holds stays text.
        known = sorted((name for name in self._names if isinstance(name, str)), key=len, reverse=True)
        pattern = rf"""`({"|".join(map(re.escape, known))}|[^`]*)`|'[^']*'|"[^"]*"|[\^&|]"""
        self.text = re.sub(pattern, self._respelled, f"`{text}`" if text in self._names else text).strip()

    def _respelled(self, match: re.Match[str]) -> str:
        if match[1] is None:
            return _RESPELLED.get(match[0], match[0])
        stand_in = f"quoted_name_{match.start()}"
        self._names[stand_in] = self._named(match[1])
        self._quotes[stand_in] = match[0]
        return f" {stand_in} "

    def _named(self, name: str) -> _Value:
        if name not in self._names:
            known = ", ".join(map(repr, self._columns[:20]))
            raise InputError(f"there is no column {shortened(name)!r}; there are {known}")
        return self._names[name]

    def _number(self, node: ast.expr) -> _Value:
        """As floats, which cannot grow without limit."""
        value = self.visit(node)
        return value.astype(float) if isinstance(value, pd.Series) else np.float64(value)

    def _argument(self, node: ast.expr) -> _Value:
        value = self.visit(node)
        return (
            int(value) if isinstance(value, np.float64) and value.is_integer() and abs(value) < 1e9 else value
        )

    def _quoted(self, node: ast.AST) -> str:
        """As the user wrote it."""
        text = ast.get_source_segment(self.text, node) or ""
        text = re.sub(r" ?(quoted_name_\d+) ?", lambda name: self._quotes.get(name[1], name[0]), text)
        return repr(shortened(text))

    def visit(self, node: ast.AST) -> _Value:
        try:
            return super().visit(node)
        except (InputError, RecursionError):
            raise
        except Exception:  # NumPy and pandas have errors of every type, in words of their own
            raise InputError(f"{self._quoted(node)} has a value of the wrong kind, or out of range") from None

    def generic_visit(self, node: ast.AST) -> _Value:
        raise InputError(f"{self._quoted(node)} is not allowed in a formula")

    def visit_Name(self, node: ast.Name) -> _Value:
        return self._named(node.id)

    def visit_Constant(self, node: ast.Constant) -> _Value:
        return node.value

    def visit_List(self, node: ast.List | ast.Tuple) -> _Value:
        return [*map(self.visit, node.elts)]

    visit_Tuple = visit_List

    def visit_BinOp(self, node: ast.BinOp) -> _Value:
        """A long sum nests to the left, so it is taken in a loop."""
        chain: list[ast.BinOp] = [node]
        while isinstance(chain[-1].left, ast.BinOp):
            chain.append(chain[-1].left)
        value = self._number(chain[-1].left)
        for step in reversed(chain):
            if type(step.op) not in _ARITHMETIC:
                return self.generic_visit(step)
            value = _ARITHMETIC[type(step.op)](value, self._number(step.right))
        return value

    def visit_UnaryOp(self, node: ast.UnaryOp) -> _Value:
        counted = isinstance(node.operand, ast.Constant) and isinstance(node.operand.value, int)
        return _UNARY[type(node.op)](self.visit(node.operand) if counted else self._number(node.operand))

    def visit_BoolOp(self, node: ast.BoolOp) -> _Value:
        join = np.logical_and if isinstance(node.op, ast.And) else np.logical_or
        return functools.reduce(join, map(self.visit, node.values))

    def visit_Compare(self, node: ast.Compare) -> _Value:
        if not all(type(kind) in _COMPARISONS for kind in node.ops):
            return self.generic_visit(node)
        values = [*map(self.visit, (node.left, *node.comparators))]
        holds = (_COMPARISONS[type(kind)](*values[at : at + 2]) for at, kind in enumerate(node.ops))
        return functools.reduce(np.logical_and, holds)

    def visit_Attribute(self, node: ast.Attribute) -> _Value:
        if node.attr not in (*_PARTS_OF_A_DATE, "dt"):
            return self.generic_visit(node)
        dates = self.visit(node.value)
        return dates if node.attr == "dt" else getattr(dates.dt, node.attr)

    def visit_Subscript(self, node: ast.Subscript) -> _Value:
        target, how = node.value, "loc"
        if isinstance(target, ast.Attribute) and target.attr in ("loc", "iloc"):
            how, target = target.attr, target.value
        return getattr(self.visit(target), how)[self.visit(node.slice)]

    def visit_Call(self, node: ast.Call) -> _Value:
        called, values = node.func, [*map(self._argument, node.args)]
        named = {str(item.arg): self._argument(item.value) for item in node.keywords}
        if isinstance(called, ast.Name) and called.id in _FUNCTIONS and not named.keys() - {"periods"}:
            function = _FUNCTIONS[called.id]
            if isinstance(function, np.ufunc) and len(values) != function.nin:
                raise InputError(
                    f"{called.id} takes {function.nin} {'values' if function.nin > 1 else 'value'}"
                )
            return function(*values, **named)
        if isinstance(called, ast.Attribute) and called.attr in _METHODS and "inplace" not in named:
            return getattr(self.visit(called.value), called.attr)(*values, **named)
        if isinstance(called, ast.Name):
            raise InputError(
                f"there is no such function as {shortened(called.id)}; there are {_nearest(called.id)}"
            )
        return self.generic_visit(called)


def _values(frame: pd.DataFrame, text: str) -> _Value:
    formula = _Formula(frame, text)
    try:
        with np.errstate(all="ignore"):
            value = formula.visit(ast.parse(formula.text, mode="eval").body)
    except (MemoryError, RecursionError):
        raise InputError("it is too long; build it in several steps") from None
    except InputError:
        raise
    except (SyntaxError, ValueError):
        raise InputError("it is not a well-formed formula; put odd column names in backticks") from None
    if not _fits_as_a_column(value, frame):
        raise InputError("it does not give numbers")
    return value


def _fits_as_a_column(value: _Value, frame: pd.DataFrame) -> bool:
    if isinstance(value, pd.Series):
        return value.dtype.kind in "biuf" and (value.index.is_unique or value.index.equals(frame.index))
    if not (np.isscalar(value) or isinstance(value, np.ndarray)):
        return False
    return np.asarray(value).dtype.kind in "biuf" and np.shape(value) in ((), (len(frame),))


def define(frame: pd.DataFrame, definition: str) -> None:
    """Add the column of ``NAME=FORMULA``."""
    name, _, text = (part.strip() for part in definition.partition("="))
    try:
        if not (name and text):
            raise InputError("it needs a name and a formula, as in NAME=FORMULA")
        frame[name] = _values(frame, text)
    except InputError as error:
        cause = shortened(str(error), _LONGEST_CAUSE)
        raise InputError(f"--define {shortened(definition)!r} cannot be computed: {cause}.") from None
