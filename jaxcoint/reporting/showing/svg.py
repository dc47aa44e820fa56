"""Lines and points as SVG, so that a report needs no plotting library, and its labels stay text."""

import math
from collections.abc import Sequence
from html import escape
from typing import Literal, NamedTuple

import numpy as np

from ...errors import shortened

BLUE, ORANGE, GREY = "#2b7bba", "#d9822b", "#8a8f98"
_WIDTH, _HEIGHT = 440, 270
_LEFT, _RIGHT, _TOP, _BOTTOM = 58, 424, 30, 226
_TICKS = 5
_MOST_POINTS = 1500
_LONGEST_LABEL = 50
_WIDTH_OF_A_LETTER = 7


class Layer(NamedTuple):
    kind: Literal["line", "bold line", "points"]
    x: np.ndarray
    y: np.ndarray
    colour: str
    label: str = ""


class Chart(NamedTuple):
    title: str
    layers: Sequence[Layer]
    x_label: str = ""
    x_ticks: dict[float, str] | None = None
    """``None`` for round numbers."""


class _Scale(NamedTuple):
    """From the data's units to the picture's."""

    low: float
    high: float
    start: float
    end: float

    @classmethod
    def around(cls, values: np.ndarray, start: float, end: float) -> "_Scale":
        low, high = float(np.min(values)), float(np.max(values))
        margin = 0.03 * (high - low) or 1.0
        return cls(low - margin, high + margin, start, end)

    def __call__(self, values: np.ndarray | float) -> np.ndarray:
        return self.start + (np.asarray(values) - self.low) / (self.high - self.low) * (self.end - self.start)


def round_ticks(low: float, high: float) -> dict[float, str]:
    """About five multiples of 1, 2 or 5 times a power of ten."""
    rough = (high - low) / _TICKS
    power = 10.0 ** math.floor(math.log10(rough))
    step = min((factor * power for factor in (1, 2, 5, 10)), key=lambda size: abs(math.log(size / rough)))
    digits = max(4, math.ceil(math.log10(max(abs(low), abs(high)) / step)) + 1)
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    return {count * step: f"{count * step:.{digits}g}" for count in multiples}


def _thinned(layer: Layer) -> np.ndarray:
    """The rows to draw. A long line keeps the extremes of each stretch, so that no spike is lost."""
    rows = np.arange(len(layer.x))
    if len(rows) <= _MOST_POINTS:
        return rows
    stretches = np.array_split(rows, _MOST_POINTS // 2)
    lowest = [stretch[layer.y[stretch].argmin()] for stretch in stretches]
    highest = [stretch[layer.y[stretch].argmax()] for stretch in stretches]
    return np.union1d(lowest, highest)


def _marks(layer: Layer, across: _Scale, up: _Scale) -> str:
    rows = _thinned(layer)
    points = [f"{x:.1f} {y:.1f}" for x, y in zip(across(layer.x[rows]), up(layer.y[rows]), strict=True)]
    if layer.kind == "points":  # a stroke of no length, with round ends, is a dot
        path, width, opacity = "".join(f"M{point}h0" for point in points), 4.0, 0.55
    else:
        path, width, opacity = "M" + "L".join(points), 2.4 if layer.kind == "bold line" else 1.2, 1.0
    return (
        f'<path d="{path}" fill="none" stroke="{layer.colour}" stroke-width="{width}" '
        f'stroke-opacity="{opacity}" stroke-linecap="round" stroke-linejoin="round"/>'
    )


def _text(text: str, x: float, y: float, anchor: str = "middle", colour: str = "currentColor") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{escape(text)}</text>'


def _grid_line(path: str) -> str:
    return f'<path d="{path}" stroke="{GREY}" stroke-opacity="0.25"/>'


def _legend(layers: Sequence[Layer]) -> list[str]:
    """Each label is in the colour of its layer."""
    labels = []
    left = _LEFT
    for layer in layers:
        if layer.label:
            labels.append(_text(layer.label, left, _TOP - 10, "start", layer.colour))
            left += _WIDTH_OF_A_LETTER * (len(layer.label) + 3)
    return labels


def drawn(chart: Chart) -> str:
    across = _Scale.around(np.concatenate([layer.x for layer in chart.layers]), _LEFT, _RIGHT)
    up = _Scale.around(np.concatenate([layer.y for layer in chart.layers]), _BOTTOM, _TOP)
    parts = []
    for value, label in round_ticks(up.low, up.high).items():
        height = float(up(value))
        parts += [_grid_line(f"M{_LEFT} {height:.1f}H{_RIGHT}"), _text(label, _LEFT - 6, height + 4, "end")]
    for value, label in (chart.x_ticks or round_ticks(across.low, across.high)).items():
        place = float(across(value))
        parts += [_grid_line(f"M{place:.1f} {_TOP}V{_BOTTOM}"), _text(label, place, _BOTTOM + 17)]
    parts += [_marks(layer, across, up) for layer in chart.layers]
    parts.append(_text(shortened(chart.x_label, _LONGEST_LABEL), (_LEFT + _RIGHT) / 2, _HEIGHT - 6))
    parts += _legend(chart.layers)
    return (
        f'<svg viewBox="0 0 {_WIDTH} {_HEIGHT}" font-size="13" role="img" aria-label="{escape(chart.title)}">'
        f"{''.join(parts)}</svg>"
    )
