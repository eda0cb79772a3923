"""What the public objects show in Jupyter: small tables and pictures. Users' text is set as text."""

from __future__ import annotations

import base64
import html
import io
from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from .formatting import printable
from .statistics import colour_limits
from .types import Array

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_PANEL = (3.2, 2.4)  # inches
_DPI = 80
_MOST_POINTS = 2000  # of one line, which is more than the picture has pixels


def _cell(tag: str, text: object) -> str:
    return f'<{tag} style="text-align:left">{html.escape(printable(str(text)))}</{tag}>'


def table(rows: Iterable[Sequence[object]], headings: Sequence[str] = ()) -> str:
    """HTML. The first cell of each row is its name."""
    lines = ["".join(_cell("th", heading) for heading in headings)] if headings else []
    lines += [_cell("th", name) + "".join(_cell("td", cell) for cell in cells) for name, *cells in rows]
    return f"<table>{''.join(f'<tr>{line}</tr>' for line in lines)}</table>"


def text_table(rows: Iterable[Sequence[object]], headings: Sequence[str] = ()) -> str:
    """The same for a terminal, with its columns aligned."""
    cells = [[str(cell) for cell in row] for row in ([headings] if headings else []) + list(rows)]
    widths = [max(map(len, column)) for column in zip(*cells)]
    return "\n".join("  ".join(map(str.ljust, row, widths)).rstrip() for row in cells)


def card(title: str, facts: Iterable[Sequence[object]], *more: str) -> str:
    """HTML: a title, a table of facts, and `more` that is HTML already."""
    return f"<p><b>{html.escape(printable(title))}</b></p>{table(facts)}{''.join(more)}"


def picture(figure: Figure, description: str) -> str:
    """HTML that holds the figure itself."""
    png = io.BytesIO()
    figure.savefig(png, format="png", dpi=_DPI)
    encoded = base64.b64encode(png.getvalue()).decode()
    return f'<img alt="{html.escape(description)}" src="data:image/png;base64,{encoded}">'


def _figure(width: float) -> Figure:
    from matplotlib.figure import Figure  # half a second, which a script need not wait for

    return Figure((width * _PANEL[0], _PANEL[1]), layout="constrained")


def maps(pictures: Mapping[str, Array], label: str, colours: str) -> str:
    """HTML: pictures (y, x) side by side, under their titles and on one colour scale."""
    figure = _figure(len(pictures) + 0.3)
    low, high = colour_limits(np.array(list(pictures.values())))
    for ax, (title, values) in zip(figure.subplots(1, len(pictures), squeeze=False)[0], pictures.items()):
        image = ax.imshow(values, colours, vmin=low, vmax=high)
        ax.set_title(title, fontsize=10)
    figure.colorbar(image, ax=figure.axes, label=label)
    return picture(figure, label)


def histories(time: Array, panels: Mapping[str, Mapping[str, Array]]) -> str:
    """HTML: for each label of an axis, a panel with these named histories (time,). `time` is in s."""
    figure = _figure(1.7 * len(panels))
    stride = len(time) // _MOST_POINTS + 1
    for ax, (label, lines) in zip(figure.subplots(1, len(panels), squeeze=False)[0], panels.items()):
        drawn = []
        for values in lines.values():
            has_value = np.flatnonzero(np.isfinite(values))[::stride]
            drawn += ax.plot(time[has_value], values[has_value])
        ax.set(xlabel="time (s)", ylabel=label.replace("$", r"\$"))
        ax.legend(drawn, [name.replace("$", r"\$") for name in lines], fontsize=8)
    return picture(figure, "The histories")
