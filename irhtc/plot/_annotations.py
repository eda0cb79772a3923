"""The lines that are drawn over a picture: the grid, its edges, and the outline of the part."""

from __future__ import annotations

import tomllib
from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from skimage import measure

from irhtc._core.types import Array
from irhtc.result import findings_of

from ._rectified import Rectified
from ._style import ORANGE, PINK, axis_units_per_pixel

_EDGES = {  # for each: its words, the code that says that it was guessed, and its colour
    "leading": ("leading edge", "leading-edge-guessed", ORANGE),
    "inner": ("root", "root-guessed", PINK),
}
_FIRST_ALONG = {"leading": "mesh_chord", "inner": "mesh_span"}
_OF_RECTANGLE = {"leading": "chord = 0", "inner": "span = 0"}
_NAMED_BY = {"leading": {"leading_edge", "rotation"}, "inner": {"root"}}  # keys of [region]


def _borders_along(mesh: Array, cells: int) -> list[Array]:
    """The lines that part the first axis of `mesh` (point, point, xy) into this many cells."""
    lines = []
    for position in np.linspace(0, len(mesh) - 1, cells + 1):
        before = min(int(position), len(mesh) - 2)
        lines.append(mesh[before] + (position - before) * (mesh[before + 1] - mesh[before]))
    return lines


def grid_lines(result: xr.Dataset) -> list[Array]:
    """The borders of the grid's cells, each as points (x, y) in pixels."""
    lines = []
    for mesh in result["mesh"].values:
        lines += _borders_along(mesh, result.sizes["span_cell"])
        lines += _borders_along(mesh.swapaxes(0, 1), result.sizes["chord_cell"])
    return lines


def edge_labels(result: xr.Dataset) -> dict[str, str]:
    """A label for the edges at which chord and span start, by their names in the result. A guess says so."""
    codes = findings_of(result).codes
    stated = tomllib.loads(result.attrs["experiment"]).get("region", {}).keys()
    labels = {}
    for edge, (words, code, _) in _EDGES.items():
        if code in codes:
            labels[edge] = f"{words} (a guess)"
        elif result.attrs["grid_kind"] == "blade" or stated & _NAMED_BY[edge]:
            labels[edge] = words
        else:
            labels[edge] = _OF_RECTANGLE[edge]
    return labels


def part_outline(result: xr.Dataset) -> list[Array]:
    """The lines (point, xy) in the picture where the camera should see the mesh end; none without a mesh."""
    if "part_in_view" not in result:
        return []
    return [line[:, ::-1] for line in measure.find_contours(result["part_in_view"].values, 0.5)]


def draw_line(result: xr.Dataset, ax: Axes, points: Array, **style: Any) -> None:
    """`points` (point, xy) are in pixels."""
    scale = axis_units_per_pixel(result.attrs.get("pixel_size"))
    ax.plot(*(scale * points).T, scalex=False, scaley=False, **style)


def _is_in_view(result: xr.Dataset, ax: Axes, points: Array) -> bool:
    x, y = axis_units_per_pixel(result.attrs.get("pixel_size")) * points.reshape(-1, 2).T
    left, right = sorted(ax.get_xlim())
    top, bottom = sorted(ax.get_ylim())
    return bool(((x >= left) & (x <= right) & (y >= top) & (y <= bottom)).any())


def mark_edges(result: xr.Dataset, ax: Axes, view: Rectified | None = None) -> None:
    """Draw the leading edge and the root where they are in view, with a legend above the axes."""
    for edge, label in edge_labels(result).items():
        _, _, colour = _EDGES[edge]
        lines = result["edges"].sel(edge=edge).values
        if view:
            lines = view.of_points(result["mesh_xyz"].isel({_FIRST_ALONG[edge]: 0}).values)
        if _is_in_view(result, ax, lines):
            for blade, points in enumerate(lines):
                draw_line(result, ax, points, color=colour, linewidth=2, label=None if blade else label)
    handles, _ = ax.get_legend_handles_labels()
    if handles:
        ax.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=2, fontsize=9, frameon=False, borderaxespad=0)
