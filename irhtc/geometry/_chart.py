"""The region as a drawing would show it: seen squarely and from afar. On a plane this is the rectified view."""

from __future__ import annotations

import functools
from dataclasses import dataclass

import numpy as np
from scipy import ndimage
from scipy.spatial import KDTree

from irhtc._core.threads import thread_count
from irhtc._core.types import Array

from ._surface_map import SurfaceMap
from ._surfaces import Axis
from ._vectors import dot, length, unit

_IN_PLANE = 0.7  # of an axis's length that must show in the chart for it to be one of the chart's; two always do
_FACES_AXIS = 0.5  # a cosine; the blades of a radial fan, with less, would show too little of themselves along the axis
_MARGIN = 3  # cells about the region
_MOST_CELLS = 1500  # each way
_SEARCH_RADIUS = 4  # cells, within which a pixel is looked for. At the steepest view, one is about as long
_STAIRCASE_BLUR = 0.7  # pixels; the chart stretches their corners, which might pass for the surface's
_EDGE_ON = 0.1  # a pixel with less of its area showing in the chart cannot be found from there


@dataclass(frozen=True)
class Chart:
    """An orthographic picture of the region, in square cells, with its sides as in the camera's picture."""

    surface_map: SurfaceMap
    axes: Array
    """(xy, 3): the unit vectors in the part's frame that point to its right, and down."""
    corner: Array
    """(2,), m along those, of its first cell."""
    cell_size: float
    """m."""
    size: tuple[int, int]
    """Rows and columns."""
    axis: Axis | None
    """About which the part turns, if that is known."""

    @property
    def faces_axis(self) -> bool:
        """Whether it looks along the axis, which is then one point of it."""
        return self.axis is not None and bool(np.allclose(self.axes @ self.axis.direction, 0))

    def of_points(self, xyz: Array) -> Array:
        """(..., xy), in cells: where points of the part lie in it."""
        return (xyz @ self.axes.T - self.corner) / self.cell_size

    def of_pixel(self, xy: tuple[float, float]) -> Array:
        """(xy,), in cells: of a place in or beside the picture, which is taken to lie in the region's mean plane."""
        camera = self.surface_map.geometry.camera
        (xyz,) = camera.on_plane(np.array([xy]), self.surface_map.xyz.mean(axis=0), np.cross(*self.axes))
        return self.of_points(xyz)

    @functools.cached_property
    def _lookup(self) -> tuple[KDTree, Array, Array]:
        """Where the pixels lie in the chart; their own (x, y); and the pixels that one cell to each side comes to."""
        tangents = self.surface_map.tangents @ self.axes.T / self.cell_size
        shows = abs(np.linalg.det(tangents)) > _EDGE_ON * self.surface_map.area / self.cell_size**2
        return (
            KDTree(self.of_points(self.surface_map.xyz[shows])),
            self.surface_map.xy[shows],
            np.linalg.inv(tangents[shows]),
        )

    def in_picture(self, points: Array, search_radius: float = np.inf) -> Array:
        """(..., xy): where the camera sees these points. NaN if no pixel is within `search_radius` cells."""
        tree, xy, slopes = self._lookup
        distance, nearest = tree.query(points, distance_upper_bound=search_radius, workers=thread_count())
        nearest = np.minimum(nearest, len(xy) - 1)
        found = xy[nearest] + np.einsum("...i,...ij->...j", points - tree.data[nearest], slopes[nearest])
        return np.where(np.isfinite(distance)[..., None], found, np.nan)

    def redrawn(self, mask: Array) -> Array:
        """A `mask` of the camera's picture, as one of the chart."""
        cells = np.moveaxis(np.indices(self.size)[::-1], 0, -1)
        x, y = np.moveaxis(np.nan_to_num(self.in_picture(cells, _SEARCH_RADIUS), nan=-2), -1, 0)
        smooth = ndimage.gaussian_filter(mask.astype(np.float32), _STAIRCASE_BLUR)
        return ndimage.map_coordinates(smooth, [y, x], order=1, mode="grid-constant") >= 0.5


def _sides(normal: Array, right: Array, down: Array) -> Array:
    """The chart's axes, across `normal`. The first is that of the part's frame which is nearest to `right`."""
    candidates = np.vstack([np.eye(3), -np.eye(3)])
    candidates -= np.outer(candidates @ normal, normal)
    candidates = unit(candidates[length(candidates) > _IN_PLANE])
    # A quarter turn of any of them serves as well.
    candidates = np.vstack([candidates, np.cross(normal, candidates)])
    first = candidates[np.argmax(candidates @ right)]
    second = np.cross(normal, first)
    return np.array([first, second if second @ down > 0 else -second])


def chart_of(surface_map: SurfaceMap, rotor_centre: tuple[float, float] | None = None) -> Chart:
    """The chart across the region's mean normal; for a rotor or a stated axis that faces that way, across the axis."""
    geometry = surface_map.geometry
    normal = unit(surface_map.area @ surface_map.normal)
    axis = geometry.axis
    if axis is None and rotor_centre is not None:
        centre = np.array([rotor_centre])
        if geometry.part:
            axis = Axis(geometry.camera.position, geometry.camera.rays(centre)[0])
        else:
            axis = Axis(geometry.camera.on_plane(centre, surface_map.xyz[0], normal)[0], normal)
    if axis and abs(dot(axis.direction, normal)) > _FACES_AXIS:
        normal = axis.direction

    axes = _sides(normal, *surface_map.tangents.mean(axis=0))
    flat = surface_map.xyz @ axes.T
    cell_size = max(surface_map.pixel_size, float(np.ptp(flat, axis=0).max()) / _MOST_CELLS)
    columns, rows = np.ceil(np.ptp(flat, axis=0) / cell_size).astype(int) + 2 * _MARGIN + 1
    return Chart(surface_map, axes, flat.min(axis=0) - _MARGIN * cell_size, cell_size, (rows, columns), axis)
