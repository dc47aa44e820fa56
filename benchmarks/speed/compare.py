"""Times the public API beside each peer, and checks that they agree."""

import argparse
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
from . import regressions, star, systems

CASES = {
    "star": star.bootstrap,
    "nls": regressions.nls,
    "bootstrap": regressions.bootstrap,
    "ennls": regressions.ennls,
    "screen": systems.screen,
    "gaussian": systems.gaussian,
    "adaptive": systems.adaptive,
}
REPEATS = 5


def timed(function: Callable[..., Any], *arguments: Any) -> tuple[float, Any]:
    began = time.perf_counter()
    result = function(*arguments)
    return time.perf_counter() - began, result


def best(function: Callable[..., Any], *arguments: Any) -> float:
    return min(timed(function, *arguments)[0] for _ in range(REPEATS))


def peak_operations() -> float:
    """Float64 operations per second in a large matrix product, by the better of XLA and BLAS."""
    matrix = np.random.default_rng(0).normal(size=(2048, 2048))
    with jax.enable_x64(True):
        placed = jax.device_put(matrix)
        return (
            2
            * len(matrix) ** 3
            / min(best(lambda: (placed @ placed).block_until_ready()), best(lambda: matrix @ matrix))
        )


def measure(name: str) -> list[dict[str, Any]]:
    warnings.simplefilter("ignore", jc.FitWarning)
    case = CASES[name]()
    result = case.ours()
    warm = best(case.ours)
    peak = peak_memory()
    ours = {
        "work": case.title,
        "count": case.count,
        "warm": warm,
        "memory": peak,
        "operations": case.operations,
    }
    rows = []
    for peer in case.peers():
        peer.check(result, peer.run(peer.count))
        rows.append(
            ours
            | {"peer": peer.name, "peer_each": best(peer.run, peer.count) / peer.count, "target": peer.target}
        )
    return rows


def markdown(table: pd.DataFrame) -> str:
    rows = [list(table.columns), ["---"] * table.shape[1], *table.astype(str).to_numpy().tolist()]
    return "\n".join(f"| {' | '.join(row)} |" for row in rows)


def report(found: pd.DataFrame, peak: float) -> str:
    micro, ours = "{:,.1f}".format, found.drop_duplicates("work")
    each = ours.warm / ours["count"]
    own = {
        "Work": ours.work,
        "Replicates": ours["count"].map("{:,}".format),
        "Warm, s": ours.warm.round(2),
        "Each, us": (1e6 * each).map(micro),
        "Peak memory, MB": ours.memory.round().astype(int),
        "Times the arithmetic bound": (each * peak / ours.operations).round().astype(int),
    }
    versus = {
        "Work": found.work.where(~found.work.duplicated(), ""),
        "Peer": found.peer,
        "Peer, us each": (1e6 * found.peer_each).map(micro),
        "Ratio": found.ratio.map("{:.1f}x".format),
        "Target": found.target.map("{:g}x".format) + np.where(found.ratio < found.target, ", missed", ""),
    }
    machine = (
        f"Device: {jax.devices()[0].device_kind} ({platform.machine()}, {cpu_cores()} cores), "
        f"{peak / 1e9:.0f} GFLOP/s measured peak. Python {platform.python_version()}, jax "
        f"{jax.__version__}."
    )
    return "\n\n".join([machine, markdown(pd.DataFrame(versus)), markdown(pd.DataFrame(own))])


def write(found: pd.DataFrame, text: str) -> None:
    import matplotlib.pyplot as plt

    docs, mark = Path(__file__).parents[2] / "docs", "<!-- speed -->"
    before, _, after = (docs / "performance.md").read_text().split(mark)
    (docs / "performance.md").write_text(f"{before}{mark}\n{text}\n{mark}{after}")
    figure, axes = plt.subplots(figsize=(9, 4.6), layout="constrained")
    labels = found.work.str.split(",").str[0] + ": " + found.peer
    axes.bar_label(axes.barh(labels, found.ratio - 1, left=1), found.ratio.map("{:.1f}x".format), padding=3)
    axes.set(
        xscale="log",
        xlabel="times faster than the peer (warm)",
        xlim=(min(1, found.ratio.min() / 2), 4 * found.ratio.max()),
    )
    axes.invert_yaxis()
    figure.savefig(docs / "speed.png", dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; all by default")
    parser.add_argument("--write", action="store_true", help="rewrite the tables and the plot in docs/")
    arguments, rows = parser.parse_args(), []
    for name in arguments.cases or CASES:
        # A new process for each case makes its peak memory its own.
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            rows += pool.submit(measure, name).result()
    found = pd.DataFrame(rows)
    found["ratio"] = found.peer_each * found["count"] / found.warm
    print(text := report(found, peak_operations()))
    if arguments.write:
        write(found, text)
