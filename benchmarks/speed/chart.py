"""The speed table at a glance: for each piece of work, its best peer of each kind."""

from pathlib import Path

import pandas as pd

_KINDS = {
    "arch or statsmodels": ("arch|statsmodels", "#2b7bba", "o"),
    "NumPy, SciPy or JAX": ("", "#4a9d6a", "s"),
    "hand-written Numba": ("Numba", "#d9822b", "D"),
}
"""The pattern of a peer's name, its colour and its marker. The empty pattern takes the rest."""


def shown(ratio: float) -> str:
    return f"{ratio:,.0f}" if ratio >= 10 else f"{ratio:.2g}"


def save(found: pd.DataFrame, path: Path) -> None:
    import matplotlib.pyplot as plt

    kinds = pd.Series("NumPy, SciPy or JAX", found.index)
    for kind, (pattern, _, _) in _KINDS.items():
        if pattern:
            kinds[found.peer.str.contains(pattern)] = kind
    ratios = found.groupby([found.work, kinds]).ratio.min().unstack()
    ratios = ratios.loc[ratios.max(axis=1).sort_values().index]
    figure, axes = plt.subplots(figsize=(8.6, 6.4), layout="constrained")
    axes.axvspan(0.2, 1, color="0.93")
    axes.axvline(1, color="0.4", linewidth=1)
    for kind, (_, colour, marker) in _KINDS.items():
        axes.plot(ratios[kind], ratios.index, marker, color=colour, markersize=8, label=kind)
    ticks = [0.3, 1, 10, 100, 1000]
    axes.set(xscale="log", xlim=(0.2, 2 * ratios.max(axis=None)), xlabel="jaxcoint's speed over the peer's")
    axes.set_xticks(ticks, ["slower", "equal", "10x", "100x", "1,000x"])
    axes.minorticks_off()
    axes.grid(color="0.88")
    axes.spines[["top", "right"]].set_visible(False)
    figure.legend(loc="outside upper center", ncols=3, frameon=False)
    figure.savefig(path, dpi=110)
