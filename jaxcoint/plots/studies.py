"""The figure of a power study."""

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from ..api.results.power import PowerStudy
from ..errors import InputError, choose
from .axes import labelled_axes, legend_below, wrong_kind
from .fonts import legible

_ERRORS_IN_A_BAND = 1.96


@legible
def power(study: PowerStudy, along: str | None = None, *, ax: Axes | None = None) -> Axes:
    """Rejection rates with 95% Monte Carlo bands: a line for each test and each value of the other names.

    Options:
        along (default None): the name on the horizontal axis; None is the first of ``over``.
        ax (default None): the axes to draw on; None makes a figure.
    """
    if not isinstance(study, PowerStudy):
        raise wrong_kind(study, "a power study")
    if study.rates.index.names[0] is None:
        raise InputError("This plot needs a power study over a grid of designs.")
    rates, errors = pd.DataFrame(study.rates), pd.DataFrame(study.std_errors)
    designs = rates.index.to_frame(index=False)
    along = choose("along", along or designs.columns[0], designs.columns)
    others = [name for name in designs if name != along]
    curves = designs.groupby(others, sort=False) if others else [((), designs)]

    ax = labelled_axes(ax, f"Rejections at {100 * study.level:g}%", along, "share of samples")
    ax.axhline(study.level, color="0.5", linestyle=":")
    lines, names = [], []
    for values, rows in curves:
        if pd.api.types.is_numeric_dtype(rows[along]):
            rows = rows.sort_values(along)
        for test in rates:
            rate = rates[test].to_numpy()[rows.index]
            reach = _ERRORS_IN_A_BAND * errors[test].to_numpy()[rows.index]
            lines += ax.plot(rows[along], rate, marker="o", markersize=3)
            band = np.clip([rate - reach, rate + reach], 0, 1)
            ax.fill_between(rows[along], *band, alpha=0.2, color=lines[-1].get_color())
            of_design = [f"{name}={value}" for name, value in zip(others, values, strict=True)]
            names.append(", ".join([test, *of_design] if study.rates.ndim > 1 else of_design))
    if any(names):
        legend_below(ax, lines, names)
    ax.set_ylim(bottom=0)
    return ax
