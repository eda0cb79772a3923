"""What the camera reads of the solid's temperature: where each pixel looks, and how wide an area it averages.

Near an edge or a rib, a tenth of a pixel is worth a per cent of h. So the errors of the camera's pose and the width of
the lens's blur are parameters of the inverse problem. Each is counted in its own standard uncertainties.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse

from irhtc._core.types import Array
from irhtc.geometry import POSE_ERRORS, SurfaceMap
from irhtc.solid import Elements

CAMERA_PARAMETERS = POSE_ERRORS + 1
"""The pose's errors, and then the blur."""

_BLUR = 0.55  # pixels: the standard deviation of a well focused camera's point spread function
_BLUR_STD = 1.0  # relative, of its square
_RING = np.sqrt(2) * _BLUR * np.array([[1, 0], [-1, 0], [0, 1], [0, -1]])  # four points with that standard deviation
_OTHER_SURFACE = 1.0  # pixels from the tangent plane, beyond which a ray has met another piece of the part
_POSE_STEP = 0.2  # pixels, of a finite difference


def _ring_round(surface_map: SurfaceMap) -> Array:
    """(point of the ring, pixel, 3), m. Where one leaves the surface, all four are at the pixel's own point."""
    ring = []
    for offset in _RING:
        rays, hits = surface_map.geometry.look(surface_map.xy + offset)
        ring.append(surface_map.geometry.camera.position + hits.distance[:, None] * rays)
    height = np.sum((ring - surface_map.xyz) * surface_map.normal, axis=-1)
    is_on_surface = (abs(height) < _OTHER_SURFACE * surface_map.pixel_size).all(axis=0)
    return np.where(is_on_surface[:, None], ring, surface_map.xyz)


class Footprints:
    """Of the pixels at these `surface_map`, and of the cells that are their means by this `averaging` (cell, pixel)."""

    def __init__(self, surface_map: SurfaceMap, elements: Elements, averaging: sparse.csr_array) -> None:
        self._surface_map = surface_map
        self._elements = elements
        self._ring = _ring_round(surface_map)
        self.reading = sum(averaging @ elements.at(points) for points in self._ring) / len(_RING)
        """(cell, row): what each reads of the solid's temperature, where all the camera's parameters are zero."""

        xyz = averaging @ surface_map.xyz
        half_steps = [_POSE_STEP / 2 * averaging @ surface_map.tangents[:, axis] for axis in (0, 1)]
        by_place = [(elements.at(xyz + half) - elements.at(xyz - half)) / _POSE_STEP for half in half_steps]
        self.jacobian = [*by_place, self.reading - averaging @ elements.at(surface_map.xyz)]
        """Of that reading: by the column, by the row, and by the relative square of the blur."""
        self.changes = np.zeros((len(xyz), len(self.jacobian), CAMERA_PARAMETERS))
        """(cell, slope, parameter): of those three, for each of the camera's parameters."""
        self.changes[:, :2, :-1] = (averaging @ surface_map.shifts.reshape(len(surface_map.xyz), -1)).reshape(
            len(xyz), 2, -1
        )
        self.changes[:, 2, -1] = _BLUR_STD

    def of_pixels(self, pixels: Array, parameters: Array) -> sparse.csr_array:
        """(pixel, row): what the pixels with these indices read, if the camera has these `parameters`."""
        surface_map = self._surface_map
        moved = np.einsum("pi,pik->pk", surface_map.shifts[pixels] @ parameters[:-1], surface_map.tangents[pixels])
        of_middle = self._elements.at(surface_map.xyz[pixels] + moved)
        of_ring = sum(self._elements.at(points[pixels] + moved) for points in self._ring) / len(_RING)
        return of_ring + _BLUR_STD * parameters[-1] * (of_ring - of_middle)
