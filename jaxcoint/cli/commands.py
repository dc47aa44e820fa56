"""The public methods and their options, read from their source so that nothing imports JAX."""

import ast
import functools
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .. import options
from ..signatures import Declaration

_PACKAGE = Path(__file__).parents[1]
DRAWING = ("n_boot", "seed", "checkpoint")
"""Every method has these flags. For a fit, they steer its bootstrap."""
COLUMN_OPTIONS = ("by", "exog_coint", "exog")
_TAKES = {("y",): "series", ("y", "x"): "regression", ("x",): "system"}


class Flag(NamedTuple):
    declaration: Declaration
    default: str


class Command(NamedTuple):
    help: str
    takes: str
    flags: dict[str, Flag]
    returns: str
    """The name of the result's class."""

    @property
    def is_test(self) -> bool:
        return "checkpoint" in self.flags


def _public_functions(pattern: str) -> Iterator[ast.FunctionDef]:
    for path in sorted(_PACKAGE.glob(pattern)):
        body = ast.parse(path.read_bytes()).body
        yield from (node for node in body if isinstance(node, ast.FunctionDef) and node.name[0] != "_")


def _flags(function: ast.FunctionDef) -> dict[str, Flag]:
    flags = {}
    for argument, default in zip(function.args.kwonlyargs, function.args.kw_defaults, strict=True):
        declared = Declaration.of(getattr(options, getattr(argument.annotation, "attr", ""), None))
        if declared is not None and declared.option.flag and default is not None:
            shown = (
                getattr(options, default.attr) if isinstance(default, ast.Attribute) else ast.unparse(default)
            )
            flags[argument.arg] = Flag(declared, str(shown).strip("'"))
    return flags


COMMANDS = {
    function.name.replace("_", "-"): Command(
        str(ast.get_docstring(function)).split("\n")[0].replace("``", ""),
        takes,
        _flags(function),
        getattr(function.returns, "id", ""),
    )
    for function in _public_functions("api/methods/*.py")
    if (takes := _TAKES.get(tuple(argument.arg for argument in function.args.args)))
}
READING = _flags(next(_public_functions("io/table.py")))


@functools.cache
def bootstrap_flags(result: str) -> dict[str, Flag]:
    """The options of this class of fit's ``bootstrap``, beside those that every subcommand has."""
    source = _PACKAGE / "api" / "results" / f"{result.removesuffix('Fit').lower()}.py"
    nodes = ast.walk(ast.parse(source.read_bytes()))
    method = next(node for node in nodes if isinstance(node, ast.FunctionDef) and node.name == "bootstrap")
    return {name: flag for name, flag in _flags(method).items() if name not in DRAWING}
