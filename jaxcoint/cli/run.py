"""Runs one subcommand."""

import argparse
import contextlib
import io
import os
import re
import sys
import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import jaxcoint as jc

from ..errors import InputError
from .arguments import parser
from .commands import COMMANDS, DRAWING, READING, bootstrap_flags

_FLAGS = "|".join(
    {*bootstrap_flags("regression"), *READING}.union(*(command.flags for command in COMMANDS.values()))
)


def _as_flags(message: object) -> str:
    """One line, in which the API's ``name=value`` reads ``--name value``."""

    def flag(match: re.Match[str]) -> str:
        name, value = match[1].replace("_", "-"), match[2]
        if value == "False":
            return f"--no-{name}"
        return f"--{name}" if value in ("", "True") else f"--{name} {value.strip('[]')}"

    text = re.sub(rf"\b({_FLAGS})=(\[?'[^']*'\]?|-?\w*)", flag, " ".join(str(message).split()))
    return text.replace("close the gap yourself with .dropna().reset_index(drop=True)", "pass --drop-missing")


def _compute(arguments: argparse.Namespace, frame: Any, columns: list[str]) -> list[Any]:
    """The result, followed by its bootstrap if one was asked for."""
    command, given = COMMANDS[arguments.command], vars(arguments)
    options = {name: given[name] for name in command.flags if name in given and name not in DRAWING}
    if "fixed" in options:
        options["fixed"] = dict(options["fixed"])
    if len(options.get("gamma", ())) == 1:
        options["gamma"] = options["gamma"][0]
    if arguments.drop_missing:
        frame = frame.set_axis(frame.index.astype("category"))  # mere labels, whose gaps are meant
    data = [frame[columns[0]], frame[columns[1:]]] if command.takes == "regression" else [frame[columns]]
    if command.takes == "series" and len(columns) == 1:
        data = [frame[columns[0]]]
    method = getattr(jc, arguments.command.replace("-", "_"))
    draws = {name: given[name] for name in DRAWING}
    if command.is_test:
        return [method(*data, **options, **draws)]
    draws |= {name: given[name] for name in bootstrap_flags(command.takes) if name in given}
    if "null" in draws:
        draws["null"] = dict(draws["null"])
    if arguments.n_boot is None:
        del draws["n_boot"]
    wanted = draws.get("n_boot", draws.get("robust"))
    for name in ("checkpoint", "null", "params", "sieve_lags"):
        if draws.get(name) is not None and not wanted:
            raise InputError(f"--{name.replace('_', '-')} is for a bootstrap, so it needs --n-boot.")
    fit = method(*data, **options, **({"seed": arguments.seed} if "seed" in command.flags else {}))
    return [fit, fit.bootstrap(**draws)] if wanted else [fit]


def _render(results: list[Any], form: str) -> str:
    if form == "text":
        return "\n\n".join(result.summary().as_text() for result in results)
    return str(results[-1].to_json() if form == "json" else getattr(results[-1].summary(), f"as_{form}")())


def _check_destinations(arguments: argparse.Namespace) -> None:
    """Before the work, so that none is lost."""
    for name in ("output", "plot"):
        if target := vars(arguments).get(name):
            if not Path(target).parent.is_dir() or Path(target).is_dir():
                raise InputError(f"--{name} {target} is not a file in an existing folder.")
            if (
                Path(target).exists()
                and Path(arguments.data).exists()
                and Path(target).samefile(arguments.data)
            ):
                raise InputError(f"--{name} would overwrite the data.")


def _run(arguments: argparse.Namespace) -> None:
    if arguments.command == "demo":
        from .demo import demo

        return demo(arguments.n_boot, arguments.seed)
    from .data import load

    _check_destinations(arguments)
    frame, columns = load(arguments)
    plots = jc.plots if vars(arguments).get("plot") else None
    results = [] if arguments.command == "read" else _compute(arguments, frame, columns)
    text = _render(results, arguments.format) if results else frame[columns].to_csv(lineterminator="\n")
    text = text.rstrip("\n")
    if arguments.output:
        Path(arguments.output).write_text(text + "\n", encoding="utf-8")
    else:
        print(text, flush=True)
    if plots is not None:
        draw = plots.score if arguments.command == "vecm" else plots.relation
        if COMMANDS[arguments.command].is_test:
            draw = plots.null_distribution
        draw(results[0]).figure.savefig(arguments.plot, dpi=150)
    return None


def main(argv: Sequence[str] | None = None) -> int:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    with warnings.catch_warnings():
        warnings.simplefilter("always", jc.FitWarning)
        warnings.showwarning = lambda message, *_, **__: print(
            f"jaxcoint: warning: {_as_flags(message)}", file=sys.stderr
        )
        try:
            arguments = parser().parse_args(argv)
            with jc.settings(cache=False) if vars(arguments).get("no_cache") else contextlib.nullcontext():
                _run(arguments)
        except BrokenPipeError:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
            return 1
        except (ValueError, OSError, ImportError) as error:
            print(f"jaxcoint: error: {_as_flags(error)}", file=sys.stderr)
            return 2
        except KeyboardInterrupt:
            print("jaxcoint: interrupted", file=sys.stderr)
            return 130
    return 0
