"""The piece of the surface that each pixel sees."""

from __future__ import annotations

import functools
from dataclasses import dataclass, replace

import numpy as np
from scipy import ndimage

from irhtc._core.errors import InputError
from irhtc._core.masks import filled_from_nearest, pixels_of
from irhtc._core.status import Status, set_flag
from irhtc._core.types import Array

from ._camera import in_pieces
from ._geometry import Geometry
from ._thickness import Crossing, cross_wall
from ._vectors import dot, length

STEEPEST_SURE_VIEW = 55.0
"""Degrees from the normal, up to which a paint's emissivity holds."""

_STEEPEST_VIEW = 75.0  # degrees; a pixel is then four times as long, and sees much that is reflected
_GAP = 3.0  # times the expected distance between neighbours; beyond it they see different pieces of the part
_ON_SURFACE = 0.5  # pixels, from the tangent plane of the nearest wall; a narrow edge lies further off
_SMOOTHING = 1.5  # pixels, over which the facets of a mesh are smoothed before a gradient is taken


@dataclass(frozen=True)
class SurfaceMap:
    """Where a region's pixels lie on the surface. Arrays run over those pixels, in the order of the rows.

    A pixel that sees nothing usable is put in the tangent plane of the nearest that does, so that all are finite.
    """

    geometry: Geometry
    mask: Array
    """(y, x): the region."""
    xyz: Array
    """(pixel, 3), m."""
    normal: Array
    """(pixel, 3): of unit length, on the camera's side."""
    tangents: Array
    """(pixel, xy, 3), m: how far the point moves for one column, and for one row."""
    view_angle: Array
    """Degrees from the normal; NaN where the surface is not seen."""
    status: Array
    """What the view alone says against each pixel."""
    crossing: Crossing | None
    """What lies behind each, on a mesh."""

    @functools.cached_property
    def xy(self) -> Array:
        """(pixel, 2): each one's column and row."""
        return pixels_of(self.mask)

    @functools.cached_property
    def metric(self) -> Array:
        """(pixel, xy, xy), m2: the scalar products of the tangents."""
        return np.einsum("pik,pjk->pij", self.tangents, self.tangents)

    @functools.cached_property
    def area(self) -> Array:
        """m2."""
        return length(np.cross(self.tangents[:, 0], self.tangents[:, 1]))

    @functools.cached_property
    def pixel_size(self) -> float:
        """m: the side of a square as large as a typical pixel's area."""
        return float(np.sqrt(np.median(self.area)))

    @functools.cached_property
    def _nearest(self) -> Array:
        return _nearest_of(self.mask, np.ones(len(self.xyz), bool))

    def at(self, xy: Array) -> Array:
        """(..., 3): the points of the surface at any places (..., xy) of the picture in or near the region."""
        rows, columns = self.mask.shape
        column, row = np.moveaxis(np.clip(np.rint(xy), 0, [columns - 1, rows - 1]).astype(int), -1, 0)
        pixel = self._nearest[row, column]
        return self.xyz[pixel] + np.einsum("...i,...ik->...k", xy - self.xy[pixel], self.tangents[pixel])

    def as_of_solid(self) -> tuple[SurfaceMap, Array]:
        """With a value over the ribs too; and the thickness (pixel,), m, of a flat wall that is much like the solid.

        That is the mesh's, smoothed over its own size, since the front does not feel a narrow rib at its full depth.
        """
        assert self.crossing is not None
        rays, hits = self.geometry.look(self.xy)
        seen = self.geometry.camera.position + hits.distance[:, None] * rays
        is_over_rib = self.crossing.is_end_on & (length(seen - self.xyz) < _ON_SURFACE * self.pixel_size)
        xyz = np.where(is_over_rib[:, None], seen, self.xyz)
        status = np.where(is_over_rib, self.status & ~np.uint16(Status.NO_THICKNESS), self.status)
        thickness = self.crossing.thickness
        is_known = np.isfinite(thickness)
        width = float(np.median(thickness[is_known])) / self.pixel_size
        smooth = np.exp(ndimage.gaussian_filter(np.log(thickness[_nearest_of(self.mask, is_known)]), width))[self.mask]
        return replace(self, xyz=xyz, status=status), np.where(is_known | is_over_rib, smooth, np.nan)

    def _gradient(self, values: Array) -> Array:
        """(pixel, xy): of a map (pixel,) along the columns and the rows. Its NaN take after their neighbours."""
        image = values[_nearest_of(self.mask, np.isfinite(values))]
        orders = ((0, 1), (1, 0))
        return np.column_stack([ndimage.gaussian_filter(image, _SMOOTHING, order)[self.mask] for order in orders])

    @property
    def curvature(self) -> Array:
        """m-1: the sum of the two principal curvatures, positive where the surface bulges towards the camera."""
        of_normal = np.stack([self._gradient(component) for component in self.normal.T], axis=-1)
        second_form = np.einsum("pik,pjk->pij", of_normal, self.tangents)
        return np.einsum("pij,pji->p", np.linalg.inv(self.metric), second_form)

    @functools.cached_property
    def shifts(self) -> Array:
        """(pixel, xy, error), pixels: how far each independent error of the pose moves the surface in the picture."""
        errors = self.geometry.pose.errors
        pieces = in_pieces(self.xyz)
        return np.concatenate([self.geometry.camera.project_with_jacobian(piece)[1] @ errors for piece in pieces])

    @property
    def std_of_place(self) -> Array:
        """Pixels: how well the pose tells where each one's point of the surface appears."""
        return length(self.shifts.reshape(len(self.xyz), -1))

    def std_from_pose(self, values: Array) -> Array:
        """The standard uncertainty of a map (pixel,) that was read off the part, since the pose is not exact."""
        return length(np.einsum("pi,pie->pe", self._gradient(values), self.shifts))

    @property
    def relative_std_of_area(self) -> float:
        """From the pose: by how much its errors stretch the picture of the region."""
        design = np.column_stack([self.xy, np.ones(len(self.xy))])
        along_x, along_y = (np.linalg.lstsq(design, self.shifts[:, axis])[0][axis] for axis in (0, 1))
        return float(length(along_x + along_y))


def _nearest_of(mask: Array, wanted: Array) -> Array:
    """(y, x): the index, among the mask's pixels, of the nearest one that is `wanted` (pixel,)."""
    index = np.full(mask.shape, -1)
    index[mask] = np.where(wanted, np.arange(len(wanted)), -1)
    return filled_from_nearest(index, index >= 0)


def _beside_a_gap(mask: Array, xyz: Array, tangents: Array) -> Array:
    """(pixel,): true where the lens mixes two pieces of the part, one behind the other. `xyz` is NaN off the part."""
    points = np.full((*mask.shape, 3), np.nan)
    points[mask] = xyz
    at_gap = np.zeros(mask.shape, bool)
    neighbours = [(np.s_[:, :-1], np.s_[:, 1:]), (np.s_[:-1, :], np.s_[1:, :])]
    for axis, (one, other) in enumerate(neighbours):
        expected = np.zeros(mask.shape)
        expected[mask] = length(tangents[:, axis])
        is_gap = length(points[one] - points[other]) > _GAP * np.maximum(expected[one], expected[other])
        at_gap[one] |= is_gap
        at_gap[other] |= is_gap
    return ndimage.binary_dilation(at_gap)[mask]


def _status(view_angle: Array, beside_gap: Array, crossing: Crossing | None) -> Array:
    status = np.zeros(len(view_angle), np.uint16)
    set_flag(status, Status.GRAZING, view_angle > STEEPEST_SURE_VIEW)
    set_flag(status, Status.OCCLUDING_EDGE, beside_gap)
    set_flag(status, Status.OFF_MESH, np.isnan(view_angle))
    # Each of these sees something else along with its own piece of the surface.
    set_flag(status, Status.MIXED_WITH_BACKGROUND, beside_gap | ~(view_angle < _STEEPEST_VIEW))
    if crossing:
        set_flag(status, Status.NO_THICKNESS, crossing.is_end_on)
    return status


def locate(geometry: Geometry, mask: Array) -> SurfaceMap:
    """Follow the ray of each pixel of the region `mask` to the surface."""
    eye = geometry.camera.position
    xy = pixels_of(mask)
    rays, hits = geometry.look(xy)
    seen = eye + hits.distance[:, None] * rays
    cosine = np.where(np.isfinite(hits.distance), dot(hits.normal, rays), np.nan)
    view_angle = np.degrees(np.arccos(np.minimum(abs(cosine), 1)))
    crossing = cross_wall(geometry.part, seen, rays, hits) if geometry.part else None

    is_usable = view_angle < _STEEPEST_VIEW
    if crossing:
        is_usable &= ~crossing.is_end_on
    if not is_usable.any():
        raise InputError(
            f"By the [geometry] points, no pixel of the region sees the surface within {_STEEPEST_VIEW:.0f}° of its "
            "normal. Check that they were clicked on this video, and on the object that is to be mapped."
        )
    donor = _nearest_of(mask, is_usable)[mask]
    normal = (-np.sign(cosine)[:, None] * hits.normal)[donor]

    # Far from its donor, a ray might never meet that plane. So the donor's own tangents are carried on.
    def in_tangent_plane(offset: Array) -> Array:
        return geometry.camera.on_plane(xy[donor] + offset, seen[donor], normal)

    tangents = np.stack([in_tangent_plane(half) - in_tangent_plane(-half) for half in np.eye(2) / 2], axis=1)
    xyz = seen[donor] + np.einsum("pi,pik->pk", xy - xy[donor], tangents)
    status = _status(view_angle, _beside_a_gap(mask, seen, tangents), crossing)
    return SurfaceMap(geometry, mask, xyz, normal, tangents, view_angle, status, crossing)
