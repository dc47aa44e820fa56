"""Fonts for users' names, which may be in any script."""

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


def _file_of(family: str) -> str:
    return font_manager.findfont(font_manager.FontProperties(family=[family]))


def _find_fonts(label: Text) -> set[str]:
    """Add installed fonts for the characters that its own lack. It returns those that none has."""
    missing = {letter for letter in label.get_text() if not letter.isascii()}
    families = list(label.get_fontfamily())
    for family in families:
        missing = missing and _lacking(missing, _file_of(family))
    # The Last Resort font has every character, as a box.
    installed = {font.name for font in font_manager.fontManager.ttflist if "Last Resort" not in font.name}
    for family in sorted(installed if missing else ()):
        left = _lacking(missing, _file_of(family))
        if left != missing:
            missing = left
            families.append(family)
            label.set_fontfamily(families)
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
