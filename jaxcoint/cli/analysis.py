"""From a subcommand's flags and its frame to results."""

import argparse
from typing import Any

import jaxcoint as jc

from ..errors import InputError
from .commands import COLUMN_OPTIONS, COMMANDS, DRAWING, bootstrap_flags

_DRAWING_ANALYSES = ("linearity_test", "lr", "beta", "alpha", "weak_exogeneity", "caused", "irf", "fevd")


def _data(arguments: argparse.Namespace, frame: Any, columns: list[str]) -> list[Any]:
    takes = COMMANDS[arguments.command].takes
    if vars(arguments).get("pairs"):
        return [jc.pairs(frame[columns])]
    if takes == "regression":
        return [frame[columns[0]], frame[columns[1:]]]
    if takes == "series" and len(columns) > 1 and arguments.rolling is not None:
        raise InputError("--rolling takes one series here. Choose it with -c.")
    return [frame[columns[0]] if takes == "series" and len(columns) == 1 else frame[columns]]


def _in_windows(
    data: list[Any], options: dict[str, Any], arguments: argparse.Namespace
) -> tuple[list[Any], dict[str, Any]]:
    if arguments.rolling is None:
        if arguments.every is not None:
            raise InputError("--every is for windows, so it needs --rolling.")
        return data, options

    def rolled(value: Any) -> Any:
        if isinstance(value, list):
            return [*map(rolled, value)]
        step = 1 if arguments.every is None else arguments.every
        return value if isinstance(value, str) else jc.rolling(value, arguments.rolling, step=step)

    return rolled(data), options | {name: rolled(options[name]) for name in COLUMN_OPTIONS if name in options}


def compute_results(arguments: argparse.Namespace, frame: Any, columns: list[str]) -> list[Any]:
    """The result, followed by whatever else was asked for."""
    command, given = COMMANDS[arguments.command], vars(arguments)
    options = {name: given[name] for name in command.flags if name in given and name not in DRAWING}
    options |= {name: dict(options[name]) for name in ("fixed", "start", "bounds") if name in options}
    if len(options.get("gamma", ())) == 1:
        options["gamma"] = options["gamma"][0]
    if arguments.drop_missing:
        frame = frame.set_axis(frame.index.astype("category"))  # mere labels, whose gaps are meant
    options |= {name: frame[options[name]] for name in ("exog", "exog_coint") if name in options}
    if "by" in options:
        options["by"] = [
            frame[name] if name in frame and name not in columns else name for name in options["by"]
        ]
    options |= {name: options[name][0] for name in ("by", "transition") if len(options.get(name, ())) == 1}
    data, options = _in_windows(_data(arguments, frame, columns), options, arguments)
    method = getattr(jc, arguments.command.replace("-", "_"))
    draws = {name: given[name] for name in DRAWING}
    if command.is_test:
        return [method(*data, **options, **draws)]
    draws |= {name: given[name] for name in bootstrap_flags(command.returns) if name in given}
    if "null" in draws:
        draws["null"] = dict(draws["null"])
    if arguments.n_boot is None:
        del draws["n_boot"]
    analyses = given.get("cointegration_test") or any(
        given.get(name) is not None for name in _DRAWING_ANALYSES if name not in command.flags
    )
    wanted = "null" in draws or "params" in draws if analyses else draws.get("n_boot", draws.get("robust"))
    for name in ("checkpoint", "null", "params", "sieve_lags"):
        if draws.get(name) is not None and not (wanted or (analyses and name == "checkpoint")):
            raise InputError(f"--{name.replace('_', '-')} is for a bootstrap, so it needs --n-boot.")
    fit = method(*data, **options, **({"seed": arguments.seed} if "seed" in command.flags else {}))
    results = [fit, fit.bootstrap(**draws)] if wanted else [fit]
    if arguments.diagnostics:
        results.append(jc.Summary("Diagnostics of the residuals", {}, fit.diagnostics(), []))
    shared = {name: draws[name] for name in ("robust", *DRAWING) if name in draws}
    if command.returns == "VecmFit":
        return results + _of_a_system(fit, arguments, options, shared)
    if given.get("cointegration_test"):
        results.append(fit.cointegration_test(**shared))
    by = given.get("linearity_test")
    return results if by is None else [*results, fit.linearity_test(by=by or None, **shared)]


def _of_a_system(
    fit: Any, arguments: argparse.Namespace, options: dict[str, Any], draws: dict[str, Any]
) -> list[Any]:
    results, testing = [], draws if draws.get("robust") else {}
    bases = {
        name: list(zip(*vectors, strict=True))
        for name in ("beta", "alpha")
        if (vectors := vars(arguments)[name])
    }
    if arguments.causing and not arguments.caused:
        raise InputError("--causing needs --caused.")
    if arguments.caused:
        results.append(fit.granger_causality(arguments.caused, arguments.causing, **testing))
    if arguments.weak_exogeneity:
        results.append(fit.weak_exogeneity(arguments.weak_exogeneity, **testing))
    if arguments.lr or bases:
        test = fit.lr(dict(arguments.lr) if arguments.lr else None, **bases, **testing)
        results += [fit := test.restricted, test]
    banding = {name: value for name, value in draws.items() if name != "checkpoint"}
    results += [
        getattr(fit, name)(steps, **banding)
        for name in ("fevd", "irf")
        if (steps := vars(arguments)[name]) is not None
    ]
    if (
        arguments.forecast is not None
        and (arguments.pairs or arguments.rolling)
        and options.keys() & set(COLUMN_OPTIONS)
    ):
        raise InputError("--forecast with further terms takes one dataset, not --pairs or --rolling.")
    if arguments.forecast is not None:
        # Rows of the file after the series end hold the further terms' future values.
        terms = {name: options[name] for name in ("exog", "exog_coint") if name in options}
        future = {name: frame.iloc[frame.index.get_loc(fit.sample[1]) + 1 :] for name, frame in terms.items()}
        if any(frame.empty for frame in future.values()):
            raise InputError(
                "--forecast needs the further terms' future values: add rows for them to the file."
            )
        results.append(fit.forecast(arguments.forecast, **future))
    return results
