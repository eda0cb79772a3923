"""What a ray can meet: a plane, or a part that is given as a mesh of triangles."""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from irhtc._core.types import Array
from irhtc.readers import require_cad

from ._topology import Joints, joints_of
from ._vectors import dot, length, unit

_RESOLUTION = 2e-5  # of a part's size. Embree works in single precision, and its rays start at the camera
_SAME_PART = 1e-4  # of its size
_ROUND_WITHIN = 0.02  # of a variance; room for a keyway, or balancing holes


class Hits(NamedTuple):
    """Where rays first meet a surface."""

    distance: Array
    """(ray,), m; NaN for one that meets nothing."""
    normal: Array
    """(ray, 3): of unit length, and outwards as the surface itself has it."""


class Axis(NamedTuple):
    """A straight line, such as that about which a part turns."""

    point: Array
    direction: Array
    """Of unit length."""

    def radius(self, xyz: Array) -> Array:
        """Each point's distance from it."""
        return length(np.cross(xyz - self.point, self.direction))

    def nearest_to(self, other: Axis) -> Array:
        """The point of it that is nearest to the `other` line."""
        (along, _), *_ = np.linalg.lstsq(np.column_stack([self.direction, other.direction]), other.point - self.point)
        return self.point + along * self.direction


def distance_to_plane(starts: Array, directions: Array, point: Array, normal: Array) -> Array:
    """How far each ray runs to the plane through `point`. The arguments broadcast."""
    with np.errstate(divide="ignore", invalid="ignore"):
        return dot(point - starts, normal) / dot(directions, normal)


@dataclass(frozen=True)
class Plane:
    """A flat surface without an end."""

    point: Array
    normal: Array

    def meet(self, starts: Array, directions: Array) -> Hits:
        """For rays from `starts` (3,) or (ray, 3), along unit `directions` (ray, 3)."""
        distance = distance_to_plane(starts, directions, self.point, self.normal)
        is_ahead = np.isfinite(distance) & (distance > 0)
        return Hits(np.where(is_ahead, distance, np.nan), np.tile(self.normal, (len(directions), 1)))


@dataclass(frozen=True)
class Part:
    """The object as its CAD file has it."""

    vertices: Array
    """(vertex, 3), m."""
    triangles: Array
    """(triangle, 3): indices of vertices, anticlockwise from outside."""

    @functools.cached_property
    def _middle(self) -> Array:
        return (self.vertices.min(axis=0) + self.vertices.max(axis=0)) / 2

    @functools.cached_property
    def size(self) -> float:
        """m: the diagonal of its box."""
        return float(length(np.ptp(self.vertices, axis=0)))

    @property
    def resolution(self) -> float:
        """m: surfaces that are nearer to each other than this cannot be told apart."""
        return _RESOLUTION * self.size

    def is_same_as(self, other: Part) -> bool:
        """Whether the two have the same box, but for the rounding of another unit or format."""
        boxes = [np.r_[part.vertices.min(axis=0), part.vertices.max(axis=0)] for part in (self, other)]
        return bool(np.ptp(boxes, axis=0).max() < _SAME_PART * self.size)

    def _vector_areas(self) -> Array:
        first, second, third = np.moveaxis(self.vertices[self.triangles], 1, 0)
        return np.cross(second - first, third - first) / 2

    def _shared_among_corners(self, of_triangles: Array) -> Array:
        return np.bincount(self.triangles.ravel(), np.repeat(of_triangles, 3) / 3, len(self.vertices))

    @property
    def vertex_areas(self) -> Array:
        """(vertex,), m2: a third of each triangle that has the vertex."""
        return self._shared_among_corners(length(self._vector_areas()))

    @property
    def vertex_normals(self) -> Array:
        """(vertex, 3): the mean of those triangles' outward normals, by their areas. It has unit length."""
        sums = np.column_stack([self._shared_among_corners(component) for component in self._vector_areas().T])
        return sums / np.maximum(length(sums), np.finfo(float).tiny)[:, None]

    @functools.cached_property
    def joints(self) -> Joints:
        """Of its triangles."""
        return joints_of(self.triangles)

    @functools.cached_property
    def _embree(self) -> Any:
        trimesh = require_cad()
        centred = trimesh.Trimesh(self.vertices - self._middle, self.triangles, process=False)
        return trimesh.ray.ray_pyembree.RayMeshIntersector(centred)

    def meet(self, starts: Array, directions: Array) -> Hits:
        """For rays from `starts` (3,) or (ray, 3), along unit `directions` (ray, 3)."""
        if not len(directions):
            return Hits(np.empty(0), np.empty((0, 3)))
        starts = np.broadcast_to(starts, directions.shape)
        triangle = self._embree.intersects_first(starts - self._middle, directions)
        first, second, third = np.moveaxis(self.vertices[self.triangles[triangle]], 1, 0)
        normal = unit(np.cross(second - first, third - first))
        distance = distance_to_plane(starts, directions, first, normal)
        return Hits(np.where((triangle >= 0) & np.isfinite(distance), distance, np.nan), normal)

    def axis_of_symmetry(self) -> Axis | None:
        """That of a whole rotor of three blades or more, across which its surface is spread alike in all directions."""
        corners = self.vertices[self.triangles] - self._middle
        area = length(np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]))
        # The middles of a triangle's sides give its second moments exactly.
        middles = ((corners + np.roll(corners, 1, axis=1)) / 2).reshape(-1, 3)
        weights = np.repeat(area, 3)
        spreads, directions = np.linalg.eigh(np.cov(middles.T, aweights=weights))
        lower_two_alike, upper_two_alike = spreads[:2] > (1 - _ROUND_WITHIN) * spreads[1:]
        if lower_two_alike == upper_two_alike:
            return None
        centroid = self._middle + np.average(middles, axis=0, weights=weights)
        return Axis(centroid, directions[:, 2 if lower_two_alike else 0])

    def shows(self, points: Array, eye: Array) -> Array:
        """(point,): true where nothing of the part lies between the `eye` and that point of it."""
        lines_of_sight = points - eye
        return ~(self.meet(eye, unit(lines_of_sight)).distance < length(lines_of_sight) - self.resolution)

    def touches(self, points: Array, within: float) -> Array:
        """(point,): true for each of a few points that lies `within` this distance of the surface."""
        closest_point = require_cad().triangles.closest_point
        is_near = np.zeros(len(points), bool)
        for index, point in enumerate(points):
            # A triangle whose corners all lie beyond the same side of a box about the point cannot be near it.
            sides = np.packbits(np.hstack([self.vertices < point - within, self.vertices > point + within]), axis=1)
            shared_sides = np.bitwise_and.reduce(sides[self.triangles, 0], axis=1)
            corners = self.vertices[self.triangles[shared_sides == 0]]
            if len(corners):
                with np.errstate(all="ignore"):  # of triangles without an area
                    nearest = closest_point(corners, np.tile(point, (len(corners), 1)))
                is_near[index] = (length(nearest - point) <= within).any()
        return is_near
