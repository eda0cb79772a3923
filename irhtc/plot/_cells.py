"""Maps on the blade's own coordinates, and grids of many panels."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from matplotlib import colors, ticker
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.image import AxesImage

from irhtc._core.types import Array

from ._text import drawable, fonts_for

NO_VALUE_COLOUR = "0.8"
"""A grey, since a ratio of 1 is white."""
H_LABEL = "h (W/(m² K))"

_LONGEST_NAME = 30  # characters
_NARROWEST_RATIO = 1.02  # so that noise between like runs does not fill the scale
_ROUND_RATIOS = (1.25, 1.5, 2, 4, 5, 10, 20, 50, 100)
_MOST_COLUMNS = 5
_GAP_BETWEEN_BLADES = 0.15  # of a chord


def figure_or_new(figure: Figure | None, size: tuple[float, float]) -> Figure:
    """The figure given, or a new one on the screen, at this size in inches."""
    if figure is None:
        from matplotlib import pyplot

        figure = pyplot.figure()
    figure.set_layout_engine("constrained")
    figure.set_size_inches(size)
    return figure


def grid_for(panels: int) -> tuple[int, int]:
    """The rows and columns that hold this many, with few places left empty."""
    rows = math.ceil(panels / _MOST_COLUMNS)
    return rows, math.ceil(panels / rows)


def wrapped_axes(figure: Figure | SubFigure, panels: int, columns: int) -> list[Axes]:
    """Axes for this many panels, row by row."""
    rows = math.ceil(panels / columns)
    return [figure.add_subplot(rows, columns, number + 1) for number in range(panels)]


def short(name: object) -> str:
    """A user's name for a title. A long one keeps both its ends, which is where runs differ."""
    text = str(name)
    half = _LONGEST_NAME // 2
    return text if len(text) <= _LONGEST_NAME else f"{text[: half - 1]}…{text[-half:]}"


def set_title(ax: Axes, *lines: str) -> None:
    """Of lines that may hold a user's text."""
    ax.set_title("\n".join(map(drawable, lines)), fontsize=9, fontfamily=fonts_for(*lines))


def ratio_norm(ratios: Array) -> colors.LogNorm:
    """A colour scale with 1 in its middle."""
    widest = max(float(np.exp(np.nanmax(abs(np.log(ratios)), initial=0.0))), _NARROWEST_RATIO)
    return colors.LogNorm(1 / widest, widest)


def _ratio_ticks(widest: float) -> list[float]:
    """Round numbers on either side of 1."""
    within = [ratio for ratio in _ROUND_RATIOS if ratio <= widest]
    if len(within) < 3:
        evenly = ticker.MaxNLocator(5, steps=[1, 2, 5, 10]).tick_values(1 / widest, widest)
        return [float(tick) for tick in evenly if 1 / widest <= tick <= widest]
    above = [ratio for ratio in within if ratio >= 2][-3:]
    return [1 / ratio for ratio in reversed(above)] + [1, *above]


def ratio_bar(figure: Figure | SubFigure, image: AxesImage, axes: list[Axes], label: str, **style: Any) -> None:
    """The colour bar of an image that has a `ratio_norm`."""
    _, widest = image.get_clim()
    bar = figure.colorbar(image, ax=axes, ticks=_ratio_ticks(widest), format="%g", **style)
    bar.set_label(drawable(label), fontfamily=fonts_for(label))
    bar.ax.yaxis.set_minor_locator(ticker.NullLocator())


def show_cells(ax: Axes, values: Array, marked: Array | None = None, **style: Any) -> AxesImage:
    """Draw (blade, span, chord), with the span to the right and one blade below another. `marked` cells get a dot."""
    blades, spans, chords = values.shape
    tops = np.arange(blades) * (1 + _GAP_BETWEEN_BLADES)
    for top, own in zip(tops, values):
        image = ax.imshow(own.T, extent=(0, 1, top + 1, top), aspect="auto", interpolation="nearest", **style)
    if marked is not None:
        blade, span, chord = np.nonzero(marked)
        size = min(30 / max(spans, chords * math.sqrt(blades)), 3)  # points, which keeps the dots apart
        ax.plot((span + 0.5) / spans, tops[blade] + (chord + 0.5) / chords, "k.", markersize=size)
    ax.set(xlim=(0, 1), ylim=(tops[-1] + 1, 0), xlabel="span", xticks=(0, 0.5, 1), facecolor=NO_VALUE_COLOUR)
    if blades == 1:
        ax.set(ylabel="chord", yticks=(0, 0.5, 1))
    else:
        ax.set_yticks(tops + 0.5, [str(number + 1) for number in range(blades)])
        ax.set_ylabel("blade; the chord runs down")
    ax.tick_params(labelsize=8)
    return image


def cell_panel_height(blades: int) -> float:
    """Inches, with the title."""
    return 0.75 + max(1.2, 0.55 * blades)
