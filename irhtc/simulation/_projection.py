"""A scenario's sheet bent into a twisted blade, and the camera that sees it from one side.

A wall is solved flat. Rolling it about a slanting line twists and cambers it, and stretches nothing. A
rotor is dished, which stretches it by a few percent.
"""

from __future__ import annotations

import functools
import struct
from dataclasses import dataclass

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from irhtc._core.types import Array

from ._scenario import Scenario

FIELD_OF_VIEW = 28.0  # degrees

_SLANT = np.radians(30)  # of the line about which the sheet is rolled, from the span
_DISTANCE = 1.08  # over that at which a squarely seen sheet would keep its size, so that the near side stays in view
_TILT_AXIS = (0.8, -0.6, 0.0)
_NEWTON_STEPS = 15
_LONGEST_MOVE = 10.0  # pixels in one of them


@dataclass(frozen=True)
class Projection:
    """The part's X and Y run along the sheet's, and Z away from the camera."""

    scenario: Scenario

    @property
    def is_square(self) -> bool:
        """Whether the camera simply faces the flat sheet."""
        return not (self.scenario.has_mesh or self.scenario.tilt)

    @property
    def _middle(self) -> Array:
        return (np.array(self.scenario.size[::-1]) - 1) / 2

    def seen(self, image: Array) -> Array:
        """A picture of the flat sheet as the camera sees it. Beside the sheet it is zero."""
        if self.is_square:
            return image
        return cv2.remap(image, np.nan_to_num(self.on_sheet, nan=-9).astype(np.float32), None, cv2.INTER_LINEAR)

    def in_space(self, xy: Array, depth: Array | float = 0.0) -> Array:
        """(..., 3), m: places (..., xy) of the flat sheet, at this `depth` behind its front."""
        roll = np.radians(-self.scenario.orientation) + _SLANT
        along = np.array([np.cos(roll), np.sin(roll)])
        across = np.array([-np.sin(roll), np.cos(roll)])
        flat = (xy - self._middle) * self.scenario.pixel
        curvature = max(np.radians(self.scenario.twist), 1e-9) / (min(self.scenario.size) * self.scenario.pixel)
        if self.scenario.outline == "rotor":
            front = np.concatenate([flat, curvature * (flat**2).sum(axis=-1, keepdims=True) / 2], axis=-1)
            inwards = np.concatenate([-curvature * flat, np.ones_like(flat[..., :1])], axis=-1)
            return front + (depth / np.linalg.norm(inwards, axis=-1))[..., None] * inwards
        angle = curvature * (flat @ across)
        sideways = (1 / curvature - depth) * np.sin(angle)
        away = 2 * np.sin(angle / 2) ** 2 / curvature + depth * np.cos(angle)
        in_plane = (flat @ along)[..., None] * along + sideways[..., None] * across
        return np.concatenate([in_plane, away[..., None]], axis=-1)

    @property
    def _focal_length(self) -> float:
        return float(self.scenario.size[1] / 2 / np.tan(np.radians(FIELD_OF_VIEW) / 2))

    def before_camera(self, xyz: Array) -> Array:
        """(..., 3), m: points of the part along the camera's own axes."""
        if self.scenario.filmed_face == "back":
            xyz = xyz * [1, -1, -1]
        turn = Rotation.from_rotvec(np.radians(self.scenario.tilt) * np.array(_TILT_AXIS)).as_matrix()
        return xyz @ turn.T + [0, 0, _DISTANCE * self._focal_length * self.scenario.pixel]

    def in_picture(self, xyz: Array) -> Array:
        """(..., xy): where the camera sees points of the part."""
        before_camera = self.before_camera(xyz)
        return self._middle + self._focal_length * before_camera[..., :2] / before_camera[..., 2:]

    @functools.cached_property
    def on_sheet(self) -> Array:
        """(y, x, xy): the place of the flat sheet that each of the camera's pixels sees; NaN if it sees none."""
        pixels = np.moveaxis(np.indices(self.scenario.size, float)[::-1], 0, -1)

        def miss(xy: Array) -> Array:
            return self.in_picture(self.in_space(xy)) - pixels

        xy = pixels.copy()
        for _ in range(_NEWTON_STEPS):
            jacobian = np.stack([miss(xy + half) - miss(xy - half) for half in np.eye(2) / 2], axis=-1)
            xy -= np.clip(np.linalg.solve(jacobian, miss(xy)[..., None])[..., 0], -_LONGEST_MOVE, _LONGEST_MOVE)
        is_found = (abs(miss(xy)).max(axis=-1) < 1e-3) & (np.linalg.det(jacobian) > 0)
        return np.where(is_found[..., None], xy, np.nan)


def solid_between(layers: Array, xyz: Array) -> Array:
    """(triangle, corner): the closed surface of a lattice (layer, row, column) of indices of the points `xyz`."""

    def between(lattice: Array) -> Array:
        corners = (lattice[:-1, :-1], lattice[1:, :-1], lattice[1:, 1:], lattice[:-1, 1:])
        return np.stack(corners, axis=2).reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)

    def rim(lattice: Array) -> Array:
        return np.concatenate([lattice[0, :-1], lattice[:-1, -1], lattice[-1, :0:-1], lattice[::-1, 0]])

    rims = np.array([rim(layer) for layer in layers[::-1]])
    triangles = np.concatenate([between(layers[0]), between(layers[-1][::-1]), between(rims)])
    if np.linalg.det(xyz[triangles]).sum() < 0:  # six times the volume
        return triangles[:, ::-1]
    return triangles


def binary_stl(triangles: Array) -> bytes:
    """The file, in mm, of triangles (triangle, corner, 3) in m."""
    normals = np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0])
    records = np.zeros(len(triangles), [("normal", "<f4", 3), ("corners", "<f4", (3, 3)), ("spare", "<u2")])
    records["normal"] = normals / np.linalg.norm(normals, axis=1, keepdims=True)
    records["corners"] = 1e3 * triangles
    return b"A blade simulated by irhtc, in mm".ljust(80) + struct.pack("<I", len(records)) + records.tobytes()
