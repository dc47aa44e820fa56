"""Fonts for users' names, which may be in any script."""

import dataclasses
import functools
import warnings
from collections.abc import Callable
from typing import Any, TypeVar, cast

import numpy as np
from matplotlib import font_manager
from matplotlib.text import Text

_Plot = TypeVar("_Plot", bound=Callable[..., object])


def _lacking(characters: set[str], font_file: str) -> set[str]:
    try:
        font = font_manager.get_font(font_file)
    except (OSError, RuntimeError):  # it was removed or damaged after matplotlib listed it
        return characters
    return {character for character in characters if not font.get_char_index(ord(character))}


def _file_of(family: str, weight: int) -> str:
    return font_manager.findfont(font_manager.FontProperties(family=[family], weight=weight))


def _as_number(weight: str | int) -> int:
    return font_manager.weight_dict[weight] if isinstance(weight, str) else weight


def _installed(weight: int) -> list[font_manager.FontEntry]:
    """Upright ones first, by their nearness to this weight."""
    # The Last Resort font has every character, as a box.
    fonts = [font for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name]
    return sorted(
        fonts, key=lambda font: (font.style != "normal", abs(_as_number(font.weight) - weight), font.name)
    )


def _find_fonts(label: Text) -> set[str]:
    """Add installed fonts for the characters that its own lack. It returns those that none has."""
    missing = {letter for letter in label.get_text() if not letter.isascii()}
    families, weight = list(label.get_fontfamily()), _as_number(label.get_fontweight())
    for family in families:
        missing = missing and _lacking(missing, _file_of(family, weight))
    for font in _installed(weight) if missing else ():
        if font.name in families or _lacking(missing, font.fname) == missing:
            continue
        if _as_number(font.weight) != weight:
            # matplotlib would draw with it all the same, and log that the family lacks this weight.
            font_manager.fontManager.ttflist.append(dataclasses.replace(font, weight=weight))
        families.append(font.name)
        label.set_fontfamily(families)
        missing = _lacking(missing, _file_of(font.name, weight))
        if not missing:
            break
    return missing


def legible(plot: _Plot) -> _Plot:
    """Gives a plot's labels fonts that can draw them. If there is none, it warns once and spells them out."""

    @functools.wraps(plot)
    def draw(*args: object, **kwargs: object) -> Any:
        axes: Any = plot(*args, **kwargs)
        undrawn: set[str] = set()
        for label in np.ravel(axes)[0].figure.findobj(Text):
            missing = _find_fonts(label)
            if missing:
                label.set_text(
                    label.get_text().translate({ord(letter): f"<{ord(letter):04X}>" for letter in missing})
                )
                undrawn |= missing
        if undrawn:
            warnings.warn(
                f"No installed font has {''.join(sorted(undrawn))}, so the figure shows their Unicode "
                "numbers. Install a font for that script, such as one of Noto's, or rename the series.",
                stacklevel=2,
            )
        return axes

    return cast(_Plot, draw)
