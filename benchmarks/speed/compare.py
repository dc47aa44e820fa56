"""Times the public API beside each peer, and checks that they agree."""

import argparse
import functools
import multiprocessing
import platform
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import jax
import numpy as np
import pandas as pd

import jaxcoint as jc
from jaxcoint.engine.schedule import cpu_cores

from ..common import peak_memory
from . import bounds, chart, regressions, robust, searches, star, systems

CASES = {
    "wild": functools.partial(star.bootstrap, "wild"),
    "iid": functools.partial(star.bootstrap, "iid"),
    "robust adf": functools.partial(robust.adf, 200),
    "long robust adf": functools.partial(robust.adf, 1000),
    "robust engle-granger": functools.partial(robust.engle_granger, 200),
    "long robust engle-granger": functools.partial(robust.engle_granger, 1000),
    "nls": regressions.nls,
    "default fit": regressions.default_fit,
    "default bootstrap": regressions.default_bootstrap,
    "robust bootstrap": regressions.robust_bootstrap,
    "bootstrap": regressions.bootstrap,
    "ennls": regressions.ennls,
    "screen": systems.screen,
    "gaussian": systems.gaussian,
    "adaptive": systems.adaptive,
    "johansen": systems.johansen,
    "zivot-andrews": searches.zivot_andrews,
    "threshold": searches.threshold,
    "bounds": functools.partial(bounds.bounds, 100, 1),
    "larger bounds": functools.partial(bounds.bounds, 200, 2),
}
REPEATS = 5


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - began, result


def best(function: Callable[..., Any], *arguments: Any) -> float:
    return min(timed(function, *arguments)[0] for _ in range(REPEATS))


def measure(name: str) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", jc.FitWarning)
    case = CASES[name]()
    result, rows = case.ours(), []
    ours = {"work": case.title, "count": case.count, "warm": best(case.ours), "memory": peak_memory()}
    for peer in case.peers():
        peer.check(result, peer.run(peer.count))
        # In turn, so that a slow spell of the machine falls on both.
        own, theirs = np.min(
            [(timed(case.ours)[0], timed(peer.run, peer.count)[0]) for _ in range(REPEATS)], 0
        )
        each, ours["warm"] = theirs / peer.count, min(ours["warm"], own)
        rows.append({"peer": peer.name, "ratio": each * case.count / own, "target": peer.target})
    return [ours | row for row in rows or [{"peer": None, "ratio": np.nan, "target": None}]]


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] * table.shape[1], *table.astype(str).to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def report(found: pd.DataFrame) -> str:
    """A row for each peer. Our own figures stand in the first row of each piece of work."""
    ours = {
        "Work": found.work,
        "Replicates": found["count"].map("{:,}".format),
        "Seconds": found.warm.map("{:.2f}".format),
        "Peak MB": found.memory.map("{:.0f}".format),
    }
    table = pd.DataFrame({name: column.where(~found.work.duplicated(), "") for name, column in ours.items()})
    table.insert(1, "Peer", found.peer.fillna("none"))
    table.insert(2, "Times as fast", found.ratio.map(chart.shown, na_action="ignore").fillna(""))
    machine = (
        f"Device: {jax.devices()[0].device_kind} ({platform.machine()}, {cpu_cores()} cores). "
        f"Python {platform.python_version()}, jax {jax.__version__}."
    )
    return f"{markdown(table)}\n\n{machine}"


def write(found: pd.DataFrame, text: str) -> None:
    docs, mark = Path(__file__).parents[2] / "docs", "<!-- speed -->"
    before, _, after = (docs / "performance.md").read_text().split(mark)
    (docs / "performance.md").write_text(f"{before}{mark}\n\n{text}\n\n{mark}{after}")
    chart.save(found.dropna(subset="peer"), docs / "figures" / "speed.png")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--write", action="store_true", help="rewrite the table and the chart in docs/")
    arguments, rows = parser.parse_args(), []
    for name in arguments.cases or CASES:
        # A new process for each case makes its peak memory its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows += pool.submit(measure, name).result()
    found = pd.DataFrame(rows).astype({"target": float})
    text = report(found)
    print(text)
    for row in found[found.ratio < found.target].itertuples():
        print(f"Below the target of {row.target:g}x: {row.work}, against {row.peer}")
    if arguments.write:
        write(found, text)
