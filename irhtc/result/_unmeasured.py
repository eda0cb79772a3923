"""h where no camera has measured it, so that an exported mesh has a value on the whole part.

The assumptions are those of the fit. The opposite face has the same h, unless the experiment says otherwise.
All other surfaces have the h of the nearest point that is measured.
"""

from __future__ import annotations

import tomllib

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from irhtc._core.types import Array
from irhtc.fitting import UNSEEN_STD
from irhtc.geometry import Part, in_cavities

_OPPOSITE = -np.cos(np.radians(60))  # between the normals of two faces that lie back to back
_LIFT = 3.0  # pixels along its normal, at which a point looks for its nearest; so it prefers its own face
_STRAIGHT_BEHIND = 2.0  # pixels sideways, within which a point of the back lies behind a measured one


def _h_of_other_face(result: xr.Dataset) -> float | None:
    """W m-2 K-1, if it is stated. An insulated face has 0."""
    wall = tomllib.loads(result.attrs["experiment"]).get("wall", {})
    return wall.get("other_h", 0.0 if wall.get("cooled_faces") == 1 else None)


def on_whole_part(part: Part, maps: dict[str, Array], result: xr.Dataset, pixel_size: float) -> dict[str, Array]:
    """The `maps` (vertex,) of a `result`, with `h` and `h_std` at all vertices. `pixel_size` is in m."""
    is_seen = maps["measured"]
    if not is_seen.any():
        return maps
    normals = part.vertex_normals
    lifted = part.vertices + _LIFT * pixel_size * normals
    nearest = np.flatnonzero(is_seen)[KDTree(lifted[is_seen]).query(lifted)[1]]
    h, std = maps["h"][nearest], maps["h_std"][nearest]
    is_behind = np.sum(normals * normals[nearest], axis=1) < _OPPOSITE

    is_measured, is_other_face = is_seen, is_behind
    if result.attrs.get("mapped_face") == "back":
        sideways = np.linalg.norm(np.cross(part.vertices - part.vertices[nearest], normals[nearest]), axis=1)
        is_measured, is_other_face = is_behind & (sideways < _STRAIGHT_BEHIND * pixel_size), ~is_behind
    other_h = _h_of_other_face(result)
    if other_h is not None:
        h, std = np.where(is_other_face, other_h, h), np.where(is_other_face, 0.0, std)
    std = np.where(is_measured, std, np.hypot(std, UNSEEN_STD * h))

    has_air = ~in_cavities(part)
    return maps | {"h": h * has_air, "h_std": std * has_air, "measured": is_measured & has_air}
