"""Users' names, and the verdict, on a figure."""

from __future__ import annotations

import functools
import textwrap
from typing import Any

from matplotlib import font_manager, rcParams
from matplotlib.figure import Figure

from irhtc._core.findings import Findings
from irhtc._core.formatting import printable

_NO_GLYPH = "□"
_PLACEHOLDER_FONTS = ("Last Resort", "LastResort", ".")  # they claim every character, and draw a box for it

_VERDICT_COLOURS = {  # of the text and of its ground
    "good": ("#00664a", "#e6f6f0"),
    "caution": ("#7a4b00", "#fff1d0"),
    "unusable": ("#ffffff", "#b3261e"),
}
_VERDICT_POINTS = 10
_CHARACTERS_PER_INCH = 12  # at that size, with room to spare
_INCHES_PER_LINE = 0.18
_MOST_VERDICT_LINES = 9


def _has_glyph(font_file: Any, character: str) -> bool:
    try:
        return bool(font_manager.get_font(font_file).get_char_index(ord(character)))
    except (OSError, RuntimeError):  # a font that has been removed since matplotlib listed it
        return False


@functools.cache
def _family_with(character: str) -> str | None:
    """An installed font that has a character which the usual one lacks."""
    for font in font_manager.fontManager.ttflist:
        is_plain = font.style == "normal" and font.weight in (400, "normal")
        if is_plain and not font.name.startswith(_PLACEHOLDER_FONTS) and _has_glyph(font.fname, character):
            return font.name
    return None


def _fallbacks(text: str) -> dict[str, str | None]:
    usual = font_manager.findfont(font_manager.FontProperties())
    return {own: _family_with(own) for own in text if not own.isascii() and not _has_glyph(usual, own)}


def drawable(text: str) -> str:
    """A user's text, in which no dollar sign starts mathematics, and a box stands for what no installed font has."""
    text = printable(text).replace("$", r"\$")
    return text.translate({ord(character): _NO_GLYPH for character, family in _fallbacks(text).items() if not family})


def fonts_for(*texts: str) -> list[str]:
    """The usual fonts, and after them whichever others these texts need."""
    others = filter(None, _fallbacks("".join(texts)).values())
    return [*rcParams["font.family"], *dict.fromkeys(others)]


def as_legend_text(text: str) -> str:
    """`drawable`, for a legend, which would hide a text that starts with an underscore."""
    return " " + drawable(text)


def draw_legend(ax: Any, place: str = "best") -> None:
    """A small legend whose entries may be users' names."""
    _, labels = ax.get_legend_handles_labels()
    ax.legend(loc=place, prop={"size": 8, "family": fonts_for(*labels)})


def draw_legend_beside(figure: Figure, ax: Any) -> None:
    """The legend of these axes, at the right of the whole figure."""
    handles, labels = ax.get_legend_handles_labels()
    if ax.get_legend():
        ax.get_legend().remove()
    figure.legend(
        handles, labels, loc="outside right upper", frameon=False, prop={"size": 8, "family": fonts_for(*labels)}
    )


def show_verdict(figure: Figure, findings: Findings, *, is_wanted: bool = True) -> None:
    """Head the figure with the verdict, for which it grows. "Unusable" shows with its reason, wanted or not."""
    if not (is_wanted or findings.objections):
        return
    width, height = figure.get_size_inches()
    lines = []
    for line in findings.verdict_lines[:2]:
        lines += textwrap.wrap(line.strip(), int(_CHARACTERS_PER_INCH * width))
    if len(lines) > _MOST_VERDICT_LINES:
        lines[_MOST_VERDICT_LINES - 1 :] = ["..."]
    colour, ground = _VERDICT_COLOURS[findings.verdict]
    figure.set_size_inches(width, height + _INCHES_PER_LINE * (len(lines) + 1))
    figure.suptitle(
        "\n".join(map(drawable, lines)),
        color=colour,
        fontsize=_VERDICT_POINTS,
        fontfamily=fonts_for(*lines),
        bbox={"facecolor": ground, "edgecolor": "none", "boxstyle": "round,pad=0.3"},
    )
