"""Laying the grid: on the picture itself; or, with a geometry, on its chart, and then along the true surface."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from irhtc._core.findings import Findings
from irhtc._core.masks import pixels_of
from irhtc._core.types import Array
from irhtc.experiment import RegionSettings
from irhtc.geometry import Chart

from ._blade import has_four_clear_sides
from ._grid import Drawing, Grid, grid_over
from ._view import Rotor


def _read(table: Array, span: Array, chord: Array) -> Array:
    """A `table` (span, chord), at even steps of both from 0 to 1, at these places."""
    rows, columns = table.shape
    return ndimage.map_coordinates(table, [span * (rows - 1), chord * (columns - 1)], order=1, mode="nearest")


def _distance_along_rows(xyz: Array) -> Array:
    """(row, point), m: from the first of each row of points (row, point, 3)."""
    steps = np.linalg.norm(np.diff(xyz, axis=1), axis=-1)
    return np.pad(np.cumsum(steps + 1e-12, axis=1), ((0, 0), (1, 0)))


def _inverse(shares: Array) -> Array:
    """(row, point): where, from 0 to 1 along each row, its `shares` reach even steps."""
    even = np.linspace(0, 1, shares.shape[1])
    return np.array([np.interp(even, row, even) for row in shares])


def _along_surface(flat: Grid, chart: Chart, pixels: Array, root_radius: float | None) -> Grid:
    """A grid of the chart, as one of the picture whose span and chord are shares of true lengths along the surface.

    The grid is of those of the region's pixels at which `pixels` is true. `root_radius` is in metres.
    """
    surface_map = chart.surface_map
    span, chord, chord_length = np.zeros((3, len(flat.span)))
    meshes = []
    for blade, in_picture in enumerate(chart.in_picture(flat.mesh)):
        xyz = surface_map.at(in_picture)
        along_chord = _distance_along_rows(xyz)
        along_span = _distance_along_rows(xyz.swapaxes(0, 1))
        chord_share = along_chord / along_chord[:, -1:]
        span_share = along_span / along_span[:, -1:]

        own = flat.blade == blade
        where = (flat.span[own], flat.chord[own])
        span[own] = _read(span_share.T, *where)
        chord[own] = _read(chord_share, *where)
        chord_length[own] = _read(along_chord, flat.span[own], np.ones(own.sum()))
        evenly = (_inverse(span_share).T, _inverse(chord_share))
        meshes.append(np.stack([_read(in_picture[..., axis], *evenly) for axis in (0, 1)], axis=-1))

    radius = flat.radius * chart.cell_size
    if root_radius is None and chart.axis:
        radius = chart.axis.radius(surface_map.xyz[pixels])
    return replace(
        flat,
        span=span,
        chord=chord,
        radius=radius / surface_map.pixel_size,
        chord_length=chord_length / surface_map.pixel_size,
        mesh=np.array(meshes),
    )


def _outline_for_axes(mask: Array, drawn: Array | None, findings: Findings) -> Array:
    """The surface's own. Only where that has no four clear sides, as a blade with its hub, does the drawing serve."""
    if drawn is None or not (mask & ~drawn).any() or has_four_clear_sides(mask):
        return mask
    findings.note("axes-from-drawing", "The surface has no four clear edges, so span and chord follow the drawing.")
    return mask & drawn


def _hub_in_chart(chart: Chart, in_picture: tuple[float, float] | None) -> Array | None:
    if chart.faces_axis:
        assert chart.axis is not None
        return chart.of_points(chart.axis.point)
    return None if in_picture is None else chart.of_pixel(in_picture)


def lay_grid(
    mask: Array,
    settings: RegionSettings,
    findings: Findings,
    *,
    rotor: Rotor | None,
    pixel_size: float | None,
    drawn: Array | None = None,
    chart: Chart | None = None,
) -> Grid:
    """The grid over `mask`. With a `chart` of it, `pixel_size` is not used."""
    outline = _outline_for_axes(mask, drawn, findings)
    on_grid = outline[mask]
    hub = settings.hub or (rotor.centre if rotor else None)
    if chart is None:
        points = pixels_of(outline)
        drawing = Drawing(outline, points, None if hub is None else np.array(hub, float), pixel_size)
        return grid_over(drawing, settings, rotor, findings).spread_over(on_grid)

    points = chart.of_points(chart.surface_map.xyz[on_grid])
    drawing = Drawing(chart.redrawn(outline), points, _hub_in_chart(chart, hub), chart.cell_size, chart.in_picture)
    flat = grid_over(drawing, settings, rotor, findings)
    return _along_surface(flat, chart, on_grid, settings.root_radius).spread_over(on_grid)
