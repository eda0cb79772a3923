"""The colours and the axes that all plots share."""

from __future__ import annotations

from typing import Any, Literal, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from scipy import ndimage

from irhtc._core.statistics import colour_limits
from irhtc._core.status import Status
from irhtc._core.types import Array

# Okabe and Ito's, which colour-blind readers can tell apart.
BLUE = "#0072b2"
ORANGE = "#d55e00"
PINK = "#cc79a7"
GREY = "#6b7280"
SERIES_COLOURS = (BLUE, ORANGE, "#009e73", PINK, "#e69f00", "#56b4e9", "#111827")
_SERIES_MARKERS = "osD^v"  # five against seven colours, which gives 35 different pairs
TEXTBOOK_STYLES: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dashes, "linewidth": 1} for colour in (GREY, "#a6761d") for dashes in ("--", ":")
]
"""Of the flat plate and the rotating disk, each laminar and turbulent."""

STATUS_COLOURS = {
    Status.DEAD: "#111827",
    Status.SATURATED: "#d55e00",
    Status.OUT_OF_RANGE: "#8c2d04",
    Status.OFF_MESH: "#4b5563",
    Status.OCCLUDING_EDGE: "#7f1d5a",
    Status.MIXED_WITH_BACKGROUND: "#9ca3af",
    Status.NO_FIT: "#cc79a7",
    Status.NO_THICKNESS: "#6a51a3",
    Status.POOR_FIT: "#e69f00",
    Status.HIGH_BIOT: "#f0e442",
    Status.SHORT_RECORD: "#56b4e9",
    Status.NOISY: "#0072b2",
    Status.OUTSIDE_CAMERA_CALIBRATION: "#a6761d",
    Status.GRAZING: "#bcbddc",
    Status.NEAR_EDGE: "#a1d99b",
    Status(0): "#009e73",
}
"""In order of precedence, for a pixel with several flags."""

_SMALLEST_FEATURE = 3  # pixels across; a faulty pixel is smaller, and a jet's peak is not
_ROOM = 0.04  # about a region, of its longer side
_LEAST_ROOM = 2  # pixels


class Box(NamedTuple):
    """A part of a picture, in pixels. `right` and `bottom` are the first beyond it."""

    left: int
    top: int
    right: int
    bottom: int

    @classmethod
    def around(cls, mask: Array) -> Box:
        """What holds all of `mask` (y, x), with a little room."""
        y, x = np.nonzero(mask)
        room = max(round(_ROOM * max(np.ptp(x), np.ptp(y))), _LEAST_ROOM)
        rows, columns = mask.shape
        left, top = (max(int(along.min()) - room, 0) for along in (x, y))
        return cls(left, top, min(int(x.max()) + room + 1, columns), min(int(y.max()) + room + 1, rows))

    @property
    def shape(self) -> tuple[int, int]:
        """Its rows and columns."""
        return self.bottom - self.top, self.right - self.left


def crop(ax: Axes, box: Box, units_per_pixel: float) -> None:
    """Show only this part of a picture."""
    left, top, right, bottom = units_per_pixel * (np.array(box) - 0.5)
    ax.set(xlim=(left, right), ylim=(bottom, top))


def axes_or_new(ax: Axes | None) -> Axes:
    """The axes given, or those of a new figure on the screen."""
    if ax is not None:
        return ax
    from matplotlib import pyplot  # which looks for a display, so the commands do without it

    _, new = pyplot.subplots(layout="constrained")
    return new


def series_style(index: int) -> dict[str, Any]:
    """The colour and the marker of one among many lines."""
    return {
        "color": SERIES_COLOURS[index % len(SERIES_COLOURS)],
        "marker": _SERIES_MARKERS[index % len(_SERIES_MARKERS)],
    }


def labelled(name: str, unit: str) -> str:
    """An axis label."""
    return f"{name} ({unit})" if unit else name


def map_limits(values: Array) -> tuple[float, float]:
    """`colour_limits` of a map (y, x), widened to every peak and trough that is more than a few odd pixels."""
    low, high = colour_limits(values)
    finite = np.isfinite(values)
    peak = ndimage.minimum_filter(np.where(finite, values, -np.inf), _SMALLEST_FEATURE).max()
    trough = ndimage.maximum_filter(np.where(finite, values, np.inf), _SMALLEST_FEATURE).min()
    return min(low, float(trough)), max(high, float(peak))


def ends_beyond(values: Array, low: float, high: float) -> Literal["neither", "min", "max", "both"]:
    """The ends of a colour bar that get an arrow, since some values lie beyond them."""
    if (values < low).any():
        return "both" if (values > high).any() else "min"
    return "max" if (values > high).any() else "neither"


def axis_units_per_pixel(pixel_size: float | None) -> float:
    """Pictures are drawn in millimetres where those are known, and else in pixels."""
    return 1e3 * pixel_size if pixel_size else 1.0


def show_image(ax: Axes, values: Array, pixel_size: float | None, label: str | None, **style: Any) -> None:
    """Draw a picture (y, x), with a colour bar if it has a `label`. `style` goes to `imshow`."""
    rows, columns = values.shape
    extent = axis_units_per_pixel(pixel_size) * np.array([-0.5, columns - 0.5, rows - 0.5, -0.5])
    unit = "mm" if pixel_size else "pixel"
    ax.set(xlabel=f"x ({unit})", ylabel=f"y ({unit})")
    show_over(ax, values, tuple(extent), label, **style)


def show_over(ax: Axes, values: Array, extent: tuple[float, ...], label: str | None, **style: Any) -> None:
    """`show_image`, for a picture with these left, right, bottom and top ends."""
    if "norm" not in style:
        low, high = colour_limits(values)
        style = {"vmin": low, "vmax": high} | style
    image = ax.imshow(values, extent=extent, interpolation="nearest", **style)  # type: ignore[arg-type]
    if label:
        extend = ends_beyond(values, *image.get_clim())
        ax.figure.colorbar(image, cax=ax.inset_axes((1.03, 0, 0.035, 1)), label=label, extend=extend)
